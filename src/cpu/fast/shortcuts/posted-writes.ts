/**
 * Posted writes: a change of port pins that nobody watches is passed on only when something may look.
 *
 *     0   the port      lend     PC0 has no watcher and no driver, so its bit is unseen (`Bus.setUnseen`)
 *     10  sbi PORTC,0   use      only data space changes
 *     14  cbi PORTC,0   use      so again
 *     18  sbi PORTC,0   use      and again
 *     30  in PINC       settle   the port hears of one write, at cycle 18
 *
 * One register at a time can have such writes.
 */
import { POSTED, UNSEEN } from '../layout.ts';
import { and, type Code, eq, isZero, leave, load8, store8, when, xor, ZERO } from '../translating/wasm.ts';
import { ADDRESS, type Loan, Owed, owe, type Run, TIME, VALUE, wordsAt } from './loan.ts';

enum Word {
  /** The register's address; 0 while no write is waiting. */
  Address,
  /** The value that the model has, and the one before the last write. */
  Known,
  Previous,
  WrittenAt,
}

export class PostedWrites implements Loan {
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, POSTED);
    this.bytes = new Uint8Array(memory);
  }

  settle({ system, base, scale }: Run, time: number): void {
    const { words, bytes } = this;
    const address = words[Word.Address];
    const writtenAt = words[Word.WrittenAt];
    const value = bytes[address];
    words[Word.Address] = 0;
    bytes[address] = words[Word.Known];
    // In the cycle of the last write, the input synchronizer still shows the one before.
    if (time === writtenAt) system.write(address, words[Word.Previous], base + (writtenAt - 1) * scale);
    if (value !== bytes[address]) system.write(address, value, base + writtenAt * scale);
  }
}

export function usePostedWrite(): Code {
  const { load, store } = wordsAt<Word>(POSTED);
  const current = load8(0, ADDRESS);
  const changed = xor(VALUE, current);
  return when(eq(and(changed, load8(UNSEEN, ADDRESS)), changed), [
    when(isZero(load(Word.Address)), [
      store(Word.Address, ADDRESS),
      store(Word.Known, current),
      owe(Owed.PostedWrites),
    ]),
    when(eq(ADDRESS, load(Word.Address)), [
      store(Word.Previous, current),
      store(Word.WrittenAt, TIME),
      store8(0, VALUE, ADDRESS),
      leave(ZERO),
    ]),
  ]);
}
