/** The noise at an antenna. It is a function of time alone, so it needs no events and no history. */

const STEPS_PER_SECOND = 1000;

export class Noise {
  private step = -1;
  private power = 0;

  /** `level` is in mW: a constant, or a function of the number of the millisecond. */
  constructor(
    private readonly clockHz: number,
    private readonly level: number | ((millisecond: number) => number),
  ) {}

  get varies(): boolean {
    return typeof this.level !== 'number';
  }

  /** The noise at a cycle, in mW. */
  at(cycle: number): number {
    const { level } = this;
    if (typeof level === 'number') return level;
    const step = this.stepOf(cycle);
    if (step !== this.step) this.power = level(step);
    this.step = step;
    return this.power;
  }

  /** The first cycle of the millisecond that `cycle` is in. */
  stepStart(cycle: number): number {
    return Math.min(cycle, this.startOf(this.stepOf(cycle)));
  }

  /** The first cycle after `cycle` at which the noise may change. */
  nextStep(cycle: number): number {
    return this.varies ? Math.max(cycle + 1, this.startOf(this.stepOf(cycle) + 1)) : Infinity;
  }

  private stepOf(cycle: number): number {
    return Math.floor((cycle * STEPS_PER_SECOND) / this.clockHz);
  }

  private startOf(step: number): number {
    return Math.ceil((step * this.clockHz) / STEPS_PER_SECOND);
  }
}

/** A number from 0 to just under 1. It looks random, and is the same whenever it is asked for. */
export function chance(seed: number, index: number): number {
  let hash = seed ^ Math.imul(index | 0, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
  hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
  return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
}
