/** The CPU's arithmetic on cells, with as many of the flags as can be told. */
import { flagsWritten, registersRead, registersWritten } from '../../../cpu/decoder.ts';
import type { Operation } from '../code/operation.ts';
import {
  ANY_BYTE,
  addRanges,
  and,
  type Cell,
  copiedBits,
  exactly,
  numberOf,
  or,
  partOf,
  plain,
  rangeOf,
} from './cells.ts';
import { ignoresOperands, registersIn } from './liveness.ts';

const [C, Z, N, V, S, T] = [0, 1, 2, 3, 4, 6];

export interface Cells {
  readonly cells: Cell[];
  /** The flags by their bit in SREG. Undefined where a flag is not known. */
  flags: (boolean | undefined)[];
  /** The low half of a 16-bit sum or comparison, for as long as its carry stands. */
  half?: { readonly d: number; readonly a: Cell; readonly b: Cell; readonly sign: 1 | -1; readonly result: Cell };
}

/** Called with the bits that were read from a port and are used for anything but being written back. */
export type Notice = (cell: Cell, bits?: number) => void;

const bitOf = (cell: Cell, bit: number): boolean | undefined => {
  const { one, zero } = plain(cell);
  return ((one & zero) >> bit) & 1 ? undefined : ((one >> bit) & 1) === 1;
};
const flagCell = (flag: boolean | undefined, bit: number): Cell => ({
  one: flag === false ? 0 : 1 << bit,
  zero: flag === true ? 0xff & ~(1 << bit) : 0xff,
});

/** Shifts or swaps a cell's bits with `move`. Bits that it leaves empty are 0. */
const moved = ({ one, zero }: Cell, move: (bits: number) => number): Cell => ({
  one: move(one) & 0xff,
  zero: ~move(~zero & 0xff) & 0xff,
});

function isZero(cell: Cell): boolean | undefined {
  const { one, zero } = plain(cell);
  return one === 0 ? true : zero === 0xff ? undefined : false;
}

/** The second operand. An address is added by subtracting its negative, which turns `sign` round. */
function operandOf({ form, r, term }: Operation, cells: readonly Cell[]): { cell: Cell; sign: 1 | -1 } {
  if (form.reads.includes('Rr')) return { cell: cells[r], sign: 1 };
  if (!term || (term.symbol && term.part === undefined)) return { cell: ANY_BYTE, sign: 1 };
  if (!term.symbol) return { cell: exactly(term.offset), sign: 1 };
  const offset = term.sign * term.offset;
  return {
    cell: partOf({ symbol: term.symbol, low: offset, high: offset }, term.part ?? 0),
    sign: term.sign < 0 ? -1 : 1,
  };
}

function addBytes(state: Cells, a: Cell, b: Cell, sign: 1 | -1, carry: boolean | undefined): Cell {
  const { flags } = state;
  const [x, y] = [a.address, b.address];
  // Wherever the object lies, its addresses' low bytes differ as their offsets do.
  if (sign < 0 && carry === false && x?.part === 0 && y?.part === 0 && x.symbol === y.symbol) {
    if (x.low !== x.high || y.low !== y.high) return ANY_BYTE;
    flags[Z] = ((x.low - y.low) & 0xff) === 0;
    return exactly(x.low - y.low);
  }
  const [least, most] = [carry === true ? 1 : 0, carry === false ? 0 : 1];
  const [aLow, bLow] = [~a.zero & 0xff, ~b.zero & 0xff];
  const [low, high] =
    sign > 0 ? [aLow + bLow + least, a.one + b.one + most] : [aLow - b.one - most, a.one - bLow - least];
  if (low >> 8 !== high >> 8) return ANY_BYTE;
  const result = partOf({ symbol: '', low: low & 0xff, high: high & 0xff }, 0);
  flags[C] = low >> 8 !== 0;
  flags[Z] = (low & 0xff) > 0 ? false : isZero(result);
  if (low === high) {
    const signed = ((aLow << 24) >> 24) + sign * (((bLow << 24) >> 24) + least);
    [flags[N], flags[V], flags[S]] = [(low & 0x80) !== 0, signed < -128 || signed > 127, signed < 0];
  }
  return result;
}

function addOrSubtract(operation: Operation, state: Cells, old: Pick<Cells, 'flags' | 'half'>): void {
  const { form, d } = operation;
  const { cells, flags } = state;
  const operand = operandOf(operation, cells);
  const sign = form.mnemonic.startsWith('ad') === operand.sign > 0 ? 1 : -1;
  const isHigh = /^(adc|sbci?|cpc)$/.test(form.mnemonic);
  const [a, b] = ignoresOperands(operation) ? [exactly(0), exactly(0)] : [plain(cells[d]), plain(operand.cell)];
  let result = addBytes(state, a, b, sign, isHigh ? old.flags[C] : false);
  if (isHigh && sign < 0 && flags[Z] !== false && old.flags[Z] !== true) flags[Z] = old.flags[Z];

  const { half } = old;
  const [x, y] = isHigh && half?.sign === sign ? [rangeOf(half.a, a), rangeOf(half.b, b)] : [];
  const wide = x && y && (x.symbol || y.symbol) ? addRanges(x, y, sign) : undefined;
  if (wide && half) {
    result = partOf(wide, 1);
    if (cells[half.d] === half.result) cells[half.d] = partOf(wide, 0);
    if (!wide.symbol && (wide.low >= 0 || wide.high < 0)) flags[C] = wide.high < 0;
    if (!wide.symbol && (wide.low > 0 || wide.high < 0 || wide.low === wide.high)) flags[Z] = wide.low === 0;
  }
  if (operand.sign < 0) flags.fill(undefined, C, S + 1);
  // The result is a new object, so that its identity shows whether the register still holds it at the high half.
  result = { ...result };
  if (form.writes.length > 0) cells[d] = result;
  if (!isHigh) state.half = { d, a, b, sign, result };
}

export function addToCells(cells: Cell[], d: number, amount: number): void {
  const pair = rangeOf(cells[d], cells[d + 1]);
  const range = pair && { symbol: pair.symbol, low: pair.low + amount, high: pair.high + amount };
  for (const part of [0, 1] as const) cells[d + part] = range ? partOf(range, part) : ANY_BYTE;
}

/** AND, OR and EOR. Bits that were read from a port stay copies wherever the other operand does not change them. */
function logic({ form, d, r }: Operation, a: Cell, b: Cell, notice: Notice): Cell {
  if (form.reads.includes('Rr') && d === r) return form.mnemonic === 'eor' ? exactly(0) : a;
  if (b.copy && a.copy) notice(b);
  const [x, y] = a.copy ? [a, plain(b)] : [b, a];
  if (form.mnemonic !== 'eor') return (form.mnemonic.startsWith('or') ? or : and)(x, y);
  const flipped = copiedBits(x) & y.one;
  notice(x, flipped);
  const one = (x.one & y.zero) | (x.zero & y.one) | flipped;
  return { one, zero: (x.one & y.one) | (x.zero & y.zero) | flipped, copy: x.copy };
}

/** The result of an instruction with one register, or undefined for any other. It also sets C. */
function unary({ form, d, r }: Operation, a: Cell, { flags }: Cells, carry: boolean | undefined): Cell | undefined {
  const { mnemonic } = form;
  const number = numberOf(a);
  if (mnemonic === 'swap') return moved(a, (bits) => (bits << 4) | (bits >> 4));
  if (mnemonic === 'com') return { one: a.zero, zero: a.one };
  if (/^(inc|dec|neg)$/.test(mnemonic)) {
    if (number === undefined) return ANY_BYTE;
    if (mnemonic === 'neg') flags[C] = number !== 0;
    return exactly(mnemonic === 'neg' ? -number : number + (mnemonic === 'inc' ? 1 : -1));
  }
  const isLeft = /^ad[dc]$/.test(mnemonic) && d === r;
  if (!isLeft && !/^(lsr|asr|ror)$/.test(mnemonic)) return undefined;
  const entering = /^(adc|ror)$/.test(mnemonic) ? carry : mnemonic === 'asr' && bitOf(a, 7);
  flags[C] = bitOf(a, isLeft ? 7 : 0);
  return or(
    moved(a, (bits) => (isLeft ? bits << 1 : bits >> 1)),
    flagCell(entering, isLeft ? 0 : 7),
  );
}

/** The compiler also shifts by multiplying, so the low bits that must be 0 are kept track of. */
function product(a: Cell, b: Cell): Cell[] {
  const range = { symbol: '', low: (~a.zero & 0xff) * (~b.zero & 0xff), high: a.one * b.one };
  const mask = -((a.one & -a.one) * (b.one & -b.one));
  return ([0, 1] as const).map((part) => and(partOf(range, part), exactly(mask >> (8 * part))));
}

/** Executes an instruction that touches no memory. A result that is not worked out here may be anything. */
export function calculate(operation: Operation, state: Cells, notice: Notice): void {
  const { form, d, r, term } = operation;
  const { mnemonic } = form;
  const { cells } = state;
  const old = { flags: state.flags, half: state.half };
  const written = flagsWritten(operation);
  if (written) state.flags = old.flags.map((flag, bit) => ((written >> bit) & 1 ? undefined : flag));
  if (written & (1 << C)) state.half = undefined;
  const { flags } = state;
  const operand = operandOf(operation, cells);
  const second = operand.sign > 0 ? operand.cell : ANY_BYTE;

  if (mnemonic === 'mov' || mnemonic === 'ldi') cells[d] = second;
  else if (mnemonic === 'movw') [cells[d], cells[d + 1]] = [cells[r], cells[r + 1]];
  else if (/^(andi?|ori?|eor)$/.test(mnemonic)) {
    cells[d] = logic(operation, cells[d], second, notice);
    [flags[Z], flags[N], flags[S]] = [isZero(cells[d]), bitOf(cells[d], 7), bitOf(cells[d], 7)];
  } else {
    if (!ignoresOperands(operation)) for (const n of registersIn(registersRead(operation))) notice(cells[n]);
    const result = unary(operation, plain(cells[d]), state, old.flags[C]);
    if (result) {
      cells[d] = result;
      if (written) [flags[Z], flags[N]] = [isZero(result), bitOf(result, 7)];
    } else if (/^(ad[dc]|subi?|sbci?|cp[ic]?)$/.test(mnemonic)) addOrSubtract(operation, state, old);
    else if (mnemonic === 'adiw' || mnemonic === 'sbiw') {
      addToCells(cells, d, (mnemonic === 'adiw' ? 1 : -1) * (term?.symbol === '' ? term.offset : Number.NaN));
      const [low, high] = [isZero(cells[d]), isZero(cells[d + 1])];
      flags[Z] = low === false || high === false ? false : low && high;
    } else if (mnemonic === 'bst') flags[T] = bitOf(cells[form.reads.includes('Rr') ? r : d], operation.b);
    else if (mnemonic === 'bld') {
      cells[d] = or(and(plain(cells[d]), exactly(~(1 << operation.b))), flagCell(flags[T], operation.b));
    } else if (mnemonic === 'mul') {
      [cells[0], cells[1]] = product(plain(cells[d]), plain(cells[r]));
    } else for (const n of registersIn(registersWritten(operation))) cells[n] = ANY_BYTE;
  }
}

/** Whether a branch or a skip is taken, or undefined if it may go either way. */
export function isTaken({ form, d, r, b }: Operation, { cells, flags }: Cells): boolean | undefined {
  let holds: boolean | undefined;
  if (form.flow === 'branch') holds = flags[b];
  else if (/^sbr[cs]$/.test(form.mnemonic)) holds = bitOf(cells[r], b);
  else if (form.mnemonic === 'cpse') {
    const compared: Cells = { cells, flags: [] };
    addBytes(compared, plain(cells[d]), plain(cells[r]), -1, false);
    return compared.flags[Z];
  }
  return holds === undefined ? undefined : holds === form.mnemonic.endsWith('s');
}
