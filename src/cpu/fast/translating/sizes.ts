/**
 * A core's sizes, as generated code gets them. A region has them as constants. The stepper reads them from memory, so
 * that one stepper, which V8 has optimised once, serves every chip with the same width of PC.
 */
import type { Core } from '../../core.ts';
import { SIZES } from '../layout.ts';
import { type Code, int, load32 } from './wasm.ts';

const NAMES = ['pcMask', 'flashMask', 'sramStart', 'sramBytes', 'rampzMask', 'eindMask'] as const;

export type Sizes<Value = Code> = Readonly<Record<(typeof NAMES)[number], Value>>;

function valuesOf({ pcMask, flashBytes, sramStart, ramEnd, rampzMask, eindMask }: Core): Sizes<number> {
  return { pcMask, flashMask: flashBytes - 1, sramStart, sramBytes: ramEnd + 1 - sramStart, rampzMask, eindMask };
}

const sizesFrom = (code: (name: keyof Sizes, index: number) => Code): Sizes =>
  Object.fromEntries(NAMES.map((name, index) => [name, code(name, index)])) as Sizes;

export function constantSizes(core: Core): Sizes {
  const values = valuesOf(core);
  return sizesFrom((name) => int(values[name]));
}

/** Reads what `storeSizes` has written. */
export const storedSizes = (): Sizes => sizesFrom((_, index) => load32(SIZES + 4 * index));

export function storeSizes(memory: Int32Array, core: Core): void {
  const values = valuesOf(core);
  memory.set(
    NAMES.map((name) => values[name]),
    SIZES >> 2,
  );
}
