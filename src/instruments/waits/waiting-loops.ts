/**
 * Finds the code in which a wait is possible, so that the rest need not be followed. A loop here is a set of
 * instructions that can all reach each other without an effect and without returning. It is kept if some way round it
 * is a wait, or if that cannot be ruled out.
 */
import { skippedWords } from '../../cpu/decoder.ts';
import type { Flash } from '../../cpu/flash.ts';
import { judgePass } from '../../cpu/polling/pass.ts';
import { hasEffect, Pass } from '../../cpu/polling/rules.ts';
import type { Traced } from '../../cpu/polling/traced.ts';
import { SPL, SREG } from '../../cpu/processor.ts';
import { legalAt } from '../traced.ts';

/** A longer pass is taken for work. */
export const MAX_PASS = 256;
/** The most instructions that are followed in search of a wait round one loop. */
const MAX_SEARCH = 4000;

/** The registers that avr-gcc and clang let a function change: r0, r18 to r27, and Z. */
const CALL_CLOBBERS = 0xcffc0001 | 0;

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

  /** Gives a verdict on all that `start` leads to, by Kosaraju's search for strongly connected components. */
  #survey(start: number): void {
    const verdicts = this.#verdicts;
    const sources = new Map<number, number[]>([[start, []]]);
    const finished: number[] = [];
    const open = [{ pc: start, left: this.#successors(start) }];
    while (open.length > 0) {
      const { pc, left } = open[open.length - 1];
      const next = left.pop();
      if (next === undefined) {
        finished.push(pc);
        open.pop();
      } else if (verdicts[next] === Verdict.Unknown && !sources.get(next)?.push(pc)) {
        sources.set(next, [pc]);
        open.push({ pc: next, left: this.#successors(next) });
      }
    }
    const components: Set<number>[] = [];
    for (const first of finished.reverse()) {
      if (!sources.has(first)) continue;
      const members = new Set([first]);
      for (const pc of members) {
        for (const source of sources.get(pc) as number[]) if (sources.has(source)) members.add(source);
        sources.delete(pc);
      }
      components.push(members);
    }
    for (const members of components.reverse()) {
      const verdict = this.#judge(members);
      const leadsBack = verdict === Verdict.MayJump || [...members].some((pc) => this.#isOnWayBack(pc));
      for (const pc of members) {
        verdicts[pc] = verdict;
        this.#leadsBack[pc] = Number(leadsBack);
      }
    }
  }

  #isOnWayBack(pc: number): boolean {
    return this.#quietAt(pc)?.form.flow === 'return' || this.#successors(pc).some((next) => this.#leadsBack[next]);
  }

  /** Judges one loop. All the code that its members lead to has its verdict already. */
  #judge(members: ReadonlySet<number>): Verdict {
    const heads = new Set<number>();
    for (const pc of members) {
      const instruction = this.#quietAt(pc);
      if (instruction?.form.flow === 'jump' && usesPointer(instruction)) return Verdict.MayJump;
      for (const next of this.#successors(pc)) {
        if (this.#verdicts[next] === Verdict.MayJump) return Verdict.MayJump;
        if (next <= pc && members.has(next)) heads.add(next);
      }
    }
    const mayWaitFrom = (head: number): boolean =>
      this.#search(head, members, 'over calls') && this.#search(head, members, 'into calls');
    return [...heads].some(mayWaitFrom) ? Verdict.MayWait : Verdict.NoWait;
  }

  /**
   * Tries each way from `head` back to it that goes round no inner loop. Most loops show that they work by their own
   * instructions, whatever the functions that they call do.
   */
  #search(head: number, members: ReadonlySet<number>, how: 'over calls' | 'into calls'): boolean {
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
      path.push(passesOver ? { ...instruction, reads: 0, writes: CALL_CLOBBERS, loads: true } : instruction);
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
