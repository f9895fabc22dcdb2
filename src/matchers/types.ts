import type { Bytes, FrameDescription, FrameFields } from '../library/devices/device-types.ts';
import type { Duration } from '../text/duration.ts';

/** A range of time, ends included. A tolerance is a time or a share such as `'2%'`; the default is 1%. */
export type Limits =
  | { readonly min?: Duration; readonly max: Duration }
  | { readonly min: Duration; readonly max?: Duration }
  | { readonly about: Duration; readonly tolerance?: Duration };

/**
 * Some of a frame's fields, its bytes without the FCS, or a test of its fields. In hex, for the frame or its payload,
 * `??` is any byte and a final `...` any more.
 */
export type FramePattern = FrameDescription | Bytes | ((fields: FrameFields) => unknown);

export interface FrameCount {
  /** How many frames have to match. By default one or more do. */
  readonly times?: number;
}

/** The matchers as `expect(...)` has them. */
export interface MoteMatchers<Result = void> {
  /** The verdict that `runTest` returned is a pass. */
  toPass(): Result;
  /** A probe, or `lowPulses`, has seen a pulse, and every one is within the limits, including one that has not ended. */
  toPulseWithin(limits: Limits): Result;
  /** A probe has seen two rising edges, every period is within the limits, and the next edge is not overdue. */
  toHavePeriod(limits: Limits | Duration): Result;
  /**
   * A number of cycles, the result of `call`, or every span of a task timer or a meter is within the budget, including
   * a span that has not ended.
   */
  toTakeAtMost(budget: Duration): Result;
  /** A meter of latencies, delays or other spans has seen a span, and every one is within the limits. */
  toTakeWithin(limits: Limits): Result;
  /** An energy meter's mean power (`'2mW'`), mean current (`'700uA'`) or energy (`'5mJ'`) is within the budget. */
  toDrawAtMost(budget: string): Result;
  /** The output of a UART, or of a mote's UART0, contains this text or matches this pattern. */
  toHavePrinted(text: string | RegExp): Result;
  /** A mote, or its radio, has sent a frame that matches the pattern. */
  toHaveSentFrame(pattern?: FramePattern, count?: FrameCount): Result;
  /** A mote, or its radio, has received a frame that matches the pattern. */
  toHaveReceivedFrame(pattern?: FramePattern, count?: FrameCount): Result;
}

export interface MatcherResult {
  readonly pass: boolean;
  message(): string;
}
