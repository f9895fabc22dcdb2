/** What a busy-wait is for, as a number and in words. */
import { demangle } from '../../image/debug/demangle/demangle.ts';
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import { hex } from '../../machine/diagnostics.ts';
import { type Names, nameOf } from '../../machine/mcu-layout.ts';
import { flagName } from '../flag-names.ts';
import type { BusyWait } from '../profile-types.ts';
import { UNKNOWN_ADDRESS } from '../traced.ts';

/** 16 times the address that is polled plus the bit, or one of the values below. */
export type Cause = number;
export const DELAY: Cause = -1;
export const INTERRUPT: Cause = -2;
export const NO_BIT = 8;
/** Added to the cause of a wait for a variable, which tells it from a register on any chip. */
const VARIABLE = 1 << 24;

export function causeOf(kind: 'register' | 'variable', address: number, bit: number): Cause {
  return (kind === 'variable' ? VARIABLE : 0) + 16 * address + bit;
}

/** The address of the register that is polled, if it is one. */
export function polledRegister(cause: Cause): number | undefined {
  return cause >= 0 && cause < VARIABLE ? cause >> 4 : undefined;
}

function describeCause(cause: Cause, symbols: readonly FirmwareSymbol[], registers: Names): Omit<BusyWait, 'cycles'> {
  if (cause === DELAY) return { kind: 'delay', on: 'a delay loop' };
  if (cause === INTERRUPT) return { kind: 'interrupt', on: 'an interrupt' };
  const address = (cause % VARIABLE) >> 4;
  if (cause < VARIABLE) {
    const register = nameOf(registers, address) ?? hex(address, 2);
    const bit = cause & 15;
    return {
      kind: 'register',
      on: bit === NO_BIT ? register : `${register}.${flagName(register, bit, registers)}`,
    };
  }
  if (address === UNKNOWN_ADDRESS) return { kind: 'variable', on: 'a variable behind a pointer' };
  const symbol = symbolAt(symbols, 'data', address);
  return {
    kind: 'variable',
    on: symbol && address < symbol.address + symbol.size ? demangle(symbol.name) : hex(address, 4),
  };
}

/** The waits in words, the longest first. The bytes of one variable make one entry. */
export function describeWaits(
  cyclesByCause: ReadonlyMap<Cause, number>,
  symbols: readonly FirmwareSymbol[],
  registers: Names,
): BusyWait[] {
  const waits = new Map<string, BusyWait>();
  for (const [cause, cycles] of cyclesByCause) {
    const { kind, on } = describeCause(cause, symbols, registers);
    waits.set(on, { kind, on, cycles: cycles + (waits.get(on)?.cycles ?? 0) });
  }
  return [...waits.values()].sort((a, b) => b.cycles - a.cycles);
}
