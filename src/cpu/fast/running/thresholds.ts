/**
 * When code is worth translating. Translating an instruction costs as much as it saves in many thousand executions, so
 * the answer depends on how long the run goes on:
 *
 *     heat 2,000 after 0.2 s of 150 s    1,500,000 executions to come    translated
 *     heat 2,000 after 0.2 s of 1 s      8,000 to come                   left to the stepper
 */
import { THRESHOLD } from '../layout.ts';

/**
 * This many executions make up for translating an instruction, while V8 has optimised neither the translator nor its
 * output.
 */
const BREAK_EVEN = 20_000;
/** With this many cycles to go, V8 has time to optimise both. */
const LONG_RUN = 2 ** 28;
const LONG_RUN_BREAK_EVEN = 5000;
/** Before this heat, too few of the ways through the code have been seen. */
const LEAST = 2000;
/** Code with this part of the threshold's heat joins a batch, since a module has a fixed cost. */
const WARM_DIVISOR = 8;
/** Inside a region, code pays so many times sooner, because leaving the region for it has a cost too. */
const RARE_DIVISOR = 3;
/** The threshold rises by at least this factor, so that the stepper seldom returns in vain. */
const RISE = 1.25;

/** The least heat for what is translated along with a hot instruction. */
export interface Batch {
  /** The least heat for an instruction to get a region. */
  readonly root: number;
  /** The least heat for a branch's way to become part of a region. */
  readonly way: number;
}

export class Thresholds {
  private fixed = false;

  constructor(private readonly memory: Int32Array) {
    memory[THRESHOLD >> 2] = LEAST;
  }

  /** The heat at which the stepper asks for a translation. */
  get hot(): number {
    return this.memory[THRESHOLD >> 2];
  }

  /** From now on, everything is translated at this heat, however short the run. */
  fix(heat: number): void {
    this.fixed = true;
    this.memory[THRESHOLD >> 2] = heat;
  }

  /**
   * For an instruction that has become hot in the cycles `behind`, with the cycles `ahead` still to run. If translating
   * it would not pay, there is no batch, and the threshold rises.
   */
  weigh(heat: number, behind: number, ahead: number): Batch | undefined {
    const breakEven = this.fixed ? 0 : ahead >= LONG_RUN ? LONG_RUN_BREAK_EVEN : BREAK_EVEN;
    // Further runs may follow this one, so as much again is always expected.
    const paying = ahead > behind ? (breakEven * behind) / ahead : breakEven;
    if (heat >= paying) return { root: Math.max(this.hot / WARM_DIVISOR, paying), way: paying / RARE_DIVISOR };
    this.memory[THRESHOLD >> 2] = Math.min(breakEven, Math.max(paying, RISE * heat));
    return undefined;
  }
}
