/** The CPU's own registers, by their names in the instruction set manual. */
import { checkWhole } from '../../arguments.ts';
import { POINTERS } from '../../cpu/instruction-set.ts';
import { SPL, SREG } from '../../cpu/processor.ts';
import { InputError } from '../../errors.ts';
import type { Machine } from '../../machine/machine.ts';

/** The only CPU register that is not in data space. */
export const PC = 'PC';

const PAIRS: Readonly<Record<string, number>> = { ...POINTERS, SP: SPL };

/** `r0` to `r31`, a pair such as `r25:r24`, `X`, `Y`, `Z`, `SP` and `SREG`. */
export function cpuRegisterNamed(name: string): { space: 'data'; address: number; size: number } | undefined {
  if (name === 'SREG') return { space: 'data', address: SREG, size: 1 };
  if (Object.hasOwn(PAIRS, name)) return { space: 'data', address: PAIRS[name], size: 2 };
  const [, first, second] = /^r(\d\d?)(?::r(\d\d?))?$/i.exec(name) ?? [];
  const [high, low] = [Number(first), Number(second ?? first)];
  return high < 32 && high >= low ? { space: 'data', address: low, size: high - low + 1 } : undefined;
}

/** Writes PC, which also wakes the CPU. */
export function jump(machine: Machine, to: unknown): void {
  const address = checkWhole(to as number, 'mote.write: the value for PC');
  const { flashBytes } = machine.cpu.core;
  if (address % 2 !== 0 || address >= flashBytes) {
    throw new InputError(`PC takes an even address in bytes below ${flashBytes}, not ${address}`);
  }
  if (machine.fault) throw new InputError('PC cannot be written after a fault: restore a snapshot');
  machine.cpu.pc = address / 2;
  machine.rouse();
}
