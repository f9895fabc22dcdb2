import type { CycleRange } from '../task-types.ts';

/** One stretch of time that has been measured: a latency, a time with interrupts off, a pulse or a delay. */
export interface Span {
  readonly start: number;
  readonly cycles: number;
  /** The interrupt that waited, or the place that turned interrupts off. Null for pins. */
  readonly where: string | null;
}

/** The spans of one interrupt, or of one place. */
export interface SpanPart extends CycleRange {
  readonly where: string;
  readonly count: number;
}

export interface SpanReport extends CycleRange {
  /** What is measured, as in `the latency of INT0`. */
  readonly name: string;
  /** How many spans have been completed. The range is over those. */
  readonly count: number;
  /** The first of the spans that took `minCycles`, and of those that took `maxCycles`. */
  readonly shortest: Span | null;
  readonly longest: Span | null;
  /** The oldest span that has not ended, with its length so far. */
  readonly open: Span | null;
  /** The figures for each interrupt or place, the one with the longest span first. Empty for pins. */
  readonly parts: readonly SpanPart[];
}

/** Measures spans of one kind. Its figures are always up to date. */
export interface SpanMeter extends SpanReport {
  toJSON(): SpanReport;
}

/** A pin's edges: `'PD0'` is all of them, `'PD0:rising'` and `'PD0:falling'` one kind. */
export type Edges = string | { readonly pin: string; readonly edge?: 'rising' | 'falling' };
