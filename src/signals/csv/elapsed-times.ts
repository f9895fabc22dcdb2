/** A column of times that are numbers, in seconds. */
import { quote } from '../../text/printable.ts';
import { DAY, TIME, unitSize } from '../units.ts';
import { foreignUnitIn, isNode, unitIn } from './names.ts';
import { describeColumns, type Table } from './table.ts';

/** A first time above this, three years, is a date counted in seconds. */
const EPOCH_SECONDS = 1e8;
/** The days that a spreadsheet counts from 1900 for the years 1968 to 2091. */
const SERIAL_DAYS = [25_000, 70_000];
const SINCE_1970: readonly (readonly [string, number])[] = [
  ['seconds', 1],
  ['milliseconds', 1e-3],
  ['microseconds', 1e-6],
  ['nanoseconds', 1e-9],
];
const UNIT_HINT = 'Add ,time-unit=s, ms, us or days to say which it is';

interface Guess {
  readonly size: number;
  readonly text: string;
}

/** `date` is a column of a spreadsheet's whole days, of which `column` may have the fractions. */
export function elapsedTimes(table: Table, column: number, date: number | undefined): number[] {
  const stated = statedUnit(table, column);
  let numbers = table.numbers(column, TIME, stated ?? 1);
  let size = stated;
  const bare = stated === undefined ? table.firstBare(column) : -1;
  const fractions = date !== undefined && bare >= 0 && numbers.every((number) => number >= 0 && number < 1);
  if (bare >= 0) {
    const guess = fractions ? { size: DAY, text: 'fractions of a day' } : guessUnit(table, column, numbers);
    const what = describeColumns([column], table.layout.names);
    table.assume(bare, `${what} has no clear unit, and is taken as ${guess.text}. ${UNIT_HINT}`);
    size = guess.size;
    if (size !== 1) numbers = table.numbers(column, TIME, size);
  }
  if (size === DAY) {
    const days = date === undefined ? [] : table.numbers(date, TIME, DAY);
    const times = numbers.map((time, i) => time - numbers[0] + (days.length > 0 ? days[i] - days[0] : 0));
    return withoutRounding(times, table.column(column));
  }
  // An oscilloscope counts from its trigger, and a logger may count from 1970.
  const [first] = numbers;
  if (first > EPOCH_SECONDS * 1000) table.fail(0, `the times are too large for their unit. ${UNIT_HINT}`);
  return first < 0 || first > EPOCH_SECONDS ? numbers.map((time) => time - first) : numbers;
}

function statedUnit(table: Table, column: number): number | undefined {
  if (table.options.timeUnit !== undefined) return table.options.timeUnit;
  const header = table.header(column);
  const unit = unitIn(header, TIME);
  if (unit) return unit.sure ? unit.size : undefined;
  if (foreignUnitIn(header, TIME) || /(?<![a-z])(ticks?|cycles?)(?![a-z])/i.test(header)) {
    const hint = 'Say what a time of 1 stands for, as in ,time-unit=4us, or give a rate, as in ,rate=1kHz';
    table.fail(0, `the unit of ${quote(header)} is not one of ns, us, ms, s, min, h and days. ${hint}`);
  }
  const { names, settings } = table.layout;
  // SPICE counts in seconds.
  return names.some(isNode) ? 1 : unitSize(settings.timeUnit ?? '', TIME);
}

function guessUnit(table: Table, column: number, numbers: readonly number[]): Guess {
  const header = table.header(column);
  const named = unitIn(header, TIME);
  if (named) return named;
  const [first] = numbers;
  const epoch = SINCE_1970.find(([, size]) => first * size > 1e9 && first * size < 4e9);
  if (epoch) return { size: epoch[1], text: `${epoch[0]} since 1970` };
  if (
    first > SERIAL_DAYS[0] &&
    first < SERIAL_DAYS[1] &&
    (/dat(e|um)/i.test(header) || stepsInDays(table, column, numbers))
  ) {
    return { size: DAY, text: "a spreadsheet's days" };
  }
  return { size: 1, text: 'seconds' };
}

/**
 * Whether the first step is an odd number as seconds and a round one as days. An example is 0.000011574, which is one
 * second.
 */
function stepsInDays(table: Table, column: number, numbers: readonly number[]): boolean {
  const step = (numbers.find((number) => number !== numbers[0]) ?? numbers[0]) - numbers[0];
  const slack = lastPlace(table.column(column));
  const isRound = (value: number, within: number): boolean => Math.abs(value - Number(value.toPrecision(2))) <= within;
  if (step <= 0 || step >= 1) return false;
  // No clock that has run for hours is logged in steps of under 0.1 ms.
  return step < 1e-4 || (!isRound(step, slack / 2) && isRound(step * DAY, slack * DAY));
}

/** The value of the last decimal that the column has, and no finer than a spreadsheet's 15 digits give. */
function lastPlace(cells: readonly string[]): number {
  const decimals = cells.reduce((most, cell) => Math.max(most, /[.,](\d+)$/.exec(cell)?.[1].length ?? 0), 0);
  return 10 ** -Math.min(decimals, 10);
}

/** A second is no exact decimal of a day. Gives the round times that the cells were made from, if there are such. */
function withoutRounding(times: number[], cells: readonly string[]): number[] {
  const slack = lastPlace(cells) * DAY;
  for (const perSecond of [1, 10, 100, 1000]) {
    const rounded = times.map((time) => Math.round(time * perSecond) / perSecond);
    if (rounded.every((time, i) => Math.abs(time - times[i]) <= slack)) return rounded;
  }
  return times;
}
