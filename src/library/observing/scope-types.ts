import type { Duration } from '../../text/duration.ts';

/** A stretch of time. Both ends count from the start of the simulation. */
export interface TimeWindow {
  readonly from?: Duration;
  readonly to?: Duration;
}

/** What to record. The window is by default from now on. */
export interface TraceOptions extends TimeWindow {
  /**
   * The pins to record: names such as `'PB1'`, probes, or pins with labels. By default each mote's probes or, if it has
   * none, all pins.
   */
  readonly pins?: readonly (string | { readonly pin: string; readonly label?: string | null })[];
  /** The ids of the motes to record. By default a VCD has all, a `Scope`'s page the first 64, and its SVG 16. */
  readonly motes?: readonly number[];
}

export interface VcdOptions extends TraceOptions {
  /** The step to which times are rounded. The default gives each cycle its own: `'100ns'`, or `'10ns'` above 10 MHz. */
  readonly timescale?: '100ns' | '10ns' | '1ns' | '1ps';
}

/** What to draw. The window is by default all that has been recorded. */
export interface PictureOptions extends TimeWindow {
  readonly title?: string;
}
