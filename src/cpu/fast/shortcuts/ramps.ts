/**
 * Ramps: a running count is computed from the time. A delay loop on Timer1, which counts every 8 cycles:
 *
 *     0    in TCNT1L   lend     the model gives 0x01f0, and says that it only counts for 500 cycles
 *     130  in TCNT1L   use      16 ticks later it is 0x0200, so 0x02 is latched in data space, at TCNT1H
 *     140  out OCR1AL  settle   the model's own TEMP becomes 0x02, before the write uses it
 */
import type { Ramp } from '../../../../peripherals/kernel/hints.ts';
import type { Register } from '../../../../peripherals/kernel/register.ts';
import { RAMP } from '../layout.ts';
import {
  add,
  and,
  type Code,
  eq,
  get,
  int,
  load8,
  lt,
  ne,
  plus,
  set,
  shiftLeft,
  shiftRight,
  store8,
  sub,
  when,
  ZERO,
} from '../translating/wasm.ts';
import { type Loan, type Reading, wordsAt } from './loan.ts';

enum Word {
  /** The count's address; 0 while no ramp is lent. */
  Address,
  /** 1 if a read latches an upper byte. */
  Latches,
  Count,
  Shift,
  /** When the count became `Count`, and when the ramp ends. */
  Since,
  Until,
}

export class Ramps implements Loan {
  private readonly words: Int32Array;
  private readonly data: Uint8Array;
  private latch: Register | undefined = undefined;

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, RAMP);
    this.data = new Uint8Array(memory);
  }

  lend(ramp: Ramp, address: number, time: number): void {
    const { words } = this;
    this.latch = ramp.latch;
    words[Word.Address] = address;
    words[Word.Latches] = ramp.latch === undefined ? 0 : 1;
    words[Word.Count] = ramp.count;
    words[Word.Shift] = ramp.shift;
    words[Word.Since] = time - ramp.phase;
    words[Word.Until] = time + ramp.cycles;
  }

  settle(): void {
    const { words } = this;
    if (this.latch !== undefined) this.latch.value = this.data[words[Word.Address] + 1];
    words[Word.Address] = 0;
    this.latch = undefined;
  }
}

export function useRamp({ address, time, spare, answer }: Reading): Code {
  const { load } = wordsAt<Word>(RAMP);
  const count = get(spare);
  const elapsed = sub(time, load(Word.Since));
  const ticks = shiftRight(elapsed, load(Word.Shift));
  const upper = shiftRight(count, int(8));
  const lower = and(count, int(0xff));
  const steady = sub(shiftLeft(plus(ticks, 1), load(Word.Shift)), elapsed);
  return when(and(eq(address, load(Word.Address)), lt(time, load(Word.Until))), [
    set(spare, add(load(Word.Count), ticks)),
    // A loop that reads the upper byte first sees the change only in its next turn, so this read is not steady.
    when(and(load(Word.Latches), ne(upper, load8(1, address))), [store8(1, upper, address), answer(lower, ZERO)]),
    answer(lower, steady),
  ]);
}
