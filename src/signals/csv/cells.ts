/** Numbers, as spreadsheets and loggers write them. */
import { MAX_NUMBER } from '../units.ts';

export type DecimalMark = 'point' | 'comma';

export interface NumberCell {
  /**
   * The value with each decimal mark; NaN where the cell cannot be read with it. `1,234` can be read with both, and
   * differently.
   */
  readonly point: number;
  readonly comma: number;
  readonly unit: string;
}

/** Longer text is no number, and is not worth the patterns' time. */
export const LONGEST = 64;

const PLAIN = /^-?\d{1,20}$/;
/** The usual cell, which cannot be digits in groups. */
const PLAIN_POINT = /^-?(?:0\.\d+|\d{1,20}\.(?:\d\d?|\d{4,}))$/;
const FULL_WIDTH = /[\uff01-\uff5e]/g;
const PARTS = /^'?([+\-−]?)([\d.,](?:[\d.,'’\s]*[\d.,])?)(e[+\-−]?\d+)?\s*([a-zµμ]*)$/i;
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.(\d*))?$/;
const WITH_COMMA = /^(\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,(\d+))?$/;

export function numberIn(cell: string | undefined): NumberCell | undefined {
  if (cell === undefined || cell.length > LONGEST) return undefined;
  if (PLAIN.test(cell)) return { point: Number(cell), comma: Number(cell), unit: '' };
  if (PLAIN_POINT.test(cell)) return { point: Number(cell), comma: Number.NaN, unit: '' };
  const parts = PARTS.exec(cell.replace(FULL_WIDTH, (character) => character.normalize('NFKC')));
  if (!parts) return undefined;
  const [, sign, digits, exponent = '', unit] = parts;
  const read = (pattern: RegExp): number => {
    const match = pattern.exec(digits);
    if (!match) return Number.NaN;
    const value = Number(`${sign}${match[1].replace(/\D/g, '')}.${match[2] ?? ''}${exponent}`.replaceAll('−', '-'));
    return Math.abs(value) <= MAX_NUMBER ? value : Number.NaN;
  };
  const point = read(WITH_POINT);
  const comma = read(WITH_COMMA);
  return Number.isNaN(point) && Number.isNaN(comma) ? undefined : { point, comma, unit };
}
