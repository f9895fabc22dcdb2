/** A board as a declaration: a chip, its clock and supply, and what is wired where. */
import type { Fuses } from '../../peripherals/kernel/bus.ts';
import type { Mcu } from '../mcus/mcu.ts';
import type { DataFlashWiring } from './wiring/data-flash.ts';
import type { RadioWiring } from './wiring/radio.ts';

export interface Board {
  /** The name that `--board` takes, and the one that people write. */
  readonly name: string;
  readonly title: string;
  readonly mcu: Mcu;
  readonly clockHz: number;
  readonly supplyVolts: number;
  /** The fuses that differ from the chip's defaults. */
  readonly fuses?: Partial<Fuses>;
  /** Whether TOSC1 and TOSC2 have a crystal of 32,768 Hz. The default is that they do. */
  readonly watchCrystal?: boolean;
  /** The pins that something on the board holds high through a resistor. */
  readonly heldHigh?: readonly string[];
  /** Each LED's pin, by the LED's name. */
  readonly leds: Readonly<Record<string, string>>;
  /** The pins whose LED is lit, or whose signal is asserted, while they are low. */
  readonly activeLow: readonly string[];
  /** The pins that go by other names on this board, by those names in capitals. */
  readonly aliases: Readonly<Record<string, string>>;
  /** The other signals on the board's pins, by their names in capitals: for notes in pictures, and for suggestions. */
  readonly signals?: Readonly<Record<string, string>>;
  /** The entries of a table of currents, where there is a source for one. */
  readonly currents?: Readonly<Record<string, number>>;
  readonly radio?: RadioWiring;
  readonly dataFlash?: DataFlashWiring;
  /** The DS2401's pin. */
  readonly serialId?: string;
}
