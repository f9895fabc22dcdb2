/** What is known of a byte along one path through a task, bit by bit or as part of an address in a range. */
import { type Byte, byteOf, constant, numberIn, type Value } from './values.ts';

/** From `low` to `high` bytes into an object, or that range of numbers if `symbol` is empty. */
export interface Range {
  readonly symbol: string;
  readonly low: number;
  readonly high: number;
}

export interface Cell {
  /** Masks of the bits that may be 1, and of those that may be 0. A bit that is in neither is in `copy`. */
  readonly one: number;
  readonly zero: number;
  /** The bits that may be as they were read from a port. They are stale once the other task may have run. */
  readonly copy?: { readonly port: number; readonly bits: number; readonly isStale: boolean };
  readonly address?: Range & { readonly part: 0 | 1 };
}

export const ANY_BYTE: Cell = { one: 0xff, zero: 0xff };
const NUMBERS = Array.from({ length: 256 }, (_, n): Cell => ({ one: n, zero: ~n & 0xff }));

export const exactly = (value: number): Cell => NUMBERS[value & 0xff];
export const copiedBits = ({ copy }: Cell): number => copy?.bits ?? 0;
export const numberOf = (cell: Cell): number | undefined => (cell.one & cell.zero || cell.copy ? undefined : cell.one);

/** Forgets where copied bits came from. */
export function plain(cell: Cell): Cell {
  return cell.copy ? { one: cell.one | cell.copy.bits, zero: cell.zero | cell.copy.bits } : cell;
}

export function cellOf(value: Value): Cell {
  const number = numberIn(value);
  if (number !== undefined) return exactly(number);
  if (!value.exact) return value.ones === undefined ? ANY_BYTE : { one: value.ones, zero: 0xff };
  const { symbol, offset, part } = value.exact;
  return partOf({ symbol, low: offset, high: offset }, part);
}

/** The cell's value, if it can have only one. */
export function valueIn(cell: Cell): Value | undefined {
  const number = numberOf(cell);
  if (number !== undefined) return constant(number);
  const { address } = cell;
  const byte: Byte | undefined =
    address && address.low === address.high ? { ...address, offset: address.low } : undefined;
  return byte && byteOf(byte, byte.part);
}

export function partOf(range: Range, part: 0 | 1): Cell {
  const { symbol, low, high } = range;
  if (symbol) return { ...ANY_BYTE, address: { symbol, low, high, part } };
  if (low === high) return exactly(low >> (8 * part));
  if (low < 0 || high > 0xffff) return ANY_BYTE;
  // The ends of the range agree in their leading bits, and so does every number between them.
  const varying = 2 ** (32 - Math.clz32(low ^ high)) - 1;
  return { one: ((low | varying) >> (8 * part)) & 0xff, zero: ((~low | varying) >> (8 * part)) & 0xff };
}

/** The range of the word that two bytes make. */
export function rangeOf(low: Cell, high: Cell): Range | undefined {
  const [a, b] = [low.address, high.address];
  if (a || b) {
    const isPair = a?.part === 0 && b?.part === 1 && a.symbol === b.symbol && a.low === b.low && a.high === b.high;
    return isPair ? a : undefined;
  }
  const [x, y] = [plain(low), plain(high)];
  return { symbol: '', low: ~(x.zero | (y.zero << 8)) & 0xffff, high: x.one | (y.one << 8) };
}

/** `a + b`, or `a - b` if `sign` is -1. A number from 0x8000 up is negative beside an address. */
export function addRanges(a: Range, b: Range, sign: 1 | -1): Range | undefined {
  if (b.symbol && (sign < 0 ? a.symbol !== b.symbol : a.symbol)) return undefined;
  const [x, y] = [a, b].map((range) => {
    if (range.symbol || !(a.symbol || b.symbol) || range.high < 0x8000) return range;
    return range.low >= 0x8000 ? { symbol: '', low: range.low - 0x10000, high: range.high - 0x10000 } : undefined;
  });
  if (!x || !y) return undefined;
  if (sign > 0) return { symbol: a.symbol || b.symbol, low: x.low + y.low, high: x.high + y.high };
  return { symbol: b.symbol ? '' : a.symbol, low: x.low - y.high, high: x.high - y.low };
}

function withCopy(one: number, zero: number, bits: number, a: Cell, b: Cell): Cell {
  const port = (a.copy ?? b.copy)?.port;
  const isStale = Boolean(a.copy?.isStale || b.copy?.isStale);
  return bits && port !== undefined ? { one, zero, copy: { port, bits, isStale } } : { one, zero };
}

/** `or` and `and` need any copied bits of the two cells to be from the same port. */
export function or(a: Cell, b: Cell): Cell {
  const bits = (copiedBits(a) & (copiedBits(b) | b.zero)) | (copiedBits(b) & a.zero);
  return withCopy(a.one | b.one, a.zero & b.zero, bits, a, b);
}

export function and(a: Cell, b: Cell): Cell {
  const bits = (copiedBits(a) & (copiedBits(b) | b.one)) | (copiedBits(b) & a.one);
  return withCopy(a.one & b.one, a.zero | b.zero, bits, a, b);
}

/**
 * A cell that may be either `a` or `b`. Without `growsRanges`, an address that differs is forgotten, so that the
 * analysis of a loop ends.
 */
export function either(a: Cell, b: Cell, growsRanges: boolean): Cell {
  if (a === b) return a;
  const [x, y] = [a.address, b.address];
  if (x && y && x.symbol === y.symbol && x.part === y.part) {
    if (x.low <= y.low && y.high <= x.high) return a;
    if (growsRanges) return partOf({ ...x, low: Math.min(x.low, y.low), high: Math.max(x.high, y.high) }, x.part);
  }
  const cell = withCopy(a.one | b.one, a.zero | b.zero, copiedBits(a) | copiedBits(b), a, b);
  const isSame =
    !x && cell.one === a.one && cell.zero === a.zero && JSON.stringify(cell.copy) === JSON.stringify(a.copy);
  return isSame ? a : cell;
}
