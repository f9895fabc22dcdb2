import { type Instruction, registersRead, registersWritten } from '../decoder.ts';

/** An instruction, with what it does to registers and memory. */
export interface Traced extends Instruction {
  /** Masks of the registers that are read and written. */
  readonly reads: number;
  readonly writes: number;
  readonly loads: boolean;
  readonly stores: boolean;
}

export function traced(instruction: Instruction): Traced {
  const { form, pc, d, r, k, b } = instruction;
  const clears = d === r && (form.mnemonic === 'eor' || form.mnemonic === 'sub');
  const reads = clears ? 0 : registersRead(instruction);
  const loads = form.access === 'load' || form.access === 'in';
  const stores = form.access === 'store' || form.access === 'out' || form.access === 'modify';
  return { form, pc, d, r, k, b, reads, writes: registersWritten(instruction), loads, stores };
}
