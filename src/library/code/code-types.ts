/** The public types for reaching into the firmware: its variables and functions, and waiting for it. */
import type { Duration } from '../../text/duration.ts';

export type { StackFrame } from '../../machine/backtrace/backtrace.ts';

type Integer = `${'u' | 'i'}${8 | 16 | 24 | 32}`;
type Long = 'u64' | 'i64';

/**
 * A number's type. It is little-endian, as avr-gcc stores it, unless it ends in `be`, for nesC's `nx_` types. avr-gcc's
 * `double` is an `f32`.
 */
export type NumberType = Integer | `${Integer}be` | 'f32';

export type ScalarType = NumberType | Long | `${Long}be` | 'bool';

/**
 * How to read or write bytes. `string` ends at the first NUL. `auto` is the type in the source, which needs debugging
 * information.
 */
export type ValueType = ScalarType | `${ScalarType}[]` | 'bytes' | 'string' | 'auto';

/**
 * A value, shaped by its type in the source. An enum is its enumerator's name, a `char` array is text, and a struct is
 * an object.
 */
export type SourceValue = number | bigint | boolean | string | SourceValue[] | { [member: string]: SourceValue };

/** What a `ValueType` is in JavaScript. */
export type ValueOf<Type extends ValueType> = Type extends `${infer Element extends ScalarType}[]`
  ? ValueOf<Element>[]
  : Type extends NumberType
    ? number
    : Type extends 'bool'
      ? boolean
      : Type extends 'bytes'
        ? Uint8Array
        : Type extends 'string'
          ? string
          : Type extends 'auto'
            ? SourceValue
            : bigint;

export type Value = number | bigint | boolean | string | ArrayLike<number | bigint | boolean> | SourceValue;

/**
 * What to read or write: a variable's name, alone or with an offset in bytes (`buffer+4`), a part of a variable
 * (`config.limits[2].high`), an I/O or CPU register's name (`r24`, `SP`), or an address in data space.
 */
export type Place = string | number;

/** What `runUntil` waits for: a condition, the start of a function, or a pin's edge (by default, either edge). */
export type Goal =
  (() => unknown) | { readonly symbol: string } | { readonly pin: string; readonly edge?: 'rising' | 'falling' };

export interface WaitOptions {
  /** How long to wait, in simulated time. The default is 10 s. */
  readonly timeout?: Duration;
  /** A condition is tried this often, and also at each frame, UART byte and probed edge. The default is 100 us. */
  readonly every?: Duration;
}

/**
 * An argument of `mote.call`. A plain number is an `int` or a pointer. Other types are named: `{ u32: 70000 }`, or `{
 * struct: bytes }` for one that is passed by value. Text and typed arrays are copied to the stack and passed by
 * address, and arrays are copied back.
 */
export type Argument =
  | number
  | boolean
  | string
  | ArrayBufferView
  | { readonly [Type in ScalarType]?: ValueOf<Type> }
  | { readonly struct: ArrayLike<number> };

export interface CallOptions<Type extends ScalarType = ScalarType> {
  /** The result's type. Without it there is no value. */
  readonly returns?: Type;
  /** The function has `...`, so all its arguments go on the stack. */
  readonly variadic?: boolean;
  /** Enters the function with interrupts enabled. The time of their handlers then counts. */
  readonly interrupts?: boolean;
  /** A CPU that was asleep stays awake afterwards, as after an interrupt. The default is the value of `interrupts`. */
  readonly wake?: boolean;
  /** How long the function may take, in simulated time. The default is 10 s. */
  readonly timeout?: Duration;
}

export interface CallResult<Result = unknown> {
  /** The function's symbol. */
  readonly name: string;
  readonly value: Result;
  /** The time from the function's first instruction to the end of its RET. */
  readonly cycles: number;
}

/** Where the CPU is, and what it is doing. */
export interface CpuStatus {
  /** `looping`: in a jump to itself. `starting`: waiting for the oscillator, after a reset or a sleep. */
  readonly state: 'running' | 'looping' | 'asleep' | 'starting' | 'faulted' | 'off';
  /** The sleep mode, as in `power-save`; null while the CPU is awake. */
  readonly sleepMode: string | null;
  /** The next instruction's address in bytes, as a disassembly gives it. */
  readonly address: number;
  /** The address by its symbol, as in `main+0x1a`; null if the image has no symbols. */
  readonly symbol: string | null;
  readonly interruptsEnabled: boolean;
  /** How many resets there have been since power-on. */
  readonly resets: number;
}

/** A mote's whole state at one moment, which `restore` goes back to. */
export interface Snapshot {
  readonly cycles: number;
}
