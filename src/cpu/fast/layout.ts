/**
 * The WebAssembly memory: the data space from address 0, then these words, the flash and a record for each word of it.
 * It is laid out for the largest core. What a smaller one never touches costs no memory.
 */
import { MAX_DATA_BYTES, MAX_FLASH_BYTES, MAX_SRAM_START } from '../core.ts';

/** Four words that stand for SREG's arithmetic flags while WebAssembly runs; see flags.ts. */
export const FLAG_WORDS = MAX_DATA_BYTES;
/** The words that JavaScript and WebAssembly both use. Times are cycles since WebAssembly was entered. */
export const CONTROL = FLAG_WORDS + 16;

/** JavaScript indexes the control words by an enum, because a bundler puts its values where they are used. */
export enum Control {
  Now,
  Limit,
  /** When an instruction that holds interrupts back last ended, or -1. */
  Held,
  /** What the limit comes down to when I is set: 0 while an enabled interrupt is requested. */
  UnmaskedLimit,
  LowestSp,
  HighestSp,
  /** See `Processor.cameFrom`. */
  CameFrom,
  /** See `Owed`. */
  Owed,
}

export const NOW = CONTROL + 4 * Control.Now;
export const LIMIT = CONTROL + 4 * Control.Limit;
export const HELD = CONTROL + 4 * Control.Held;
export const UNMASKED_LIMIT = CONTROL + 4 * Control.UnmaskedLimit;
export const LOWEST_SP = CONTROL + 4 * Control.LowestSp;
export const HIGHEST_SP = CONTROL + 4 * Control.HighestSp;
export const CAME_FROM = CONTROL + 4 * Control.CameFrom;
export const OWED = CONTROL + 4 * Control.Owed;
export const CONTROL_END = OWED + 4;
/** The heat at which an instruction asks to be translated. */
export const THRESHOLD = CONTROL_END;
/** Eight words; see sizes.ts. */
export const SIZES = THRESHOLD + 4;

/** Each of these shortcuts has room for 16 words, which its file describes. */
const LOAN_BYTES = 64;
export const RAMP = SIZES + 32;
export const BURST = RAMP + LOAN_BYTES;
export const POSTED = BURST + LOAN_BYTES;
export const BEATS = POSTED + LOAN_BYTES;
/** By I/O address: copies of `Hints.shortcuts` and `Hints.unseen`, a word for its lease, and one for repeated reads. */
export const SHORTCUTS = BEATS + LOAN_BYTES;
export const UNSEEN = SHORTCUTS + MAX_SRAM_START;
export const LEASES = UNSEEN + MAX_SRAM_START;
export const STEADY_UNTIL = LEASES + 4 * MAX_SRAM_START;
/** The bytes that have been written in a `Burst`. */
export const BURST_BYTES = STEADY_UNTIL + 4 * MAX_SRAM_START;

export const FLASH = 0x10000;

export const RECORDS = FLASH + MAX_FLASH_BYTES;
export const RECORD_SHIFT = 4;
/** The stepper may run two words past the end of flash before it wraps. */
const RECORD_COUNT = MAX_FLASH_BYTES / 2 + 2;

/** A record's fields, by offset. */
export enum Field {
  /** See operation.ts. */
  Operation = 0,
  /** The operands: k in 16 bits, and what a 3-byte PC has above those. */
  D = 1,
  R = 2,
  B = 3,
  K = 4,
  KHigh = 6,
  Skipped = 7,
  /**
   * In place of `Skipped`, while there is no operation: 1 if the record has been cleared, and the host must fill it in.
   */
  Forgotten = Skipped,
  /** 32 bits: counts up each time that the stepper starts at the instruction, or a jump or a branch leads to it. */
  Heat = 8,
  /** 16 bits: the table index of the region that can be entered here, or 0. */
  Region = 12,
  /** The most cycles that the region can take before it next looks at the limit. */
  Need = 14,
  /** Which of the region's entries this is. */
  Entry = 15,
}

/** For each word of flash, 16 bits: the table index of a careful region that starts there, or 0. */
export const CAREFUL = RECORDS + (RECORD_COUNT << RECORD_SHIFT);

/** The word addresses of the instructions that have been decoded, in the order of their first execution: 32 bits each. */
export const REACHED_COUNT = CAREFUL + MAX_FLASH_BYTES;
export const REACHED = REACHED_COUNT + 4;

export const PAGES = Math.ceil((REACHED + 2 * MAX_FLASH_BYTES) / 0x10000);

/** The locals that the stepper and every region have in the same place. */
export const LOCAL = { pc: 0, now: 1, depth: 2, a: 3, b: 4, result: 5, count: 6 } as const;

/**
 * The way to the models, `access(address, value, time, pc)`. A read gives the byte and, if it is a poll, from bit 8 up the cycles
 * for which that is steady. With one import for all of them, the calls out of WebAssembly have one target, which processors predict.
 */
export const ACCESS = { name: 'access', parameters: 4 } as const;
/** What `access` is given in place of a value to write. */
export const READ = -1;
export const POLL = -2;

export const MAX_STEADY = 0x40_0000;

/** A program counter takes this many bits of a result. What comes back with it stands above them. */
export const PC_BITS = 17;

/** Added to the program counter that a region returns, when the instruction there must be stepped. */
export const MUST_STEP = 1 << PC_BITS;

/** Why the stepper returned. It gives this above the program counter. */
export enum Status {
  AtLimit,
  Hot,
  /** The instruction is left to the reference engine. */
  Rare,
  /** The instruction is left to the reference engine only this once, because a monitor has asked. */
  Monitored,
}
