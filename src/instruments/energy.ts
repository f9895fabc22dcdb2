/** Energy as time in each state, which the board counts anyway, times that state's current. */

import type { Bus } from '../../peripherals/kernel/bus.ts';
import { watchPullDown } from '../../peripherals/kernel/pull-down.ts';
import type { BuiltBoard } from '../boards/built-board.ts';
import { isLit } from '../boards/wiring/leds.ts';
import { ENTRIES, type Table } from './currents.ts';
import type { Currents, EnergyMeter, EnergyReport, PartEnergy, StateEnergy } from './energy-types.ts';
import { sleptCycles } from './slept.ts';

const NO_RADIO = { powerDown: 0, idle: 0, receive: 0, transmit: 0, idleCharge: 0, transmitCharge: 0 };

/** Cycles so far, by the name of a state in the table of currents. */
interface Counters extends Partial<Record<keyof Currents, number>> {
  readonly powered: number;
  /** For the states whose current varies: the cycles at the table's current that would draw the same charge. */
  readonly idleCharge: number;
  readonly transmitCharge: number;
}

/** The states whose current varies, and the counter that allows for it. */
const CHARGES: Partial<Record<keyof Currents, keyof Counters>> = {
  'radio.idle': 'idleCharge',
  'radio.transmit': 'transmitCharge',
};

class Led {
  private total = 0;
  private since: number;
  private lit: boolean;
  private readonly bus: Bus;

  constructor({ declaration, machine: { bus } }: BuiltBoard, pinName: string) {
    const pin = bus.pin(pinName);
    this.bus = bus;
    this.since = bus.clocks.board.now;
    this.lit = isLit(declaration, pin);
    watchPullDown(bus, pin, bus.mcu.registers[`DDR${pinName[1]}`], () => {
      this.total = this.litCycles;
      this.since = bus.clocks.board.now;
      this.lit = isLit(declaration, pin);
    });
  }

  get litCycles(): number {
    return this.total + (this.lit ? this.bus.clocks.board.now - this.since : 0);
  }
}

export class BoardEnergyMeter implements EnergyMeter {
  private readonly lamps: readonly (readonly [string, Led])[];
  private readonly start: Counters;

  constructor(
    private readonly board: BuiltBoard,
    private readonly currents: Table,
  ) {
    this.lamps = Object.entries(board.declaration.leds).map(([name, pin]) => [`led.${name}`, new Led(board, pin)]);
    this.start = this.count();
  }

  get cycles(): number {
    return this.since('powered');
  }

  get supplyVolts(): number {
    return this.currents.supply;
  }

  get millijoules(): number {
    return this.mcu.millijoules + this.radio.millijoules + this.leds.millijoules + this.other.millijoules;
  }

  get meanMilliwatts(): number {
    const { cycles } = this;
    return cycles > 0 ? (this.millijoules * this.board.machine.bus.clockHz) / cycles : 0;
  }

  get meanMilliamps(): number {
    return this.meanMilliwatts / this.supplyVolts;
  }

  get batteryMilliampHours(): number {
    return this.currents.battery;
  }

  get batteryHours(): number | null {
    const { meanMilliamps } = this;
    return meanMilliamps > 0 ? this.currents.battery / meanMilliamps : null;
  }

  get mcu(): EnergyReport['mcu'] {
    return this.part('mcu.');
  }

  get radio(): EnergyReport['radio'] {
    return this.part('radio.');
  }

  get leds(): EnergyReport['leds'] {
    return this.part('led.');
  }

  get other(): StateEnergy {
    return this.cost(this.cycles, this.currents.other);
  }

  toJSON(): EnergyReport {
    const { cycles, supplyVolts, millijoules, meanMilliamps, meanMilliwatts, batteryMilliampHours, batteryHours } =
      this;
    const totals = { cycles, supplyVolts, millijoules, meanMilliamps, meanMilliwatts };
    const { mcu, radio, leds, other } = this;
    return { ...totals, batteryMilliampHours, batteryHours, mcu, radio, leds, other };
  }

  private part<State extends string>(prefix: string): PartEnergy<State> {
    const now = this.count();
    const states = {} as Record<State, StateEnergy>;
    let millijoules = 0;
    for (const name of ENTRIES) {
      if (!name.startsWith(prefix)) continue;
      const cycles = this.since(name, now);
      const charge = CHARGES[name];
      const scale = charge && cycles > 0 ? this.since(charge, now) / cycles : 1;
      const state = this.cost(cycles, this.milliamps(name, cycles) * scale);
      states[name.slice(prefix.length) as State] = state;
      millijoules += state.millijoules;
    }
    return { millijoules, states };
  }

  /** A state's current. A table of the user's own may lack the states that the firmware never enters. */
  private milliamps(name: keyof Currents, cycles: number): number {
    const { diagnostics, cpu } = this.board.machine;
    if (this.currents[name] === undefined && cycles > 0) {
      diagnostics.warnOfInput(`the table of currents lacks ${name}, so that state's energy is left out`, cpu.cycles);
    }
    return this.currents[name] ?? 0;
  }

  private cost(cycles: number, milliamps: number): StateEnergy {
    const seconds = cycles / this.board.machine.bus.clockHz;
    return { cycles, milliamps, millijoules: milliamps * this.currents.supply * seconds };
  }

  private since(name: keyof Counters, now: Counters = this.count()): number {
    return (now[name] ?? 0) - (this.start[name] ?? 0);
  }

  private count(): Counters {
    const { bus, sleep, supply } = this.board.machine;
    const { radio } = this.board;
    const { powerDown, idle, receive, transmit, idleCharge, transmitCharge } = radio.present
      ? radio.model.powerUse
      : NO_RADIO;
    const powered = supply.poweredCycles(bus.scheduler.now);
    const asleep = Object.entries(sleep.cyclesByMode);
    const counters = {
      powered,
      'mcu.active': powered - sleptCycles(this.board.machine),
      ...Object.fromEntries(asleep.map(([mode, cycles]) => [`mcu.${mode}`, cycles])),
      'radio.off': radio.present ? powered - powerDown - idle - receive - transmit : 0,
      'radio.power-down': powerDown,
      'radio.idle': idle,
      'radio.receive': receive,
      'radio.transmit': transmit,
      idleCharge,
      transmitCharge,
      ...Object.fromEntries(this.lamps.map(([name, led]) => [name, led.litCycles])),
    };
    if (bus.crystal.exact) return counters;
    const inTrueTime = Object.entries(counters).map(([name, cycles]) => [name, bus.crystal.toTrue(cycles)]);
    return Object.fromEntries(inTrueTime) as Counters;
  }
}
