/**
 * Leases: a status register is read from data space until the model's work is done. An ADC conversion of 52 cycles:
 *
 *     0   out ADCSRA    lend     the model starts, and says that it is done at 52
 *     1   sbic ADCSRA   use      ADSC is set and stays so for 51 cycles, so the polling loop is skipped
 *     52  sbic ADCSRA            the lease is over, so the model is called
 *
 * The model has missed nothing, so settling only forgets the leases. That can wait until WebAssembly returns.
 */
import type { Register } from '../../../../peripherals/kernel/register.ts';
import { MAX_SRAM_START } from '../../core.ts';
import { LEASES, MAX_STEADY } from '../layout.ts';
import {
  and,
  type Code,
  get,
  gt,
  int,
  isZero,
  leave,
  load8,
  load32,
  or,
  set,
  shiftLeft,
  shiftRight,
  store32,
  sub,
  when,
  ZERO,
} from '../translating/wasm.ts';
import { ADDRESS, type Loan, SPARE_LOCALS, TIME } from './loan.ts';

export class Leases implements Loan {
  /** By I/O address: when the lease ends, from bit 8 up, above the bits with which a read has to reach the model. */
  private readonly words: Int32Array;
  /** The first `count` of these addresses are leased. */
  private readonly addresses: number[] = [];
  private count = 0;

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, LEASES, MAX_SRAM_START);
  }

  lend(status: Register, time: number): void {
    const { words } = this;
    const { address } = status;
    if (words[address] === 0) this.addresses[this.count++] = address;
    words[address] = ((time + status.steadyFor(MAX_STEADY)) << 8) | (status.hints.statusActsOn as number);
  }

  settle(): void {
    while (this.count > 0) this.words[this.addresses[--this.count]] = 0;
  }
}

export function useLease(): Code {
  const lease = get(SPARE_LOCALS[0]);
  const steady = sub(shiftRight(lease, int(8)), TIME);
  const value = load8(0, ADDRESS);
  return [
    set(SPARE_LOCALS[0], load32(LEASES, shiftLeft(ADDRESS, int(2)))),
    when(gt(steady, ZERO), when(isZero(and(value, lease)), leave(or(value, shiftLeft(steady, int(8)))))),
  ];
}

/** Makes a lease that has been given last until another time. */
export function renewLease(address: Code, until: Code): Code {
  const offset = shiftLeft(address, int(2));
  return store32(LEASES, or(shiftLeft(until, int(8)), load8(LEASES, offset)), offset);
}
