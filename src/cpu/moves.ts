/** What follows from an executed instruction and its outcome. */
import { type Instruction, skippedWords } from './decoder.ts';
import type { Flash } from './flash.ts';

/** Whether only the running code knows where the instruction goes. */
export function isIndirect({ form }: Pick<Instruction, 'form'>): boolean {
  return form.flow === 'return' || (form.flow !== 'next' && form.pointer !== undefined);
}

export function cyclesOf({ form, pc }: Instruction, taken: boolean, flash: Flash): number {
  if (!taken) return form.cycles;
  return form.cycles + (form.flow === 'skip' ? skippedWords(flash.words, pc) : 1);
}

/** The word address that comes next, unless the instruction `isIndirect`. */
export function destinationOf({ form, pc, k }: Instruction, taken: boolean, flash: Flash): number {
  if (form.flow === 'jump' || form.flow === 'call' || (taken && form.flow === 'branch')) return k;
  return (pc + form.words + (taken ? skippedWords(flash.words, pc) : 0)) & flash.core.pcMask;
}
