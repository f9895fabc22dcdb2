/** Judges one way round a loop, by rules.ts. */
import { flagsRead, flagsWritten } from '../decoder.ts';
import { SREG } from '../processor.ts';
import { carriedRegisters } from './carried-registers.ts';
import { hasEffect, isPlain, isUnit, Pass } from './rules.ts';
import type { Traced } from './traced.ts';

const FLAGS_T_AND_I = 0xc0;

/** Judges `path[start]` up to `path[end]`. `polls` is whether they read anything that can change by itself. */
export function judgePass(path: readonly Traced[], start: number, end: number, polls: boolean): Pass {
  for (let i = start; i < end; i++) if (hasEffect(path[i])) return Pass.Works;
  if (repeats(path, start, end)) return Pass.Repeats;
  const carried = carriedRegisters(path, start, end);
  if (carried === 0) return Pass.Idles;
  return onlyCounts(path.slice(start, end), carried, polls) ? Pass.Counts : Pass.Works;
}

/** Whether a pass changes only registers and arithmetic flags, and reads none of those before it has written it. */
function repeats(path: readonly Traced[], start: number, end: number): boolean {
  let [registersIn, registersOut, flagsIn, flagsOut] = [0, 0, 0, 0];
  for (let i = start; i < end; i++) {
    const step = path[i];
    const { form, loads, stores, k } = step;
    if (stores || form.stackBytes !== 0 || form.access === 'control') return false;
    registersIn |= step.reads & ~registersOut;
    registersOut |= step.writes;
    flagsIn |= (loads && !form.pointer && k === SREG ? 0xff : flagsRead(step)) & ~flagsOut;
    flagsOut |= flagsWritten(step);
  }
  return (registersIn & registersOut) === 0 && ((flagsIn | FLAGS_T_AND_I) & flagsOut) === 0;
}

function onlyCounts(pass: readonly Traced[], carried: number, polls: boolean): boolean {
  let counts = carried;
  // Compilers keep 0 in r1.
  let units = 1 << 1;
  for (const instruction of pass) {
    const { form, reads, writes } = instruction;
    if (form.mnemonic === 'push' || form.mnemonic === 'pop') continue;
    const usesCount = (reads & counts) !== 0;
    // Only a poll has anything else to compute with, or bits of it to test.
    const plain = isPlain(instruction, units);
    if (usesCount ? !plain : !polls && reads !== 0 && (!plain || form.flow === 'skip')) return false;
    counts = usesCount ? counts | writes : counts & ~writes;
    units = form.mnemonic === 'ldi' && isUnit(instruction.k) ? units | writes : units & ~writes;
  }
  return true;
}
