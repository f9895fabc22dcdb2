/** A battery that gives its capacity at a steady voltage, and then nothing. */
import type { Machine } from '../machine/machine.ts';
import { ENTRIES, type Table } from './currents.ts';
import type { EnergyMeter } from './energy-types.ts';

const SECONDS_PER_HOUR = 3600;
/** The battery is found empty up to this many seconds late. */
const RESOLUTION_SECONDS = 1e-3;

/** The most that a mote can draw: the hungriest states of the MCU and of the radio, and everything else. */
function peakMilliamps(currents: Table): number {
  const of = (part: string): number[] =>
    ENTRIES.filter((name) => name.startsWith(part)).map((name) => currents[name] ?? 0);
  const leds = of('led.').reduce((sum, milliamps) => sum + milliamps, 0);
  return Math.max(...of('mcu.')) + Math.max(...of('radio.')) + leds + currents.other;
}

export class Battery {
  /** Whether another battery has taken this one's place. */
  removed = false;
  private waiting = false;
  private readonly peakMilliamps: number;

  /** `meter` is new, and counts with `currents`. */
  constructor(
    private readonly machine: Machine,
    private readonly meter: EnergyMeter,
    currents: Table,
    readonly milliampHours: number,
  ) {
    this.peakMilliamps = peakMilliamps(currents);
    machine.supply.emptyAt = undefined;
    machine.supply.listeners.add(() => this.plan());
    this.plan();
  }

  get leftMilliampHours(): number {
    const { millijoules, supplyVolts } = this.meter;
    return Math.max(0, this.milliampHours - millijoules / supplyVolts / SECONDS_PER_HOUR);
  }

  /**
   * Plans the next look at the charge, for the earliest moment at which it could be used up. It is not followed from
   * state to state.
   */
  private plan(): void {
    const { machine } = this;
    if (this.removed || this.waiting || !machine.supply.on) return;
    const seconds = Math.max(RESOLUTION_SECONDS, (this.leftMilliampHours * SECONDS_PER_HOUR) / this.peakMilliamps);
    this.waiting = true;
    machine.betweenInstructions(machine.bus.scheduler.now + Math.ceil(seconds * machine.bus.clockHz), () =>
      this.look(),
    );
  }

  private look(): void {
    const { machine } = this;
    this.waiting = false;
    if (this.removed || this.leftMilliampHours > 0) {
      this.plan();
    } else {
      machine.supply.emptyAt = machine.bus.scheduler.now;
      machine.switchOff();
    }
  }
}
