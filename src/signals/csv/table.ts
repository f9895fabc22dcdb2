/** The cells of the columns that are needed, and the numbers in them. */
import { InputError } from '../../errors.ts';
import { formatCount } from '../../text/numbers.ts';
import { placeIn } from '../../text/place.ts';
import { quote } from '../../text/printable.ts';
import { MAX_PLAUSIBLE_VOLTS } from '../signal.ts';
import { type Dimension, unitSize, VOLTAGE } from '../units.ts';
import { type DecimalMark, numberIn } from './cells.ts';
import type { Layout } from './layout.ts';
import type { CsvOptions, Warn } from './options.ts';
import { isComment, type Row } from './rows.ts';

/** As many rows as a spreadsheet holds. */
const MAX_CSV_ROWS = 1 << 20;
/** The rows that people add under a table. */
const SUMMARY = /^(grand total|totals?|sum|summe|average|mean|mittelwert|min(imum)?|max(imum)?|std ?dev):?$/i;
const DECIMAL_HINT = 'Add ,decimal=point or ,decimal=comma';

export class Table {
  private readonly cells = new Map<number, string[]>();
  private readonly lines: number[] = [];
  private decimal: DecimalMark | undefined;

  constructor(
    private readonly name: string,
    readonly layout: Layout,
    readonly options: CsvOptions,
    private readonly warn: Warn,
  ) {
    this.decimal = options.decimal;
  }

  read(rows: Iterable<Row>, columns: readonly number[]): void {
    const { firstLine, width, delimiter } = this.layout;
    for (const column of columns) this.cells.set(column, []);
    let summaries = 0;
    for (const row of rows) {
      if (row.line < firstLine || isComment(row)) continue;
      const index = this.lines.push(row.line) - 1;
      if (index === MAX_CSV_ROWS) this.fail(index, `too many rows: the limit is ${formatCount(MAX_CSV_ROWS)}`);
      if (row.unclosed) this.fail(index, 'a quotation mark is never closed');
      if (row.cells.length > width && numberIn(row.cells[width])) {
        const commas = delimiter === ',' ? '. Between commas, a number with a comma in it needs quotes' : '';
        this.fail(index, `the row has ${row.cells.length} cells, where ${width} were expected${commas}`);
      }
      summaries = SUMMARY.test(row.cells[0]) ? summaries + 1 : 0;
      for (const [column, cells] of this.cells) cells.push(row.cells[column] ?? '');
    }
    // If every row begins with such a word, it is a label of the data.
    if (summaries < this.lines.length)
      for (const list of [this.lines, ...this.cells.values()]) list.length -= summaries;
  }

  /** For a log that has its newest row first. */
  reverse(): void {
    for (const list of [this.lines, ...this.cells.values()]) list.reverse();
  }

  fail(index: number, cause: string): never {
    throw new InputError(`${placeIn(this.name, this.lines[index])}: ${cause}`);
  }

  assume(index: number, guess: string): void {
    this.warn(`${placeIn(this.name, this.lines[index])}: ${guess}`);
  }

  column(column: number): readonly string[] {
    return this.cells.get(column) as string[];
  }

  header(column: number): string {
    return this.layout.names[column] ?? '';
  }

  /** The first row whose number has no unit of its own, or -1. */
  firstBare(column: number): number {
    return this.column(column).findIndex((cell) => !numberIn(cell)?.unit);
  }

  /** `size` is the unit of a cell that has none of its own. */
  numbers(column: number, dimension: Dimension, size: number): number[] {
    return this.column(column).map((cell, index) => {
      if (cell === '') this.fail(index, `column ${column + 1} is empty`);
      const number = numberIn(cell);
      const unit = number?.unit ? unitSize(number.unit, dimension) : size;
      if (!number || !unit) this.fail(index, `${quote(cell)} in column ${column + 1} is not a ${dimension.name}`);
      const { point, comma } = number;
      if (Number.isNaN(point)) return comma * unit;
      if (Number.isNaN(comma) || comma === point) return point * unit;
      this.decimal ??= this.shownMark();
      const doubt = `${quote(cell)} could be ${point} or ${comma}`;
      const mark = this.decimal ?? this.usualMark(cell) ?? this.fail(index, `${doubt}. ${DECIMAL_HINT}`);
      const grouped = Math.abs(mark === 'point' ? comma : point) * unit * (this.options.gain ?? 1);
      // Beside commas, a point is a decimal point. Nor is there a doubt if the other reading is no voltage for a mote.
      const plain = this.layout.delimiter === ',' || (dimension === VOLTAGE && grouped > MAX_PLAUSIBLE_VOLTS);
      if (!this.decimal && !plain) this.assume(index, `${doubt}, and is taken as ${number[mark]}. ${DECIMAL_HINT}`);
      this.decimal = mark;
      return number[mark] * unit;
    });
  }

  /** The decimal mark of the cells that can be read in only one way, if they agree. */
  private shownMark(): DecimalMark | undefined {
    const marks = new Set<DecimalMark>();
    for (const cells of this.cells.values()) {
      for (const cell of cells) {
        const number = numberIn(cell);
        if (Number.isNaN(number?.comma)) marks.add('point');
        if (Number.isNaN(number?.point)) marks.add('comma');
      }
    }
    return marks.size === 1 ? [...marks][0] : undefined;
  }

  /** Semicolons go with decimal commas, and the other delimiters with points. Digits in groups are never assumed. */
  private usualMark(cell: string): DecimalMark | undefined {
    const usual = this.layout.delimiter === ';' ? 'comma' : 'point';
    return cell.includes(usual === 'comma' ? ',' : '.') ? usual : undefined;
  }
}

/** For a message: `column 2 "light"`, or `columns 2, 3`. */
export function describeColumns(columns: readonly number[], names: readonly string[]): string {
  const listed = 8;
  const items = columns
    .slice(0, listed)
    .map((column) => `${column + 1}${names[column] ? ` ${quote(names[column])}` : ''}`);
  return `column${columns.length > 1 ? 's' : ''} ${items.join(', ')}${columns.length > listed ? ' and more' : ''}`;
}
