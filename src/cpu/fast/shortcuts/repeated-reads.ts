/**
 * Repeated reads: a register whose read has no effect is taken from data space for as long as it is steady. Arduino's
 * `delay` calls `micros` over and over, which reads Timer0's flags:
 *
 *     0     in TIFR0            the model is called, and the address is noted
 *     60    in TIFR0   lend     it is read again, so the model is asked: no flag will be set for 9,000 cycles
 *     120   in TIFR0   use      and so on, up to cycle 9,060
 *     500   out UDR0   settle   a write may change anything, so all such loans end
 *
 * So they do at an event and at a read that has an effect. They are not used while a write waits in another shortcut.
 */
import { MAX_SRAM_START } from '../../core.ts';
import { MAX_STEADY, OWED, STEADY_UNTIL } from '../layout.ts';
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
  sub,
  when,
  ZERO,
} from '../translating/wasm.ts';
import { ADDRESS, type Loan, Owed, type Run, SPARE_LOCALS, TIME } from './loan.ts';

const READ_ONCE = -1;

export class RepeatedReads implements Loan {
  /** By I/O address: the time until which the register is steady, `READ_ONCE`, or 0. */
  private readonly words: Int32Array;
  /** The first `count` of these are the addresses whose word is not 0. */
  private readonly addresses = new Uint16Array(MAX_SRAM_START);
  private count = 0;

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, STEADY_UNTIL, MAX_SRAM_START);
  }

  /** Straight after a read. Most are not repeated, so the model is asked at the first only if a repeat is `likely`. */
  lend({ system }: Run, address: number, time: number, likely: boolean): void {
    const { words } = this;
    const first = words[address] === 0;
    if (first) this.addresses[this.count++] = address;
    words[address] = first && !likely ? READ_ONCE : time + system.steadyFor(address, MAX_STEADY) || READ_ONCE;
  }

  settle(): void {
    while (this.count > 0) this.words[this.addresses[--this.count]] = 0;
  }
}

export function useRepeatedRead(): Code {
  const steady = get(SPARE_LOCALS[0]);
  const noWriteWaits = isZero(and(load32(OWED), int(Owed.Writes)));
  return [
    set(SPARE_LOCALS[0], sub(load32(STEADY_UNTIL, shiftLeft(ADDRESS, int(2))), TIME)),
    when(gt(steady, ZERO), when(noWriteWaits, leave(or(load8(0, ADDRESS), shiftLeft(steady, int(8)))))),
  ];
}
