/** Follows values, the stack pointer and the interrupt flag through a graph. */

import { registersRead, registersWritten } from '../../../cpu/decoder.ts';
import { REG } from '../chip/chip.ts';
import { symbolsIn } from '../code/expression.ts';
import type { Graph, Node } from '../code/graph.ts';
import type { Operation } from '../code/operation.ts';
import { ignoresOperands, registersIn } from './liveness.ts';
import {
  type Address,
  addressIfSet,
  addressIn,
  byteOf,
  constant,
  derived,
  difference,
  type Interrupts,
  immediate,
  join,
  loadedFrom,
  numberIn,
  STACK,
  savedStatus,
  scrambled,
  sum,
  UNKNOWN,
  type Value,
  ZERO,
} from './values.ts';

const Z_FLAG = 1;
const I_FLAG = 7;

const FIRST_IO_ADDRESS = 0x20;

/** What is known of the variables' contents. */
export interface Memory {
  load(target: Target): Value;
}

export const UNKNOWN_MEMORY: Memory = { load: ({ address }) => (address ? loadedFrom(address) : UNKNOWN) };

export interface State {
  readonly registers: Value[];
  /** The bytes on the stack since entry, or NaN where that varies. */
  depth: number;
  /** What was written to SPH, until SPL is written too. */
  stackHigh: Value;
  interrupts: Interrupts;
  /** What is on the stack, by depth: pushed and spilled registers, and copies of SREG. */
  slots: ReadonlyMap<number, Value>;
}

/** The states before and after each node, by its id. A node that cannot be reached has none. */
export interface States {
  readonly before: readonly (State | undefined)[];
  readonly after: readonly (State | undefined)[];
}

/** What a load or a store goes to. */
export interface Target {
  readonly address: Address | undefined;
  readonly pointer: Value;
}

export function entryState(registers: readonly Value[] = [], interrupts: Interrupts = 'on'): State {
  const all = Array.from({ length: 32 }, (_, i) => (i === 1 ? ZERO : (registers[i] ?? UNKNOWN)));
  return { registers: all, depth: 0, stackHigh: UNKNOWN, interrupts, slots: new Map() };
}

export function pointerIn({ registers }: State, low: number): Value {
  const [a, b] = [registers[low], registers[low + 1]];
  return derived([...a.objects, ...b.objects], a.loose || b.loose);
}

export function targetOf({ form, term, operand }: Operation, state: State): Target | undefined {
  if (!['load', 'store', 'in', 'out', 'modify'].includes(form.access)) return undefined;
  if (form.pointer === undefined) {
    const address = term && term.sign >= 0 ? term : undefined;
    return { address, pointer: derived(address ? [] : symbolsIn(operand), true) };
  }
  const [low, high] = [state.registers[form.pointer], state.registers[form.pointer + 1]];
  const shift = (term?.offset ?? 0) + Math.min(0, form.pointerStep);
  const ifSet = addressIfSet(low, high);
  // A null pointer is never followed, but a zero may be an index into the I/O registers.
  const mayBeIndex = ifSet?.symbol === '' && (shift >= FIRST_IO_ADDRESS || ifSet.offset < FIRST_IO_ADDRESS);
  const base = addressIn(low, high) ?? (mayBeIndex ? undefined : ifSet);
  return {
    address: base && { symbol: base.symbol, offset: base.offset + shift },
    pointer: pointerIn(state, form.pointer),
  };
}

function addToPair({ registers }: State, low: number, amount: number): void {
  const address = addressIn(registers[low], registers[low + 1]);
  const base = address ?? addressIfSet(registers[low], registers[low + 1]);
  for (const part of [0, 1] as const) {
    const moved = base && byteOf({ symbol: base.symbol, offset: base.offset + amount }, part);
    const inside = sum(registers[low + part], UNKNOWN);
    if (address && moved) registers[low + part] = moved;
    else if (base?.symbol && moved)
      registers[low + part] = { ...inside, key: `${inside.key}=${moved.key}`, ifSet: moved.exact };
    else registers[low + part] = inside;
  }
}

function withSlot(slots: ReadonlyMap<number, Value>, depth: number, value: Value | undefined): Map<number, Value> {
  const changed = new Map(slots);
  if (value) changed.set(depth, value);
  else changed.delete(depth);
  return changed;
}

function load(state: State, target: Target, spills: boolean, memory: Memory): Value {
  const { address } = target;
  const spilled = address?.symbol === STACK ? state.slots.get(-address.offset) : undefined;
  if (spilled && (spills || spilled.interrupts)) return spilled;
  if (address?.symbol === STACK) return UNKNOWN;
  if (!address || address.symbol) return memory.load(target);
  if (address.offset === REG.SREG) return savedStatus(state.interrupts);
  if (address.offset !== REG.SPL && address.offset !== REG.SPH) return UNKNOWN;
  return byteOf({ symbol: STACK, offset: -state.depth }, address.offset === REG.SPL ? 0 : 1);
}

function store(state: State, address: Address | undefined, value: Value, spills: boolean): void {
  if (address?.symbol === STACK) {
    state.slots = withSlot(state.slots, -address.offset, spills || value.interrupts ? value : undefined);
  } else if (spills && !address) state.slots = new Map();
  if (address?.symbol !== '') return;
  if (address.offset === REG.SREG) state.interrupts = value.interrupts ?? 'unknown';
  if (address.offset === REG.SPH) state.stackHigh = value;
  if (address.offset === REG.SPL) {
    const pointer = addressIn(value, state.stackHigh);
    state.depth = pointer?.symbol === STACK ? 0 - pointer.offset : Number.NaN;
    state.stackHigh = UNKNOWN;
  }
}

function secondOperand({ form, r, term, operand }: Operation, { registers }: State): Value {
  return form.reads.includes('Rr') ? registers[r] : immediate(term, term ? [term.symbol] : symbolsIn(operand));
}

/** A constant added or subtracted in two instructions, the second of which is `node`. */
function wideSum(node: Node, before: readonly (State | undefined)[], state: State): Address | undefined {
  const [first] = node.previous;
  const earlier = before[first?.id];
  if (node.previous.length !== 1 || !earlier || first.code.length !== 1) return undefined;
  const [low, high] = [first.code[0], node.code[0]];
  if (!/^(subi? sbci?|add adc)$/.test(`${low.form.mnemonic} ${high.form.mnemonic}`) || high.d !== low.d + 1)
    return undefined;
  const address = addressIn(earlier.registers[low.d], earlier.registers[high.d]);
  const amount = addressIn(secondOperand(low, earlier), secondOperand(high, state));
  if (!address || amount?.symbol !== '') return undefined;
  const signed = (amount.offset << 16) >> 16;
  return { symbol: address.symbol, offset: address.offset + (low.form.mnemonic === 'add' ? signed : -signed) };
}

const FOLDED: Readonly<Record<string, (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  subi: (a, b) => a - b,
  and: (a, b) => a & b,
  andi: (a, b) => a & b,
  or: (a, b) => a | b,
  ori: (a, b) => a | b,
  inc: (a) => a + 1,
  dec: (a) => a - 1,
};

function compute(operation: Operation, state: State): Value {
  const { form, d, r, term } = operation;
  const { mnemonic } = form;
  const a = state.registers[d];
  const b = mnemonic === 'inc' || mnemonic === 'dec' ? ZERO : secondOperand(operation, state);
  if (mnemonic === 'ldi' || mnemonic === 'mov') return b;
  if (ignoresOperands(operation)) return mnemonic === 'sbc' ? UNKNOWN : ZERO;
  if (mnemonic === 'and' && d === r) return a;
  const [x, y] = [numberIn(a), numberIn(b)];
  if (x !== undefined && y !== undefined && mnemonic in FOLDED) return constant(FOLDED[mnemonic](x, y));
  if (mnemonic === 'andi' && y !== undefined && a.ones !== undefined) {
    const masked = scrambled(a);
    return { ...masked, key: `${masked.key}/${a.ones & y}`, ones: a.ones & y };
  }
  // There is no ADDI: an address is added by subtracting its negative.
  if (/^(subi|sbci)$/.test(mnemonic) && term?.sign === -1) return sum(a, derived([term.symbol], false));
  if (/^(add|adc|inc|dec)$/.test(mnemonic)) return sum(a, b);
  if (/^s[ub][bc]i?$/.test(mnemonic)) return difference(a, b);
  return scrambled(b, ...registersIn(registersRead(operation)).map((n) => state.registers[n]));
}

/** Only a table of functions is followed in the flash. */
function loadFlash({ form }: Operation, state: State, memory: Memory): Value {
  const pointer = pointerIn(state, form.pointer ?? 30);
  const { calls } = memory.load({ address: undefined, pointer });
  return calls ? { ...UNKNOWN, key: `?/${calls}`, calls } : UNKNOWN;
}

/** Changes the state as the node's operation does. `before` has the states of the nodes that lead to it. */
export function execute(
  node: Node,
  operation: Operation,
  state: State,
  memory: Memory,
  before: States['before'] = [],
): void {
  const { form, d, r, b, term } = operation;
  const { registers } = state;
  const { spills = false } = node.statement;
  const target = targetOf(operation, state);
  if (target || form.access === 'flash') {
    const stored = registers[r];
    const loaded =
      form.writes.length > 0 && (target ? load(state, target, spills, memory) : loadFlash(operation, state, memory));
    if (form.pointer && form.pointerStep) addToPair(state, form.pointer, form.pointerStep);
    if (form.access === 'store' || form.access === 'out') store(state, target?.address, stored, spills);
    else if (loaded) registers[d] = loaded;
  } else if (form.flow === 'call') {
    // `rcall .` makes room for as many bytes as a return address has.
    state.depth += form.stackBytes;
  } else if (form.access === 'push') {
    state.slots = withSlot(state.slots, state.depth++, registers[r]);
  } else if (form.access === 'pop') {
    registers[d] = state.slots.get(--state.depth) ?? UNKNOWN;
    state.slots = withSlot(state.slots, state.depth, undefined);
  } else if (form.mnemonic === 'bset' || form.mnemonic === 'bclr') {
    if (b === I_FLAG) state.interrupts = form.mnemonic === 'bset' ? 'on' : 'off';
  } else if (form.mnemonic === 'movw') {
    [registers[d], registers[d + 1]] = [registers[r], registers[r + 1]];
  } else if (form.mnemonic === 'adiw' || form.mnemonic === 'sbiw') {
    addToPair(state, d, (form.mnemonic === 'adiw' ? 1 : -1) * (term?.offset ?? 0));
  } else if (form.writes.length > 0) {
    const wide = /^(sbci?|adc)$/.test(form.mnemonic) ? wideSum(node, before, state) : undefined;
    const result = wide ? byteOf(wide, 1) : compute(operation, state);
    for (const n of registersIn(registersWritten(operation))) registers[n] = result;
    if (wide) registers[d - 1] = byteOf(wide, 0);
  }
}

/** After `if (saved & 0x80) sei();`, whichever way it went, the I flag is as it was when it was saved. */
function alongSkip(node: Node, edge: number, state: State): State {
  const { form, r, b } = node.statement.operation;
  const tested = /^sbr[cs]$/.test(form.mnemonic) && b === I_FLAG ? state.registers[r].interrupts : undefined;
  const wasClear = (form.mnemonic === 'sbrc') === (edge === 1);
  return tested === 'on' && wasClear && state.interrupts === 'off' ? { ...state, interrupts: 'on' } : state;
}

/** Short of registers, the compiler counts a shift's turns in r1, which is zero again when the loop ends. */
function alongBranch(node: Node, edge: number, state: State): State {
  const { form, b } = node.statement.operation;
  const last = node.previous.length === 1 ? node.previous[0].statement.operation : undefined;
  const isZero = b === Z_FLAG && (form.mnemonic === 'brbs') === (edge === 1);
  const counts = last?.d === 1 && /^(lsr|dec)$/.test(last.form.mnemonic);
  return isZero && counts ? { ...state, registers: state.registers.with(1, ZERO) } : state;
}

/** A state that covers both. Undefined if `known` already covers `state`. */
export function widen(known: State, state: State): State | undefined {
  const registers = known.registers.map((value, n) => join(value, state.registers[n]));
  const slots = new Map(Array.from(known.slots, ([at, value]) => [at, join(value, state.slots.get(at) ?? UNKNOWN)]));
  const depth = known.depth === state.depth ? known.depth : Number.NaN;
  const interrupts = known.interrupts === state.interrupts ? known.interrupts : 'unknown';
  const stackHigh = join(known.stackHigh, state.stackHigh);
  const same =
    Object.is(depth, known.depth) &&
    interrupts === known.interrupts &&
    stackHigh.key === known.stackHigh.key &&
    registers.every((value, n) => value.key === known.registers[n].key) &&
    [...slots].every(([at, value]) => value.key === known.slots.get(at)?.key);
  return same ? undefined : { registers, slots, depth, interrupts, stackHigh };
}

/** `call` changes the state as the call would. */
export function findStates(
  graph: Graph,
  order: readonly Node[],
  entry: State,
  memory: Memory,
  call: (node: Node, state: State) => void,
): States {
  const before: (State | undefined)[] = [entry];
  const after: (State | undefined)[] = [];
  const pending = new Set([graph.entry]);
  while (pending.size > 0) {
    for (const node of order) {
      const known = before[node.id];
      if (!pending.delete(node) || !known) continue;
      const state = { ...known, registers: [...known.registers] };
      if (node.kind === 'call') call(node, state);
      else if (node.kind === 'switch') for (const n of [0, 30, 31]) state.registers[n] = UNKNOWN;
      else if (node.code.length > 0) execute(node, node.code[0], state, memory, before);
      after[node.id] = state;
      for (const [edge, next] of node.next.entries()) {
        const along = node.kind === 'skip' ? alongSkip : node.kind === 'branch' ? alongBranch : undefined;
        const arriving = along?.(node, edge, state) ?? state;
        const old = before[next.id];
        const isOnlyWay = next.previous.length === 1 && next !== graph.entry;
        const wider = old && !isOnlyWay ? widen(old, arriving) : arriving;
        if (!wider) continue;
        before[next.id] = wider;
        pending.add(next);
      }
    }
  }
  return { before, after };
}
