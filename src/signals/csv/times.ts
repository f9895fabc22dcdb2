/** When each row was sampled. */
import { quote } from '../../text/printable.ts';
import type { Recording } from '../recording.ts';
import { TIME } from '../units.ts';
import { numberIn } from './cells.ts';
import { clockTimes } from './clock-times.ts';
import type { Timing } from './columns.ts';
import { elapsedTimes } from './elapsed-times.ts';
import { stampIn } from './stamps.ts';
import type { Table } from './table.ts';

const RATE_HINT = 'give a rate, as in ,rate=1kHz';

/**
 * When each row was sampled. This may reverse the table, so call it before the values are read. `arrivals` says that
 * the times are a serial monitor's.
 */
export function timingOf(table: Table, timing: Timing, arrivals: boolean): Recording['timing'] {
  if (timing.kind === 'rate')
    return timing.column === undefined ? timing.rate : numbered(table, timing.column, timing.rate);
  const { column, date } = timing;
  const cells = table.column(column);
  const clock = stampIn(cells[0]) !== undefined;
  const dateColumn = date !== undefined && clock === (stampIn(table.column(date)[0]) !== undefined) ? date : undefined;
  let times = clock ? clockTimes(table, column, dateColumn) : elapsedTimes(table, column, dateColumn);

  const dated = clock && (dateColumn !== undefined || stampIn(cells[0])?.date);
  if (dated && times.length > 1 && times.every((time, i) => i === 0 || time < times[i - 1])) {
    table.reverse();
    const last = times[times.length - 1];
    times = times.map((time) => time - last).reverse();
  }
  const shared = clock ? times.findIndex((time, i) => time === times[i - 1]) : -1;
  if (shared >= 0) {
    const spread = arrivals && times[0] < times[times.length - 1];
    if (spread) times = spreadOut(times);
    const guess = spread ? 'they are spread evenly up to the next time' : 'that is taken as a step';
    table.assume(
      shared,
      `rows share the time ${quote(cells[shared])}, and ${guess}. If they are evenly spaced, ${RATE_HINT}`,
    );
  }
  const index = times.findIndex((time, i) => time < times[i - 1] || time === times[i - 2]);
  if (index >= 0) {
    const cause = `the time ${quote(cells[index])} is not later than ${quote(cells[index - 1])} before it`;
    table.fail(index, `${cause}. If column ${column + 1} does not hold exact times, ${RATE_HINT}`);
  }
  return times;
}

/** The timing of numbered samples: a gap in the numbers is a gap in time. Numbers that wrap round say nothing. */
function numbered(table: Table, column: number, rate: number): Recording['timing'] {
  if (!table.column(column).every((cell) => numberIn(cell)?.unit === '')) return rate;
  const numbers = table.numbers(column, TIME, 1);
  const rising = numbers.every((number, i) => Number.isInteger(number) && !(number <= numbers[i - 1]));
  const gaps = numbers[numbers.length - 1] - numbers[0] >= numbers.length;
  return rising && gaps ? numbers.map((number) => (number - numbers[0]) / rate) : rate;
}

/**
 * Spreads out the lines that reached a serial monitor together, and so got one time. The last such group keeps the pace
 * of the one before.
 */
function spreadOut(times: readonly number[]): number[] {
  const spread: number[] = [];
  let step = 0;
  for (let start = 0, end = 0; start < times.length; start = end) {
    while (times[end] === times[start]) end++;
    if (end < times.length) step = Math.max(0, times[end] - times[start]) / (end - start);
    for (let i = start; i < end; i++) spread.push(times[start] + (i - start) * step);
  }
  return spread;
}
