/** What a column's name says of its unit and of what it holds. */
import { type Dimension, joinPrefixes, TIME, unitSize, VOLTAGE } from '../units.ts';

export interface NamedUnit {
  readonly size: number;
  /** The unit as the name spells it. */
  readonly text: string;
  /** False if the name can be read in another way too, as `time_10ms` and `V x100` can. */
  readonly sure: boolean;
}

const BRACKETED = /[([{]([^()[\]{}]{1,24})[)\]}]/g;
/** Brackets that say which signal it is, or how a time is written, and not in what unit. */
const REMARK =
  /^((ch|channel|a|ai|adc|pin|plot|probe)\d+|dc|avg|average|mean|filtered|measured|utc|local|rel(ative)?)$/i;
const AFTER_UNIT = /(?<=\p{L}),? (since|from|after|elapsed|rel|utc|rms|avg|mean|at ).*/iu;
/** A SPICE simulator's name for a node's voltage. */
const NODE = /^v\([\w.:+\-/,]+\)$/i;
const FACTOR = /(?<![a-z])[x×*/] ?10|\b10*[x×]|\be-\d|10\^/i;
/** Inside a name these are more often words than units. */
const WORDS_TOO = /^(v|h|d|min|second|day|hour|minute)$/i;

const TIME_WORD =
  /^(time|times|timestamp|datetime|date|elapsed|uptime|runtime|epoch|unixtime|zeit|uhrzeit|zeitstempel|datum|temps|heure|horodatage|tiempo|tempo|hora|fecha|tijd|tid|czas|время|时间|時間|時刻)$/;
const VALUE_WORD = /^(voltage|value|level|amplitude|signal|vs)$/;
const INTERVAL_WORD = /^(delta|dt|diff|interval|period|duration|rise|fall|zone)$/;
const SAMPLE_NUMBER = /^((sample|sequence|seq)s?( ?(#|no|nr|num|number|index|idx|id|count))?|(time|x) samples?)$/;
const ROW_NUMBER =
  /^(#|n|no|nr|num|number|i|k|id|idx|index|(row|line|point|scan|reading|record|entry|frame|packet)s?( ?(#|no|nr|number|id))?|count|counter|unnamed 0)$/;

/** The unit anywhere in a name: `time (ms)`, `Time (ms) - Plot 0`, `U/mV`, `elapsedMs`, `ms since boot`, `CH1V`. */
export function unitIn(name: string, dimension: Dimension): NamedUnit | undefined {
  const sure = !FACTOR.test(name);
  for (const text of bracketsIn(name).reverse()) {
    const [, count = '1', unit] = /^(?:in)?(\d+(?:\.\d+)?)?(.*?)(?:dc)?$/i.exec(text) as RegExpExecArray;
    const size = (unitSize(unit, dimension) ?? 0) * Number(count);
    // `Vout (3.3V)` names a rail, where `time (10 ms)` gives a unit.
    if (size && (count === '1' || dimension === TIME)) return { size, text, sure };
  }
  if (NODE.test(name)) return dimension === VOLTAGE ? { size: 1, text: 'V', sure } : undefined;
  if (foreignUnitIn(name, dimension)) return undefined;

  const plain = joinPrefixes(name).replace(BRACKETED, ' ').replace(/ dc$/i, '');
  const words = wordsOf(plain, dimension);
  const units = words.filter((word, i) => {
    if (!unitSize(word, dimension) || /^(d|day)$/i.test(word)) return false;
    return i === words.length - 1 || !WORDS_TOO.test(word);
  });
  // In `time_ms_min` the last word is no unit.
  const text = units.findLast((word) => !WORDS_TOO.test(word)) ?? units.at(-1);
  if (text === undefined) return undefined;
  const agree = units.every((word) => unitSize(word, dimension) === unitSize(text, dimension));
  const counted = new RegExp(`(?<![\\p{L}\\d])\\d+${text}|(per|${dimension === TIME ? 'per' : '/'}.*) ${text}$`, 'u');
  return { size: unitSize(text, dimension) as number, text, sure: sure && agree && !counted.test(plain) };
}

/** Whether a name ends in brackets that hold some other unit, as `Temp (°C)` does. */
export function foreignUnitIn(name: string, dimension: Dimension): boolean {
  const last = /[)\]]$/.test(name) ? bracketsIn(name).at(-1) : undefined;
  return last !== undefined && !REMARK.test(last) && !unitSize(last, dimension);
}

export function isNode(name: string): boolean {
  return NODE.test(name);
}

export function withoutUnit(name: string): string {
  return name.replace(BRACKETED, '').replace(/\s+/g, ' ').trim();
}

/** 3 for a name that says it holds times, 2 for a bare unit of time, 1 for another name with such a unit, or 0. */
export function timeRank(name: string): number {
  if (unitIn(name, VOLTAGE)) return 0;
  const words = wordsOf(withoutUnit(name), TIME).map((word) => word.toLowerCase());
  const unit = unitIn(name, TIME);
  if (words.some((word) => INTERVAL_WORD.test(word))) return unit ? 1 : 0;
  const isValue = !TIME_WORD.test(words[0]) && words.some((word) => VALUE_WORD.test(word));
  if (!isValue && words.some((word) => TIME_WORD.test(word))) return 3;
  // `T (°C)` is no time.
  if (/^(t|ts)$/.test(words[0])) return unit || name.length <= 2 ? 3 : 0;
  if (!unit) return 0;
  if (/^(x|x axis)$/.test(words.join(' ')) || words.includes('since')) return 3;
  // Nor is `min` or `h` without brackets.
  if (/^(min|h)$/i.test(unit.text) && !name.includes('(')) return 0;
  return words.length <= 1 && unitSize(words[0] ?? 's', TIME) ? 2 : 1;
}

/** Whether a column counts an instrument's samples, so that a gap in the numbers is a gap in time. */
export function isSampleNumber(name: string): boolean {
  return SAMPLE_NUMBER.test(spaced(name)) || /[([](samples?|sequence|counter)[)\]]$/i.test(name);
}

/** pandas and R save the row numbers under an empty name. */
export function isRowNumber(name: string | undefined): boolean {
  return name !== undefined && (name === '' || ROW_NUMBER.test(spaced(name)) || isSampleNumber(name));
}

/** The texts in a name's brackets, without what may follow a unit there, as in `(ms since boot)`. */
function bracketsIn(name: string): string[] {
  return [...name.matchAll(BRACKETED)].map(([, text]) => text.replace(AFTER_UNIT, '').replace(/\s/g, ''));
}

/** `elapsedMs` is two words, and `mV` and `mSec` are one. */
function wordsOf(name: string, dimension: Dimension): string[] {
  return name
    .split(/[^\p{L}]+/u)
    .filter(Boolean)
    .flatMap((word) => {
      if (unitSize(word, dimension)) return [word];
      const prefixed = /^(.{2,}?)([muµμ]V|[muµμ]S)$/.exec(word);
      return prefixed ? prefixed.slice(1) : word.split(/(?<=\p{Ll})(?=\p{Lu})/u);
    });
}

function spaced(name: string): string {
  return name
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .replace(/[\s_.:-]+/g, ' ')
    .trim()
    .toLowerCase();
}
