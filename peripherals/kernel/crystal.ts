/**
 * A board counts the cycles of its own crystal, so the CPU and the models know nothing of drift. Whatever leaves the
 * board is converted to true time, which is counted in cycles of the nominal frequency. Both start at 0.
 */

/** How much too fast each crystal is, in parts per million. */
export interface Drift {
  readonly main: number;
  /** The watch crystal, of 32,768 Hz. */
  readonly watch: number;
}

/** The watch crystal's period is a multiple of this share of a board cycle, so that sums of periods are exact. */
const PERIOD_GRAIN = 2 ** -14;

export class Crystal {
  /** The board cycles in one true cycle. */
  readonly rate: number;
  readonly exact: boolean;

  constructor(readonly drift: Drift | undefined) {
    this.rate = 1 + (drift?.main ?? 0) / 1e6;
    this.exact = this.rate === 1;
  }

  /** The true cycle in which a board cycle begins. It converts a length of time too. */
  toTrue(cycle: number): number {
    return this.exact ? cycle : Math.floor(cycle / this.rate);
  }

  /** The first board cycle that `toTrue` puts at `trueCycle` or later. */
  toOwn(trueCycle: number): number {
    if (this.exact || trueCycle === Infinity) return trueCycle;
    const near = Math.round(trueCycle * this.rate);
    return this.toTrue(near) < trueCycle ? near + 1 : near;
  }

  /** The board cycle that is `delay` true cycles after `cycle`. */
  after(cycle: number, delay: number): number {
    return Math.max(cycle, this.toOwn(this.toTrue(cycle) + delay));
  }

  /** Wraps a listener that wants true time, so that it can be called with board cycles. */
  inTrueTime<Value>(listener: (value: Value, cycle: number) => void): (value: Value, cycle: number) => void {
    return this.exact ? listener : (value, cycle): void => listener(value, this.toTrue(cycle));
  }

  /** The board cycles in a cycle of the watch crystal, given how many there are without drift. */
  watchPeriod(nominal: number): number {
    const { drift } = this;
    if (drift === undefined || drift.main === drift.watch) return nominal;
    return Math.round((nominal * this.rate) / (1 + drift.watch / 1e6) / PERIOD_GRAIN) * PERIOD_GRAIN;
  }
}
