/** Breakpoints on the returns that can end a function, so that timing it leaves the rest to the fast engine. */

import { decode, type Instruction, skippedWords } from '../cpu/decoder.ts';
import { POINTERS, usesEind } from '../cpu/instruction-set.ts';
import { EIND } from '../cpu/processor.ts';
import type { Machine } from '../machine/machine.ts';

export class ReturnWatch {
  private readonly seen = new Set<number>();
  private readonly targets = new Set<number>();

  constructor(
    private readonly machine: Machine,
    /** Called before each of those returns, whichever function it ends. */
    private readonly onReturn: () => void,
  ) {}

  /** Whether the code that has been followed can get to `pc` without a call. */
  leadsTo(pc: number): boolean {
    return this.targets.has(pc);
  }

  /** Follows every way on from `start`: through tail calls, but over other calls. */
  follow(start: number): void {
    if (this.seen.has(start)) return;
    const { pcMask } = this.machine.cpu.core;
    const pending = [start];
    for (let pc = pending.pop(); pc !== undefined; pc = pending.pop()) {
      if (this.seen.has(pc)) continue;
      this.seen.add(pc);
      const instruction = decode(this.machine.cpu.flash.words, pc);
      for (const next of instruction ? this.visit(instruction) : []) {
        this.targets.add(next & pcMask);
        pending.push(next & pcMask);
      }
    }
  }

  /** Returns where an instruction can go next, as far as the code tells. */
  private visit({ form, pc, k }: Instruction): number[] {
    const { cpu, debug } = this.machine;
    const next = pc + form.words;
    switch (form.flow) {
      case 'return':
        debug.breakAt(pc, this.onReturn);
        // Code that pushes an address and returns to it is making a jump.
        if (decode(cpu.flash.words, (pc - 1) & cpu.core.pcMask)?.form.mnemonic === 'push') {
          debug.breakAt(pc, () => this.arrive(returnAddress(this.machine, cpu.SP)));
        }
        return [];
      case 'jump':
        if (!form.pointer) return [k];
        debug.breakAt(pc, () => {
          const high = usesEind(form) ? cpu.data[EIND] << 16 : 0;
          this.arrive((high | cpu.dataView.getUint16(POINTERS.Z, true)) & cpu.core.pcMask);
        });
        return [];
      case 'branch':
        return [next, k];
      case 'skip':
        return [next, next + skippedWords(cpu.flash.words, pc)];
      default:
        return [next];
    }
  }

  private arrive(pc: number): void {
    this.targets.add(pc);
    this.follow(pc);
  }
}

/** The word address that a return would go to with SP at `sp`. */
export function returnAddress(machine: Machine, sp: number): number {
  const { pcBytes, pcMask } = machine.cpu.core;
  let address = 0;
  for (let i = 1; i <= pcBytes; i++) address = (address << 8) | machine.peek((sp + i) & 0xffff);
  return address & pcMask;
}
