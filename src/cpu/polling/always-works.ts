/**
 * Shows that `judgePass` would find work on every way round a loop, where there are too many ways to try. It looks for
 * a register that all of them carry round and compute with, such as the pointer into printf's format.
 */
import { isPlain } from './rules.ts';
import type { Traced } from './traced.ts';

/**
 * What holds on every way from the head to a place, as masks of the registers at the head. Entry n, up to 31, has those
 * that register n has been computed from.
 */
type Facts = Int32Array;
/** The registers that have been used for more than counting, and those that have been written. */
const [COMPUTED_WITH, WRITTEN] = [32, 33];
/** Any register may hold the 1 by which a count steps. */
const UNITS = -1;

const highest = (mask: number): number => 31 - Math.clz32(mask);

function after(before: Facts, instruction: Traced): Facts {
  const { form, reads, writes } = instruction;
  if (form.mnemonic === 'push' || (reads | writes) === 0) return before;
  const facts = before.slice();
  let from = 0;
  for (let left = reads; left !== 0; left ^= 1 << highest(left)) from |= before[highest(left)];
  for (let left = writes; left !== 0; left ^= 1 << highest(left)) facts[highest(left)] = from;
  if (!isPlain(instruction, UNITS)) facts[COMPUTED_WITH] |= from;
  facts[WRITTEN] |= writes;
  return facts;
}

/** Gives `known` itself if all of it holds in `other` too. */
function common(known: Facts, other: Facts): Facts {
  for (let i = 0; i < known.length; i++) if (known[i] & ~other[i]) return known.map((mask, j) => mask & other[j]);
  return known;
}

/** In `sbrc r2,3; A; sbrs r2,3; B`, which is how compilers choose between two instructions, one of them always runs. */
function isOpposite(first: Traced, second: Traced): boolean {
  const mnemonics = first.form.mnemonic + second.form.mnemonic;
  return (mnemonics === 'sbrcsbrs' || mnemonics === 'sbrssbrc') && first.r === second.r && first.b === second.b;
}

/** Places are word addresses, and `successors` gives only those within the loop. */
export function alwaysWorks(
  head: number,
  instructionAt: (place: number) => Traced,
  successors: (place: number) => readonly number[],
): boolean {
  const possibleAfter = (place: number): number[] =>
    successors(place).flatMap((next) => {
      const hasSkipped = next !== place + 1 && next !== head;
      if (!hasSkipped || !isOpposite(instructionAt(place), instructionAt(next))) return [next];
      return successors(next).filter((then) => then === next + 1);
    });
  const start = new Int32Array(WRITTEN + 1).map((_, n) => (n < 32 ? 1 << n : 0));
  const arriving = new Map<number, Facts>();
  const pending = new Set([head]);
  for (const place of pending) {
    pending.delete(place);
    const facts = after(place === head ? start : (arriving.get(place) as Facts), instructionAt(place));
    for (const next of possibleAfter(place)) {
      const known = arriving.get(next);
      const joined = known ? common(known, facts) : facts;
      arriving.set(next, joined);
      if (joined !== known && next !== head) pending.add(next);
    }
  }
  const end = arriving.get(head) ?? start;
  return end.subarray(0, 32).some((sources, n) => (sources & end[COMPUTED_WITH] & end[WRITTEN] & (1 << n)) !== 0);
}
