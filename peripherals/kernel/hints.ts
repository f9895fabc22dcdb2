/**
 * What a model may tell the fast engine, so that it is called less often. Hints never change a result, and a model
 * without any is only slower. src/cpu/fast/shortcuts has a file for each use that is made of them, with an example.
 */
import type { Clock } from './clock.ts';
import type { Register } from './register.ts';

export interface RegisterHints {
  /** `write` does nothing when the whole byte is written as it was. */
  onlyChanges?: true;
  /** A write does nothing unless it changes one of this model's bits or has a one for one of its flags. */
  onlyOwnBits?: true;
  /**
   * Asked straight after a read: a read fewer than this many cycles later gives the same value and does nothing more,
   * unless an event or a write comes first. The fast engine skips polling loops by it. Without `sync` and `read` the
   * default is for ever; with either it is 0, which is always safe. `pending` is until that is done.
   */
  steadyFor?: (() => number) | 'pending';
  /** `sync` has nothing to do before this work is done. */
  pending?: Pending;
  /**
   * Makes this the status register of `pending`: until that is done, a read does nothing unless one of these bits is
   * set. While the CPU runs, only writes to the registers with the same `pending` may bring `doneAt` forward.
   */
  statusActsOn?: number;
  /** Asked straight after a read of a count's lower byte. */
  ramp?: () => Ramp | undefined;
  /** Asked straight after a write. It needs `pending`. */
  burst?: () => Burst | undefined;
  /**
   * Asked before a write of this byte, or with 0xff before a read: whether the access will neither look at nor change
   * anything outside the model but its own events and requests. Warning, and calling a user's function, count as that.
   */
  selfContained?: (byte: number) => boolean;
}

/** For a register whose `sync` or `read` gives something new only after an event or a write. */
export const STEADY: RegisterHints = { steadyFor: () => Infinity };

/** A model fills in one `Ramp` or `Burst` again and again, since a new object is a cache miss. */
export type Reused<Hint> = { -readonly [Key in keyof Hint]: Hint[Key] };

/** The next thing that a model will do by itself, without an event. */
export interface Pending {
  readonly clock: Clock;
  /** When the work is done, on `clock`. Infinity if there is none. */
  readonly doneAt: number;
}

/** A count that goes up evenly from now on, unless an event or a write comes first. */
export interface Ramp {
  readonly count: number;
  /** The count steps every 2^shift cycles, and last did so `phase` cycles ago. */
  readonly shift: number;
  readonly phase: number;
  /** For how many cycles this holds. */
  readonly cycles: number;
  /** For 16 bits: the register at the next address, into which a read latches the upper byte. */
  readonly latch: Register | undefined;
}

/**
 * More bytes that a data register would send just as it does the one in progress, unless an event or an access that is
 * not `selfContained` comes first. Each is written after a read of the status register has shown that the last is done.
 */
export interface Burst {
  /** How many more bytes, up to `BURST_ROOM`. */
  readonly room: number;
  /** The cycles from a write until `flag` is set in the status register. Then a write or a read of the data clears it. */
  readonly period: number;
  readonly flag: number;
  /** What the data register reads as after this byte, and each that is written fewer than `replySteadyFor` cycles on. */
  readonly reply: number;
  readonly replySteadyFor: number;
  /**
   * If the further bytes get other replies than the one in progress: puts those into `replies`, from index 1, and
   * returns true.
   */
  foresee(replies: Uint8Array, count: number): boolean;
  /** Called once the byte in progress is done: the first `count` of `bytes` have been sent since. */
  take(bytes: Uint8Array, count: number): void;
}

export const BURST_ROOM = 256;

/**
 * An interrupt that is requested once a period, by an event that does nothing else. The fast engine may cancel the
 * event and take the interrupts by itself, each before the next is due.
 */
export interface Beat {
  /** The period, or 0 while the event is not of this kind. */
  readonly beatCycles: number;
  readonly beatVector: number;
  /** Set while the engine has the beat. The model calls it before it looks at or changes anything of its own. */
  recallBeat: (() => void) | undefined;
  /** The beat is back. The first request that the CPU has not taken is at cycle `next`, which may have passed. */
  resumeBeat(next: number, anyTaken: boolean): void;
}

/** What the rules and hints of an address let the fast engine do without calling a model. */
export enum Shortcut {
  /** Take the value from data space. */
  Read = 1,
  /** Drop a write of the value that is there. */
  Rewrite = 2,
  /** After a read here, follow a `Ramp`. */
  Ramp = 4,
  /** After a write here, take the model's status register from data space for as long as its work is `pending`. */
  Lease = 8,
  /** After a write here, collect a `Burst`. */
  Burst = 16,
  /** A read has no effect, so it need not be repeated while the value is steady. */
  Repeat = 32,
  /** No shortcut yet: a model with bits here has still to be built. */
  Unbuilt = 64,
  /** No shortcut for now: the register's module is shut down. */
  ShutDown = 128,
}
