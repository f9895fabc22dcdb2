/** The library's public types. None of them refers to the simulator's insides. */

import type { ProbeReport } from '../../instruments/probe-types.ts';
import type { StackReport } from '../../instruments/profile-types.ts';
import type { StackFrame } from '../code/code-types.ts';
import type { Bytes, FrameDescription, InjectOptions } from '../devices/device-types.ts';
import type { PowerReport } from '../devices/power-types.ts';

/** What to simulate. These options outrank what the image says of itself, which outranks the defaults. */
export interface BoardOptions {
  /** `micaz`, `uno`, `mega` or `bare`. The default is `micaz`, or `bare` for an image that names another chip. */
  readonly board?: string;
  /** The chip, by avr-gcc's name, as in `atmega328p`. Without `board`, nothing is wired to it. */
  readonly mcu?: string;
  /** The CPU's clock: hertz, or text such as `'16MHz'`. */
  readonly clock?: number | string;
  /** The supply's voltage: volts, or text such as `'3.3V'`. */
  readonly supply?: number | string;
}

export interface MoteOptions extends BoardOptions {
  /** Both engines give the same results, to the cycle. The default is `fast`. */
  readonly engine?: 'fast' | 'reference';
  /** How many radio frames to keep; later ones are only counted. The default is 100,000. */
  readonly maxFrames?: number;
  /** Fuse and lock bytes. They outrank the image's, which outrank the board's. */
  readonly fuses?: {
    readonly low?: number;
    readonly high?: number;
    readonly extended?: number;
    readonly lock?: number;
  };
  /** The node id, which is set in the image as TinyOS's installer does. That needs an ELF file. */
  readonly id?: number;
  /** The 48-bit number in the DS2401. The default is the id, or 1. */
  readonly serialNumber?: number;
}

export interface RunOptions {
  /** End early once the CPU can never continue and the peripherals have finished. */
  readonly untilHalt?: boolean;
}

/** `elapsed`: the whole duration has passed. `halted`: see `untilHalt`. `stopped`: a listener called `stop`. */
export type RunEnd = 'elapsed' | 'halted' | 'stopped';

/** A warning or a fault, and where in the firmware it arose. */
export interface Diagnostic {
  readonly message: string;
  /** The instruction's address in bytes, as a disassembly gives it. */
  readonly address: number;
  /** The address by its symbol, as in `main+0x1a`; null if the image has no symbols. */
  readonly symbol: string | null;
  readonly cycle: number;
  /** Marks a bug in the firmware, which fails a test, and names its kind: `assert`, `bad-interrupt`, `jump-to-0` ... */
  readonly finding?: string;
  /** The source file and line of the innermost frame that has them. They need debugging information. */
  readonly file?: string;
  readonly line?: number;
  /** The calls that were in progress, the innermost first. A warning about an input file has none. */
  readonly backtrace?: readonly StackFrame[];
}

/** Volts, or a function of the simulated time in seconds that is called at each sample. */
export type AnalogSource = number | ((seconds: number) => number);

export interface Adc {
  /** Connects a source to a channel, by its number or its pin (`'A0'`, `'PF3'`). One without a source is at 0 V. */
  input(channel: number | string, source: AnalogSource): void;
  /** Sets the voltage on AREF, which is otherwise the supply's. */
  reference(volts: number): void;
}

export interface Comparator {
  /** Connects a source to AIN0 or AIN1. */
  input(pin: 0 | 1, source: AnalogSource): void;
}

/** The far end of one of the MCU's serial ports. A port that the chip lacks sends nothing, and refuses `write`. */
export interface Uart {
  /** What the firmware has sent, up to 64 MiB. */
  readonly bytes: Uint8Array;
  /** `bytes`, read as UTF-8. */
  readonly text: string;
  /** How many bytes the firmware has sent, kept or not. */
  readonly count: number;
  /** The USART's real rate: that of its latest frame or, before any, the one that is set. Null while it has none. */
  readonly baud: number | null;
  /**
   * Keeps the far end at this rate, so that firmware with another rate gets garbled bytes. By default the far end
   * follows the firmware's rate.
   */
  fixBaud(baud: number): void;
  /** Queues bytes, or text as UTF-8, for the firmware to receive. */
  write(data: string | ArrayLike<number>): void;
  /** Calls `listener` with each byte that the firmware sends, until the returned function is called. */
  onByte(listener: (byte: number, cycle: number) => void): () => void;
  /** Forgets what has been sent so far. */
  clear(): void;
}

export interface Frame {
  /** When the frame's start-of-frame delimiter ended. */
  readonly cycle: number;
  readonly direction: 'tx' | 'rx';
  /** The MPDU with its FCS, without the length byte. */
  readonly bytes: Uint8Array;
}

/** The frames that a mote sends and receives. On a board without a radio there are none, and `inject` is refused. */
export interface Radio {
  /** The frames that have been kept, in order: see `maxFrames`. */
  readonly frames: readonly Frame[];
  /** The kept frames that this mote sent. */
  readonly sent: readonly Frame[];
  /** The kept frames that this mote received. */
  readonly received: readonly Frame[];
  /** How many frames the mote has sent, kept or not. */
  readonly sentCount: number;
  readonly receivedCount: number;
  /** Calls `listener` with each frame, until the returned function is called. */
  onFrame(listener: (frame: Frame) => void): () => void;
  /** Queues a frame on the radio's channel: an MPDU without its FCS, or its fields. A radio that is off misses it. */
  inject(frame: Bytes | FrameDescription, options?: InjectOptions): void;
}

/** A file that is being written as the simulation runs. */
export interface Recording {
  /** Writes the rest, and records no more. */
  end(): void;
}

export interface UartReport {
  /** The first MiB that the firmware sent, in hex. */
  readonly hex: string;
  readonly count: number;
  readonly baud: number | null;
  /** Only for a rate that is not standard: the clocks at which it would be, and the rate at each. */
  readonly standardAt?: readonly { readonly clockHz: number; readonly baud: number }[];
}

export interface FrameReport {
  readonly cycle: number;
  readonly direction: 'tx' | 'rx';
  readonly hex: string;
}

/** What `--json` prints. Times are in cycles. It is the same on every run and with either engine. */
export interface Report {
  readonly format: 1;
  /** The board's name, as the option `board` takes it. */
  readonly board: string;
  readonly mcu: string;
  readonly clockHz: number;
  readonly cycles: number;
  /** How the last run ended. */
  readonly end: RunEnd | 'fault';
  /** What `exit` was given or `main` returned, and 1 after `abort`. Null unless the firmware has exited. */
  readonly exitCode: number | null;
  readonly probes: readonly ProbeReport[];
  /** The pins whose level has changed, probed or not. */
  readonly movedPins: readonly string[];
  readonly awakeCycles: number;
  /** The share of the time in which the CPU was awake, from 0 to 1. */
  readonly awakeShare: number;
  /** The cycles spent in each sleep mode that was used, the time to wake from it included. */
  readonly sleepCycles: Readonly<Record<string, number>>;
  /** How many resets there have been since power-on: by the watchdog, by `reset()` or by GDB. */
  readonly resets: number;
  /** Only for a mote that has lost its power, or has a battery. */
  readonly power?: PowerReport;
  readonly stack: StackReport;
  readonly uart0: UartReport;
  readonly uart1: UartReport;
  readonly uart2: UartReport;
  readonly uart3: UartReport;
  /** Only for an image that names a console register for simavr. */
  readonly console?: UartReport;
  /** How many frames were sent. */
  readonly sent: number;
  readonly received: number;
  /** The first 1,000 frames that were sent or received. */
  readonly frames: readonly FrameReport[];
  readonly warnings: readonly Diagnostic[];
  readonly fault: Diagnostic | null;
}
