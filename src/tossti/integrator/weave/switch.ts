/** A copy of a switch: the jump through its table, and the table. The case's number is in Z, and only r0, Z and RAMPZ change. */
import { IO_OFFSET } from '../../../cpu/decoder.ts';
import { type Chip, REG } from '../chip/chip.ts';
import { TABLE_JUMP } from '../code/unit.ts';

export interface SwitchCode {
  readonly text: readonly string[];
  readonly words: number;
  /** A rough count of the cycles. */
  readonly cycles: number;
}

export function switchCode({ hasJmp, mcu }: Chip, table: string, labels: readonly string[]): SwitchCode {
  const add = (address: string): string[] => [`subi r30,lo8(-(${address}))`, `sbci r31,hi8(-(${address}))`];
  const { length } = labels;
  if (!hasJmp) {
    const jumps = labels.map((label) => `rjmp ${label}`);
    return { text: [...add(`gs(${table})`), 'ijmp', `${table}:`, ...jumps], words: 3 + length, cycles: 6 };
  }
  const entries = [`${table}:`, ...labels.map((label) => `.word gs(${label})`)];
  if (mcu.core.pcBytes === 2)
    return { text: [...add(`gs(${table})`), `jmp ${TABLE_JUMP}`, ...entries], words: 4 + length, cycles: 20 };
  // Here libgcc's routine takes a third byte in r24 and loses it, and the other task may be using that register.
  const address = ['clr r24', 'lsl r30', 'rol r31', ...add(table), `sbci r24,hh8(-(${table}))`];
  const select = ['push r24', ...address, `out ${REG.RAMPZ - IO_OFFSET},r24`, 'pop r24'];
  const jump = [...select, 'elpm r0,Z+', 'elpm r31,Z', 'mov r30,r0', 'eijmp'];
  return { text: [...jump, ...entries], words: jump.length + length, cycles: 20 };
}
