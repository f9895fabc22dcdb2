/** What a tracer needs to know of the instruction that has just been executed. */
import { decode, type Instruction } from '../cpu/decoder.ts';
import type { Flash } from '../cpu/flash.ts';
import { type Traced, traced } from '../cpu/polling/traced.ts';
import type { Processor } from '../cpu/processor.ts';

export type { Traced };

/** The address of a load that has overwritten its own pointer. */
export const UNKNOWN_ADDRESS = 0x10000;

const caches = new WeakMap<Flash, (Traced | undefined)[]>();
/** The cache that was used last, since a tracer asks of the same flash for every instruction. */
const latest: { flash: Flash | undefined; cache: (Traced | undefined)[] } = { flash: undefined, cache: [] };

/** The decoded instruction at `pc`. Undefined for an illegal opcode. */
export function legalAt(flash: Flash, pc: number): Traced | undefined {
  return (latest.flash === flash && latest.cache[pc]) || decodeAt(flash, pc);
}

/** Apart from `legalAt`, which is then small enough for V8 to inline. */
function decodeAt(flash: Flash, pc: number): Traced | undefined {
  if (latest.flash !== flash) {
    latest.flash = flash;
    latest.cache = caches.get(flash) ?? new Array(flash.words.length);
    caches.set(flash, latest.cache);
  }
  const { cache } = latest;
  if (!cache[pc]) {
    const instruction = decode(flash.words, pc);
    cache[pc] = instruction && traced(instruction);
  }
  return cache[pc];
}

const NOP = traced(decode([0], 0) as Instruction);

/** An instruction that has been executed. SPM may have erased it since, and it is then taken for a NOP. */
export function tracedAt(flash: Flash, pc: number): Traced {
  return legalAt(flash, pc) ?? NOP;
}

export function overwritesPointer({ form, d, loads }: Traced): boolean {
  return loads && (d & ~1) === form.pointer;
}

/** The data-space address that a load or a store has just used. */
export function accessedAddress(instruction: Traced, { data }: Processor): number {
  const { form, k } = instruction;
  const { pointer } = form;
  if (!pointer) return k;
  if (overwritesPointer(instruction)) return UNKNOWN_ADDRESS;
  return (data[pointer] + (data[pointer + 1] << 8) + k - Math.max(form.pointerStep, 0)) & 0xffff;
}
