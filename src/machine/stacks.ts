/**
 * Follows the firmware from stack to stack, knowing no kernel. Each stack is the range that SP has covered on it, and
 * the engines tell when SP leaves the current one's. A push, a pop or a frame widens the range; a loaded SP is a switch.
 */
import { Listeners } from '../../peripherals/kernel/listeners.ts';
import { decode } from '../cpu/decoder.ts';
import { type Processor, SPH } from '../cpu/processor.ts';
import { sourceOfSp } from '../cpu/sp-writes.ts';
import { demangle } from '../image/debug/demangle/demangle.ts';
import type { FirmwareSymbol } from '../image/firmware.ts';
import { symbolAt } from '../image/symbols.ts';
import { type Extent, heapBlockAt, variablesEnd } from './stack-guard.ts';

/** Runaway firmware could otherwise make a stack at every address. Further stacks count as the last. */
const MAX_STACKS = 256;

export interface Stack {
  /** The range of values that SP has had on this stack. */
  lowest: number;
  highest: number;
  /** SP when the stack was left. For a stack that is deeper than 256 bytes, it may be a multiple of that too low. */
  sp: number;
  /** The word address that the return from the stack's first frame went to. */
  entry: number | undefined;
  /** The block of the heap that the stack was in at its first turn. */
  block: Extent | undefined;
  turns: number;
  /** The total time of the turns that have ended. */
  cycles: number;
}

function newStack(sp: number, block: Extent | undefined): Stack {
  return { lowest: sp, highest: sp, sp, entry: undefined, block, turns: 0, cycles: 0 };
}

export class Stacks {
  /** The stack that the program starts on, and then the threads' in the order of their first turns. */
  readonly all: Stack[];
  readonly main: Stack;
  current: Stack;
  /** When the current stack's turn began. */
  since = 0;
  /** Called during the instruction that completes a switch. */
  readonly switches = new Listeners<(from: Stack, to: Stack) => void>();
  /** Whether the main stack's running into the variables has been reported. */
  collided = false;
  /** The end of the variables, found when it is first needed. */
  private knownEnd: number | undefined = undefined;

  constructor(
    private readonly cpu: Processor,
    private readonly symbols: readonly FirmwareSymbol[],
    private readonly warn: (message: string) => void,
  ) {
    this.main = this.current = { ...newStack(cpu.core.ramEnd, undefined), turns: 1 };
    this.all = [this.main];
  }

  get variablesEnd(): number {
    this.knownEnd ??= variablesEnd(this.symbols, this.cpu.core);
    return this.knownEnd;
  }

  /** SP has left the current range: by the write of its half at address `written`, or else by a push or a pop. */
  left(written: number | undefined): void {
    const { cpu, current } = this;
    const sp = cpu.SP;
    const { pcBytes } = cpu.core;
    if (written === undefined) {
      // If SP is further off than a push or a pop could take it, a debugger has moved it.
      if (sp >= current.lowest - pcBytes && sp <= current.highest + pcBytes) this.widen(sp, sp > current.highest);
      else this.switchTo(sp, current.lowest);
      return;
    }
    const source = sourceOfSp(cpu.progMem, cpu.pc);
    // Unless SPL was written first, the former SPH is lost.
    const former = written === SPH ? cpu.formerSp : current.lowest + ((cpu.formerSp - current.lowest) & 0xff);
    const isEmpty = current.highest - current.lowest <= (source === 'constant' ? pcBytes : 0);
    const setsUp = this.all.length === 1 && isEmpty && sp >= this.variablesEnd;
    if (source === 'moved' || setsUp) this.widen(sp, false);
    else this.switchTo(sp, Math.min(Math.max(former, current.lowest), current.highest));
  }

  /** Has the engines follow another stack, without its having a turn. Returns the function that undoes that. */
  borrow(stack: Stack): () => void {
    const { current } = this;
    this.follow(stack);
    return () => this.follow(current);
  }

  private widen(sp: number, popped: boolean): void {
    const { cpu, current, main } = this;
    current.lowest = Math.min(current.lowest, sp);
    current.highest = Math.max(current.highest, sp);
    this.follow(current);
    if (popped && decode(cpu.progMem, cpu.pc)?.form.flow === 'return') {
      const bytes = cpu.data.subarray(sp + 1 - cpu.core.pcBytes, sp + 1);
      current.entry = bytes.reduce((address, byte) => (address << 8) | byte, 0) & cpu.core.pcMask;
    }
    if (current !== main || this.collided || sp + 1 >= this.variablesEnd) return;
    this.collided = true;
    const objects = this.symbols.filter((symbol) => symbol.size > 0);
    this.warn(`the stack has run into the variable ${demangle(symbolAt(objects, 'data', sp + 1)?.name ?? '')}`);
  }

  private switchTo(sp: number, former: number): void {
    const { cpu, current } = this;
    const next = this.stackAt(sp);
    current.sp = former;
    current.cycles += cpu.cycles - this.since;
    this.since = cpu.cycles;
    next.turns++;
    this.follow(next);
    this.widen(sp, false);
    for (const listener of this.switches.all) listener(current, next);
  }

  private stackAt(sp: number): Stack {
    const { all } = this;
    const around = all.filter(({ lowest, highest }) => sp >= lowest && sp <= highest);
    const known = around.find((stack) => stack.sp === sp) ?? around.at(-1);
    if (known) return known;
    if (all.length < MAX_STACKS) all.push(newStack(sp, heapBlockAt(this.symbols, this.cpu, sp + 1)));
    return all[all.length - 1];
  }

  private follow(stack: Stack): void {
    this.current = stack;
    this.cpu.lowestSp = stack.lowest;
    this.cpu.highestSp = stack.highest;
  }
}
