/** A file of currents: one `mcu.active = 8 mA` a line, the same as columns of a spreadsheet, or a flat JSON object. */
import { InputError } from '../errors.ts';
import { type DecimalMark, numberIn } from '../signals/csv/cells.ts';
import { type Dimension, joinPrefixes, unitSize, VOLTAGE } from '../signals/units.ts';
import { plural } from '../text/numbers.ts';
import { placeIn } from '../text/place.ts';
import { printable, quote } from '../text/printable.ts';
import { checkValue } from './currents.ts';
import { entriesIn, type WrittenEntry } from './currents-rows.ts';
import type { Currents } from './energy-types.ts';

export const MAX_CURRENTS_BYTES = 64 << 10;

const CURRENT: Dimension = {
  name: 'current',
  example: '8mA or 20uA',
  units: [
    [/^(a|amps?|amperes?)$/, 1e3],
    [/^(ma|milliamps?|milliamperes?)$/, 1],
    [/^([uµμ]a|microamps?|microamperes?)$/, 1e-3],
    [/^(na|nanoamps?|nanoamperes?)$/, 1e-6],
  ],
};

const CAPACITY: Dimension = {
  name: 'capacity',
  example: '2000mAh',
  units: [
    [/^ah$/, 1e3],
    [/^mah$/, 1],
  ],
};

/** What an entry measures, its unit, and the range in which a mote's value lies. */
interface Kind {
  readonly dimension: Dimension;
  readonly unit: string;
  readonly least: number;
  readonly most: number;
}

const SUPPLY: Kind = { dimension: VOLTAGE, unit: 'V', least: 0.5, most: 20 };
const BATTERY: Kind = { dimension: CAPACITY, unit: 'mAh', least: 10, most: 1e5 };
const DRAW: Kind = { dimension: CURRENT, unit: 'mA', least: 0, most: 999 };

export interface CurrentsFile {
  readonly currents: Partial<Currents>;
  /** What had to be assumed. Each message names its line, the assumption, and how to settle it. */
  readonly guesses: readonly string[];
}

/** `unit` is that of the currents which the file gives none for. It also confirms V and mAh for the other entries. */
export function parseCurrents(text: string, fileName: string, unit?: string): CurrentsFile {
  const given = unit === undefined ? undefined : unitSize(unit, CURRENT);
  if (unit !== undefined && !given)
    throw new InputError(`${quote(unit)} is not a unit of current. Write A, mA, uA or nA`);
  const fail = (line: number, cause: string): never => {
    throw new InputError(`${placeIn(fileName, line)}: ${cause}`);
  };
  const entries = entriesIn(text, fail);
  if (entries.length === 0) {
    throw new InputError(`${printable(fileName)}: there is no entry. Write one a line, as in: mcu.active = 8 mA`);
  }
  const mark = shownMark(entries);
  const currents: Partial<Record<keyof Currents, number>> = {};
  const guesses: string[] = [];
  const bare: WrittenEntry[] = [];
  for (const entry of entries) {
    const { line, name } = entry;
    try {
      if (name in currents) throw new InputError(`${name} is given twice`);
      const size = sizeOf(entry) ?? (given && kindOf(name) !== DRAW ? 1 : given);
      const value = numberOf(entry, size ?? 1, mark, (guess) => guesses.push(`${placeIn(fileName, line)}: ${guess}`));
      // Scaling by a power of ten leaves noise in the last digits.
      currents[name] = checkValue(name, Number((value * (size ?? 1)).toPrecision(12)));
      if (size === undefined && value !== 0) bare.push(entry);
    } catch (error) {
      if (error instanceof InputError) fail(line, error.message);
      throw error;
    }
  }
  if (bare.length > 0) guesses.push(`${placeIn(fileName, bare[0].line)}: ${missingUnits(bare)}`);
  return { currents, guesses };
}

function kindOf(name: keyof Currents): Kind {
  return name === 'supply' ? SUPPLY : name === 'battery' ? BATTERY : DRAW;
}

/** The size of the unit that the file gives for an entry. A header's `uA` says nothing of the supply. */
function sizeOf({ name, quantity, labels }: WrittenEntry): number | undefined {
  const { dimension } = kindOf(name);
  const refuse = (text: string): never => {
    throw new InputError(`${quote(text)} is not a ${dimension.name}. Write it as in ${dimension.example}`);
  };
  const { unit } = numberIn(quantity) ?? refuse(quantity.replace(/(?<=\d) +(?=\D+$)/, ''));
  if (unit) return unitSize(unit, dimension) ?? refuse(quantity.replaceAll(' ', ''));
  for (const [index, label] of labels.entries()) {
    // In `board A` and `at 3 V`, the letter is not the entries' unit.
    const words = joinPrefixes(label)
      .replace(/[\d.]+ ?\p{L}+|(?<!\bin) [aAV]\b/gu, ' ')
      .split(/\P{L}+/u);
    const sizes = new Set(words.filter((word) => word !== 'a').flatMap((word) => unitSize(word, dimension) ?? []));
    if (sizes.size === 1) return [...sizes][0];
    const bracketed = /[([]([^)\]]+)[)\]]/.exec(label)?.[1];
    const foreign =
      index === 0 ? bracketed : index === 1 && dimension === CURRENT && /^.?(w|wh|j|ah)$/i.test(bracketed ?? '');
    if (foreign) refuse(`${quantity} ${bracketed}`);
  }
  return undefined;
}

/** The decimal mark of the numbers that can be read in only one way, if they agree. */
function shownMark(entries: readonly WrittenEntry[]): DecimalMark | undefined {
  const numbers = entries.flatMap(({ quantity }) => numberIn(quantity) ?? []);
  const points = numbers.some(({ comma }) => Number.isNaN(comma));
  const commas = numbers.some(({ point }) => Number.isNaN(point));
  return points === commas ? undefined : points ? 'point' : 'comma';
}

/** `2.200` and `2,200` are 2200 only if the file's other numbers show it, and a mote could have that value. */
function numberOf(
  entry: WrittenEntry,
  size: number,
  mark: DecimalMark | undefined,
  warn: (guess: string) => void,
): number {
  const { name, quantity, semicolons, joined } = entry;
  const { point, comma } = numberIn(quantity) as { point: number; comma: number };
  if (Number.isNaN(point) && joined)
    warn(`two cells are taken as the one number ${comma}. Put it in quotes, or use a point`);
  if (Number.isNaN(point)) return comma;
  if (Number.isNaN(comma) || comma === point) return point;

  const written: DecimalMark = quantity.includes(',') ? 'comma' : 'point';
  const [decimal, grouped] = written === 'comma' ? [comma, point] : [point, comma];
  const { least, most } = kindOf(name);
  const fits = (value: number): boolean => value * size >= least && value * size <= most;
  if (mark && mark !== written && fits(grouped)) return grouped;
  const doubt = `the ${written} in ${quote(quantity)} may mark decimals or thousands`;
  const hint = `Write ${grouped}, or ${decimal.toFixed(4)}`;
  if (written === 'comma' && mark !== 'comma') throw new InputError(`${doubt}. ${hint}`);
  if (fits(grouped) && (!fits(decimal) || (semicolons && !mark))) warn(`${doubt}, and is taken as ${decimal}. ${hint}`);
  return decimal;
}

function missingUnits([first, ...more]: readonly WrittenEntry[]): string {
  const others = more.length > 0 ? ` (${plural(more.length, 'later line')} too: V, mAh or mA)` : '';
  const hint =
    "Write the unit beside each number or in the header, or give --currents-unit mA (loadCurrents: { unit: 'mA' })";
  return `${first.name} has no unit, and is taken as ${kindOf(first.name).unit}${others}. ${hint}`;
}
