/** A chip as a declaration: its layout for the machine, and which models it has. */
import type { FlagSignal } from '../../peripherals/kernel/flag-signal.ts';
import type { Level } from '../../peripherals/kernel/pin.ts';
import type { Adc } from '../../peripherals/on-chip/adc/adc.ts';
import type { Comparator } from '../../peripherals/on-chip/comparator.ts';
import type { EepromConfig } from '../../peripherals/on-chip/eeprom.ts';
import type { GpioConfig } from '../../peripherals/on-chip/gpio.ts';
import type { Spi } from '../../peripherals/on-chip/spi/spi.ts';
import type { Twi } from '../../peripherals/on-chip/twi/twi.ts';
import type { Usart } from '../../peripherals/on-chip/usart/usart.ts';
import type { ChipBus } from '../machine/chip-bus.ts';
import type { McuLayout, Names } from '../machine/mcu-layout.ts';
import { registersIn, type Triggers } from '../machine/on-demand.ts';
import type { Chip } from './chip.ts';

/** `chip` is the way to the other models. They may not be there yet, so a constructor only keeps it for later. */
export type Make<Model> = (bus: ChipBus, chip: Chip) => Model;

/** A model that is built when one of its triggers is first used. */
export interface Part<Model> {
  readonly triggers: Triggers;
  readonly make: Make<Model>;
}

/** `layout` is what the model is given: see `registersIn`. `pins` are those that it watches from the start. */
export function part<Model>(
  names: Names,
  layout: object,
  make: Make<Model>,
  pins: readonly string[] = [],
): Part<Model> {
  return { triggers: { registers: registersIn(layout, names), pins }, make };
}

/** Makes one of `Models.others` wait until one of its triggers is used. */
export function lazily({ triggers, make }: Part<unknown>): Make<unknown> {
  return (bus, chip) => bus.onDemand(triggers, () => make(bus, chip));
}

export interface AnalogModels {
  readonly adc: Adc;
  readonly comparator: Comparator;
}

export interface TimerModels {
  /** The flags that ADTS2:0 select, from 2 up. */
  readonly adcTriggers: readonly FlagSignal[];
  /** The analog comparator's output while ACIC routes it to Timer1's input capture; undefined gives ICP1 back. */
  setComparatorCapture(level: Level | undefined): void;
  /** Gives Timer`n` its clock, or takes it away. */
  setPowered(n: number, powered: boolean): void;
}

export interface SerialParts {
  readonly spi: Part<Spi>;
  /** From USART0 up. */
  readonly usarts: readonly Part<Usart>[];
  readonly twi: Part<Twi>;
}

export interface Models {
  readonly gpio: GpioConfig;
  readonly analog: Part<AnalogModels>;
  /** How many single-ended channels the ADC has. */
  readonly adcChannels: number;
  readonly timers: Part<TimerModels>;
  readonly serial: SerialParts;
  readonly eeprom: EepromConfig;
  /** The models that nothing outside the chip asks for. They are built with the chip. */
  readonly others: readonly Make<unknown>[];
}

export interface Mcu extends McuLayout {
  /** The pins of the alternate functions, by the data sheet's names: `OC1A`, `RXD0`, `ADC3`, `PCINT9`. */
  readonly functions: Readonly<Record<string, string>>;
  /** The watchdog's shortest time-out. */
  readonly watchdogSeconds: number;
  readonly models: Models;
}

/** A family's chips by avr-gcc's names. A declaration is worked out only for a chip that is used. */
export type Family = Readonly<Record<string, () => Mcu>>;

/** A member's row has the signature of each of its forms, by what follows the number in the form's name. */
export function familyOf<Row extends { readonly number: number; readonly forms: Readonly<Record<string, number>> }>(
  rows: readonly Row[],
  declare: (row: Row, form: string) => Omit<Mcu, 'name' | 'title' | 'signature'>,
): Family {
  const family: Record<string, () => Mcu> = {};
  for (const row of rows) {
    for (const [form, signature] of Object.entries(row.forms)) {
      const title = `ATmega${row.number}${form}`;
      const name = title.toLowerCase();
      let mcu: Mcu | undefined;
      family[name] = (): Mcu => {
        mcu ??= { name, title, signature, ...declare(row, form) };
        return mcu;
      };
    }
  }
  return family;
}

export function pinNames({ ports }: GpioConfig): string[] {
  return ports.flatMap(({ letter, width }) => Array.from({ length: width }, (_, bit) => `P${letter}${bit}`));
}
