/** Reads a value change dump (IEEE 1364), as logic analysers and HDL simulators write it. Reals and strings are passed over. */
import { decodeText } from '../../text/decode.ts';
import { formatCount } from '../../text/numbers.ts';
import { printable, quote } from '../../text/printable.ts';
import { Tokens } from './tokens.ts';

export const MAX_VCD_BYTES = 64 << 20;
const MAX_VARIABLES = 10_000;
const MAX_CHANGES = 5_000_000;
const MAX_DEPTH = 100;
const MAX_NAME = 1000;

const TICKS_IN_SECOND: Readonly<Record<string, number>> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, ps: 1e12, fs: 1e15 };
/** Verilog's four values, and VHDL's nine. */
const BITS = /^[01xzuwlh-]+$/;
const NOT_DIGITAL = ['real', 'realtime', 'shortreal', 'string', 'event'];
/** In the body, these only group changes. */
const BRACKETS = ['$dumpvars', '$dumpall', '$dumpon', '$dumpoff', '$end'];

/** sigrok-cli mixes in lines such as `META samplerate: 1000000`, and `A0: -10.0000 V DC` for an analog channel. */
const SIGROK_ASIDES = /^(?:META .*|FRAME-(?:BEGIN|END)|\w[\w ]{0,63}: -?\d[^$\r\n]{0,63})$/gm;

/** A signal's changes, which several variables may share. */
export interface Changes {
  readonly ticks: number[];
  /** The values in lower case, with the highest bit first. Leading bits may be left out. */
  readonly values: string[];
}

export interface Variable {
  /** The variable's scopes and its own name, joined by dots. */
  readonly path: string;
  readonly name: string;
  readonly width: number;
  /** The numbers of the variable's first and last bits, as in `[7:0]`. */
  readonly range: readonly [number, number];
  readonly changes: Changes;
}

export interface Dump {
  readonly file: string;
  readonly ticksInSecond: number;
  /** The digital variables. Others are left out. */
  readonly variables: readonly Variable[];
  readonly lastTick: number;
}

export function readVcd(bytes: Uint8Array, file: string): Dump {
  const text = decodeText(bytes);
  const tokens = new Tokens(text.includes('libsigrok') ? text.replace(SIGROK_ASIDES, '') : text, file);
  const byCode = new Map<string, Changes | null>();
  const header = readHeader(tokens, byCode);
  return { file, ...header, lastTick: readBody(tokens, byCode) };
}

function readHeader(tokens: Tokens, byCode: Map<string, Changes | null>): Pick<Dump, 'ticksInSecond' | 'variables'> {
  const variables: Variable[] = [];
  const scopes: string[] = [];
  let ticksInSecond: number | undefined;
  let declared = 0;
  let word = tokens.next();
  for (; word !== '$enddefinitions'; word = tokens.next()) {
    if (word === '') throw tokens.error('the file ends before $enddefinitions');
    if (!/^\$\w{1,32}$/.test(word))
      throw tokens.error(`a VCD file has a command such as $var here, not ${quote(word)}`);
    if (word === '$end') continue;
    const words = tokens.untilEnd(word, !['$timescale', '$scope', '$var'].includes(word));
    if (words.join(' ').length > MAX_NAME)
      throw tokens.error(`${word} is longer than ${formatCount(MAX_NAME)} characters`);
    if (word === '$timescale') ticksInSecond = timescaleOf(words.join(''), tokens);
    else if (word === '$upscope') scopes.pop();
    else if (word === '$scope' && scopes.push(words.slice(1).join(' ')) > MAX_DEPTH) {
      throw tokens.error(`scopes are nested more than ${MAX_DEPTH} deep`);
    } else if (word === '$var') {
      if (++declared > MAX_VARIABLES) throw tokens.error(`there are more than ${formatCount(MAX_VARIABLES)} signals`);
      const variable = variableOf(words, scopes, byCode, tokens);
      if (variable) variables.push(variable);
    }
  }
  if (ticksInSecond === undefined) throw tokens.error('there is no $timescale, so its times have no unit');
  tokens.untilEnd(word);
  return { ticksInSecond, variables };
}

function timescaleOf(text: string, tokens: Tokens): number {
  const [, amount, unit] = /^(\d{1,15}(?:\.\d{1,15})?)([munpf]?s)$/.exec(text.toLowerCase().replace(/[µμ]/, 'u')) ?? [];
  if (!(Number(amount) > 0)) throw tokens.error(`${quote(text)} is not a timescale such as 1 ns or 10 us`);
  return TICKS_IN_SECOND[unit] / Number(amount);
}

function variableOf(
  [type, size, code, ...reference]: readonly string[],
  scopes: readonly string[],
  byCode: Map<string, Changes | null>,
  tokens: Tokens,
): Variable | undefined {
  if (reference.length === 0 || !/^\d{1,9}$/.test(size))
    throw tokens.error('$var takes a type, a width, a code and a name');
  const width = Number(size);
  if (NOT_DIGITAL.includes(type.toLowerCase()) || width === 0) {
    if (!byCode.has(code)) byCode.set(code, null);
    return undefined;
  }
  const changes = byCode.get(code) ?? { ticks: [], values: [] };
  byCode.set(code, changes);
  const text = reference.join(' ').replace(/ \[/g, '[');
  const bits = /\[(-?\d{1,9}):(-?\d{1,9})\]$/.exec(text);
  const name = bits ? text.slice(0, bits.index) : text;
  const fits = bits && Math.abs(Number(bits[1]) - Number(bits[2])) + 1 === width;
  const range = fits ? ([Number(bits[1]), Number(bits[2])] as const) : ([width - 1, 0] as const);
  return { path: scopes.reduceRight((inner, scope) => `${scope}.${inner}`, name), name, width, range, changes };
}

/** Reads the changes, and returns the last time. */
function readBody(tokens: Tokens, byCode: ReadonlyMap<string, Changes | null>): number {
  let tick = 0;
  let count = 0;
  for (let word = tokens.next(); word !== ''; word = tokens.next()) {
    const kind = word[0].toLowerCase();
    if (kind === '#') {
      if (!/^#\d{1,30}(\.\d*)?$/.test(word)) throw tokens.error(`${quote(word)} is not a time`);
      if (Number(word.slice(1)) < tick) throw tokens.error(`the time goes back from #${tick} to ${word}`);
      tick = Number(word.slice(1));
    } else if (kind === '$') {
      if (!BRACKETS.includes(word)) tokens.untilEnd(printable(word.slice(0, 32)), true);
    } else {
      const apart = kind === 'b' || kind === 'r' || kind === 's';
      const value = kind === 'b' ? word.slice(1).toLowerCase() : kind;
      const digital = kind !== 'r' && kind !== 's';
      if (digital && !BITS.test(value)) throw tokens.error(`${quote(word)} is not a change of value`);
      const code = apart || word.length === 1 ? tokens.next() : word.slice(1);
      const changes = byCode.get(code);
      if (code === '') throw tokens.error(`the file ends in the middle of ${quote(word)}`);
      if (changes === undefined) throw tokens.error(`no $var has the code ${quote(code)}`);
      if (!changes) continue;
      if (!digital) throw tokens.error(`${quote(word)} is no value for a digital signal`);
      if (++count > MAX_CHANGES) throw tokens.error(`there are more than ${formatCount(MAX_CHANGES)} changes of value`);
      changes.ticks.push(tick);
      changes.values.push(value);
    }
  }
  return tick;
}
