/** Finds the entries in a file of currents, whatever its shape: each one's name, and its number and unit as text. */
import { InputError } from '../errors.ts';
import { rowsOf } from '../signals/csv/rows.ts';
import { splitLines } from '../text/decode.ts';
import { quote } from '../text/printable.ts';
import { suggest } from '../text/suggest.ts';
import { checkName, ENTRIES } from './currents.ts';
import type { Currents } from './energy-types.ts';

export interface WrittenEntry {
  readonly line: number;
  readonly name: keyof Currents;
  /** The number, with the unit that stands beside it or in a column of its own. */
  readonly quantity: string;
  /** Where else a unit may be given, the nearest first: the entry's own name, its column's, a title. */
  readonly labels: readonly string[];
  /** Whether the row has semicolons, in which case a point may well mark thousands. */
  readonly semicolons: boolean;
  /** Whether two cells between commas were put together as one number. */
  readonly joined: boolean;
}

const MAX_LINE = 200;
const NAMES: readonly string[] = ENTRIES;
const HEADING = /^(name|state|entry|key|sep)\b/i;
const UNIT_HEADING = /^(units?|einheit|unité|unidad)$/i;
const NUMBER = /^'?[-+−]?[.,]?[\d０-９]/;
/** A name, perhaps with a unit in brackets, and then what separates it from its value. */
const LEAD = /^([a-z][\w.-]*(?:\s*[([][^()[\]]{1,12}[)\]])?)(\s*[=:]\s*|\s+(?![\s,;|]))(.*)$/i;
/** A name, a number and its unit need no columns, so any marks may separate them. */
const WITH_UNIT = /^([\w.-]+)([\s=:,;]+)([-+]?[\d.][\d.,e+-]*?)([\s,;]*)([mnuμ]?(?:ah?|v))[\s,;]*$/i;
const NO_ENTRY = /^([\s,;|:=-]*$|```|\/\/|; +\D*$|"?sep=|\[[\w .-]+\]$)/i;

/** `fail` throws for a line. */
export function entriesIn(text: string, fail: (line: number, cause: string) => never): WrittenEntry[] {
  const rows = contentsOf(text);
  const first = rows.findIndex(({ cells }) => cells.some(isName));
  // Titles and an export's details stand above the header, or have no number.
  const headerAt = rows.slice(0, Math.max(0, first)).findLastIndex(({ cells }) => isHeader(cells));
  const entries: WrittenEntry[] = [];
  let header: readonly string[] = [];
  const titles: string[] = [];
  for (let i = 0; i < rows.length; i++) {
    const { line, content, cells } = rows[i];
    try {
      if (content.length > MAX_LINE) throw notAnEntry(content);
      const named = cells.some(isName);
      const onlyNames = cells.filter(isName).length > 1 && !cells.some((cell) => NUMBER.test(cell));
      if (onlyNames && rows[i + 1]) entries.push(...acrossEntries(cells, rows[++i]));
      else if (!named && isHeader(cells) && (i < first || HEADING.test(content))) {
        // What looked like the header was a title.
        if (i < first && cells[0] && header.length > 0) titles.unshift(header.join(', '));
        header = withUnits(header, cells, i < first);
      } else if (!named && (i < headerAt || HEADING.test(content) || (i < first && isTitle(cells))))
        titles.unshift(content);
      else entries.push(entryIn(rows[i], header, titles));
    } catch (error) {
      if (error instanceof InputError) fail(line, error.message);
      throw error;
    }
  }
  return entries;
}

interface Content {
  readonly line: number;
  readonly content: string;
  readonly cells: readonly string[];
}

function contentsOf(text: string): Content[] {
  const lines = splitLines(text);
  const opening = lines.map((line) => line.trim()).find((line) => !/^($|```|\/\/|#)/.test(line));
  const isJson = opening?.startsWith('{');
  return lines.flatMap((written, index) => {
    const plain = written.normalize('NFKC').split('#')[0];
    const parts = isJson ? (plain.replace(/\/\/.*|[{}]/g, '').match(/("[^"]*"|[^,])+/g) ?? []) : [plain];
    return parts
      .map((part) => part.trim())
      .filter((content) => !NO_ENTRY.test(content.replaceAll('"', '')))
      .map((content) => ({ line: index + 1, content, cells: content.length > MAX_LINE ? [] : cellsIn(content) }));
  });
}

function cellsIn(content: string): string[] {
  const bare = content.replace(/["{}]/g, '');
  const [, name, before, number, after, unit] = WITH_UNIT.exec(bare) ?? [];
  // Between commas, `8,12` may be two cells.
  const inDoubt = number?.includes(',') && before.includes(',') && !/[;\t]/.test(after);
  if (name && isName(name) && !inDoubt) return [name, number + unit];
  const lead = LEAD.exec(bare);
  // After `name =`, a comma between digits belongs to the number.
  if (lead && !lead[2].includes('\t') && (/[=:]/.test(lead[2]) || (isName(lead[1]) && NUMBER.test(lead[3])))) {
    return [
      lead[1],
      ...lead[3]
        .replace(/^[\s=:,]+/, '')
        .split(/[;|\t]|,(?!\d)/)
        .map((cell) => cell.trim()),
    ];
  }
  const unquoted = content.replace(/"[^"]*"|;$/g, '');
  const delimiter = ['\t', ';', '|', ','].find((mark) => unquoted.includes(mark)) ?? ',';
  const [row] = rowsOf(content.replace(/;$/, ''), delimiter);
  return (row?.cells ?? []).map((cell) => cell.replace(/["{}]/g, ''));
}

/** An entry's name without the unit that may follow it, as in `mcu.active (uA)` or `battery_mAh`. */
function nameIn(cell: string): string {
  const name = cell.replace(/\s*[([].*$|[_ /]([mnuμ]?ah?|m?v)$|\s*[:=]$/i, '');
  return name.toLowerCase().replaceAll('_', '-');
}

function isName(cell: string): boolean {
  return NAMES.includes(nameIn(cell));
}

function isHeader(cells: readonly string[]): boolean {
  return cells.length > 1 && isTitle(cells) && !cells.some((cell) => NUMBER.test(cell));
}

/** Whether a row is a title, and not a misspelt entry. */
function isTitle(cells: readonly string[]): boolean {
  const [lead = '', ...rest] = cells;
  return !rest.some((cell) => NUMBER.test(cell)) && !/^\S+\.\S|^\S+\s+[\d.]/.test(lead) && !suggest(lead, NAMES);
}

/** A row of units under the header, which leaves the first column empty, adds to its names. */
function withUnits(header: readonly string[], cells: readonly string[], above: boolean): readonly string[] {
  return above && /^-?$/.test(cells[0]) && header.length > 0
    ? header.map((name, i) => `${name} ${cells[i] ?? ''}`.trim())
    : cells;
}

function notAnEntry(content: string): InputError {
  return new InputError(`${quote(content)} is not an entry. Write it as in: mcu.active = 8 mA`);
}

function entryIn(
  { line, content, cells }: Content,
  header: readonly string[],
  titles: readonly string[],
): WrittenEntry {
  const at = Math.max(0, cells.findIndex(isName));
  const columns = cells.flatMap((cell, column) => (column !== at && cell ? [column] : []));
  if (columns.length === 0) throw notAnEntry(content);
  const name = checkName(nameIn(cells[at]));
  const second = columns.find((column) => isName(cells[column].split(/[\s=:]/)[0]) && /\d/.test(cells[column]));
  if (second !== undefined) throw new InputError(`${quote(cells[second])} needs a line of its own`);

  let numbers = columns.filter((column) => NUMBER.test(cells[column]));
  // A spreadsheet's row numbers stand before the name.
  if (numbers.some((column) => column > at)) numbers = numbers.filter((column) => column > at);
  const both = numbers.map((column) => cells[column]).join(',');
  const spills = cells.length > header.length || UNIT_HEADING.test(header[numbers[1]] ?? '');
  const joined = numbers.length === 2 && spills && content.includes(both);
  if (numbers.length > 1 && !joined) {
    const headed = numbers.filter((column) => /^(value|current|wert|strom)\b/i.test(header[column] ?? ''));
    if (headed.length !== 1)
      throw new InputError(`${name} has ${numbers.length} numbers. Keep one, or head its column "value"`);
    numbers = headed;
  }
  const column = numbers[0] ?? columns[0];
  const number = joined ? both : cells[column];
  const words = columns.filter((other) => !NUMBER.test(cells[other]) && other !== column);
  const unit =
    words.find((other) => UNIT_HEADING.test(header[other] ?? '')) ??
    words.find((other) => /^([kmnpuμ]?(ah?|v|wh?))$/i.test(cells[other])) ??
    // Without a header, a word after a bare number is its unit, and after that come remarks.
    words.find((other) => other > column && header.length === 0 && /^\S+$/.test(cells[other]));
  const quantity = /\p{L}$/u.test(number) || unit === undefined ? number : number + cells[unit];
  const labels = [cells[at].slice(name.length), header[column] ?? '', ...titles];
  return { line, name, quantity, labels, semicolons: content.includes(';'), joined };
}

/** Reads a table that has the names in one row, and their values in the next. */
function acrossEntries(names: readonly string[], { line, content, cells }: Content): WrittenEntry[] {
  if (cells.length !== names.length)
    throw new InputError(`the next row has ${cells.length} cells for these ${names.length} names`);
  return names.map((cell, column) => {
    const name = checkName(nameIn(cell));
    const labels = [cell.slice(name.length)];
    return { line, name, quantity: cells[column], labels, semicolons: content.includes(';'), joined: false };
  });
}
