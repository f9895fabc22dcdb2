/** What the machine needs to know of a chip. `src/mcus` declares one for each, and adds its models. */

import type { Fuses, SleepMode } from '../../peripherals/kernel/bus.ts';
import type { Crystal } from '../../peripherals/kernel/crystal.ts';
import type { ExternalMemoryConfig } from '../../peripherals/on-chip/external-memory.ts';
import type { Core } from '../cpu/core.ts';
import type { VectorSet } from './interrupts.ts';

/** Data-space addresses, or vector numbers, by the data sheet's names. */
export type Names = Readonly<Record<string, number>>;

export interface BoardConditions {
  readonly clockHz: number;
  readonly supplyVolts: number;
  readonly fuses: Fuses;
  /** Whether a 32,768 Hz crystal is fitted to TOSC1 and TOSC2. By default one is. */
  readonly watchCrystal?: boolean | undefined;
  /** By default the crystals are exact. */
  readonly crystal?: Crystal | undefined;
}

export interface StartUp {
  /** Oscillator cycles before the CPU runs again, after power-down, power-save or a reset. */
  readonly cycles: number;
  /** What a reset adds to `cycles`. */
  readonly resetCycles: number;
  readonly resetSeconds: number;
}

/** What the fuses mean. A fuse is programmed when it is 0. */
export interface FuseLayout {
  /** The fuses for a board with a crystal and no boot loader. */
  readonly defaults: Fuses;
  /** The first word from which SPM works, which is where the boot loader section starts on a chip that has one. */
  bootStart(fuses: Fuses): number;
  resetAddress(fuses: Fuses): number;
  startUp(fuses: Fuses): StartUp;
  /** The nominal frequency of the internal oscillator, if the fuses select one. */
  rcClockHz(fuses: Fuses): number | undefined;
  /** CLKPS3:0 after a reset. */
  clockPrescaler(fuses: Fuses): number;
  /** A warning for each thing that the fuses ask for and that is not modelled. */
  unmodelled(conditions: BoardConditions): string[];
}

export interface SleepModeRow {
  readonly mode: SleepMode;
  /** Which clocks keep running. */
  readonly io: boolean;
  readonly adc: boolean;
  readonly asy: boolean;
  readonly wakers: VectorSet;
  readonly startUp: number | 'fuses';
}

export interface SleepLayout {
  /** The register that has these bits. */
  readonly register: string;
  readonly SE: number;
  readonly SM0: number;
  readonly SM1: number;
  readonly SM2: number;
  /** The sleep modes by SM2:0; undefined is reserved. */
  readonly modes: readonly (SleepModeRow | undefined)[];
}

export interface ControlLayout {
  /** The register of the reset flags, and their bits. */
  readonly MCUSR: number;
  readonly resetFlags: number;
  /** Where IVSEL is, if the vectors can be moved. */
  readonly MCUCR: number | undefined;
  /** A chip divides its clock by one of these two. */
  readonly XDIV?: number;
  readonly CLKPR?: number;
}

export interface SelfProgrammingLayout {
  readonly SPMCSR: number;
  readonly EECR: number;
  readonly OSCCAL: number;
  readonly vector: number;
  readonly pageBytes: number;
  /** The first word that halts the CPU while it is written. */
  readonly nrwwStart: number;
  /** Whether SPMCSR has SIGRD. */
  readonly signatureRow: boolean;
  /** Whether a page erase ignores the bits of Z that lie within the page, which otherwise have to be zero. */
  readonly eraseIgnoresOffset?: true;
}

export interface McuLayout {
  /** The chip's name as avr-gcc has it, and as the data sheet does. */
  readonly name: string;
  readonly title: string;
  /** The three signature bytes, as in 0x1e9702. */
  readonly signature: number;
  readonly core: Core;
  /** The registers' addresses. A register that no model declares warns when it is used. */
  readonly registers: Names;
  /** The vectors, numbered as avr-libc's `__vector_N` are. A lower number has the higher priority. */
  readonly vectors: Names;
  readonly vectorWords: number;
  readonly pins: readonly string[];
  readonly sleep: SleepLayout;
  readonly fuses: FuseLayout;
  readonly control: ControlLayout;
  readonly selfProgramming: SelfProgrammingLayout;
  readonly externalMemory: ExternalMemoryConfig | undefined;
}

export function nameOf(names: Names, value: number): string | undefined {
  return Object.keys(names).find((name) => names[name] === value);
}

/** The board cycles for which a reset holds the chip. */
export function resetDelay({ cycles, resetCycles, resetSeconds }: StartUp, clockHz: number): number {
  return cycles + resetCycles + Math.round(resetSeconds * clockHz);
}
