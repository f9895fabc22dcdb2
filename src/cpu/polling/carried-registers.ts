/**
 * The registers in which a loop gets anywhere: those whose value after a pass depends on their own before it, such as a
 * count, a sum or a pointer. A time that each pass reads afresh is not among them, and nor is the 0 that r1 gets back
 * after a MUL.
 */
import type { Traced } from './traced.ts';

/** By register that has been written: a mask of those from before the pass that its value was computed from. */
const sources = new Int32Array(32);

const highest = (mask: number): number => 31 - Math.clz32(mask);

/** A mask, for the pass that runs from `path[start]` up to `path[end]`. */
export function carriedRegisters(path: readonly Traced[], start: number, end: number): number {
  /** The sources of what is on the stack; undefined for a register that the pass had not written. */
  const pushed: (number | undefined)[] = [];
  let written = 0;
  let used = 0;
  for (let i = start; i < end; i++) {
    const { form, d, r, reads, writes } = path[i];
    if (form.mnemonic === 'push') {
      pushed.push(written & (1 << r) ? sources[r] : undefined);
    } else if (form.mnemonic === 'pop') {
      const saved = pushed.pop();
      sources[d] = saved ?? 0;
      written = saved === undefined ? written & ~(1 << d) : written | (1 << d);
    } else {
      let from = reads & ~written;
      used |= from;
      for (let left = reads & written; left !== 0; left ^= 1 << highest(left)) from |= sources[highest(left)];
      for (let left = writes; left !== 0; left ^= 1 << highest(left)) sources[highest(left)] = from;
      written |= writes;
    }
  }
  return feedingBack(used & written);
}

/** Drops the registers that do not depend on any of the rest, until none is left to drop. */
function feedingBack(candidates: number): number {
  let kept = candidates;
  for (let left = candidates; left !== 0; left ^= 1 << highest(left)) {
    if ((sources[highest(left)] & candidates) === 0) kept ^= 1 << highest(left);
  }
  return kept === candidates ? kept : feedingBack(kept);
}
