/** Where a region keeps the registers and flags, and the code that moves them to and from memory. */
import { LOCAL } from '../layout.ts';
import { ITEM, ITEM_BIT, ITEM_COUNT, type Items, loadItem, pickItems, storeItem } from './state.ts';
import { type Code, get, NOTHING, set } from './wasm.ts';
import { bytesOf } from './writer.ts';

/** In a polling loop, the cycles for which all that this iteration has read is steady. */
export const STEADY_LOCAL = LOCAL.count;
export const FIRST_ITEM_LOCAL = STEADY_LOCAL + 1;
export const REGION_LOCALS = FIRST_ITEM_LOCAL + ITEM_COUNT;

export const ITEM_VALUES = ITEM_BIT.map((_, item) => get(FIRST_ITEM_LOCAL + item));

const STORES = ITEM_VALUES.map((value, item) => bytesOf(storeItem(item, value)));
const LOADS = ITEM_BIT.map((_, item) => bytesOf(set(FIRST_ITEM_LOCAL + item, loadItem(item))));

/** A program has far fewer, but a process may meet any number of programs. */
const MAX_ITEM_SETS = 4096;

/** `pickItems` for one table. The same few sets recur in every region, so their bytes are kept. */
function itemPicker(table: readonly Code[]): (items: Items) => Code {
  const known = new Map<Items, Code>();
  return (items) => {
    if (items === 0n) return NOTHING;
    let code = known.get(items);
    if (code) return code;
    if (known.size > MAX_ITEM_SETS) known.clear();
    code = bytesOf(pickItems(items, table));
    known.set(items, code);
    return code;
  };
}

export const storeItems = itemPicker(STORES);
export const loadItems = itemPicker(LOADS);

/** A flag is computed only if it is among the `wanted` flag words. */
export function setItem(item: number, value: Code, wanted: number): Code {
  const isFlag = item >= ITEM.C && item <= ITEM.H;
  return isFlag && !((wanted >> (item - ITEM.C)) & 1) ? NOTHING : set(FIRST_ITEM_LOCAL + item, value);
}
