/** Which column holds the values, and which the times. */
import { InputError } from '../../errors.ts';
import { placeIn } from '../../text/place.ts';
import { printable, quote } from '../../text/printable.ts';
import { didYouMean } from '../../text/suggest.ts';
import { TIME, unitSize, VOLTAGE } from '../units.ts';
import { numberIn } from './cells.ts';
import type { Layout } from './layout.ts';
import { foreignUnitIn, isRowNumber, isSampleNumber, timeRank, unitIn, withoutUnit } from './names.ts';
import type { CsvOptions, Warn } from './options.ts';
import { stampIn } from './stamps.ts';
import { describeColumns } from './table.ts';

export type Timing =
  | { readonly kind: 'times'; readonly column: number; readonly date?: number }
  /** Samples come at `rate`. `column` has their numbers, if the table does. */
  | { readonly kind: 'rate'; readonly rate: number; readonly column?: number; readonly date?: undefined };

export interface Columns {
  readonly value: number;
  readonly timing: Timing;
}

const RATE_HINT = 'Say how fast the samples come, as in ,rate=1kHz';

export function chooseColumns(layout: Layout, name: string, options: CsvOptions, warn: Warn): Columns {
  const chooser = new Chooser(layout, placeIn(name, layout.firstLine), options, warn);
  const timing = chooser.timing();
  return { value: chooser.value(timing), timing };
}

class Chooser {
  private readonly chosen: number | undefined;
  /** The columns of numbers and times, without the one that the user has named for the values. */
  private readonly others: readonly number[];

  constructor(
    private readonly layout: Layout,
    private readonly place: string,
    private readonly options: CsvOptions,
    private readonly warn: Warn,
  ) {
    this.chosen = options.column === undefined ? undefined : this.find(options.column);
    this.others = layout.numeric.filter((column) => column !== this.chosen);
  }

  timing(): Timing {
    const { time, rate, timeUnit } = this.options;
    const { interval } = this.layout.settings;
    // A last column called `sample` holds the values, unless another does.
    const hasValues = this.chosen !== undefined || this.others.some((column) => this.isVoltage(column));
    const counters = this.others.slice(0, hasValues ? undefined : -1).filter((column) => this.counts(column));
    const samples = counters.find((column) => isSampleNumber(this.name(column)));
    if (rate !== undefined) return { kind: 'rate', rate, column: samples };

    const column = time === undefined ? this.namedTime() : this.find(time);
    if (column !== undefined && (timeUnit !== undefined || !isSampleNumber(this.name(column))))
      return this.dated(column);

    const counter = column ?? samples ?? counters[0];
    if (timeUnit !== undefined && counter !== undefined) return { kind: 'times', column: counter };
    const unnamed = column === undefined && samples === undefined ? this.unnamedTime() : undefined;
    // Beside a stated rate, a column is taken for the times only if it keeps to that rate.
    if (interval !== undefined && timeUnit === undefined && (unnamed === undefined || !this.steps(unnamed, interval))) {
      const index = unnamed !== undefined && this.steps(unnamed, 1) ? unnamed : undefined;
      return { kind: 'rate', rate: 1 / interval, column: column ?? samples ?? index };
    }
    if (unnamed !== undefined) {
      this.warn(
        `${this.place}: ${this.list([unnamed])} is taken for the times. Add ,time=${unnamed + 1} if it is, or ,rate=`,
      );
      return { kind: 'times', column: unnamed };
    }
    const cause =
      counter === undefined
        ? 'there is no column of times'
        : `${this.list([counter])} counts samples, and there is no column of times`;
    return this.fail(`${cause}. ${RATE_HINT}`);
  }

  value(timing: Timing): number {
    if (this.chosen !== undefined) return this.chosen;
    const free = this.others.filter((column) => column !== timing.column && column !== timing.date);
    const rest = free.filter((column) => this.rank(column) === 0);
    const values = rest.length > 1 ? rest.filter((column) => !this.counts(column)) : rest;
    if (values.length === 1) return values[0];
    // Row numbers, and then the ADC's `count`.
    if (values.length === 0 && rest.length === 2 && this.name(rest[0]) === '') return rest[1];
    if (values.length === 0) return this.fail('there is no column of values. Name one, as in ,column=2');
    const volts = values.filter((column) => this.isVoltage(column));
    if (volts.length === 1) {
      const guess = `of ${this.list(values)}, the one in volts is taken for the values`;
      this.warn(`${this.place}: ${guess}. Add ,column=${volts[0] + 1} if it is`);
      return volts[0];
    }
    const { delimiter, numeric } = this.layout;
    const split = delimiter === ',' && numeric.filter((column) => !stampIn(this.cell(column))).length === 2;
    const hint = `Choose, as in ,column=${values[values.length - 1] + 1}${split ? ', or add ,decimal=comma if they are one' : ''}`;
    return this.fail(`the values could be in ${this.list(values)}. ${hint}`);
  }

  /** The column whose name or cells say that it holds times. */
  private namedTime(): number | undefined {
    const timed = this.others.filter((column) => this.rank(column) > 0);
    // A date alone is the time only if nothing else is.
    const finer = timed.filter((column) => !this.isDate(column));
    const candidates = finer.length > 0 ? finer : timed;
    // LabVIEW and Rigol put a column of times before each column of values.
    const paired = candidates.length > 1 && candidates.every((column, i) => column === 2 * i);
    const own = paired ? candidates.find((column) => column + 1 === this.chosen) : undefined;
    if (own !== undefined) return own;
    const [best] = [...candidates].sort((a, b) => this.rank(b) - this.rank(a));
    if (best === undefined) return undefined;
    // `latency (ms)` beside `time` is no rival, but `Minute` beside `Second` is.
    const rivals = candidates.filter((column) => column !== best && this.rank(column) > 1);
    if (rivals.length > 0 || this.rank(best) === 1) {
      const others = rivals.length > 0 ? `, and not ${this.list(rivals)}` : '';
      this.warn(`${this.place}: ${this.list([best])} is taken for the times${others}. Add ,time=${best + 1} if it is`);
    }
    return best;
  }

  /** The first column that could hold times or, if that does not rise, one that does. */
  private unnamedTime(): number | undefined {
    const { numeric } = this.layout;
    const candidates = this.others.filter(
      (column) => !isRowNumber(this.layout.names[column]) && !this.isVoltage(column) && !this.isMeasure(column),
    );
    const leading = candidates[0] < (this.chosen ?? numeric[numeric.length - 1]) ? candidates[0] : undefined;
    if (numeric.length < 2 || (leading !== undefined && this.rises(leading, false))) return leading;
    return candidates.find((column) => this.layout.sample.length > 1 && this.rises(column, true)) ?? leading;
  }

  /** A time of day goes with the column that has its date. */
  private dated(column: number): Timing {
    const date = this.isDate(column) ? column : this.others.find((other) => this.isDate(other));
    const clock = this.isDate(column) ? this.others.find((other) => this.isTimeOfDay(other)) : column;
    const paired = date !== undefined && clock !== undefined && (this.isTimeOfDay(clock) || !stampIn(this.cell(date)));
    return paired ? { kind: 'times', column: clock, date } : { kind: 'times', column };
  }

  private rank(column: number): number {
    const cell = this.cell(column);
    const named = timeRank(this.name(column));
    // A monitor's time is when a line arrived, so the firmware's own time comes before it.
    if (stampIn(cell)) return named === 3 ? 3 : 1.5;
    return named || (unitSize(numberIn(cell)?.unit ?? '', TIME) ? 2 : 0);
  }

  private isDate(column: number): boolean {
    const stamp = stampIn(this.cell(column));
    return stamp ? !stamp.time : /^(date|datum|fecha)$/i.test(this.name(column)) && /^\d+$/.test(this.cell(column));
  }

  private isTimeOfDay(column: number): boolean {
    const stamp = stampIn(this.cell(column));
    return stamp !== undefined && !stamp.date;
  }

  private isVoltage(column: number): boolean {
    const name = this.name(column);
    return Boolean(unitIn(name, VOLTAGE) ?? unitSize(numberIn(this.cell(column))?.unit ?? '', VOLTAGE));
  }

  /** Whether a column is named as a logic analyser's or an oscilloscope's channel. */
  private isMeasure(column: number): boolean {
    const name = this.name(column);
    return /^(logic|(ch|channel|[ad]) ?\d+)$/i.test(name) && !foreignUnitIn(name, TIME);
  }

  /** Whether a column is named as a number of rows or samples, and holds one: `count` may as well be the ADC's. */
  private counts(column: number): boolean {
    if (!isRowNumber(this.layout.names[column])) return false;
    const whole = this.numbers(column).every(Number.isInteger);
    return /^(count|reading|point|samples)/i.test(this.name(column)) ? whole && this.rises(column, true) : true;
  }

  private rises(column: number, strictly: boolean): boolean {
    const numbers = this.numbers(column);
    const ordered = numbers.every((number, i) => !(strictly ? number <= numbers[i - 1] : number < numbers[i - 1]));
    return ordered && (numbers.length < 2 || numbers[0] !== numbers.at(-1));
  }

  /** Whether a column goes up by about `step` a row. */
  private steps(column: number, step: number): boolean {
    const numbers = this.numbers(column);
    const mean = ((numbers.at(-1) as number) - numbers[0]) / (numbers.length - 1);
    return this.rises(column, true) && Math.abs(mean / step - 1) < 0.05;
  }

  /** A column's numbers in the first rows, without regard to which mark is the decimal one. */
  private numbers(column: number): number[] {
    const numbers = this.layout.sample.flatMap(({ cells }) => numberIn(cells[column]) ?? []);
    const comma = numbers.some(({ point }) => Number.isNaN(point));
    return numbers.map((number) => (comma || Number.isNaN(number.point) ? number.comma : number.point));
  }

  private cell(column: number): string {
    const cells = this.layout.sample.slice(0, 20).map((row) => row.cells[column]);
    return cells.find((cell) => numberIn(cell) ?? stampIn(cell)) ?? '';
  }

  private name(column: number): string {
    return this.layout.names[column] ?? '';
  }

  private find(choice: string): number {
    const { names, numeric, width } = this.layout;
    const plain = (text: string): string => text.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ');
    const forms = [
      (name: string): string => name,
      withoutUnit,
      (name: string): string => name.replace(/(?<=\d)V$/, ''),
    ];
    const column = /^\d+$/.test(choice)
      ? Number(choice) - 1
      : forms.map((form) => names.findIndex((name) => plain(form(name)) === plain(choice))).find((index) => index >= 0);
    if (column !== undefined && column >= 0 && column < width) return column;
    const hint = printable(didYouMean(choice, names.map(withoutUnit)));
    return this.fail(`there is no column ${quote(choice)}. The numbers are in ${this.list(numeric)}.${hint}`);
  }

  private list(columns: readonly number[]): string {
    return describeColumns(columns, this.layout.names);
  }

  private fail(cause: string): never {
    throw new InputError(`${this.place}: ${cause}`);
  }
}
