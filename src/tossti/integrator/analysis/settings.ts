/** Every way in which the program may set up each peripheral, from all its stores to I/O registers. */
import { flagsWritten, registersWritten } from '../../../cpu/decoder.ts';
import { type Chip, REG } from '../chip/chip.ts';
import type { Node } from '../code/graph.ts';
import { registersIn, storesTo } from './liveness.ts';
import { type States, targetOf } from './states.ts';
import { numberIn, UNKNOWN, type Value } from './values.ts';

/** Masks of the bits that a store may make 1, may make 0, and may leave as the register had them. */
interface Update {
  readonly one: number;
  readonly zero: number;
  readonly kept: number;
}

export interface Store extends Update {
  /** Another store to the register follows at once, as in `SPCR |= SPE; SPCR |= MSTR;`. */
  readonly passing: boolean;
}

const T_FLAG = 0x40;
const MSTR = 0x10;

const ANY: Update = { one: 0xff, zero: 0xff, kept: 0 };
const KEPT: Update = { one: 0, zero: 0, kept: 0xff };

const exactly = (value: number): Update => ({ one: value & 0xff, zero: ~value & 0xff, kept: 0 });
const inverted = ({ one, zero, kept }: Update): Update => ({ one: zero, zero: one, kept });
const or = (a: Update, b: Update): Update => ({
  one: a.one | b.one,
  zero: a.zero & b.zero,
  kept: (a.kept & (b.kept | b.zero)) | (b.kept & a.zero),
});
const and = (a: Update, b: Update): Update => inverted(or(inverted(a), inverted(b)));
const doubled = ({ one, kept }: Update): Update => ({ one: ((one | kept) << 1) & 0xff, zero: 0xff, kept: 0 });

/** Copies one bit into all eight. */
const spread = ({ one, zero, kept }: Update, bit: number): Update => ({
  one: ((one | kept) >> bit) & 1 ? 0xff : 0,
  zero: ((zero | kept) >> bit) & 1 ? 0xff : 0,
  kept: 0,
});

/** The instructions that always run straight before or after a node, the nearest first. */
function neighbours(node: Node, direction: 'previous' | 'next'): Node[] {
  const found = new Set<Node>();
  for (let at = node; at[direction].length === 1; found.add(at)) {
    const [other] = at[direction];
    const isJoin = direction === 'next' && other.previous.length !== 1;
    if (other.kind !== 'plain' || isJoin || other === node || found.has(other)) break;
    at = other;
  }
  return [...found];
}

/** What the store at a node does to the byte that it writes. */
export function describeStore(store: Node, { before }: States): Store {
  const placeOf = ({ id, statement: { operation } }: Node): string | undefined => {
    const target = before[id] && targetOf(operation, before[id]);
    if (target?.address) return `${target.address.symbol}+${target.address.offset}`;
    return target && operation.form.pointerStep === 0 ? `*${operation.form.pointer}+${operation.operand}` : undefined;
  };
  const place = placeOf(store);
  const pointer = place?.startsWith('*') ? 3 << (store.statement.operation.form.pointer ?? 0) : 0;
  const near = (direction: 'previous' | 'next'): Node[] => {
    const nodes = neighbours(store, direction);
    const moved = nodes.findIndex(({ statement }) => registersWritten(statement.operation) & pointer);
    return moved < 0 ? nodes : nodes.slice(0, moved);
  };
  const isHere = (node: Node): boolean => place !== undefined && placeOf(node) === place;
  const writesHere = (node: Node): boolean =>
    isHere(node) && /store|out|modify/.test(node.statement.operation.form.access);

  const values = new Map<number, Update>();
  let current = KEPT;
  // The T flag, in every bit.
  let flag = ANY;
  for (const node of [...near('previous').toReversed(), store]) {
    const { operation } = node.statement;
    const { form, d, r, b, term } = operation;
    const valueIn = (n: number): Update => {
      const value = before[node.id]?.registers[n] ?? UNKNOWN;
      const known = numberIn(value);
      if (known !== undefined) return exactly(known);
      const traced = values.get(n) ?? ANY;
      return { ...traced, one: traced.one & (value.ones ?? 0xff) };
    };
    const second = form.reads.includes('Rr') ? valueIn(r) : term?.symbol === '' ? exactly(term.offset) : ANY;
    let result = ANY;
    if (!writesHere(node)) {
      if (isHere(node) && form.writes.length > 0) result = current;
      else if (form.mnemonic === 'bld') result = or(and(valueIn(d), exactly(~(1 << b))), and(flag, exactly(1 << b)));
      else if (form.mnemonic === 'add' && d === r) result = doubled(valueIn(d));
      else if (form.mnemonic === 'mov') result = second;
      else if (/^(ori?|andi?)$/.test(form.mnemonic)) result = (form.mnemonic[0] === 'o' ? or : and)(valueIn(d), second);
    } else if (form.access !== 'modify') current = second;
    else current = form.mnemonic === 'sbi' ? or(current, exactly(1 << b)) : and(current, exactly(~(1 << b)));
    if (flagsWritten(operation) & T_FLAG || storesTo(operation, REG.SREG))
      flag = form.mnemonic === 'bst' ? spread(valueIn(form.reads.includes('Rr') ? r : d), b) : ANY;
    for (const n of registersIn(registersWritten(operation))) values.set(n, n === d ? result : ANY);
  }
  return { ...current, passing: near('next').some(writesHere) };
}

/** What a store puts in a variable. Of a bit field's byte, `ones` leaves out the bits that only stay as they were. */
export function storedValue(store: Node, states: States): Value {
  const value = states.before[store.id]?.registers[store.statement.operation.r] ?? UNKNOWN;
  const masks = ({ statement }: Node): boolean => /^(andi?|ori?|bld)$/.test(statement.operation.form.mnemonic);
  if (value.exact || value.ifSet || !neighbours(store, 'previous').slice(0, 3).some(masks)) return value;
  const { one } = describeStore(store, states);
  return { ...value, key: `${value.key}/${one}`, ones: one };
}

function allows({ one, zero, kept }: Update, old: number, value: number): boolean {
  return ((value & one) | (~value & zero) | (~(value ^ old) & kept)) === 0xff;
}

/** Only the reset values that a deadline depends on are given. A USART begins with eight data bits. */
const resetValue = (register: string): number => (/^UCSR.C$/.test(register) ? 0x06 : 0);

const BYTES = Array.from({ length: 256 }, (_, value) => value);

export class Settings {
  /** Why any register may be set in some way that is not seen, as in `"call init" at app.c:9 cannot be followed`. */
  doubt: string | undefined;
  private readonly stores = new Map<number, Map<string, Store>>();
  /** The stores that may go to any register. */
  private readonly stray = new Map<string, Store>();
  private readonly usualValues = new Map<number, number>();
  private readonly known = new Map<number, number[]>();

  constructor(readonly chip: Chip) {}

  note(address: number, store: Store): void {
    const stores = this.stores.get(address) ?? new Map<string, Store>();
    const key = JSON.stringify(store);
    const sureOnes = store.one & ~store.zero;
    if (!stores.has(key)) this.usualValues.set(address, ((this.usualValues.get(address) ?? 0) & store.kept) | sureOnes);
    this.stores.set(address, stores.set(key, store));
  }

  noteStray(why: string, store: Store = { ...ANY, passing: false }): void {
    this.doubt ??= why;
    // The next store through the same pointer may be to the same register, but nothing rests on that.
    this.stray.set(JSON.stringify(store), { ...store, passing: false });
  }

  /** The value that the register is likely to have. It guides estimates and nothing else. */
  usual(register: string): number {
    return this.usualValues.get(this.chip.addressOf(register)) ?? 0;
  }

  /** Whether any of these bits is ever 1, even for a moment. */
  maySet(register: string, bits: number): boolean {
    return this.storesTo(this.chip.addressOf(register)).some(({ one }) => one & bits);
  }

  /**
   * Every value that the register may hold while a task runs. The reset value counts unless the program writes all its
   * bits.
   */
  values(register: string): readonly number[] {
    const address = this.chip.addressOf(register);
    const known = this.known.get(address);
    if (known) return known;
    const reset = register === 'SPCR' && this.isOnlyMaster() ? MSTR : resetValue(register);
    const stores = this.storesTo(address).filter(({ passing }) => !passing);
    const isWritten = [...(this.stores.get(address)?.values() ?? [])].some(({ kept }) => kept === 0);
    const found = new Set(isWritten ? [] : [reset]);
    const grow = (old: number): void => {
      for (const value of BYTES)
        if (!found.has(value) && stores.some((store) => allows(store, old, value))) found.add(value);
    };
    grow(reset);
    for (const old of found) grow(old);
    this.known.set(address, [...found]);
    return [...found];
  }

  /** A program that sets MSTR, and never clears it, is taken to do so before it uses the SPI. */
  private isOnlyMaster(): boolean {
    const stores = this.storesTo(this.chip.addressOf('SPCR'));
    return stores.some(({ one }) => one & MSTR) && !stores.some(({ zero }) => zero & MSTR);
  }

  private storesTo(address: number): Store[] {
    return [...(this.stores.get(address)?.values() ?? []), ...this.stray.values()];
  }
}
