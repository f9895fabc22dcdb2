import { InputError } from '../errors.ts';
import { quote } from './printable.ts';

/** Simulated time: a number of cycles, or text such as `5s`, `60ms`, `200us`, `1h` or `1000cycles`. */
export type Duration = number | string;

/** Far enough below 2^53 that every sum of cycle counts is exact: 9 years at 16 MHz. */
const MAX_CYCLES = 2 ** 52;

/** Each unit's spellings, and its length in seconds as a fraction. */
const UNITS: readonly (readonly [readonly string[], number, number])[] = [
  [['ns', 'nanosecond', 'nanoseconds'], 1, 1e9],
  [['us', 'µs', 'μs', 'microsecond', 'microseconds'], 1, 1e6],
  [['ms', 'millisecond', 'milliseconds'], 1, 1e3],
  [['s', 'sec', 'secs', 'second', 'seconds'], 1, 1],
  [['m', 'min', 'mins', 'minute', 'minutes'], 60, 1],
  [['h', 'hr', 'hrs', 'hour', 'hours'], 3600, 1],
  [['d', 'day', 'days'], 86_400, 1],
];
const CYCLES: readonly string[] = ['cy', 'cyc', 'cycle', 'cycles'];

/** A duration in whole cycles, rounded to the nearest. */
export function parseDuration(duration: Duration, clockHz: number): number {
  const cycles = typeof duration === 'number' ? duration : exactCycles(duration, clockHz);
  if (!(cycles >= 0)) throw new InputError(`${duration} is not a time: a number counts cycles, and is 0 or more`);
  if (cycles > MAX_CYCLES) throw new InputError(`${quote(String(duration))} is too long: the limit is 2^52 cycles`);
  if (typeof duration === 'number' && !Number.isInteger(duration)) {
    throw new InputError(`${duration} is not a whole number of cycles; for seconds, write '${duration}s'`);
  }
  return Math.round(cycles);
}

function exactCycles(text: string, clockHz: number): number {
  const match = /^((?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(\D*)$/.exec(String(text).trim().toLowerCase());
  if (match) {
    const amount = Number(match[1].replaceAll('_', ''));
    if (CYCLES.includes(match[2])) return amount;
    const unit = UNITS.find(([spellings]) => spellings.includes(match[2]));
    if (unit) return (amount * unit[1] * clockHz) / unit[2];
    if (!match[2])
      throw new InputError(`${quote(text)} needs a unit, as in ${amount}s, ${amount}ms or ${amount}cycles`);
  }
  throw new InputError(`${quote(String(text))} is not a time. Write it as in 5s, 1.5ms, 200us, 1h or 1000cycles`);
}

/** A time to four significant digits, in the unit that suits it: `514.1 us`, `5.000 s`. */
export function formatDuration(cycles: number, clockHz: number): string {
  const seconds = cycles / clockHz;
  if (seconds === 0) return '0 s';
  const size = Math.abs(Number(seconds.toPrecision(4)));
  if (size < 1e-6) return `${(seconds * 1e9).toPrecision(4)} ns`;
  if (size < 1e-3) return `${(seconds * 1e6).toPrecision(4)} us`;
  if (size < 1) return `${(seconds * 1e3).toPrecision(4)} ms`;
  if (size < 3600) return `${seconds.toPrecision(4)} s`;
  return `${size < 3.6e6 ? (seconds / 3600).toPrecision(4) : Math.round(seconds / 3600)} h`;
}
