import type { Core } from '../../core.ts';
import type { Sizes } from './sizes.ts';
import type { State } from './state.ts';
import type { Code } from './wasm.ts';

/** An operand's register, or a fixed one. */
export type RegisterName = 'd' | 'r' | number;

/** What follows from the width of a core's program counter. */
export type PcWidth = Pick<Core, 'pcBytes' | 'interruptCycles'>;

/**
 * What the semantics are written against. The stepper fills it in with loads from a record, and the translator with
 * constants and locals, so each instruction is described once for both.
 */
export interface Frame extends State {
  readonly core: PcWidth;
  readonly sizes: Sizes;
  readonly pc: Code;
  readonly k: Code;
  readonly b: Code;
  /** `offset` 1 is the upper register of a pair. */
  register(name: RegisterName, offset?: number): Code;
  /** `value` is within 0 to 255. */
  setRegister(name: RegisterName, value: Code, offset?: number): Code;
  /** The time that is `cycles` after the instruction's start. */
  time(cycles: number): Code;
  /** Reads a peripheral's register. */
  read(address: Code, time: Code): Code;
  write(address: Code, value: Code, time: Code): Code;
  /** Hands the instruction to a slower path if `condition` holds. It comes before the instruction changes anything. */
  bail(condition: Code): Code;
  /** Comes before the limit is brought down to `limit`: a region bails if it could run past that unchecked. */
  guardLimit(limit: Code): Code;
  /** Bails unless `address`, to which the instruction's pointer leads, is in SRAM. */
  guardPointer(address: Code): Code;
  /** Bails unless the bytes to be pushed (or, if negative, popped) are in the part of SRAM that the stack has used. */
  guardStack(bytes: number): Code;
}
