/** Loggers that read a clock chip write a time in several columns: `Hour,Minute,Second`, or `2:03:07,PM`. */
import type { Layout } from './layout.ts';
import type { Row } from './rows.ts';
import { stampIn } from './stamps.ts';

export interface JoinedTimes {
  /** The layout with the whole time in one of those columns. */
  readonly layout: Layout;
  join(rows: Iterable<Row>): Generator<Row>;
}

const DATE = [/^(year|yr|yyyy)$/i, /^(month|mon)$/i, /^(day|dd)$/i];
const CLOCK = [/^(hours?|hr|hh|h)$/i, /^(minutes?|min|mm|m)$/i, /^(seconds?|sec|ss|s)$/i];
const MILLISECONDS = /^(ms|msec|milliseconds?)$/i;
const HALF_DAY = /^[ap]m$/i;

/** Joins a time that is split over several columns. Undefined if it is not split. */
export function joinTimes(layout: Layout): JoinedTimes | undefined {
  const find = (pattern: RegExp): number => layout.names.findIndex((name) => pattern.test(name));
  const first = layout.sample[0]?.cells ?? [];
  const [hour, minute, second] = CLOCK.map(find);
  const half = first.findIndex((cell) => HALF_DAY.test(cell));
  const split = hour >= 0 && minute > hour;
  if (!split && !stampIn(first[half - 1])?.time) return undefined;

  const column = split ? hour : half - 1;
  const date = split && DATE.every((pattern) => find(pattern) >= 0) ? DATE.map(find) : [];
  const millis = split ? find(MILLISECONDS) : -1;
  const timeIn = (cells: readonly string[]): string => {
    const padded = (at: number, digits: number): string =>
      at < 0 ? '00' : (cells[at] ?? '?').replace(/^\d+/, (whole) => whole.padStart(digits, '0'));
    const day = date
      .map((at) => padded(at, 2))
      .join('-')
      .replace(/^(?=\d\d-)/, '20');
    const clock = split ? `${cells[hour]}:${padded(minute, 2)}:${padded(second, 2)}` : cells[column];
    return `${day} ${clock}${millis < 0 ? '' : `.${padded(millis, 3)}`} ${cells[half] ?? ''}`.trim();
  };
  function* join(rows: Iterable<Row>): Generator<Row> {
    for (const row of rows) {
      yield /^\d/.test(row.cells[column] ?? '') ? { ...row, cells: row.cells.with(column, timeIn(row.cells)) } : row;
    }
  }
  const sample = [...join(layout.sample)];
  if (!stampIn(sample[0].cells[column])) return undefined;
  const parts = split ? [minute, second, millis, ...date] : [];
  return { layout: { ...layout, numeric: layout.numeric.filter((at) => !parts.includes(at)), sample }, join };
}
