/**
 * The three newer families have each register at one address, and differ in which they have and in their pins.
 * A family's file describes a member as below, and this folder's files make its declaration from that.
 */
import type { Names } from '../../machine/mcu-layout.ts';
import type { JtagConfig } from '../jtag.ts';

/** One line of a family's table. */
export interface Row {
  readonly number: number;
  /** The signature of each form, by what follows the number in its name. */
  readonly forms: Names;
  /** `flash` is in KiB, and the other sizes are in bytes. */
  readonly flash: number;
  readonly sram: number;
  readonly eeprom: number;
  readonly page: number;
  /** The largest boot loader section, or 0. */
  readonly boot: number;
}

export interface Member extends Row {
  readonly sramStart: number;
  /** Each port's width, by its letter. */
  readonly ports: Names;
  /** The pins of the alternate functions, by the data sheet's names: `OC1A`, `RXD0`, `ADC3`, `PCINT9`. */
  readonly functions: Readonly<Record<string, string>>;
  readonly registers: Names;
  readonly vectors: Names;
  /** The fuse byte that has BOOTSZ and BOOTRST, or else SELFPRGEN. BODLEVEL is in the other. */
  readonly bootFuses: 'high' | 'extended';
  /** How many inputs, from INT0 up, detect edges without clkI/O. */
  readonly asynchronousInts: number;
  /** Whether an edge on one of the other inputs wakes the MCU all the same. */
  readonly sampledEdgesWake?: true;
  /** Whether a pin change that wakes the MCU has to last until it is awake, to interrupt. */
  readonly pinChangesNeedClock?: true;
  /** What the ADC has besides its single-ended channels. A gain stage comes with the 2.56 V reference. */
  readonly adc: 'gain stage' | 'temperature sensor' | 'nothing more';
  /** The modules that PRR0 and PRR1 shut down, from bit 0 up, with a dash for a reserved bit. */
  readonly powerBits: string;
  readonly jtag: Omit<JtagConfig, 'JTD'> | undefined;
  /** Whether MCUCR has BODS, and SPMCSR has SIGRD. */
  readonly picoPower: boolean;
  readonly signatureRow: boolean;
  readonly extendedStandby: boolean;
}

export function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

/** 0 to `count` - 1. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** Numbers the names from 0, in their order. */
export function numbered(names: string): Names {
  return Object.fromEntries(words(names).map((name, i) => [name, i]));
}

/** Functions such as ADC0 to ADC7, which follow the pins of a port from its bit 0. */
export function alongPort(letter: string, name: string, first: number, count: number): Record<string, string> {
  return Object.fromEntries(Array.from({ length: count }, (_, bit) => [`${name}${first + bit}`, `P${letter}${bit}`]));
}
