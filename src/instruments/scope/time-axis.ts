/** Where the grid lines go, and what times are called. */
import { formatDuration } from '../../text/duration.ts';
import type { Span } from './signal.ts';

export interface Tick {
  /** From 0 at the left to 1 at the right. */
  readonly position: number;
  readonly label: string;
}

export interface TimeAxis {
  readonly ticks: readonly Tick[];
  /** The time between two ticks. */
  readonly division: string;
  /** If the ticks' labels would be long, they count from this round time. */
  readonly base?: string;
}

/** The units of time, with their powers of ten. */
const UNITS = [
  ['s', 0],
  ['ms', -3],
  ['µs', -6],
  ['ns', -9],
] as const;
const MAX_DIGITS = 4;

const unitFor = (seconds: number): (typeof UNITS)[number] =>
  UNITS.find(([, power]) => seconds >= 10 ** power) ?? UNITS[3];

function exactly(seconds: number, [name, power]: (typeof UNITS)[number] = unitFor(Math.abs(seconds))): string {
  return `${Number((seconds / 10 ** power).toPrecision(15))} ${name}`.replace('-', '−');
}

/** A length of time, to four digits. */
export function formatLength(cycles: number, clockHz: number): string {
  return formatDuration(cycles, clockHz).replace('us', 'µs').replace('-', '−');
}

/** A moment, to 10 ns, so that it tells one cycle from the next. */
export function formatMoment(cycles: number, clockHz: number): string {
  return cycles === 0 ? '0 s' : exactly(Number((cycles / clockHz).toFixed(8)));
}

/** A tick every 1, 2 or 5 times a power of ten, with at most `divisions` spaces between them. */
export function timeAxis({ from, to }: Span, clockHz: number, divisions: number): TimeAxis {
  const start = from / clockHz;
  const length = Math.max(to - from, 1) / clockHz;
  // A window in round times has been rounded to cycles, and should still have ticks at its ends.
  const slack = Math.min(1 / clockHz, length / 1000);
  const decade = 10 ** Math.floor(Math.log10(length / divisions));
  const step = decade * ([1, 2, 5].find((factor) => (length - slack) / (decade * factor) <= divisions) ?? 10);
  const round = 10 ** Math.ceil(Math.log10(length + slack));
  const base = start / decade >= 10 ** MAX_DIGITS ? Math.floor((start + slack) / round) * round : 0;
  const offset = start - base;
  const unit = unitFor(Math.max(Math.abs(offset + length / 2), length / 2));

  const ticks: Tick[] = [];
  for (let n = Math.ceil((offset - slack) / step); n * step <= offset + length + slack; n++) {
    ticks.push({ position: (n * step - offset) / length, label: (base ? '+' : '') + exactly(n * step, unit) });
  }
  return { ticks, division: exactly(step), base: base ? exactly(base) : undefined };
}
