/**
 * The life cycle that all shortcuts share. A call from WebAssembly to a model costs as much as a hundred instructions,
 * so a model lends WebAssembly a part of its job for a while.
 *
 * 1. Lend: JavaScript asks the model's hints what will happen, and writes the answer into the shortcut's words of memory.
 * 2. Use: WebAssembly answers from those words, and notes there what it has done.
 * 3. Settle: before anybody can see the difference, JavaScript tells the model what was done in its place.
 *
 * Each shortcut's file has all three: a class with `lend` and `settle`, and functions `use...` that give WebAssembly.
 */
import type { System } from '../../system.ts';
import { OWED } from '../layout.ts';
import { type Code, get, int, load32, or, store32 } from '../translating/wasm.ts';

/** One call of WebAssembly. Its times are CPU cycles since it began. */
export interface Run {
  readonly system: System;
  /** The board cycle at which the call began, and the board cycles in each of the CPU's. */
  readonly base: number;
  readonly scale: number;
}

export interface Loan {
  /** Ends the loan, before whatever happens at `time`. */
  settle(run: Run, time: number): void;
}

/** The bits of `Control.Owed`: the loans that have to be settled before the next call of a model. */
export enum Owed {
  Ramp = 1,
  RepeatedReads = 2,
  Burst = 4,
  PostedWrites = 8,
  StandingRequest = 16,
  /** The loans that answer reads, and those that hold writes back. */
  Reads = Ramp | RepeatedReads,
  Writes = Burst | PostedWrites,
}

export const owe = (loan: Owed): Code => store32(OWED, or(load32(OWED), int(loan)));

/** The parameters of `access` (see `ACCESS`), and its two spare locals, for the code that uses a loan there. */
export const [ADDRESS, VALUE, TIME] = [0, 1, 2].map(get);
export const SPARE_LOCALS = [4, 5] as const;

/** A read of a register, in `access` or in a region. */
export interface Reading {
  readonly address: Code;
  readonly time: Code;
  /** The number of a local that the read may use. */
  readonly spare: number;
  /** Ends the read with a byte, which is steady for so many cycles. */
  answer(byte: Code, steady: Code): Code;
}

/** Reads and writes, in WebAssembly, the 32-bit words that begin at `start`. */
export function wordsAt<Word extends number>(
  start: number,
): { load(word: Word): Code; store(word: Word, value: Code): Code } {
  return { load: (word) => load32(start + 4 * word), store: (word, value) => store32(start + 4 * word, value) };
}
