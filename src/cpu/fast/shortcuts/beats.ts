/**
 * Beats: WebAssembly takes a timer's periodic interrupt by itself. A compare match every 320 cycles:
 *
 *     0     the next event   lend     it is the match at 100, so it is cancelled and gets a slot
 *     100   the stepper      use      it enters the handler, and the slot is due again at 420
 *     200   out UDR0                  other models are called, and the beat stays lent
 *     420   the stepper      use      the handler again
 *     500   in TCNT2         settle   the timer recalls its beat: two were taken, and its event is at 740
 *
 * A beat is also settled if WebAssembly returns while it is due, so that the run loop knows of all requests.
 *
 * A standing request, such as UDRE, is a beat that is always due. Its model hears nothing of the handler being entered,
 * so there is nothing to settle. It has its slot only until JavaScript next runs.
 */
import type { ClockEvent } from '../../../../peripherals/kernel/clock.ts';
import type { Beat } from '../../../../peripherals/kernel/hints.ts';
import { SREG, SREG_I } from '../../processor.ts';
import { BEATS, CAME_FROM, HELD, LIMIT, LOCAL, UNMASKED_LIMIT } from '../layout.ts';
import { FLAG, readFlag, writeFlag } from '../translating/flags.ts';
import type { Frame } from '../translating/frame.ts';
import type { Monitoring } from '../translating/monitor-code.ts';
import { pushAddress, stackIsUnusual } from '../translating/semantics.ts';
import {
  add,
  and,
  block,
  branch,
  branchIf,
  type Code,
  choose,
  eq,
  ge,
  get,
  int,
  isZero,
  type Label,
  load8,
  load32,
  min,
  NOTHING,
  plus,
  set,
  shiftRight,
  store32,
  when,
} from '../translating/wasm.ts';
import type { Loan, Run } from './loan.ts';

/** `Due`, `Period` and `Rank` each begin a word for every slot. */
enum Word {
  Slots = 4,
  Due = 0,
  Period = Slots,
  /** The vector's address from bit 8 up, so that the lowest wins, above the slot's offset in bytes. */
  Rank = 2 * Slots,
  /** The time up to which the beats are all that happens, or 0. */
  End = 3 * Slots,
}

/** When an empty slot is due. */
const NEVER = 0x2000_0000;
/** A timer that is read all the time recalls its beat all the time. After so many loans in vain, a run makes no more. */
const LOANS_IN_VAIN = 4;

const rankOf = (handler: number, index: number): number => (handler << 8) | (index << 2);

class Slot {
  beat: Beat | undefined = undefined;
  /** On the model's clock: when the event was due, and the cycle that is time 0 in WebAssembly. */
  firstAt = Infinity;
  origin = Infinity;

  constructor(readonly recall: () => void) {}
}

export class Beats implements Loan {
  /** How many beats are lent. */
  count = 0;
  private loansLeft = 0;
  /** The slot of the standing request, while one is lent. */
  private standing = 0;
  private readonly words: Int32Array;
  private readonly slots = Array.from({ length: Word.Slots }, (_, index) => new Slot(() => this.giveBack(index)));

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory, BEATS).fill(NEVER, Word.Due, Word.Slots);
  }

  /** A run begins so many cycles after the last one did. */
  beginRun(cycles: number): void {
    this.loansLeft = LOANS_IN_VAIN;
    if (this.count > 0) this.moveOrigin(cycles);
  }

  private moveOrigin(cycles: number): void {
    for (let index = 0; index < Word.Slots; index++) {
      const slot = this.slots[index];
      if (slot.beat === undefined) continue;
      slot.origin += cycles;
      this.words[Word.Due + index] -= cycles;
    }
  }

  /** Returns whether the event is a beat, and has been taken. */
  lend({ system, base }: Run, event: ClockEvent): boolean {
    const { beat } = event;
    if (beat === undefined || beat.beatCycles === 0 || this.count === Word.Slots || this.loansLeft === 0) return false;
    const { words, slots } = this;
    const index = this.freeSlot();
    const slot = slots[index];
    const due = (event.due - base) | 0;
    words[Word.Due + index] = due;
    words[Word.Period + index] = beat.beatCycles;
    words[Word.Rank + index] = rankOf(system.vectorAddress(beat.beatVector), index);
    slot.beat = beat;
    slot.firstAt = event.at;
    slot.origin = event.at - due;
    beat.recallBeat = slot.recall;
    event.cancel();
    this.count++;
    this.loansLeft--;
    return true;
  }

  /** Returns whether the request has been taken. */
  lendStanding({ system }: Run, vector: number): boolean {
    if (this.count === Word.Slots || !system.allowsBeats) return false;
    const index = this.freeSlot();
    this.words[Word.Due + index] = this.words[Word.Period + index] = 0;
    this.words[Word.Rank + index] = rankOf(system.vectorAddress(vector), index);
    this.standing = index;
    return true;
  }

  dropStanding(): void {
    this.words[Word.Due + this.standing] = NEVER;
    this.words[Word.End] = 0;
  }

  /** Lets WebAssembly take beats before time `end`. */
  allowUntil(end: number): void {
    this.words[Word.End] = end;
  }

  /** Settles the beats that are due by `time`. */
  settleDue(time: number): void {
    for (let index = 0; index < Word.Slots; index++) if (this.words[Word.Due + index] <= time) this.giveBack(index);
  }

  settle(): void {
    if (this.count > 0) this.settleDue(NEVER - 1);
  }

  private freeSlot(): number {
    let index = 0;
    while (this.slots[index].beat !== undefined) index++;
    return index;
  }

  private giveBack(index: number): void {
    const { words } = this;
    const slot = this.slots[index];
    const beat = slot.beat as Beat;
    const next = slot.origin + words[Word.Due + index];
    const anyTaken = next !== slot.firstAt;
    words[Word.Due + index] = NEVER;
    slot.beat = beat.recallBeat = undefined;
    if (--this.count === 0) words[Word.End] = 0;
    if (anyTaken) this.loansLeft = LOANS_IN_VAIN;
    beat.resumeBeat(next, anyTaken);
  }
}

const [DUE, PERIOD, RANK, END] = [Word.Due, Word.Period, Word.Rank, Word.End].map((word) => BEATS + 4 * word);

/** Sets the first of two locals to the least `value` of all slots, or to `most`. A branch would not be predicted. */
function findLeast([least, next]: readonly number[], most: Code, value: (offset: number) => Code): Code {
  const compare = (index: number): Code => [set(next, value(4 * index)), set(least, min(get(least), get(next)))];
  return [set(least, most), Array.from({ length: Word.Slots }, (_, index) => compare(index))];
}

/** After JavaScript has set the limits, brings them down to the first beat. It needs two spare locals. */
export function lowerLimits(locals: readonly number[]): Code {
  const first = get(locals[0]);
  const [limit, unmasked] = [load32(LIMIT), load32(UNMASKED_LIMIT)];
  return [
    findLeast(locals, limit, (offset) => load32(DUE + offset)),
    store32(UNMASKED_LIMIT, min(first, unmasked)),
    store32(LIMIT, choose(and(load8(SREG), int(SREG_I)), first, limit)),
  ];
}

/**
 * For the stepper at the limit. If only a beat was the cause, it enters the handler as `Processor.enterInterrupt` would
 * and goes on at `next`. Otherwise it does nothing.
 */
export function useBeat(frame: Frame, next: Label, monitoring?: Monitoring): Code {
  const [time, a, b] = [LOCAL.now, LOCAL.a, LOCAL.b].map(get);
  const locals = [LOCAL.a, LOCAL.b];
  const decline: Label = {};
  const never = int(NEVER);
  const end = load32(END);
  const goOn = (limit: Code): Code => [store32(LIMIT, limit), branch(next)];
  const slot = and(a, int(0xff));
  return block(decline, [
    branchIf(ge(time, end), decline),
    when(isZero(readFlag(frame, FLAG.I)), goOn(end)),
    when(eq(time, load32(HELD)), goOn(plus(time, 1))),
    branchIf(stackIsUnusual(frame, frame.core.pcBytes, 0), decline),
    findLeast(locals, never, (offset) => choose(ge(time, load32(DUE + offset)), load32(RANK + offset), never)),
    set(LOCAL.b, add(load32(DUE, slot), load32(PERIOD, slot))),
    // The model works out what becomes of a beat that has been missed. A standing request has no period.
    when(ge(time, b), branchIf(load32(PERIOD, slot), decline)),
    monitoring?.interrupt(frame, shiftRight(a, int(8)), (condition) => branchIf(condition, decline)) ?? NOTHING,
    store32(DUE, b, slot),
    pushAddress(frame, frame.pc),
    store32(CAME_FROM, frame.pc),
    writeFlag(frame, FLAG.I, 0),
    set(LOCAL.pc, shiftRight(a, int(8))),
    set(LOCAL.now, plus(time, frame.core.interruptCycles)),
    findLeast(locals, end, (offset) => load32(DUE + offset)),
    store32(UNMASKED_LIMIT, a),
    goOn(end),
  ]);
}
