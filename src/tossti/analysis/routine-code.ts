/**
 * Finds the instructions of which the analysis needs only the time. That is then counted with the next instruction's,
 * so a row of them costs no more than its last.
 */
import type { Flash } from '../../cpu/flash.ts';
import { type Processor, SREG } from '../../cpu/processor.ts';
import { type Traced, tracedAt } from '../../instruments/traced.ts';
import { waitingLoopsOf } from '../../instruments/waits/waiting-loops.ts';
import type { WholeCode } from './whole-code.ts';

const KNOWN = 1;
const ROUTINE = 2;
const IN_LIBRARY = 4;
const MAY_CHANGE_I = 8;

/** It uses no variable or peripheral, and neither calls, returns nor goes round a loop. */
function isLocal({ form: { flow, access }, pc, k }: Traced): boolean {
  if (flow === 'next') return access === 'none' || access === 'push' || access === 'pop' || access === 'flash';
  return access === 'none' && (flow === 'skip' || (flow === 'branch' && k > pc));
}

function mayChangeI({ form, stores, k }: Traced): boolean {
  return /^(reti|bset|bclr)$/.test(form.mnemonic) || (stores && (form.pointer !== undefined || k === SREG));
}

export class RoutineCode {
  /** By word address. */
  private readonly facts: Uint8Array;
  private flash: Flash;

  constructor(
    private readonly cpu: Processor,
    private readonly wholeCode: WholeCode,
  ) {
    this.flash = cpu.flash;
    this.facts = new Uint8Array(cpu.core.pcMask + 1);
  }

  /** Whether the instruction at `pc` can begin no wait, and its time is of the same kind as that of the one at `next`. */
  onlyTakesTime(pc: number, next: number): boolean {
    if (this.cpu.flash !== this.flash) {
      this.flash = this.cpu.flash;
      this.facts.fill(0);
    }
    const own = this.facts[pc] || this.learn(pc);
    if ((own & ROUTINE) === 0) return false;
    return ((this.facts[next] || this.learn(next)) & (IN_LIBRARY | MAY_CHANGE_I)) === (own & IN_LIBRARY);
  }

  private learn(pc: number): number {
    const instruction = tracedAt(this.flash, pc);
    let facts = KNOWN;
    if (mayChangeI(instruction)) facts |= MAY_CHANGE_I;
    else if (isLocal(instruction) && !waitingLoopsOf(this.flash).includes(pc)) facts |= ROUTINE;
    if (this.wholeCode.isLibrary(pc)) facts |= IN_LIBRARY;
    this.facts[pc] = facts;
    return facts;
  }
}
