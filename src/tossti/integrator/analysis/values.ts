/** What can be said of a byte without running the program: its value, or the objects whose address it came from. */
import type { Term } from '../code/expression.ts';

/** The state of the I flag. `on` is the state in which the task began. */
export type Interrupts = 'on' | 'off' | 'unknown';

/** The object that stands for a task's stack. An offset in it counts from the stack pointer at entry. */
export const STACK = '<stack>';

/** The allocator's state. The name of each block's object begins with it. */
export const HEAP = 'the heap';

/** A value that may have come from more variables than this is not followed. */
const MAX_LOADED = 4;

/** A symbol plus an offset, or a plain number if `symbol` is empty. */
export interface Address {
  readonly symbol: string;
  readonly offset: number;
}

export interface Byte extends Address {
  readonly part: 0 | 1;
}

export interface Value {
  /** Equal for equal values. */
  readonly key: string;
  /** Set if the value is known: one byte of an address. A number is always part 0. */
  readonly exact?: Byte;
  /** Set if the value comes from a variable that holds either this byte or zero. */
  readonly ifSet?: Byte;
  /** The bits that may be 1. */
  readonly ones?: number;
  /** The functions that the value may lead to, as part of a pointer to a function. */
  readonly calls?: readonly string[];
  /** The objects that the value may point into. `*p+0` stands for whatever byte 0 of the variable `p` points into. */
  readonly objects: readonly string[];
  /** Whether, as part of a pointer, it may also point somewhere that cannot be named. */
  readonly loose: boolean;
  /** Set for a copy of SREG: the state of the I flag when the copy was taken. */
  readonly interrupts?: Interrupts;
}

export const isLoaded = (object: string): boolean => object[0] === '*';

/** The bytes of variables that were added up to give a loaded object. At most one of them is part of a pointer. */
export const variablesOf = (loaded: string): string[] => loaded.slice(1).split('|');

export function derived(given: readonly string[], loose: boolean): Value {
  const objects = loose && given.some(isLoaded) ? given.filter((object) => !isLoaded(object)) : given;
  const sorted = objects.length > 1 ? [...new Set(objects)].sort() : objects;
  const isLoose = loose || sorted.length === 0;
  return { key: `${sorted.join()}${isLoose ? '?' : ''}`, objects: sorted, loose: isLoose };
}

export const UNKNOWN = derived([], true);

export function byteOf({ symbol, offset }: Address, part: 0 | 1): Value {
  if (symbol)
    return { key: `${symbol}+${offset}:${part}`, exact: { symbol, offset, part }, objects: [symbol], loose: false };
  const byte = (offset >> (8 * part)) & 0xff;
  return { key: String(byte), exact: { symbol, offset: byte, part: 0 }, objects: [], loose: true };
}

export const loadedFrom = ({ symbol, offset }: Address): Value => derived([`*${symbol}+${offset}`], false);
export const constant = (offset: number): Value => byteOf({ symbol: '', offset }, 0);
export const ZERO = constant(0);
export const savedStatus = (interrupts: Interrupts): Value => ({ ...UNKNOWN, key: `<${interrupts}>`, interrupts });
export const numberIn = ({ exact }: Value): number | undefined => (exact?.symbol === '' ? exact.offset : undefined);

/** An immediate operand. `names` are the symbols in its text, for one that could not be worked out. */
export function immediate(term: Term | undefined, names: readonly string[]): Value {
  if (term && !term.symbol) return constant(term.offset);
  return term?.sign === 1 && term.part !== undefined ? byteOf(term, term.part) : derived(names, true);
}

export function addressIn(low: Value, high: Value): Address | undefined {
  return addressOf(low.exact, high.exact);
}

/** Where a pointer leads unless it is null. */
export function addressIfSet(low: Value, high: Value): Address | undefined {
  const address = addressOf(low.exact ?? low.ifSet, high.exact ?? high.ifSet);
  // Either byte of a larger number might be zero by itself.
  return address && !address.symbol && address.offset > 0xff ? undefined : address;
}

function addressOf(a: Byte | undefined, b: Byte | undefined): Address | undefined {
  if (!a || !b || a.symbol !== b.symbol) return undefined;
  if (!a.symbol) return { symbol: '', offset: a.offset | (b.offset << 8) };
  return a.part === 0 && b.part === 1 && a.offset === b.offset ? a : undefined;
}

/** A value that may be either `a` or `b`. A null pointer points at nothing. */
export function join(a: Value, b: Value): Value {
  if (a.key === b.key) return a;
  const isLoose = (value: Value): boolean => value.loose && value.key !== ZERO.key;
  const objects = [...a.objects, ...b.objects];
  return derived(objects, isLoose(a) || isLoose(b) || new Set(objects.filter(isLoaded)).size > MAX_LOADED);
}

/** In C, an object's address plus a number stays in the object. */
export function sum(a: Value, b: Value): Value {
  const rank = ({ objects }: Value): number => (objects.every(isLoaded) ? Math.sign(objects.length) : 2);
  if (rank(a) !== rank(b)) {
    const { objects, loose } = rank(a) > rank(b) ? a : b;
    return derived(objects, loose);
  }
  const both = [...a.objects, ...b.objects];
  if (rank(a) !== 1 || both.length > 2) return scrambled(a, b);
  return derived([`*${[...new Set(both.flatMap(variablesOf))].sort().join('|')}`], false);
}

/** The distance between two pointers may be added to a third, so it may lead anywhere. */
export function difference(a: Value, b: Value): Value {
  return numberIn(b) === undefined ? scrambled(a, b) : sum(a, b);
}

export function scrambled(...values: Value[]): Value {
  return derived(
    values.flatMap((value) => value.objects),
    true,
  );
}
