/** The words of one line of a topology file. Errors here name only the cause, and the caller adds the line. */
import { InputError } from '../errors.ts';
import { type Duration, parseDuration } from '../text/duration.ts';
import { formatCount } from '../text/numbers.ts';
import { quote } from '../text/printable.ts';
import { didYouMean } from '../text/suggest.ts';
import { MAX_ID, MAX_MOTES } from './topology.ts';

/** A quoted path, a comment, an arrow, or anything up to a space, a comma or an arrow. */
const WORD = /"[^"]*"?|#.*|<->|->|(?:(?!<?->)[^\s,#])+/g;
/** A word in a spreadsheet's row with semicolons, where a comma is part of a number. */
const CELL_WORD = /"[^"]*"?|#.*|<->|->|(?:(?!<?->)[^\s;#])+/g;
const SEMICOLONS = /^[\s;]*("?[\w-]+"?\s*;|$|#)/;
/** Markdown's fence, and the line that tells a spreadsheet the delimiter. */
const NO_STATEMENT = /^\s*(```|"?sep=.)/i;
const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)([a-z%]*)$/;
/** The words that can follow a time and are not its unit. */
const AFTER_TIME = /^(at|image|boot|drift|battery)$/;
/** The board is not known yet, so a time is checked as at this clock, which allows for 20 years. */
const CHECKING_HZ = 7e6;
const COMMA_ADVICE = 'Write a decimal point, and no comma inside a number';

export interface Quantity {
  /** For messages, as in `a gain`. */
  readonly name: string;
  /** The unit, which may follow the number. */
  readonly unit: string;
  readonly min: number;
  readonly max: number;
}

export class Words {
  /** Says how a comma was read that could also have been meant in another way. */
  doubt: string | undefined = undefined;
  private readonly words: string[];
  /** For each word, what stands between it and the one before. */
  private readonly gaps: string[];
  private position = 0;

  constructor(line: string) {
    const all = NO_STATEMENT.test(line) ? [] : [...line.matchAll(SEMICOLONS.test(line) ? CELL_WORD : WORD)];
    const found = all.filter(([word]) => !word.startsWith('#') && word !== '""');
    this.words = found.map(([word]) => word);
    this.gaps = found.map(({ index }, i) =>
      i === 0 ? '' : line.slice(found[i - 1].index + found[i - 1][0].length, index),
    );
  }

  get done(): boolean {
    return this.position === this.words.length;
  }

  get atNumber(): boolean {
    return NUMBER.test(this.upcoming);
  }

  get atTime(): boolean {
    return this.upcoming === 'at';
  }

  /** Takes the next word if it is `word`, in any letter case. */
  accept(word: string): boolean {
    if (this.done || this.upcoming !== word.toLowerCase()) return false;
    this.position++;
    return true;
  }

  keyword<Keyword extends string>(keywords: readonly Keyword[]): Keyword {
    const known = keywords.find((keyword) => this.accept(keyword));
    if (known) return known;
    const word = this.take(keywords.join(' or '));
    throw new InputError(`${quote(word)} is not one of ${keywords.join(', ')}.${didYouMean(word, keywords)}`);
  }

  number({ name, unit, min, max }: Quantity): number {
    const match = NUMBER.exec(this.upcoming);
    const word = this.take(name);
    if (!match || (match[2] && match[2] !== unit.toLowerCase())) {
      throw new InputError(`${quote(word)} is not ${name}: write a number${unit && `, in ${unit}`}`);
    }
    if (!match[2]) this.accept(unit);
    const value = Number(match[1]);
    if (value >= min && value <= max) return value;
    throw new InputError(
      `${name} is from ${Number.isInteger(min) ? formatCount(min) : min} to ${formatCount(max)}${unit && ` ${unit}`}, not ${quote(word)}`,
    );
  }

  /** Two or three numbers. In `12,5 3` the comma may as well be a decimal one. */
  point(quantity: Quantity): [number, number, number] {
    const start = this.position;
    const [x, y] = [this.number(quantity), this.number(quantity)];
    const z = this.atNumber ? this.number(quantity) : 0;
    const numbers = this.words.flatMap((word, i) => (i > start && i < this.position && /\d/.test(word) ? [i] : []));
    const tight = numbers.filter((i) => this.splitsNumber(i));
    if (tight.length > 0 && tight.length < numbers.length) this.doubtComma(tight[0], 'two numbers');
    return [x, y, z];
  }

  /** `90%` or `0.9`. */
  share(): number {
    const percent = this.upcoming.endsWith('%') || this.words[this.position + 1] === '%';
    const max = percent ? 100 : 1;
    return this.number({ name: 'a share', unit: percent ? '%' : '', min: 0, max }) / max;
  }

  time(): Duration {
    let word = this.take('a time');
    if (this.splitsNumber(this.position)) {
      word = plain(`${word},${this.take('a time')}`).replace(',', '');
      this.doubtComma(this.position - 1, word);
    }
    const bare = /\d$/.test(word);
    const unit = bare && !this.done && !AFTER_TIME.test(this.upcoming) ? this.take('a unit') : '';
    if (/^0+$/.test(word + unit)) return 0;
    parseDuration(word + unit, CHECKING_HZ);
    return (word + unit).toLowerCase();
  }

  path(): string {
    this.take('a file name');
    const word = this.words[this.position - 1];
    if (/\p{Cc}/u.test(word)) throw new InputError(`the file name ${quote(word)} has a control character in it`);
    if (!word.startsWith('"')) return word;
    if (word.length < 3 || !word.endsWith('"')) throw new InputError('a quoted file name is empty or is not closed');
    return word.slice(1, -1);
  }

  id(): number {
    return parseId(this.take("a mote's id"));
  }

  /** `3`, `2-9` or `2..9`. */
  ids(): number[] {
    const word = this.take("a mote's id");
    const range = /^(\d+)(?:-|\.\.)(\d+)$/.exec(word);
    if (!range) return [parseId(word)];
    const [first, last] = [parseId(range[1]), parseId(range[2])];
    if (last < first) throw new InputError(`the range ${quote(word)} runs backwards`);
    return idsFrom(first, last - first + 1);
  }

  /** `10x4`. */
  size(): [columns: number, rows: number] {
    const word = this.take('a size such as 10x10');
    const size = /^0*([1-9]\d{0,8})[x×]0*([1-9]\d{0,8})$/i.exec(word);
    if (!size) throw new InputError(`${quote(word)} is not a size: write columns and rows as in 10x10`);
    return [Number(size[1]), Number(size[2])];
  }

  end(): void {
    if (this.splitsNumber(this.position))
      throw new InputError(`${this.aroundComma(this.position)} could be one number or two. ${COMMA_ADVICE}`);
    if (!this.done) throw new InputError(`${quote(this.words[this.position])} is left over at the end of the line`);
  }

  /** Word processors write a minus sign as U+2212 or as a dash. */
  private get upcoming(): string {
    return plain(this.words[this.position] ?? '')
      .toLowerCase()
      .replace(/^[−–]/, '-');
  }

  /** Whether only a comma separates this word's first digit from the last digit of the word before. */
  private splitsNumber(index: number): boolean {
    return (
      this.gaps[index] === ',' && /^[-+−–]?\d+$/.test(this.words[index - 1]) && /^\d[^.]*$/.test(this.words[index])
    );
  }

  private aroundComma(index: number): string {
    return quote(`${this.words[index - 1]},${this.words[index]}`);
  }

  /** Version 0.1.0 accepted such a comma, so it is no error. */
  private doubtComma(index: number, reading: string): void {
    this.doubt ??= `${this.aroundComma(index)} is read as ${reading}. ${COMMA_ADVICE}`;
  }

  private take(what: string): string {
    if (this.done) throw new InputError(`${what} is missing at the end of the line`);
    return plain(this.words[this.position++]);
  }
}

/**
 * A word without a spreadsheet's quotes, and with ASCII for full-width letters. `12,5` is 12.5, but `1,250` stays
 * unread.
 */
function plain(word: string): string {
  if (!/[^\w.-]/.test(word)) return word;
  return word
    .normalize('NFKC')
    .replace(/^"(.*)"$/, '$1')
    .replace(/^(?!\D?[1-9]\d{0,2},\d{3}(?!\d))(\D?\d+),(?=\d)/, '$1.');
}

export const tooManyMotes = (): InputError => new InputError(`a network has at most ${formatCount(MAX_MOTES)} motes`);

export function idsFrom(first: number, count: number): number[] {
  if (count > MAX_MOTES) throw tooManyMotes();
  if (first + count - 1 > MAX_ID) throw new InputError(`ids end at ${MAX_ID}`);
  return Array.from({ length: count }, (_, i) => first + i);
}

function parseId(word: string): number {
  // A table's tools write a whole number as 3.0.
  if (/^\d+(\.0)?$/.test(word) && Number(word) <= MAX_ID) return Number(word);
  throw new InputError(`${quote(word)} is not a mote's id: write a whole number from 0 to ${MAX_ID}`);
}
