/** A cell that holds a date, a time of day or both. */
import { DAY } from '../units.ts';
import { LONGEST } from './cells.ts';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface StampDate {
  /** The date's numbers as they are written. `03/05/24` does not say which is which. */
  readonly fields: readonly number[];
  /** The orders that the date's form allows. */
  readonly orders: readonly DateOrder[];
}

export interface StampTime {
  /** Whole seconds since midnight, in UTC if it has a zone. */
  readonly whole: number;
  readonly fraction: number;
  readonly zoned: boolean;
  /** Whether a bare `14:03` was read as hours and minutes, though it may be minutes and seconds. */
  readonly twoFields: boolean;
}

export interface Stamp {
  readonly date?: StampDate;
  readonly time?: StampTime;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i;
const NUMERIC_DATE = /^(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)$/;
const DAY_FIRST = /^(\d\d?)\.?[ -]([a-z]{3,9})\.?[ ,-]+(\d{4}|\d\d)$/i;
const MONTH_FIRST = /^([a-z]{3,9})\.? +(\d\d?),? (\d{4})$/i;
/** How pandas writes a duration's first part. */
const DAYS = /^(\d{1,5}) days?$/;
const TIME_OF_DAY =
  /(?:^|[T_\s])(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+)|:(\d{3}))?\s*(?:([ap])\.?m\.?)?\s*(Z|UTC|GMT|[A-Z]{1,3}T)?\s*(?:([+-])(\d\d):?(\d\d)?)?$/i;

export function stampIn(cell: string | undefined): Stamp | undefined {
  if (cell === undefined || cell.length > LONGEST) return undefined;
  // C's `ctime` puts the year after the time.
  const text = cell.replace(/^[['](.*?)\]?$/, '$1').replace(/ (\d\d:\d\d:\d\d) (\d{4})$/, ' $2 $1');
  const match = TIME_OF_DAY.exec(text);
  const before = (match ? text.slice(0, match.index) : text).replace(/[,\s]+$/, '');
  const date = before ? dateIn(before) : undefined;
  if (before && !date) return undefined;
  if (!match) return date && { date };
  const time = timeIn(match, date !== undefined);
  return time && { date, time };
}

function timeIn(match: RegExpExecArray, dated: boolean): StampTime | undefined {
  const [, first, second, third, decimals, millis, half, zoneName, sign, zoneHours, zoneMinutes = '0'] = match;
  const fraction = Number(`0.${decimals ?? millis ?? 0}`);
  const zoned = Boolean(sign) || /^(z|utc|gmt)$/i.test(zoneName ?? '');
  // A spreadsheet shows a time with a fraction as `03:07.2`.
  if (third === undefined && (decimals ?? millis)) {
    if (dated || half) return undefined;
    return { whole: Number(first) * 60 + Number(second), fraction, zoned, twoFields: false };
  }
  if (half && Number(first) > 12) return undefined;
  const hours = half ? (Number(first) % 12) + (/p/i.test(half) ? 12 : 0) : Number(first);
  const zone = sign ? Number(`${sign}1`) * (Number(zoneHours) * 60 + Number(zoneMinutes)) : 0;
  const whole = hours * 3600 + (Number(second) - zone) * 60 + Number(third ?? 0);
  return { whole, fraction, zoned, twoFields: third === undefined && !dated && !half && !zoned };
}

function dateIn(written: string): StampDate | undefined {
  const numeric = NUMERIC_DATE.exec(written);
  if (numeric) {
    const [, first, separator, second, third] = numeric;
    const fields = [first, second, third].map(Number);
    if (first.length === 4) return third.length < 4 ? { fields, orders: ['ymd'] } : undefined;
    // `1.2.3` is a version.
    if (third.length === 1) return undefined;
    const orders: DateOrder[] = separator === '.' ? ['dmy'] : ['dmy', 'mdy'];
    return { fields, orders: third.length === 2 && first.length === 2 ? [...orders, 'ymd'] : orders };
  }
  const days = DAYS.exec(written);
  if (days) {
    const date = new Date(Number(days[1]) * DAY * 1000);
    return { fields: [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()], orders: ['ymd'] };
  }
  const text = written.replace(WEEKDAY, '');
  const monthFirst = MONTH_FIRST.exec(text);
  const [day, name, year] = monthFirst ? [2, 1, 3].map((i) => monthFirst[i]) : (DAY_FIRST.exec(text)?.slice(1) ?? []);
  const month = MONTHS.indexOf(name?.slice(0, 3).toLowerCase()) + 1;
  return month ? { fields: [Number(year), month, Number(day)], orders: ['ymd'] } : undefined;
}

/** The seconds from 1970 to that day, or NaN if there is no such day. A date that shows its own order keeps it. */
export function dateSeconds({ fields, orders }: StampDate, order: DateOrder): number {
  const used = orders.length === 1 && orders[0] === 'ymd' ? 'ymd' : order;
  const [year, month, day] = ['y', 'm', 'd'].map((letter) => fields[used.indexOf(letter)]);
  const date = new Date(Date.UTC(year < 100 ? year + (year < 70 ? 2000 : 1900) : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : Number.NaN;
}
