/** An oscilloscope's measurements of one pin, as running totals. */

import type { Level, Pin } from '../../peripherals/kernel/pin.ts';
import { checkFunction } from '../arguments.ts';
import { history } from '../machine/history.ts';
import type { Machine } from '../machine/machine.ts';
import type { Probe, ProbeReport, Pulse } from './probe-types.ts';

const MAX_PULSES = 1000;
const NONE = -1;

export type Wire = Pick<Pin, 'name' | 'level' | 'watch'>;

/** The first shortest and the first longest of some stretches of time. */
class Extremes {
  private min = Infinity;
  private minStart = NONE;
  private max = 0;
  private maxStart = NONE;

  add(start: number, cycles: number): void {
    if (cycles < this.min) {
      this.min = cycles;
      this.minStart = start;
    }
    if (cycles > this.max) {
      this.max = cycles;
      this.maxStart = start;
    }
  }

  /** This and `longestWith` also consider the given stretch, unless it has no cycles. */
  shortestWith(start: number, cycles: number): Pulse | null {
    if (cycles > 0 && cycles < this.min) return { start, cycles };
    return this.minStart === NONE ? null : { start: this.minStart, cycles: this.min };
  }

  longestWith(start: number, cycles: number): Pulse | null {
    if (cycles > this.max) return { start, cycles };
    return this.maxStart === NONE ? null : { start: this.maxStart, cycles: this.max };
  }
}

/**
 * A fall is final only once time has moved on, since a rise on the same cycle undoes it. So the newest pulse stays
 * out of the totals until the next one starts, and each figure adds it in.
 */
export class PinProbe implements Probe {
  private roseAt = NONE;
  private fellAt = NONE;
  private settled = 0;
  private total = 0;
  private readonly widths = new Extremes();
  private readonly periods = new Extremes();
  private firstStart = NONE;
  private lastStart = NONE;
  private lastWidth = 0;
  private readonly attachedAt: number;
  private readonly kept: Pulse[] = history();

  constructor(
    private readonly wire: Wire,
    readonly label: string | null,
    private readonly machine: Pick<Machine, 'cycles' | 'errors' | 'bus'>,
  ) {
    this.attachedAt = this.now;
    wire.watch(machine.bus.crystal.inTrueTime((level, cycle) => (level ? this.rise(cycle) : this.fall(cycle))));
  }

  get clockHz(): number {
    return this.machine.bus.clockHz;
  }

  get pin(): string {
    return this.wire.name;
  }

  /** For the matchers, which tell a quiet wire from one that has not been watched. */
  get watchedCycles(): number {
    return this.now - this.attachedAt;
  }

  get level(): Level {
    return this.wire.level;
  }

  get count(): number {
    return this.settled + (this.newest > 0 ? 1 : 0);
  }

  get minCycles(): number | null {
    return this.shortest?.cycles ?? null;
  }

  get meanCycles(): number | null {
    return this.count === 0 ? null : (this.total + this.newest) / this.count;
  }

  get maxCycles(): number | null {
    return this.longest?.cycles ?? null;
  }

  get shortest(): Pulse | null {
    return this.widths.shortestWith(this.roseAt, this.newest);
  }

  get longest(): Pulse | null {
    return this.widths.longestWith(this.roseAt, this.newest);
  }

  get shortestPeriod(): Pulse | null {
    return this.periods.shortestWith(this.lastStart, this.newestPeriod);
  }

  get longestPeriod(): Pulse | null {
    return this.periods.longestWith(this.lastStart, this.newestPeriod);
  }

  get sinceRise(): number | null {
    const rise = Math.max(this.roseAt, this.lastStart);
    return rise === NONE ? null : Math.max(0, this.now - rise);
  }

  get periodCycles(): number | null {
    return this.count < 2 ? null : this.span / (this.count - 1);
  }

  get duty(): number | null {
    return this.count < 2 ? null : (this.total - (this.newest > 0 ? 0 : this.lastWidth)) / this.span;
  }

  get highSince(): number | null {
    return this.roseAt !== NONE && this.fellAt === NONE ? this.roseAt : null;
  }

  get pulses(): Pulse[] {
    const room = this.newest > 0 && this.kept.length < MAX_PULSES;
    return room ? [...this.kept, { start: this.roseAt, cycles: this.newest }] : [...this.kept];
  }

  onEdge(listener: (level: Level, cycle: number) => void): () => void {
    const { bus, errors } = this.machine;
    return this.wire.watch(bus.crystal.inTrueTime(errors.guard(checkFunction(listener, 'probe.onEdge: listener'))));
  }

  toJSON(): ProbeReport {
    const { pin, label, count, minCycles, meanCycles, maxCycles, periodCycles, duty, level, highSince, pulses } = this;
    return { pin, label, count, minCycles, meanCycles, maxCycles, periodCycles, duty, level, highSince, pulses };
  }

  private get now(): number {
    return this.machine.bus.crystal.toTrue(this.machine.cycles);
  }

  /** The width of the pulse that is not in the totals yet, or 0. */
  private get newest(): number {
    return this.roseAt === NONE || this.fellAt === NONE ? 0 : this.fellAt - this.roseAt;
  }

  /** The period that ends at the last rise, which is not in `periods` yet, or 0. */
  private get newestPeriod(): number {
    return this.roseAt !== NONE && this.settled > 0 ? this.roseAt - this.lastStart : 0;
  }

  /** From the start of the first pulse to the start of the last. */
  private get span(): number {
    return (this.newest > 0 ? this.roseAt : this.lastStart) - this.firstStart;
  }

  private rise(cycle: number): void {
    if (this.fellAt !== cycle) {
      if (this.newest > 0) this.settle(this.roseAt, this.newest);
      this.roseAt = cycle;
    }
    this.fellAt = NONE;
  }

  private fall(cycle: number): void {
    if (this.roseAt === cycle) this.roseAt = NONE;
    else this.fellAt = cycle;
  }

  private settle(start: number, cycles: number): void {
    if (this.settled++ === 0) this.firstStart = start;
    else this.periods.add(this.lastStart, start - this.lastStart);
    this.lastStart = start;
    this.lastWidth = cycles;
    this.total += cycles;
    this.widths.add(start, cycles);
    if (this.kept.length < MAX_PULSES) this.kept.push({ start, cycles });
  }
}
