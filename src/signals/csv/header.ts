/** The columns' names, from the rows above the data. */
import { TIME, unitSize, VOLTAGE } from '../units.ts';
import { isSampleNumber, unitIn } from './names.ts';
import type { Row } from './rows.ts';
import { isSetting } from './settings.ts';

export function isUnit(text: string): boolean {
  return (unitSize(text, VOLTAGE) ?? unitSize(text, TIME)) !== undefined;
}

/** The columns' names; empty if there is no header. A unit from a row of units follows its name, in brackets. */
export function namesIn(above: readonly Row[], numeric: readonly number[], delimiter: string): string[] {
  const headers = above
    // Leave out the rules under a header, as in Markdown, and remarks that are never a header.
    .filter(
      ({ cells }) =>
        !/^(```|; |=~=~|Step Information:)/.test(cells[0] ?? '') &&
        !cells.every((cell) => /^(:?[-=]{3,}:?)?$/.test(cell)),
    )
    .map(({ cells }) => cells.map((cell) => cell.normalize('NFKC').slice(0, 200)))
    .map((cells) => (delimiter === ' ' ? joinUnits(cells) : cells))
    .map(([first = '', ...rest]) => [first.replace(/^(#\s+|%\s*|\/\/\s*)/, ''), ...rest]);
  const names = headers.at(-1) ?? [];
  const upper = headers.at(-2);
  const width = (numeric.at(-1) as number) + 1;
  // Oscilloscopes put the units on a row of their own.
  const units = names.map((name) => name.replace(/^[([]|[)\]]$/g, ''));
  const counts = (unit: string): boolean => isSampleNumber(unit) || /^counter$/i.test(unit);
  // Not `ms,light`, which is the header, with a title of several cells above it.
  const isShort = (unit: string = ''): boolean =>
    unit.length <= 3 || isUnit(unit) || counts(unit) || /^[hms:.]+$/i.test(unit);
  if (upper && upper.length >= Math.max(names.length, width) && !isSetting({ ...above[0], cells: upper })) {
    if (units.some(isUnit) && numeric.every((column) => isShort(units[column]))) {
      return upper.map((name, column) => (/^-?$/.test(units[column] ?? '') ? name : withUnit(name, units[column])));
    }
  }
  // Under the names and units may come a row of short names or of data types.
  const unitOf = (name: string = ''): string | undefined => (unitIn(name, TIME) ?? unitIn(name, VOLTAGE))?.text;
  if (
    upper &&
    names.length >= width &&
    numeric.length > 1 &&
    numeric.every((column) => unitOf(upper[column]) && !unitOf(names[column]))
  ) {
    return names.map((name, column) =>
      unitOf(upper[column]) ? withUnit(name, unitOf(upper[column]) as string) : name,
    );
  }
  // One cell above several columns is a title.
  if (names.length === 1 && width > 1) return [];
  return names.length === 2 && isSetting({ ...above[0], cells: names }) && /^[\d.]/.test(names[1]) ? [] : names;
}

function withUnit(name: string, unit: string): string {
  const hasOwn = /[)\]]$/.test(name) && (unitIn(name, VOLTAGE) ?? unitIn(name, TIME));
  return hasOwn ? name : `${name} (${unit})`;
}

/** Between spaces, `# time (ms)` is one name. */
function joinUnits(words: readonly string[]): string[] {
  return words
    .join(' ')
    .replace(/^[#%] /, '')
    .split(/ (?![([])/);
}
