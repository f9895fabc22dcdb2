/** Keeps each stack within its room, and return addresses as they were pushed. */
import type { DebugImage } from '../../image/debug/debug-info.ts';
import { demangle } from '../../image/debug/demangle/demangle.ts';
import type { Diagnostic } from '../../machine/diagnostics.ts';
import type { Machine } from '../../machine/machine.ts';
import { arrayAt, variableAt } from '../../machine/stack-guard.ts';
import type { Stack } from '../../machine/stacks.ts';
import { returnAddress } from '../return-watch.ts';
import type { Findings } from './findings.ts';
import type { Block, Heap } from './heap.ts';
import { Mark, type Shadow, Word } from './shadow.ts';

export class StackCheck {
  /** The end of the current stack's room, and what going below it means. */
  private bottom = 0;
  private overflow: () => string = () => '';
  /** The stack of another thread that lies in the same room, just below. */
  private neighbour: Stack | undefined = undefined;
  /** What has been done to threads that were waiting. It is a finding only if they go on, since they may have ended. */
  private readonly overrun = new Map<Stack, Diagnostic>();
  private readonly overwritten = new Map<number, Diagnostic>();
  /** The bottoms that have been passed. */
  private readonly passed = new Set<number>();
  /** The array that SP is in, cached by SP, since looking into variables is slow. */
  private readonly arrays = new Map<number, ReturnType<typeof arrayAt>>();

  constructor(
    private readonly machine: Machine,
    private readonly image: DebugImage,
    private readonly shadow: Shadow,
    private readonly findings: Findings,
    private readonly heap: Heap,
  ) {
    machine.stacks.switches.add((_from, to) => this.resumed(to));
  }

  /** Finds the room of the stack that `sp` is in. */
  locate(sp: number): void {
    const { stacks, cpu } = this.machine;
    const { heap, image } = this;
    const { variablesEnd, current, main } = stacks;
    const inside = Math.min(sp + 1, current.highest - 1);
    let block: Block | undefined;
    for (const other of heap.live.values())
      if (other.start <= inside && other.start > (block?.start ?? 0)) block = other;
    const array = current !== main && inside < variablesEnd ? this.arrayAt(inside) : undefined;
    const below = block;
    if (sp < cpu.core.sramStart || sp > cpu.core.ramEnd) {
      this.bottom = 0;
    } else if (below && inside < below.end && current !== main) {
      this.bottom = below.start;
      this.overflow = () => `a thread has overflowed its stack, ${heap.describe(below)}`;
    } else if (array) {
      this.bottom = array.start;
      this.overflow = () => `a thread has overflowed its stack, ${array.name}`;
    } else if (below && below.end > variablesEnd) {
      // If SP is inside the block, the block is a thread's stack, in a place where the main stack has once been.
      this.bottom = inside < below.end ? below.start : below.end;
      this.overflow = () => `the stack has run into the heap, at ${heap.describe(below)}`;
    } else {
      this.bottom = inside >= variablesEnd ? variablesEnd : 0;
      this.overflow = () => {
        const variable = variableAt(image.symbols, variablesEnd - 1);
        return variable
          ? `the stack has run into the variable ${demangle(variable.name)}`
          : 'the stack has filled SRAM';
      };
    }
    this.findFloor(sp);
  }

  /** The stack is about to reach down to `address`, which is below the floor. */
  passingFloor(address: number): void {
    const { findings, neighbour, bottom } = this;
    if (address < bottom) {
      if (!this.passed.has(bottom)) findings.report('stack-overflow', bottom, this.overflow);
      this.passed.add(bottom);
      // Spares the user the machine's own warning of the collision, which would say the same.
      if (findings.enabled && bottom === this.machine.stacks.variablesEnd) this.machine.stacks.collided = true;
    } else if (neighbour) {
      this.overrun.set(neighbour, findings.locate("a stack has run into another thread's"));
    }
    this.findFloor(address);
  }

  /** Called before a store of `value` to a byte that is `Mark.Return`. */
  storing(address: number, value: number): void {
    const { cpu, stacks } = this.machine;
    const { findings, shadow } = this;
    if (cpu.data[address] === value) return;
    shadow.marks[address] &= ~Mark.Return;
    if (address > cpu.SP && address <= cpu.highestSp) {
      findings.report('return-address', 0, () => 'a store overwrites a return address on the stack');
    } else if (stacks.all.some((other) => other !== stacks.current && address > other.sp && address <= other.highest)) {
      shadow.marks[address] |= Mark.Overwritten;
      this.overwritten.set(
        address,
        findings.locate("a store has overwritten a return address on another thread's stack"),
      );
    }
  }

  /**
   * Called before a return that takes a byte which is `Mark.Overwritten`. That is also how a kernel starts a new
   * thread.
   */
  returningThrough(address: number): void {
    const target = 2 * returnAddress(this.machine, this.machine.cpu.SP);
    const { symbols } = this.image;
    const store = this.overwritten.get(address);
    const starts =
      symbols.length === 0 || symbols.some((one) => one.space === 'flash' && one.address === target && target > 0);
    if (store && !starts) this.findings.give('return-address', 0, store);
  }

  /** Whether a byte is one that a search for a stack's high-water mark ends at: no longer in use, or the deepest. */
  isSpent(address: number): boolean {
    const { cpu, stacks } = this.machine;
    return stacks.all.some((stack) =>
      stack === stacks.current
        ? address > stack.lowest && address <= cpu.SP
        : address > stack.lowest && address <= Math.max(stack.sp, stack.lowest + 1),
    );
  }

  private resumed(stack: Stack): void {
    const overrun = this.overrun.get(stack);
    if (overrun && ((stack.sp ^ this.machine.cpu.SP) & 0xff) === 0) this.findings.give('stack-overflow', 0, overrun);
    this.overrun.delete(stack);
  }

  private findFloor(sp: number): void {
    const { all, current } = this.machine.stacks;
    let floor = this.passed.has(this.bottom) ? 0 : this.bottom;
    this.neighbour = undefined;
    for (const other of floor === 0 ? [] : all) {
      if (other === current || other.highest < floor || other.highest >= sp) continue;
      this.neighbour = other;
      floor = other.highest + 1;
    }
    this.shadow.words[Word.Floor] = floor;
  }

  private arrayAt(address: number): ReturnType<typeof arrayAt> {
    if (!this.arrays.has(address)) this.arrays.set(address, arrayAt(this.image, address));
    return this.arrays.get(address);
  }
}
