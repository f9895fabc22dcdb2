/**
 * What a loss of power does to a write in progress. No data sheet says, so docs/failures.md gives the assumption:
 * each bit of an erase, and then each bit of a write, changes at a moment of its own that is drawn from the seed.
 */
import { chance } from './noise.ts';

export interface TornWrite {
  readonly memory: 'eeprom' | 'flash' | 'dataFlash';
  /** The byte, page or block that was being written. */
  readonly address: number;
  readonly length: number;
}

/** Forgets what a model keeps through a reset but not without power. Returns the write that it has cut short, if any. */
export type PowerLossHook = (seed: number) => TornWrite | undefined;

export interface Write {
  /** The address of the first cell. */
  readonly address: number;
  readonly erases: boolean;
  /** What is programmed, after any erase. */
  readonly data: Uint8Array | undefined;
  /** The share of the write's time that has passed, from 0 to 1. */
  readonly progress: number;
}

/** Leaves `cells` as `write` has them by now. If it both erases and programs, each takes half of the time. */
export function tear(cells: Uint8Array, { address, erases, data, progress }: Write, seed: number): void {
  const both = erases && data !== undefined;
  const erased = !erases ? 0 : both ? 2 * progress : progress;
  const programmed = both ? 2 * progress - 1 : progress;
  // Neighbouring seeds must not give the same moments for neighbouring bits.
  const mixed = chance(seed, 0) * 2 ** 32;
  for (let i = 0; i < cells.length; i++) {
    cells[i] |= bitsDone(mixed, 2 * (address + i), erased);
    if (data !== undefined) cells[i] &= data[i] | ~bitsDone(mixed, 2 * (address + i) + 1, programmed);
  }
}

function bitsDone(seed: number, index: number, share: number): number {
  let bits = 0;
  for (let bit = 0; bit < 8; bit++) if (chance(seed, 8 * index + bit) < share) bits |= 1 << bit;
  return bits;
}
