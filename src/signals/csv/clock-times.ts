/** A column of dates or times of day, in seconds from its first row. */
import { quote } from '../../text/printable.ts';
import { DAY } from '../units.ts';
import { type DateOrder, dateSeconds, type Stamp, type StampDate, stampIn } from './stamps.ts';
import type { Table } from './table.ts';

const HOUR = 3600;
const MIDNIGHT = { whole: 0, fraction: 0, zoned: false, twoFields: false };

/** `date` is the column of the dates, if they have their own. */
export function clockTimes(table: Table, column: number, date: number | undefined): number[] {
  const stamps = stampsIn(table, column);
  const dated = date === undefined ? stamps : stampsIn(table, date);
  const odd = dated.findIndex((stamp) => !stamp.date !== !dated[0].date);
  if (odd >= 0) table.fail(odd, `${quote(table.column(date ?? column)[odd])} is not written like the first row's time`);

  const clocks = stamps.map(({ time }) => time ?? MIDNIGHT);
  const divisor = clocks[0].twoFields && date === undefined ? twoFieldDivisor(table, column) : 1;
  const wholes = clocks.map(({ whole, twoFields }) => (twoFields ? whole / divisor : whole));
  const days = dated[0].date ? daysOf(table, date ?? column, dated, wholes) : midnights(wholes);
  const times = clocks.map(
    ({ fraction }, i) => days[i] - days[0] + wholes[i] - wholes[0] + (fraction - clocks[0].fraction),
  );

  const jump = clocks[0].zoned
    ? -1
    : times.findIndex((time, i) => isSummerTime(time - times[i - 1], times[i - 1] - times[i - 2]));
  if (jump >= 0) table.assume(jump, 'the gap of an hour is taken as real. If the clock was put forward, give ,rate=');
  return times;
}

function stampsIn(table: Table, column: number): Stamp[] {
  return table
    .column(column)
    .map((cell, index) => stampIn(cell) ?? table.fail(index, `${quote(cell)} is not a date or a time of day`));
}

/** 1 if `14:03` is hours and minutes, and 60 if it is minutes and seconds. */
function twoFieldDivisor(table: Table, column: number): number {
  const header = table.header(column);
  const unit = table.options.timeUnit ?? (/h:m/i.test(header) ? 60 : /m(in)?:s/i.test(header) ? 1 : undefined);
  if (unit === 1 || unit === 60) return 60 / unit;
  const hint = 'Add ,time-unit=min for the first or ,time-unit=s for the second';
  return table.fail(0, `${quote(table.column(column)[0])} could be hours and minutes, or minutes and seconds. ${hint}`);
}

/** Without dates, a step back from the day's last hour to its first is the next day. */
function midnights(wholes: readonly number[]): number[] {
  let day = 0;
  return wholes.map((whole, i) => {
    if (wholes[i - 1] >= DAY - HOUR && wholes[i - 1] < DAY && whole <= HOUR) day += DAY;
    return day;
  });
}

function isSummerTime(step: number, before: number): boolean {
  return before > 0 && before < HOUR && Math.abs(step - before - HOUR) < 1;
}

/** The order of day and month matters only if the dates differ, and then the dates themselves often rule one out. */
function daysOf(table: Table, column: number, stamps: readonly Stamp[], wholes: readonly number[]): number[] {
  const dates = stamps.map(({ date }) => date as StampDate);
  const cells = table.column(column);
  const orders = table.options.dates ? [table.options.dates] : dates[0].orders;
  const all = orders.map((order) => ({ order, days: daysInOrder(dates, order) }));
  const valid = all.filter(({ days }) => !days.some(Number.isNaN));
  if (valid.length === 0) {
    const index = Math.max(...all.map(({ days }) => days.findIndex(Number.isNaN)));
    table.fail(
      index,
      `${quote(cells[index])} is not a date in the order ${orders.join(' or ')}. ,dates= gives the order`,
    );
  }
  const likely = valid.filter(({ order, days }) => isLikely(dates, order, days, wholes));
  const [one, ...others] = likely.length > 0 ? likely : valid;
  for (const other of others) {
    const index = one.days.findIndex((day, i) => day - one.days[0] !== other.days[i] - other.days[0]);
    if (index < 0) continue;
    const hint = `Add ,dates=${one.order} or ,dates=${other.order}`;
    table.fail(index, `${quote(cells[index])} does not show which is the day and which the month. ${hint}`);
  }
  const dotted = /^\d\d?\.\d\d\.\d\d$/.test(cells[0]) && stamps.length > 1 && wholes.every((whole) => whole === 0);
  const ruledOut = valid.some(({ order, days }) => order !== 'ymd' && !sameSteps(days, one.days));
  if (!table.options.dates && (ruledOut || dotted)) {
    table.assume(
      0,
      `${quote(cells[0])} is taken as a date in the order ${one.order}. Add ,dates=${one.order} if it is`,
    );
  }
  return one.days;
}

function sameSteps(a: readonly number[], b: readonly number[]): boolean {
  return a.every((day, i) => day - a[0] === b[i] - b[0]);
}

function daysInOrder(dates: readonly StampDate[], order: DateOrder): number[] {
  let seconds = 0;
  return dates.map((date, i) => {
    // Most rows have the date of the row before.
    if (!date.fields.every((field, k) => field === dates[i - 1]?.fields[k])) seconds = dateSeconds(date, order);
    return seconds;
  });
}

/** Whether the dates make sense in this order: a log runs one way, and does not leap to that day of another year. */
function isLikely(dates: readonly StampDate[], order: DateOrder, days: number[], wholes: readonly number[]): boolean {
  const year = order.indexOf('y');
  const leaps = dates.some(
    ({ fields }, i) => i > 0 && fields.every((field, k) => (field === dates[i - 1].fields[k]) === (k !== year)),
  );
  const steps = days.slice(1).map((day, i) => day - days[i] + wholes[i + 1] - wholes[i]);
  return !leaps && (steps.every((step) => step >= 0) || steps.every((step) => step <= 0));
}
