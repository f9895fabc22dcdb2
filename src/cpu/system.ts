/** What the CPU needs from the chip around it, and what the chip needs from an engine. */
import type { ClockEvent } from '../../peripherals/kernel/clock.ts';
import type { RegisterHints } from '../../peripherals/kernel/hints.ts';
import type { Register } from '../../peripherals/kernel/register.ts';

/** The models' hints, by I/O address. Only the fast engine looks at them. */
export interface Hints {
  /** A set of `Shortcut`s for each address. */
  readonly shortcuts: Uint8Array;
  /** `shortcuts`, and from `MAX_SRAM_START` on the bits of `Bus.setUnseen`. */
  readonly tables: Uint8Array;
  /** The engine's copy of `tables`, which gets every change for as long as it is set. */
  mirror: Uint8Array | undefined;
  /** For an address with `Shortcut.Lease`: the status register of the same model. */
  statusOf(address: number): Register;
  /** For an address with `Shortcut.Ramp` or `Shortcut.Burst`. */
  at(address: number): RegisterHints;
  /** For any address in data space: see `RegisterHints.selfContained`. */
  isSelfContained(address: number, byte: number): boolean;
}

export interface System {
  /** An engine returns at the first instruction boundary at or after this cycle. Any call below may move it. */
  readonly deadline: number;
  /** The cycle up to which the caller means to run, as far as it is known. It decides only what is translated. */
  readonly plannedEnd: number;
  /** The board cycles in a CPU cycle. A change ends the run of an engine, as a deadline does. */
  readonly cycleLength: number;
  /** Whether an enabled interrupt is requested, whatever the I flag says. */
  readonly requested: boolean;
  /**
   * The requested interrupt's vector, if entering the handler leaves the request standing, as with UDRE. Otherwise -1.
   */
  readonly standingVector: number;
  /** What `deadline` would be without any request. */
  readonly eventDeadline: number;
  readonly firstEvent: ClockEvent;
  /** Whether an engine may take a `Beat`'s interrupts, and standing ones, by itself. */
  readonly allowsBeats: boolean;
  /** Works `deadline` out again, after the engine has cancelled an event. */
  planDeadline(): void;
  /** A vector's address in words. */
  vectorAddress(vector: number): number;

  /** I/O registers and external memory. `cycle` is when the access happens. */
  read(address: number, cycle: number): number;
  write(address: number, value: number, cycle: number): void;
  /** Straight after a read: see `RegisterHints.steadyFor`. */
  steadyFor(address: number, most: number): number;
  readonly hints: Hints;

  /** What LPM gives for a byte of flash that holds `value`. Only the reference engine asks. */
  readFlash(address: number, value: number): number;

  /** SLEEP, WDR, SPM or BREAK has just been executed. */
  control(mnemonic: string): void;
  /** A jump to itself, of so many cycles, has just been executed. */
  spin(cycles: number): void;
  /** The next instruction may be one of `Processor.landmarks`. */
  arrived(): void;
  flashChanged(): void;
  /** SP is outside the range that it has covered on the current stack. See `Processor.noteStack`. */
  stackLeft(written: number | undefined): void;
  /** The opcode at the program counter is no instruction. The chip faults, or moves the CPU on through erased flash. */
  illegalOpcode(opcode: number): void;
  warn(message: string): void;
}

export type EngineName = 'fast' | 'reference';

export interface Engine {
  readonly name: EngineName;
  /** Executes up to the deadline. It may return sooner, and does before an instruction that has a trap. */
  run(): void;
  /** After `run`, before anything but events, interrupts and another `run`: gives the models back what they have lent. */
  settle(): void;
  /** Ends a series of `run` calls, leaving the whole state in the `Processor`. */
  rest(): void;
  /** Says that `Processor.traps` has gained or lost `pc`. */
  trapChanged(pc: number, set: boolean): void;
}
