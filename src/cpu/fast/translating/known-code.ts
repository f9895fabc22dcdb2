/** Pieces of code that recur in every region. Making each once, as bytes, spares the translator most of its garbage. */
import type { Core } from '../../core.ts';
import type { Effects } from './operation.ts';
import { constantSizes, type Sizes } from './sizes.ts';
import { type Items, pickItems } from './state.ts';
import { type Code, NOTHING } from './wasm.ts';
import { bytesOf } from './writer.ts';

/** A program has far fewer, but a process may meet any number of programs. */
const MAX_ITEM_SETS = 4096;

/** `pickItems` for one table. */
export function itemPicker(table: readonly Code[]): (items: Items) => Code {
  const known = new Map<Items, Code>();
  return (items) => {
    if (items === 0n) return NOTHING;
    if (known.size > MAX_ITEM_SETS) known.clear();
    if (!known.has(items)) known.set(items, bytesOf(pickItems(items, table)));
    return known.get(items) as Code;
  };
}

/** An `Effects` stands for an operation with its registers. The inner key is whatever else decides the code. */
export type Variants = Map<Effects, Map<number, Code>>;

export interface KnownCode {
  readonly sizes: Sizes;
  readonly variants: Variants;
}

const byCore = new Map<string, KnownCode>();

export function knownCode(core: Core): KnownCode {
  if (!byCore.has(core.key)) byCore.set(core.key, { sizes: constantSizes(core), variants: new Map() });
  return byCore.get(core.key) as KnownCode;
}
