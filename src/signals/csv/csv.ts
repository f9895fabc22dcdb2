/** A recording from a table of text: a column of values, and a column of times or a rate. */
import { InputError } from '../../errors.ts';
import { decodeText } from '../../text/decode.ts';
import { formatSize, plural } from '../../text/numbers.ts';
import { placeIn } from '../../text/place.ts';
import { quote } from '../../text/printable.ts';
import type { Recording } from '../recording.ts';
import { numberIn } from './cells.ts';
import { chooseColumns } from './columns.ts';
import { cellsOf, findLayout, type Layout } from './layout.ts';
import type { CsvOptions, Warn } from './options.ts';
import type { Row } from './rows.ts';
import { findSerialLog, type SerialLog } from './serial-log.ts';
import { joinTimes } from './split-times.ts';
import { Table } from './table.ts';
import { timingOf } from './times.ts';
import { voltsIn } from './volts.ts';

export const MAX_CSV_BYTES = 32 << 20;

const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^(PK\cC\cD|\xd0\xcf\cQ\xe0)/, 'a workbook or an archive. Save the sheet as CSV'],
  [/^(ID3|fLaC|OggS|FORM....AIF|....ftyp)/s, 'sound in another format. Save it as WAV'],
];

export function readCsv(bytes: Uint8Array, name: string, options: CsvOptions, warn: Warn): Recording {
  const text = textOf(bytes, name);
  const plain = findLayout(text, options.decimal, options.time === undefined && options.rate !== undefined);
  const found = findSerialLog(text, options.decimal);
  const log = found && (found.marked || numberRows(plain) * 2 <= found.layout.sample.length) ? found : undefined;
  const joined = plain && !log ? joinTimes(plain) : undefined;
  const layout = log?.layout ?? joined?.layout ?? plain;
  if (!layout) throw new InputError(`${name}: no row of numbers was found at the start of the file`);

  if (log?.commaLine && !options.decimal) {
    const hint = 'Add ,decimal=comma if they are one, or ,decimal=point';
    throw new InputError(
      `${placeIn(name, log.commaLine)}: a comma stands between two numbers under one label. ${hint}`,
    );
  }

  const { value, timing } = chooseColumns(layout, name, options, warn);
  const table = new Table(name, layout, options, warn);
  const columns = [value, timing.column, timing.date].filter((column) => column !== undefined);
  const rows = log ? readings(log, value, name, warn) : cellsOf(text, layout.delimiter);
  table.read(joined?.join(rows) ?? rows, columns);
  if (table.column(value).length === 0) throw new InputError(`${name}: column ${value + 1} has no values`);
  const times = timingOf(table, timing, log !== undefined && timing.column === log.arrival);
  const values = voltsIn(table, value);
  return { length: values.length, sample: (index) => values[index], timing: times };
}

function textOf(bytes: Uint8Array, name: string): string {
  if (bytes.length > MAX_CSV_BYTES) {
    throw new InputError(`${name}: too large: the limit for a CSV file is ${formatSize(MAX_CSV_BYTES)}`);
  }
  const magic = String.fromCharCode(...bytes.subarray(0, 12));
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(magic));
  if (other) throw new InputError(`${name}: this is ${other[1]}`);
  // DOS ends a file with Ctrl-Z.
  const text = decodeText(bytes.at(-1) === 0x1a ? bytes.subarray(0, -1) : bytes);
  if (text.includes('\0')) throw new InputError(`${name}: this is neither a WAV file nor text`);
  return text;
}

/** How many of the first rows have a number when the text is read as a table. */
function numberRows(layout: Layout | undefined): number {
  return layout?.sample.filter(({ cells }) => layout.numeric.some((column) => numberIn(cells[column]))).length ?? 0;
}

/**
 * Firmware prints messages between its readings. One of them may be a damaged reading, so skipping them gives a
 * warning.
 */
function* readings(log: SerialLog, column: number, name: string, warn: Warn): Generator<Row> {
  let count = 0;
  let first = '';
  yield* log.rows(column, (line, text) => {
    if (count++ === 0) first = `${placeIn(name, line)}: ${quote(text)}`;
  });
  if (count === 0) return;
  const more = count > 1 ? `, as ${plural(count - 1, 'later line')} ${count > 2 ? 'are' : 'is'}` : '';
  warn(`${first} is unlike the readings and is left out${more}. Delete such lines, or begin them with #`);
}
