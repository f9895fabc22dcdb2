/**
 * What a serial monitor saves: lines that firmware printed, each perhaps behind the time at which it arrived.
 *
 *     14:03:07.250 -> 0.50                        the Arduino IDE; PlatformIO has `>`
 *     [2024-03-05 14:03:07.250] 0.50,1.25         Tera Term and minicom; CoolTerm has a tab and no brackets
 *     light:0.50,battery:2.90                     for the Arduino plotter
 *     Voltage = 0.50 V
 *
 * The printed numbers are columns 1 and up. The monitor's time comes after them.
 */
import { splitLines } from '../../text/decode.ts';
import { type DecimalMark, numberIn } from './cells.ts';
import { isUnit } from './header.ts';
import { type Layout, SAMPLE_CHARACTERS, SAMPLE_ROWS } from './layout.ts';
import { isComment, type Row } from './rows.ts';
import { stampIn } from './stamps.ts';

export interface SerialLog {
  readonly layout: Layout;
  /** Whether the times are marked off as only a serial monitor does it, with brackets or an arrow. */
  readonly marked: boolean;
  /** A line such as `light: 0,50`, which has one number or two, if no number of the log has a point. */
  readonly commaLine: number | undefined;
  /** The column of the monitor's times, if it has them. */
  readonly arrival: number | undefined;
  /** The lines that give `column`. `skip` is told of each line that fits no column. */
  rows(column: number, skip: (line: number, text: string) => void): Generator<Row>;
}

interface Field {
  /** The number's label; empty for a bare number. */
  readonly label: string;
  readonly cell: string;
}

interface Line {
  readonly line: number;
  readonly stamp: string;
  readonly marked: boolean;
  readonly text: string;
  /** The line's numbers. Empty if it is not made of numbers and their labels. */
  readonly fields: readonly Field[];
}

const LONGEST_LINE = 400;
/** Text with more labels than this is no log of readings. */
const MAX_COLUMNS = 200;
const MARKED = /^(?:\[([^\]]{5,40})\]:?|(\d[^>]{4,40}?) (?:->|>|→)(?=\s|$))\s*(.*)$/;
const UNMARKED = /^((?:\d[\d./-]{5,9}[T\s])?\d\d?:\d\d:\d\d(?:[.,]\d+(?=[\s:]))?(?: [AP]M)?)(?::| -)?\s+(.*)$/i;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours begin with ESC
const COLOUR = /\x1b\[[\d;]*m/g;
/** Arduino's `print` writes the words for a float that it cannot show. They are kept, to be refused. */
const NUMBER = String.raw`[-+]?(?:\d+(?:MARK\d+)?|\.\d+)(?:e[-+]?\d+)?|-?(?:nan|inf|ovf)\b`;
const LABEL = String.raw`\p{L}[\p{L}\d_ .()[\]/°%-]{0,40}?`;
/** A word after a number is its unit if it touches it, ends the field, or is short and has another word after it. */
const UNIT = String.raw`[\p{L}°%]+(?![\p{L}\d_:=])| [\p{L}°%/]+(?=\s*(?:$|[,;|\t]))| (?:[mu]?[VsA]|%|°?C)(?= +\p{L})`;
const FIELD = String.raw`[\s,;|>]*(?:(${LABEL})(?:\s*[:=]\s*|\s+(?!\d+\s*[:=])))?(${NUMBER})(${UNIT})?(?=$|[\s,;|])`;

/** Reads text as a serial monitor's log. Undefined if it has no such lines. */
export function findSerialLog(text: string, decimal: DecimalMark | undefined): SerialLog | undefined {
  const pattern = new RegExp(FIELD.replace('MARK', decimal === 'comma' ? '[.,]' : '\\.'), 'iuy');
  const start = [...linesOf(splitLines(text.slice(0, SAMPLE_CHARACTERS)).slice(0, SAMPLE_ROWS), pattern)];
  const shapes = commonShapes(start);
  const data = start.filter((line) => shapes.has(shapeOf(line)));
  if (data.length === 0) return undefined;

  const keys = [...new Set(data.flatMap(keysOf))];
  if (keys.length > MAX_COLUMNS) return undefined;
  const stamped = data.filter(({ stamp }) => stamp).length * 2 > data.length;
  const labels = keys.map((key) => key.replace(/#\d+$/, ''));
  if (!stamped && !labels.some(Boolean)) return undefined;
  const header = labels.some(Boolean) ? undefined : headerIn(start[start.indexOf(data[0]) - 1], keys.length);
  const names = (header ?? labels).map((label, column) => label || `value ${column + 1}`);
  if (stamped) names.push('arrival');
  const pointed = data.some(({ fields }) => fields.some(({ cell }) => cell.includes('.')));
  const rowOf = (line: Line): Row => {
    const own = keysOf(line);
    const cells = keys.map((key) => line.fields[own.indexOf(key)]?.cell ?? '');
    return { line: line.line, cells: stamped ? [...cells, line.stamp] : cells, unclosed: false };
  };
  return {
    layout: {
      delimiter: ',',
      firstLine: data[0].line,
      names,
      numeric: names.map((_, column) => column),
      width: names.length,
      sample: data.map(rowOf),
      settings: {},
    },
    marked: data.filter(({ marked }) => marked).length * 2 > data.length,
    commaLine: pointed ? undefined : data.find(({ text }) => /[:=]\s*-?\d+,\d+(?![\d,])/.test(text))?.line,
    arrival: stamped ? keys.length : undefined,
    *rows(column: number, skip: (line: number, text: string) => void): Generator<Row> {
      for (const line of linesOf(splitLines(text), pattern)) {
        const row = shapes.has(shapeOf(line)) ? rowOf(line) : undefined;
        if (row?.cells[column]) yield row;
        // Above the data is what the firmware prints as it starts, unless it looks like data.
        else if (!row && (line.line > data[0].line || /^[-+]?\.?\d/.test(line.text))) skip(line.line, line.text);
      }
    },
  };
}

function* linesOf(lines: readonly string[], pattern: RegExp): Generator<Line> {
  for (const [index, written] of lines.entries()) {
    const whole = written.replace(COLOUR, '').trim();
    const short = whole.length <= LONGEST_LINE;
    const marked = short ? MARKED.exec(whole) : null;
    const unmarked = short && !marked ? UNMARKED.exec(whole) : null;
    const candidate = marked?.[1] ?? marked?.[2] ?? unmarked?.[1] ?? '';
    const stamp = stampIn(candidate)?.time ? candidate : '';
    const text = stamp ? (marked?.[3] ?? unmarked?.[2] ?? '') : whole;
    const line = index + 1;
    if (text === '' || isComment({ line, cells: [text], unclosed: false })) continue;
    yield { line, stamp, marked: Boolean(marked && stamp), text, fields: short ? fieldsIn(text, pattern) : [] };
  }
}

function fieldsIn(printed: string, pattern: RegExp): Field[] {
  // Without its braces and quotes, a line of JSON is labels and numbers too.
  const text = printed.replace(/[{}"]/g, '').replace(/[\s,;|]+$/, '');
  const fields: Field[] = [];
  for (pattern.lastIndex = 0; pattern.lastIndex < text.length; ) {
    const match = pattern.exec(text);
    if (!match) return [];
    fields.push({ label: match[1]?.trim() ?? '', cell: match[2] + (match[3] ?? '') });
  }
  return fields;
}

/** A label, made distinct by how often it has come in the line. */
function keysOf({ fields }: Line): string[] {
  return fields.map(({ label }, i) => `${label}#${fields.slice(0, i).filter((field) => field.label === label).length}`);
}

function shapeOf({ fields }: Line): string {
  return fields.map(({ label }) => `${label}#`).join();
}

/** The commonest kind of line, and the other labelled kinds that recur: firmware may print one reading a line. */
function commonShapes(lines: readonly Line[]): Set<string> {
  const counts = new Map<string, number>();
  for (const shape of lines.map(shapeOf)) if (shape) counts.set(shape, (counts.get(shape) ?? 0) + 1);
  // The later wins a tie, since a banner comes first.
  const ranked = [...counts].reverse().sort((a, b) => b[1] - a[1]);
  const labelled = (shape: string): boolean => /[^#,]/.test(shape);
  const kept = ranked.filter(
    ([shape, count], i) => i === 0 || (count > 1 && labelled(shape) && labelled(ranked[0][0])),
  );
  return new Set(kept.map(([shape]) => shape));
}

/** The names that firmware prints once, above bare numbers. */
function headerIn(line: Line | undefined, count: number): string[] | undefined {
  if (!line || line.text.length > LONGEST_LINE) return undefined;
  const names = line.text.split(/[,;\t|]/.test(line.text) ? /\s*[,;\t|]\s*/ : / +(?![ ([])/);
  if (names.length !== count || names.some((name) => numberIn(name))) return undefined;
  // One word is more likely `Ready` than a name.
  return count > 1 || names[0].split(/[^\p{L}]+/u).some(isUnit) ? names : undefined;
}
