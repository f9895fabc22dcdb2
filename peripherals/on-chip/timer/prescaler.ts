/** The timers' free-running 10-bit prescalers, and their reset bits in SFIOR or GTCCR. */

import type { Bus } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import { STEADY } from '../../kernel/hints.ts';
import type { Register } from '../../kernel/register.ts';

const SFIOR_TSM = 1 << 7;

export interface PrescalerUser {
  /** Called before the prescaler changes. */
  sync(): void;
  /** Called after the prescaler has changed. */
  retime(): void;
}

export class Prescaler {
  clock: Clock;
  /** Cycles of `clock` from one input edge to the next. The edges are at its multiples. */
  step = 1;
  /** Whether the prescaler's input has no edges at all. */
  dead = false;
  readonly users: PrescalerUser[] = [];
  /** The cycle at which the prescaler was at 0. */
  private origin = 0;
  private held = false;

  constructor(bus: Bus) {
    this.clock = bus.clocks.io;
    bus.onReset(() => {
      this.clock = bus.clocks.io;
      this.step = 1;
      this.origin = this.clock.now;
      this.held = this.dead = false;
    });
  }

  /** The first cycle after now at which a tap gives a timer clock. The undivided one bypasses the prescaler. */
  nextTick(divisor: number): number {
    if (this.dead || (this.held && divisor > 1)) return Infinity;
    const period = divisor * this.step;
    return this.origin + (Math.floor((this.clock.now - this.origin) / period) + 1) * period;
  }

  /** Starts again from 0, or with `hold` stays there until the next call. */
  restart(hold: boolean): void {
    for (const user of this.users) user.sync();
    this.origin = this.nextTick(1) - this.step;
    this.held = hold;
    for (const user of this.users) user.retime();
  }

  /** Counts on from another source. */
  setInput(clock: Clock, step: number, dead: boolean = false): void {
    for (const user of this.users) user.sync();
    const count = Math.floor((this.clock.now - this.origin) / this.step) % 1024;
    this.clock = clock;
    this.step = step;
    this.dead = dead;
    this.origin = (Math.floor(clock.now / step) - count) * step;
    for (const user of this.users) user.retime();
  }
}

/** What a PSR bit resets. */
export interface Resettable {
  restart(hold: boolean): void;
  /** Whether a reset is still on its way to another clock domain. */
  readonly restarting?: boolean;
}

/** One PSR bit. TSM keeps it set, and so keeps its prescaler in reset. */
export class PrescalerReset {
  private readonly sfior: Register;
  private held = false;

  constructor(
    bus: Bus,
    SFIOR: number,
    private readonly bit: number,
    private readonly target: Resettable,
  ) {
    this.sfior = bus.register(SFIOR, {
      readWrite: SFIOR_TSM,
      readOnly: bit,
      sync: () => this.sfior.assign(bit, this.held || target.restarting === true),
      write: (written) => this.write(written),
      hints: STEADY,
    });
    bus.onReset(() => {
      this.held = false;
    });
  }

  private write(written: number): void {
    const asserted = (written & this.bit) !== 0;
    if (!asserted && !this.held) return;
    this.held = asserted && this.sfior.has(SFIOR_TSM);
    this.target.restart(this.held);
  }
}
