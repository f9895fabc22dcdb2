/** What an instrument writes about a capture beside its table: the time between samples, and the units. */
import { FREQUENCY, TIME, unitSize, VOLTAGE } from '../units.ts';
import { numberIn } from './cells.ts';
import type { Row } from './rows.ts';

export interface Settings {
  /** Seconds from one sample to the next. */
  readonly interval?: number;
  readonly timeUnit?: string;
  /** The values' units: one for all the channels, or one for each. */
  readonly valueUnits?: readonly string[];
}

const INTERVAL = /^(sampl(e|ing) ?(interval|period)|time ?interval|x?[ _]?increment|tinc|delta[ _](x|t))$/;
const RATE = /^(sampl(e|ing) ?(rate|frequency)|rate|fs)$/;
const TIME_UNIT = /^(horizontal units?|x[ _]?units?|time units?)$/;
const VALUE_UNIT = /^(vertical units?|y[ _]?units?|y_unit_label)$/;
const OTHER = /^(record|memory|vertical|horizontal|trigger|probe|firmware|model|serial|filter|yzero|segment)\b/;
const PREFIXES: Readonly<Record<string, number>> = { '': 1, k: 1e3, K: 1e3, M: 1e6, G: 1e9 };

/** A row such as `Record Length,1000`, whose number is no sample. */
export function isSetting({ cells }: Row): boolean {
  const key = keyOf(cells[0] ?? '');
  return [INTERVAL, RATE, OTHER].some((pattern) => pattern.test(key));
}

export function settingsIn(rows: readonly Row[]): Settings {
  let interval: number | undefined;
  let timeUnit: string | undefined;
  let valueUnits: string[] | undefined;
  for (const [written, ...rest] of rows.flatMap((row, i) => entriesIn(row, rows[i + 1]))) {
    const key = keyOf(written);
    // Siglent writes `CH1:V`.
    const values = rest.map((value) => value.replace(/^ch\d+: */i, ''));
    const unit = /[([](.+)[)\]]/.exec(written)?.[1] ?? (/^\p{L}+$/u.test(values[1] ?? '') ? values[1] : '');
    if (INTERVAL.test(key)) interval ??= secondsIn(values[0] ?? '', unit);
    else if (RATE.test(key)) interval ??= periodIn(values[0] ?? '', unit);
    else if (TIME_UNIT.test(key)) timeUnit ??= values[0];
    else if (VALUE_UNIT.test(key)) valueUnits ??= values.filter(Boolean);
    // GW Instek gives the screen's unit, and then the converter's counts under this heading.
    else if (key === 'waveform data') valueUnits = undefined;
  }
  return { interval, timeUnit, valueUnits };
}

/**
 * Tektronix's TDS and DPO put the settings in columns 1 to 3, beside the first times and values in columns 4 and 5.
 * Further channels repeat those six columns. Gives a name to each column of data, or undefined for any other layout.
 */
export function namesBesideSettings(rows: readonly Row[]): Map<number, string> | undefined {
  const cells = rows[0]?.cells ?? [];
  if (keyOf(cells[0] ?? '') !== 'record length' || !numberIn(cells[3]) || !numberIn(cells[4])) return undefined;
  const names = new Map([[3, 'time (s)']]);
  for (let at = 0; numberIn(cells[at + 4]); at += 6) {
    const setting = (key: string): string | undefined =>
      rows.find((row) => keyOf(row.cells[at] ?? '') === key)?.cells[at + 1];
    const unit = setting('vertical units');
    const suffix = unit ? ` (${unitSize(unit, VOLTAGE) === 1 ? 'V' : unit})` : '';
    names.set(at + 4, (setting('source') ?? 'value') + suffix);
  }
  return names;
}

/**
 * The settings in a row, each a key and its values: `Sample Interval,1e-6`, `; Samplerate: 1 MHz`, or `tInc = 1e-6` in
 * a header's cell.
 */
function entriesIn({ cells }: Row, next: Row | undefined): string[][] {
  // Rigol has `Start,Increment` in the header, and the numbers below.
  const increment = cells.findIndex((cell, i) => /^increment$/i.test(cell) && /^start$/i.test(cells[i - 1] ?? ''));
  if (increment >= 0) return [['increment', next?.cells[increment] ?? '', 's']];
  const inCells = cells.map((cell) => /^([^:=]{1,40})[:=]\s*(\S.*)$/.exec(cell)?.slice(1));
  return [...inCells.filter((entry) => entry !== undefined), ...(cells.length > 1 ? [[...cells]] : [])];
}

function keyOf(cell: string): string {
  return cell
    .slice(0, 64)
    .replace(/^[#;%/\s]+|[([].*|[\s:=]+$/g, '')
    .trim()
    .toLowerCase();
}

/** Reads a positive number. Undefined for `1,000`, which could be either of two numbers. */
function positive(text: string): { value: number; unit: string } | undefined {
  const number = numberIn(text);
  if (!number || (text.includes(',') && !Number.isNaN(number.point))) return undefined;
  const value = Number.isNaN(number.point) ? number.comma : number.point;
  return value > 0 ? { value, unit: number.unit } : undefined;
}

function secondsIn(text: string, unit: string): number | undefined {
  const number = positive(text);
  // Instruments write a bare interval in seconds, and so with a fraction. A person's `10` may well be milliseconds.
  if (!number || (!number.unit && !unit && /^\d+$/.test(text))) return undefined;
  const size = unitSize(number.unit || unit || 's', TIME);
  return size && number.value * size;
}

function periodIn(text: string, unit: string): number | undefined {
  const number = positive(text.replace(/\/s$|\.$/, ''));
  if (!number) return undefined;
  const written = number.unit || unit || 'Hz';
  const prefix = /^([kKMG]?)(?:Hz|Sa?|SPS|sps)(?:\/s)?$/.exec(written)?.[1];
  const size = prefix === undefined ? unitSize(written, FREQUENCY) : PREFIXES[prefix];
  return size && 1 / (number.value * size);
}
