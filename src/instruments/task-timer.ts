/** Times a function or an interrupt handler, from its entry to the return that takes its address off the stack. */
import { history } from '../machine/history.ts';
import type { Machine } from '../machine/machine.ts';
import type { Stack } from '../machine/stacks.ts';
import { CycleTotals } from './cycle-totals.ts';
import { ReturnWatch, returnAddress } from './return-watch.ts';
import { sleptCycles } from './slept.ts';
import type { CycleRange, TaskReport, TaskRun, TaskTimer } from './task-types.ts';

const MAX_RUNS = 1000;
/** A return takes these cycles, and one more for each byte of its address. */
const RETURN_CYCLES = 2;

/** A function by the word addresses of itself and of its clones, or a handler by its vector. */
export type TaskEntry =
  { readonly pcs: readonly number[]; readonly clones?: readonly string[] } | { readonly vector: number };

/** A run in progress, or an interrupt inside one. It lives as long as its return address is on the stack. */
interface Frame {
  readonly timed: boolean;
  readonly isInterrupt: boolean;
  readonly stack: Stack;
  readonly sp: number;
  /**
   * The return address. Undefined for a handler that has switched to a thread with none: any return from `sp` up then
   * ends the frame.
   */
  readonly returnTo: number | undefined;
  readonly start: number;
  readonly sleptBefore: number;
  /** The frame that an interrupt broke into. */
  readonly outer: Frame | undefined;
  interruptCycles: number;
  /** When the frame's thread gave way to another, outside any interrupt. */
  leftAt: number | undefined;
}

export class EntryTimer implements TaskTimer {
  sleepCycles = 0;
  longest: TaskRun | null = null;
  private cutShort = 0;
  private readonly whole = new CycleTotals();
  private readonly withoutInterrupts = new CycleTotals();
  private readonly kept: TaskRun[] = history();
  /** The open frames, oldest first. Where firmware switches between stacks, they do not end in the opposite order. */
  private readonly frames: Frame[] = [];
  private readonly returns: ReturnWatch;

  constructor(
    private readonly machine: Machine,
    readonly name: string,
    private readonly entry: TaskEntry,
  ) {
    this.returns = new ReturnWatch(machine, () => this.returning());
    machine.debug.observers.add({
      interrupted: (vector, _pc, start) => this.interrupted(vector, start),
      restarted: () => this.drop(() => true),
    });
    machine.stacks.switches.add((from, to) => this.switched(from, to));
    for (const pc of 'pcs' in entry ? entry.pcs : []) {
      // A function that is nothing but a return has to be entered first.
      machine.debug.breakAt(pc, () => this.entered(pc));
      this.returns.follow(pc);
    }
  }

  get clones(): readonly string[] | undefined {
    return 'pcs' in this.entry && this.entry.clones?.length ? this.entry.clones : undefined;
  }

  get clockHz(): number {
    return this.machine.bus.clockHz;
  }

  get count(): number {
    return this.whole.count;
  }

  get minCycles(): number | null {
    return this.whole.range.minCycles;
  }

  get meanCycles(): number | null {
    return this.whole.range.meanCycles;
  }

  get maxCycles(): number | null {
    return this.whole.range.maxCycles;
  }

  get totalCycles(): number {
    return this.whole.range.totalCycles;
  }

  get own(): CycleRange {
    return this.withoutInterrupts.range;
  }

  get abandoned(): number {
    return this.cutShort + this.frames.filter((frame) => frame.timed && this.isDead(frame)).length;
  }

  get runningSince(): number | null {
    const running = this.frames.find((frame) => frame.timed && !this.isDead(frame));
    return running ? this.machine.bus.crystal.toTrue(running.start) : null;
  }

  /** How long the run that has not ended has lasted, or 0. */
  get runningCycles(): number {
    const now = this.machine.bus.crystal.toTrue(this.machine.cycles);
    return now - (this.runningSince ?? now);
  }

  get runs(): TaskRun[] {
    return [...this.kept];
  }

  toJSON(): TaskReport {
    const { name, clones, count, own, sleepCycles, abandoned, runningSince, longest, runs } = this;
    return {
      name,
      ...(clones && { clones }),
      count,
      ...this.whole.range,
      own,
      sleepCycles,
      abandoned,
      runningSince,
      longest,
      runs,
    };
  }

  private entered(pc: number): void {
    const { SP, cycles } = this.machine.cpu;
    // Unless the function can loop back to its start, this is a new call in the place of one that never returned.
    const loops = this.returns.leadsTo(pc);
    this.drop((frame) => this.isDead(frame) || (frame.timed && frame.sp === SP && !loops));
    if (!this.innermost(SP)?.timed) this.open(true, false, cycles);
  }

  private interrupted(vector: number, start: number): void {
    const timed = 'vector' in this.entry && this.entry.vector === vector;
    if (!timed && this.frames.length === 0) return;
    const { SP, pc } = this.machine.cpu;
    this.drop((frame) => this.isDead(frame) || frame.sp === SP);
    this.open(timed, true, start);
    this.returns.follow(pc);
  }

  private open(timed: boolean, isInterrupt: boolean, start: number): void {
    const { machine } = this;
    const sp = machine.cpu.SP;
    const returnTo = returnAddress(machine, sp);
    const outer = isInterrupt ? this.innermost(sp) : undefined;
    const sleptBefore = sleptCycles(machine);
    const place = { stack: machine.stacks.current, sp, returnTo };
    this.frames.push({
      timed,
      isInterrupt,
      ...place,
      start,
      sleptBefore,
      outer,
      interruptCycles: 0,
      leftAt: undefined,
    });
  }

  /**
   * A handler that switches threads ends where the next thread goes on. Its return address stays behind, and stands
   * for the time that the first thread is kept from running.
   */
  private switched(from: Stack, to: Stack): void {
    const { frames } = this;
    const { SP, pc, cycles } = this.machine.cpu;
    const [left, resumed] = [this.innermost(0, from), this.innermost(SP, to)];
    if (resumed?.leftAt !== undefined) {
      resumed.interruptCycles += cycles - resumed.leftAt;
      resumed.leftAt = undefined;
    }
    if (left && !left.isInterrupt) left.leftAt = cycles;
    const handler = frames.find((frame) => frame.timed && frame.stack === from && frame.sp === left?.sp);
    if (!handler?.isInterrupt) return;
    frames.splice(frames.indexOf(handler), 1);
    const isOnlyOne = handler.returnTo !== undefined && !frames.some(({ sp }) => sp === handler.sp);
    if (isOnlyOne) frames.push({ ...handler, timed: false });
    const end = resumed?.isInterrupt ? resumed : { sp: SP, returnTo: undefined };
    frames.push({ ...handler, stack: to, sp: end.sp, returnTo: end.returnTo, outer: undefined });
    this.returns.follow(pc);
  }

  private returning(): void {
    const { cpu, bus, stacks } = this.machine;
    // A handler that jumps to the function ends with it, so one return may end two frames.
    for (let i = this.frames.length - 1; i >= 0; i--) {
      const frame = this.frames[i];
      const isLast =
        frame.returnTo === undefined ? frame.stack === stacks.current && cpu.SP >= frame.sp : frame.sp === cpu.SP;
      if (!isLast || this.isDead(frame)) continue;
      this.frames.splice(i, 1);
      const cycles = cpu.cycles + (RETURN_CYCLES + cpu.core.pcBytes) * bus.clocks.io.divisor - frame.start;
      if (frame.outer) frame.outer.interruptCycles += cycles;
      if (frame.timed) this.record(frame, cycles);
    }
  }

  private record({ start, interruptCycles, sleptBefore }: Frame, cycles: number): void {
    const run = { start: this.machine.bus.crystal.toTrue(start), cycles, ownCycles: cycles - interruptCycles };
    this.whole.add(cycles);
    this.withoutInterrupts.add(run.ownCycles);
    this.sleepCycles += sleptCycles(this.machine) - sleptBefore;
    if (!this.longest || cycles > this.longest.cycles) this.longest = run;
    if (this.kept.length < MAX_RUNS) this.kept.push(run);
  }

  /** The nearest frame at or above `sp`. */
  private innermost(sp: number, stack: Stack = this.machine.stacks.current): Frame | undefined {
    let nearest: Frame | undefined;
    for (const frame of this.frames) {
      if (frame.stack !== stack || frame.sp < sp || this.isDead(frame)) continue;
      if (!nearest || frame.sp <= nearest.sp) nearest = frame;
    }
    return nearest;
  }

  private isDead({ sp, returnTo }: Frame): boolean {
    return returnTo !== undefined && returnAddress(this.machine, sp) !== returnTo;
  }

  private drop(isOver: (frame: Frame) => boolean): void {
    for (let i = this.frames.length - 1; i >= 0; i--) {
      if (isOver(this.frames[i]) && this.frames.splice(i, 1)[0].timed) this.cutShort++;
    }
  }
}
