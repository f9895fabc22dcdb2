/** Spans between edges: the pulses of one level, and the delay from one pin's edge to another's. */
import type { Level, Pin } from '../../../peripherals/kernel/pin.ts';
import type { Machine } from '../../machine/machine.ts';
import { PinProbe, type Wire } from '../probe.ts';
import type { CycleRange } from '../task-types.ts';
import type { Span } from './span-types.ts';
import { Spans, type Tagged } from './spans.ts';

const NONE = -1;

function inverted(pin: Pin): Wire {
  return {
    name: pin.name,
    get level(): Level {
      return pin.level ? 0 : 1;
    },
    watch: (listener) => pin.watch((level, cycle) => listener(level ? 0 : 1, cycle)),
  };
}

/** A probe does the measuring, since it knows that a level which lasts no time does not count. */
export class PulseMeter extends Spans {
  private readonly probe: PinProbe;

  constructor(machine: Machine, pin: Pin, level: Level) {
    super(`a ${level ? 'high' : 'low'} pulse on ${pin.name}`, machine.bus.clockHz);
    this.probe = new PinProbe(level ? pin : inverted(pin), null, machine);
  }

  override get count(): number {
    return this.probe.count;
  }

  override get shortest(): Span | null {
    return this.spanOf(this.probe.shortest);
  }

  override get longest(): Span | null {
    return this.spanOf(this.probe.longest);
  }

  protected override get range(): CycleRange {
    const { minCycles, meanCycles, maxCycles, count } = this.probe;
    return { minCycles, meanCycles, maxCycles, totalCycles: Math.round((meanCycles ?? 0) * count) };
  }

  protected unfinished(): Tagged | null {
    const { highSince, sinceRise } = this.probe;
    return highSince === null ? null : { start: highSince, cycles: sinceRise ?? 0 };
  }
}

export interface PinEdges {
  readonly pin: Pin;
  /** The level that the edges go to; undefined for both kinds. */
  readonly level: Level | undefined;
}

function describeEdges({ pin, level }: PinEdges): string {
  return level === undefined ? pin.name : `${pin.name} ${level ? 'rising' : 'falling'}`;
}

/**
 * Measures from the first `from` edge that has had no answer yet to the next `to` edge, so that a missed edge shows as
 * a long delay.
 */
export class DelayMeter extends Spans {
  private askedAt = NONE;
  /** A `to` edge that answered nothing. Its `from` edge may yet come in the same cycle, from one write to a port. */
  private spareAt = NONE;

  constructor(
    private readonly machine: Machine,
    from: PinEdges,
    to: PinEdges,
  ) {
    super(`the delay from ${describeEdges(from)} to ${describeEdges(to)}`, machine.bus.clockHz);
    const apart = from.pin !== to.pin;
    const { crystal } = machine.bus;
    to.pin.watch((level, cycle) => level === (to.level ?? level) && this.answered(crystal.toTrue(cycle), apart));
    from.pin.watch((level, cycle) => level === (from.level ?? level) && this.asked(crystal.toTrue(cycle)));
  }

  protected unfinished(): Tagged | null {
    const now = this.machine.bus.crystal.toTrue(this.machine.now);
    return this.askedAt === NONE ? null : { start: this.askedAt, cycles: Math.max(now - this.askedAt, 0) };
  }

  private asked(cycle: number): void {
    if (this.spareAt === cycle) this.add(cycle, cycle);
    else if (this.askedAt === NONE) this.askedAt = cycle;
    this.spareAt = NONE;
  }

  private answered(cycle: number, apart: boolean): void {
    if (this.askedAt !== NONE) this.add(this.askedAt, cycle);
    else if (apart) this.spareAt = cycle;
    this.askedAt = NONE;
  }
}
