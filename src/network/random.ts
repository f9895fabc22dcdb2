/**
 * Every random number of a network is a function of the seed and of what it is for, so none depends on the order in
 * which motes happen to be run.
 */
import { InputError } from '../errors.ts';
import { quote } from '../text/printable.ts';

export const MAX_SEED = 0xffffffff;
/** The most seeds in one command. */
export const MAX_SEEDS = 10_000;

export function checkSeed(seed: number): number {
  if (Number.isInteger(seed) && seed >= 0 && seed <= MAX_SEED) return seed;
  throw new InputError(`a seed is a whole number from 0 to ${MAX_SEED}, not ${quote(String(seed))}`);
}

export enum Purpose {
  Boot = 1,
  Shadowing,
  Fading,
  Delivery,
  Noise,
  Floor,
  TraceStart,
  Receiver,
  Drift,
  Tearing,
  Sram,
}

/** A normal deviate is cut off here, so that a mote's range has a limit. */
export const MAX_DEVIATIONS = 4;

function mix(state: number, value: number): number {
  let hash = (Math.imul(state, 0x9e3779b1) + value + 1) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** 32 random bits for one use, which up to three numbers tell from all others. */
export function draw(seed: number, purpose: Purpose, a: number, b: number = 0, c: number = 0): number {
  return mix(mix(mix(mix(mix(0, seed | 0), purpose), a), b), c);
}

/** Turns random bits into a number from 0 to just under 1. */
export const uniform = (bits: number): number => (bits >>> 0) / 2 ** 32;

/** A normal deviate with a mean of 0 and a standard deviation of 1, by Box and Muller's transform. */
export function normal(bits: number): number {
  const deviate = Math.sqrt(-2 * Math.log(1 - uniform(bits))) * Math.cos(2 * Math.PI * uniform(mix(bits, 0)));
  return Math.max(-MAX_DEVIATIONS, Math.min(MAX_DEVIATIONS, deviate));
}
