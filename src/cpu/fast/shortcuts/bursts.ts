/**
 * Bursts: polled bytes that nobody watches are collected, and reach the device together. SPI, at 17 cycles a byte:
 *
 *     0   out SPDR    lend     the model sends byte 1, and says that 100 more would go the same way
 *     17  sbis SPSR   use      the status register's lease is over, so SPIF is set
 *     20  out SPDR    use      byte 2 is kept, and the lease is renewed until 37
 *     40  out SPDR    use      so is byte 3
 *     60  sbi PORTB   settle   the device takes byte 2, and the accesses of byte 3 are made at their own cycles
 *
 * Making the last byte's accesses leaves the model as all of them would have. A device that is being read, such as a
 * radio's FIFO, lends its replies too.
 */
import { BURST_ROOM, type Burst } from '../../../../peripherals/kernel/hints.ts';
import { BURST, BURST_BYTES, MAX_STEADY } from '../layout.ts';
import {
  add,
  and,
  type Code,
  eq,
  int,
  leave,
  load8,
  lt,
  ne,
  or,
  plus,
  store8,
  when,
  ZERO,
} from '../translating/wasm.ts';
import { renewLease } from './leases.ts';
import { ADDRESS, type Loan, type Run, TIME, VALUE, wordsAt } from './loan.ts';

enum Word {
  /** The two registers' addresses, which are 0 while no burst is lent. */
  Data,
  Status,
  Flag,
  /** Masks the count, to give the reply's index: 0 while all get the same reply. */
  ReplyMask,
  ReplyUntil,
  Period,
  Room,
  Count,
  /** When the last byte was written, and the one before it. */
  WrittenAt,
  PreviousAt,
  Phase,
}

/** How far firmware has got with the last byte. */
enum Phase {
  Written,
  FlagSeen,
  ReplyRead,
}

/** The reply to the byte in progress at the loan, and then those to the others. */
const REPLIES = BURST_BYTES + BURST_ROOM;

export class Bursts implements Loan {
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly replies: Uint8Array;
  private burst: Burst | undefined = undefined;

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, BURST);
    this.bytes = new Uint8Array(memory, BURST_BYTES, BURST_ROOM);
    this.replies = new Uint8Array(memory, REPLIES, 1 + BURST_ROOM);
  }

  /** For a write to `data` at `time`. The register at `status` has to be leased. */
  lend(burst: Burst, data: number, status: number, time: number): void {
    const { words } = this;
    this.burst = burst;
    words[Word.Data] = data;
    words[Word.Status] = status;
    words[Word.Flag] = burst.flag;
    this.replies[0] = burst.reply;
    words[Word.ReplyMask] = burst.foresee(this.replies, burst.room) ? -1 : 0;
    words[Word.ReplyUntil] = time + Math.min(burst.replySteadyFor, MAX_STEADY);
    words[Word.Period] = burst.period;
    words[Word.Room] = burst.room;
    words[Word.Count] = 0;
    words[Word.WrittenAt] = time;
    words[Word.Phase] = Phase.Written;
  }

  settle({ system, base }: Run): void {
    const { words, bytes } = this;
    const burst = this.burst as Burst;
    const data = words[Word.Data];
    const status = words[Word.Status];
    const count = words[Word.Count];
    const phase = words[Word.Phase];
    const writtenAt = base + words[Word.WrittenAt];
    words[Word.Data] = words[Word.Status] = 0;
    this.burst = undefined;
    // Until the last byte is done, the data register shows the reply to the one before, which may have been a new one.
    const previousAt = words[Word.PreviousAt];
    const replyIsNew = words[Word.ReplyMask] !== 0 || previousAt >= words[Word.ReplyUntil];
    const replyShows = count > 1 && phase === Phase.Written && replyIsNew;
    const first = count - (replyShows ? 2 : 1);
    for (let i = Math.max(first, 0); i < count; i++) {
      const cycle = i === count - 1 ? writtenAt : base + previousAt;
      system.read(status, cycle);
      if (i === first) burst.take(bytes, first);
      system.write(data, bytes[i], cycle);
    }
    if (phase >= Phase.FlagSeen) system.read(status, writtenAt + burst.period);
    if (phase === Phase.ReplyRead) system.read(data, writtenAt + burst.period);
  }
}

const { load, store } = wordsAt<Word>(BURST);
const enter = (phase: Phase): Code => store(Word.Phase, int(phase));
const isPast = (phase: Phase): Code => lt(int(phase), load(Word.Phase));

export function useBurstToWrite(): Code {
  const count = load(Word.Count);
  const collect = [
    store8(BURST_BYTES, VALUE, count),
    store(Word.Count, plus(count, 1)),
    store(Word.PreviousAt, load(Word.WrittenAt)),
    store(Word.WrittenAt, TIME),
    renewLease(load(Word.Status), add(TIME, load(Word.Period))),
    enter(Phase.Written),
    leave(ZERO),
  ];
  return when(eq(ADDRESS, load(Word.Data)), when(and(isPast(Phase.Written), lt(count, load(Word.Room))), collect));
}

/** Comes after `useLease`, so a byte whose status is read here is done. */
export function useBurstToRead(): Code {
  const status = or(or(load8(0, ADDRESS), load(Word.Flag)), int(MAX_STEADY << 8));
  const reply = load8(REPLIES, and(load(Word.Count), load(Word.ReplyMask)));
  const replyKnown = and(isPast(Phase.Written), lt(load(Word.WrittenAt), load(Word.ReplyUntil)));
  return [
    when(and(eq(ADDRESS, load(Word.Status)), ne(load(Word.Phase), int(Phase.ReplyRead))), [
      enter(Phase.FlagSeen),
      leave(status),
    ]),
    when(and(eq(ADDRESS, load(Word.Data)), replyKnown), [enter(Phase.ReplyRead), leave(reply)]),
  ];
}
