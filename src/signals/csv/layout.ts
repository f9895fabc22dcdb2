/** Works out from a file's first rows how it is delimited, where its data begins and what its columns are. */
import { type DecimalMark, numberIn } from './cells.ts';
import { isUnit, namesIn } from './header.ts';
import { isComment, type Row, rowsOf } from './rows.ts';
import { isSetting, namesBesideSettings, type Settings, settingsIn } from './settings.ts';
import { stampIn } from './stamps.ts';

export const SAMPLE_ROWS = 500;
export const SAMPLE_CHARACTERS = 1 << 18;
/** The delimiters to try. The earlier wins a tie. A file of one column reads the same with any. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
const BAD_VALUE = /^([+-]?(nan|inf|infinity)|n\/?a|null|none|#[A-Z#]\S+|(\S+ )?[<>~-]?\d+[.,]\d+\S*)$/i;

export interface Layout {
  readonly delimiter: string;
  readonly firstLine: number;
  /** The columns' names. Empty if there is no header. */
  readonly names: readonly string[];
  /** The columns that hold numbers or times, from 0. */
  readonly numeric: readonly number[];
  /** The most cells that a row should have. */
  readonly width: number;
  /** The first rows of data. */
  readonly sample: readonly Row[];
  readonly settings: Settings;
}

/** `oneColumn`: the caller's options would make sense of a file that has a single column. */
export function findLayout(text: string, decimal: DecimalMark | undefined, oneColumn: boolean): Layout | undefined {
  const start = text.slice(0, SAMPLE_CHARACTERS);
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(start)?.[1];
  const delimiter = declared ?? bestDelimiter(start);
  const layout = layoutOf(sample(start, delimiter), delimiter);
  if (!layout || delimiter !== ',' || declared || decimal === 'point') return layout;

  // A single column with decimal commas looks like two columns of whole numbers.
  const data = layout.sample;
  if (!data.every(({ cells }) => /^[-−]?\d+(;\d+(e[+-]?\d+)?)?$/i.test(cells.join(';')))) return layout;
  const single = layoutOf(sample(start, '\t'), '\t');
  const headed = single?.names.length === 1 && layout.names.length === 0;
  const ragged = data.some(({ cells }) => cells.length === 1) && layout.names.length < 2;
  return oneColumn && (decimal === 'comma' || headed || ragged) ? single : layout;
}

/** The rows of a table. Between spaces, `2:03:07 PM` and `0.5 V` are one cell each. */
export function* cellsOf(text: string, delimiter: string): Generator<Row> {
  if (delimiter !== ' ') return yield* rowsOf(text, delimiter);
  for (const row of rowsOf(text, delimiter)) {
    const cells: string[] = [];
    for (const cell of row.cells) {
      const follows =
        /^\D/.test(cell) && (/^[ap]m$/i.test(cell) || isUnit(cell)) && /^[-+]?[\d.,:]+$/.test(cells.at(-1) ?? '');
      cells.push(follows ? `${cells.pop()} ${cell}` : cell);
    }
    yield { ...row, cells };
  }
}

function sample(text: string, delimiter: string): Row[] {
  const rows = [];
  for (const row of cellsOf(text, delimiter)) if (rows.push(row) === SAMPLE_ROWS) break;
  return rows;
}

function isNumeric(cell: string | undefined): boolean {
  const number = numberIn(cell);
  return number ? number.unit === '' || isUnit(number.unit) : stampIn(cell) !== undefined;
}

function isDate(cell: string | undefined): boolean {
  const stamp = stampIn(cell);
  return stamp !== undefined && !stamp.time;
}

function numericColumns(row: Row): number[] {
  return isComment(row) ? [] : row.cells.flatMap((cell, column) => (isNumeric(cell) ? [column] : []));
}

/** The delimiter that gives the most numbers, and then the fewest other cells beside them. */
function bestDelimiter(text: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    let numbers = 0;
    let others = 0;
    for (const row of sample(text, delimiter)) {
      const count = numericColumns(row).length;
      // Numbers in a title or a remark do not make a table of words.
      if (count === 0 || (delimiter === ' ' && count < row.cells.length)) continue;
      // A space between a date and its time does not show that spaces divide the cells.
      numbers += delimiter === ' ' ? count - row.cells.filter(isDate).length : count;
      others += row.cells.length - count;
    }
    return { delimiter, numbers, others };
  });
  return scores.sort((a, b) => b.numbers - a.numbers || a.others - b.others)[0].delimiter;
}

function layoutOf(rows: readonly Row[], delimiter: string): Layout | undefined {
  const beside = namesBesideSettings(rows);
  if (beside) {
    const width = rows[0].cells.length;
    const names = Array.from({ length: width }, (_, column) => beside.get(column) ?? '');
    return {
      delimiter,
      firstLine: rows[0].line,
      names,
      numeric: [...beside.keys()],
      width,
      sample: rows,
      settings: {},
    };
  }
  // The data is the pattern of numeric columns that accounts for the most numbers.
  const patterns = rows.map((row) =>
    isSetting(row) && row.cells.length <= 3 && !isRepeated(row, rows) ? [] : numericColumns(row),
  );
  const totals = new Map<string, number>();
  for (const pattern of patterns) totals.set(pattern.join(), (totals.get(pattern.join()) ?? 0) + pattern.length);
  const most = Math.max(0, ...totals.values());
  if (most === 0) return undefined;
  const last = patterns.findLastIndex((pattern) => totals.get(pattern.join()) === most);
  const numeric = patterns[last];
  let first = patterns.findIndex((pattern) => pattern.join() === numeric.join());
  const { cells } = rows[first];
  while (first > 0 && isBadData(rows[first - 1], numeric, cells, first === 1)) first--;
  const above = rows.slice(0, first);
  const names = namesIn(above, numeric, delimiter);
  // Between spaces, one name stands over both a date and its time.
  const date = cells.findIndex(isDate);
  if (delimiter === ' ' && date >= 0 && names.length === cells.length - 1) names.splice(date, 0, 'date');
  return {
    delimiter,
    firstLine: rows[first].line,
    names,
    numeric,
    width: names.length || cells.length,
    sample: rows.slice(first).filter((row) => !isComment(row)),
    settings: settingsIn(above),
  };
}

/** Whether a row's label comes again, as that of a row of data does. A setting is given only once. */
function isRepeated(row: Row, rows: readonly Row[]): boolean {
  return rows.some((other) => other !== row && other.cells[0] === row.cells[0]);
}

/** A first row with a bad value is to be complained of, and not taken for the header. */
function isBadData(row: Row, numeric: readonly number[], good: readonly string[], topmost: boolean): boolean {
  if (isComment(row) || isSetting(row)) return false;
  // A title may give the date of a table of numbers.
  if (row.cells.some((cell) => stampIn(cell)) && !good.some((cell) => stampIn(cell))) return false;
  const lead = row.cells[numeric[0]] ?? '';
  if (isDate(lead) && row.cells.length === 1) return false;
  if (isNumeric(lead) || BAD_VALUE.test(lead.slice(0, 64))) return true;
  // A header may name its later columns by whole numbers.
  const isData = (cell: string = ''): boolean => isNumeric(cell) && !(topmost && /^\d+$/.test(cell));
  return numeric.some((column) => isData(row.cells[column]));
}
