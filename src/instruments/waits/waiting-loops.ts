/**
 * Finds the code in which a wait is possible, so that the rest need not be followed. A loop here is a set of
 * instructions that can all reach each other without an effect and without returning. It is kept if some way round it
 * is a wait, or if that cannot be ruled out.
 */
import { skippedWords } from '../../cpu/decoder.ts';
import type { Flash } from '../../cpu/flash.ts';
import { alwaysWorks } from '../../cpu/polling/always-works.ts';
import { judgePass } from '../../cpu/polling/pass.ts';
import { hasEffect, Pass } from '../../cpu/polling/rules.ts';
import type { Traced } from '../../cpu/polling/traced.ts';
import { SPL, SREG } from '../../cpu/processor.ts';
import { legalAt } from '../traced.ts';
import { findComponents } from './components.ts';

/** A longer pass is taken for work. */
export const MAX_PASS = 256;
/** The most instructions that are followed in search of a wait round one loop. */
const MAX_SEARCH = 4000;
/** With no more instructions than this, a loop has so few ways round it that trying each is quickest. */
const SMALL_LOOP = 24;

/** The registers that avr-gcc and clang let a function change: r0, r18 to r27, and Z. */
const CALL_CLOBBERS = 0xcffc0001 | 0;

/** The word addresses of a loop's instructions, each with those that can follow it, in the loop or not. */
type Loop = ReadonlyMap<number, readonly number[]>;

/** A function that the search is in. */
interface Frame {
  readonly caller: Frame | undefined;
  readonly back: number;
  readonly visited: Set<number>;
}

enum Verdict {
  Unknown,
  NoWait,
  MayWait,
  /** A jump through a pointer can follow, and may lead back into the loop. */
  MayJump,
}

/** Whether an instruction calls a function. Compilers also call the next instruction, to make room on the stack. */
export const isCall = ({ form, k, pc }: Traced): boolean => form.flow === 'call' && k !== pc + 1;

const usesPointer = ({ form }: Traced): boolean => form.flow !== 'next' && form.pointer !== undefined;
const mayPoll = ({ loads, form, k }: Traced): boolean => loads && (form.pointer !== undefined || k < SPL || k > SREG);

/** A call as one instruction, which does whatever a function may. */
const overCall = (instruction: Traced): Traced =>
  isCall(instruction) ? { ...instruction, reads: 0, writes: CALL_CLOBBERS, loads: true } : instruction;

/** Where the longest jump back leads. That does not depend on where a survey began, which differs between the engines. */
function headOf(loop: Loop): number {
  let head = Number.POSITIVE_INFINITY;
  let longest = 0;
  loop.forEach((successors, pc) => {
    for (let i = 0; i < successors.length; i++) {
      const next = successors[i];
      const isLonger = pc - next > longest || (pc - next === longest && next < head);
      if (!isLonger || !loop.has(next)) continue;
      head = next;
      longest = pc - next;
    }
  });
  return head;
}

const known = new WeakMap<Flash, WaitingLoops>();

export function waitingLoopsOf({ origin }: Flash): WaitingLoops {
  const loops = known.get(origin) ?? new WaitingLoops(origin);
  known.set(origin, loops);
  return loops;
}

/** The verdicts for one flash. The fields are `#private`, so that a snapshot leaves them alone. */
export class WaitingLoops {
  readonly #flash: Flash;
  readonly #verdicts: Uint8Array;
  /** Whether a return can follow without an effect. It is set together with the verdict. */
  readonly #leadsBack: Uint8Array;
  /** By a function's start: whether it can return without an effect. */
  readonly #returns = new Map<number, boolean>();

  constructor(flash: Flash) {
    this.#flash = flash;
    this.#verdicts = new Uint8Array(flash.words.length);
    this.#leadsBack = new Uint8Array(flash.words.length);
  }

  /** Whether the instruction can be part of a wait, other than in a function that the wait calls. */
  includes(pc: number): boolean {
    if (this.#verdicts[pc] === Verdict.Unknown) this.#survey(pc);
    return this.#verdicts[pc] !== Verdict.NoWait;
  }

  /** Whether the instruction can be part of a function that a wait calls. */
  mayBeCalled(pc: number): boolean {
    if (this.#verdicts[pc] === Verdict.Unknown) this.#survey(pc);
    return this.#leadsBack[pc] !== 0;
  }

  /** The instruction at `pc`, or undefined if it has an effect, which no wait can have. */
  #quietAt(pc: number): Traced | undefined {
    const instruction = legalAt(this.#flash, pc);
    return instruction && !hasEffect(instruction) ? instruction : undefined;
  }

  /** Where an instruction can lead within its function, so a call leads to the instruction after it. */
  #successors(pc: number): number[] {
    const instruction = this.#quietAt(pc);
    if (!instruction) return [];
    const { form, k } = instruction;
    const { words, core } = this.#flash;
    const next = (pc + form.words) & core.pcMask;
    if (form.flow === 'branch') return [next, k];
    if (form.flow === 'skip') return [next, (next + skippedWords(words, pc)) & core.pcMask];
    if (form.flow === 'jump') return form.pointer ? [] : [k];
    if (form.flow === 'return') return [];
    return isCall(instruction) && !form.pointer && !this.#returnsQuietly(k) ? [] : [next];
  }

  #returnsQuietly(start: number): boolean {
    if (this.#returns.has(start)) return this.#returns.get(start) as boolean;
    // A recursive call finds this provisional answer.
    this.#returns.set(start, true);
    const reached = new Set([start]);
    for (const pc of reached) {
      const instruction = this.#quietAt(pc);
      if (instruction?.form.flow === 'return' || (instruction?.form.flow === 'jump' && usesPointer(instruction)))
        return true;
      for (const next of this.#successors(pc)) reached.add(next);
    }
    this.#returns.set(start, false);
    return false;
  }

  /** Gives a verdict on all that `start` leads to. */
  #survey(start: number): void {
    const isUnknown = (pc: number): boolean => this.#verdicts[pc] === Verdict.Unknown;
    findComponents(
      start,
      (pc) => this.#successors(pc).filter(isUnknown),
      (members) => this.#judge(members),
    );
  }

  /** All that the members lead to has its verdict. */
  #judge(members: readonly number[]): void {
    const verdicts = this.#verdicts;
    let mayJump = false;
    let leadsBack = false;
    let isLoop = members.length > 1;
    for (let i = 0; i < members.length; i++) {
      const form = this.#quietAt(members[i])?.form;
      mayJump ||= form?.flow === 'jump' && form.pointer !== undefined;
      leadsBack ||= form?.flow === 'return';
      const successors = this.#successors(members[i]);
      for (let j = 0; j < successors.length; j++) {
        mayJump ||= verdicts[successors[j]] === Verdict.MayJump;
        leadsBack ||= this.#leadsBack[successors[j]] !== 0;
        isLoop ||= successors[j] === members[i];
      }
    }
    for (let i = 0; i < members.length; i++) {
      verdicts[members[i]] = mayJump ? Verdict.MayJump : Verdict.NoWait;
      this.#leadsBack[members[i]] = Number(mayJump || leadsBack);
    }
    if (isLoop && !mayJump) this.#markWaits(members);
  }

  /** Keeps the whole loop if a way through its head may wait. Otherwise only the loops inside it can. */
  #markWaits(members: readonly number[]): void {
    const loop = new Map<number, number[]>();
    for (let i = 0; i < members.length; i++) loop.set(members[i], this.#successors(members[i]));
    const within = (pc: number): number[] => (loop.get(pc) as number[]).filter((next) => loop.has(next));
    const head = headOf(loop);
    const mayWait =
      !(loop.size > SMALL_LOOP && alwaysWorks(head, (pc) => overCall(this.#quietAt(pc) as Traced), within)) &&
      this.#search(head, loop, 'over calls') &&
      this.#search(head, loop, 'into calls');
    if (mayWait) {
      for (const pc of members) this.#verdicts[pc] = Verdict.MayWait;
      return;
    }
    findComponents(
      head,
      (pc) => within(pc).filter((next) => next !== head),
      (inner) => {
        const [first] = inner;
        if (inner.length > 1 || (first !== head && loop.get(first)?.includes(first))) this.#markWaits(inner);
      },
    );
  }

  /**
   * Tries each way from `head` back to it that goes round no inner loop. Most loops show that they work by their own
   * instructions, whatever the functions that they call do.
   */
  #search(head: number, members: Loop, how: 'over calls' | 'into calls'): boolean {
    const path: Traced[] = [];
    let budget = MAX_SEARCH;
    const follow = (pc: number, frame: Frame): boolean => {
      const { caller, visited } = frame;
      if (!caller && path.length > 0 && pc === head) {
        return judgePass(path, 0, path.length, path.some(mayPoll)) !== Pass.Works;
      }
      const instruction = this.#quietAt(pc);
      if (!instruction || path.length === MAX_PASS || visited.has(pc)) return false;
      if (!caller && !members.has(pc)) return false;
      const passesOver = how === 'over calls' && isCall(instruction);
      if ((usesPointer(instruction) && !passesOver) || budget-- === 0) return true;
      path.push(passesOver ? overCall(instruction) : instruction);
      visited.add(pc);
      let found: boolean;
      if (isCall(instruction) && !passesOver) {
        found = follow(instruction.k, { caller: frame, back: pc + instruction.form.words, visited: new Set() });
      } else if (caller && instruction.form.flow === 'return') {
        found = follow(frame.back, caller);
      } else {
        found = this.#successors(pc).some((next) => follow(next, frame));
      }
      visited.delete(pc);
      path.pop();
      return found;
    };
    return follow(head, { caller: undefined, back: 0, visited: new Set() });
  }
}
