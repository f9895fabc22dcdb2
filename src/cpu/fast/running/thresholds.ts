/**
 * When code is worth translating. Translating an instruction costs as much as it saves in many thousand executions, so
 * the answer depends on how long the run goes on. Its `prospect` is the time still to come over the time so far.
 *
 *     heat 2,000 after 0.2 s of 150 s    1,500,000 executions to come    translated
 *     heat 2,000 after 0.2 s of 1 s      8,000 to come                   left to the stepper
 */
import { THRESHOLD } from '../layout.ts';

/** So many executions make up for translating and compiling an instruction, while V8 has not optimised the translator. */
const BREAK_EVEN = 20_000;
/** Before this heat, too few of the paths through the code have been seen. */
const LEAST = 2000;
/** Code with this part of the threshold's heat joins a batch, since a module has a high fixed cost. */
const WARM_DIVISOR = 8;
/** Inside a region, code pays so many times sooner, because leaving the region for it has a cost too. */
const RARE_DIVISOR = 3;
/** The threshold rises by at least this factor, so that the stepper seldom returns in vain. */
const RISE = 1.25;

export class Thresholds {
  private fixed = false;

  constructor(private readonly memory: Int32Array) {
    memory[THRESHOLD >> 2] = LEAST;
  }

  /** The heat at which the stepper asks for a translation. */
  get hot(): number {
    return this.memory[THRESHOLD >> 2];
  }

  /** From now on, everything is translated at this heat, whatever the prospect. */
  fix(heat: number): void {
    this.fixed = true;
    this.memory[THRESHOLD >> 2] = heat;
  }

  /** The heat from which translation pays. Further runs may follow this one, so as much again is always expected. */
  private paying(prospect: number): number {
    return this.fixed ? 0 : BREAK_EVEN / Math.max(prospect, 1);
  }

  /** The heat from which code is translated along with the hot instruction. */
  warm(prospect: number): number {
    return Math.max(this.hot / WARM_DIVISOR, this.paying(prospect));
  }

  /** The heat from which a branch's way becomes part of the region. */
  included(prospect: number): number {
    return this.paying(prospect) / RARE_DIVISOR;
  }

  /** Raises the threshold if an instruction that has reached it does not pay. Returns whether it has. */
  postpone(heat: number, prospect: number): boolean {
    const paying = this.paying(prospect);
    if (heat >= paying) return false;
    this.memory[THRESHOLD >> 2] = Math.min(BREAK_EVEN, Math.max(paying, RISE * heat));
    return true;
  }
}
