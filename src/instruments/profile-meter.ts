/** The profile's raw figures, by word address: cycles, busy-waiting and calls. */

import type { Flash } from '../cpu/flash.ts';
import type { Monitor, MonitorKind } from '../cpu/monitor.ts';
import { cyclesOf } from '../cpu/moves.ts';
import type { Processor } from '../cpu/processor.ts';
import type { FirmwareSymbol } from '../image/firmware.ts';
import type { Machine } from '../machine/machine.ts';
import { addTo, type Cause, INTERRUPT } from './busy-waits.ts';
import { MoveCounter } from './move-counter.ts';
import { restedCycles } from './slept.ts';
import { type Traced, tracedAt } from './traced.ts';
import { FlowMonitor } from './waits/flow-monitor.ts';
import type { FlowListener } from './waits/trail-table.ts';

/** The time between instructions is seen from JavaScript alone. */
const GAPS: MonitorKind = { name: 'gaps', bytes: 0, write: () => ({}) };

export class CycleMeter implements Monitor, FlowListener {
  readonly kind: MonitorKind = GAPS;
  /** The address that time in reset is charged to: the word after the last of flash. */
  readonly inReset: number;
  readonly cyclesAt: Float64Array;
  readonly callsTo = new Map<number, number>();
  readonly waitsAt = new Map<number, Map<Cause, number>>();
  /** Where the jump in each vector that has been taken leads. */
  readonly handlers = new Map<number, number>();

  /** Each function's end, by its start. */
  private readonly ends = new Map<number, number>();
  private readonly counter = new MoveCounter((move, times) => this.count(move, times));
  private readonly flow: FlowMonitor;
  /** The moves that are yet to be turned into cycles, and their counts. All were made with this flash and this clock. */
  private readonly pending: number[] = [];
  private readonly times: Float64Array;
  private flash: Flash;
  private cycleLength: number;
  /**
   * The address of the last instruction. Time between instructions (a stall, waking up, a jump to itself) is charged to
   * it.
   */
  private last: number;
  private spinning = false;
  private countedTo: number;
  private slept: number;

  constructor(
    private readonly machine: Machine,
    symbols: readonly FirmwareSymbol[],
  ) {
    const { cpu, debug } = machine;
    for (const { space, kind, address, size } of symbols) {
      if (space === 'flash' && kind !== 'object' && size > 0) this.ends.set(address / 2, (address + size) / 2);
    }
    this.inReset = cpu.core.pcMask + 1;
    this.cyclesAt = new Float64Array(this.inReset + 1);
    this.times = new Float64Array(2 * this.inReset);
    this.flow = new FlowMonitor(cpu, this);
    this.flash = cpu.flash;
    this.cycleLength = machine.cycleLength;
    this.last = cpu.pc;
    this.countedTo = Math.max(cpu.cycles, machine.powerOnAt);
    this.slept = restedCycles(machine);
    for (const monitor of [this, this.counter, this.flow]) debug.monitor(monitor);
  }

  /** Brings the figures up to date, before they are read. */
  update(): void {
    this.passTo(this.machine.cycles);
    this.settle();
  }

  before(cpu: Processor): void {
    this.running(cpu);
  }

  after(cpu: Processor, pc: number): void {
    this.reach(cpu.cycles, pc);
    this.spinning = cpu.pc === pc && tracedAt(cpu.flash, pc).form.flow === 'jump';
  }

  running(cpu: Processor): void {
    this.passTo(cpu.cycles);
    if (cpu.flash === this.flash && this.machine.cycleLength === this.cycleLength) return;
    this.settle();
    this.flash = cpu.flash;
    this.cycleLength = this.machine.cycleLength;
  }

  ran(cpu: Processor, start: number): void {
    if (cpu.cycles > start) this.reach(cpu.cycles, cpu.cameFrom);
  }

  interrupted(cpu: Processor): void {
    this.running(cpu);
    this.reach(cpu.cycles + cpu.core.interruptCycles * this.cycleLength, cpu.pc);
  }

  restarted(cpu: Processor): void {
    this.passTo(cpu.cycles);
    this.reach(cpu.cycles, this.inReset);
  }

  moveIn(): void {}
  moveOut(): void {}

  arrived(from: number | undefined, to: number, times: number): void {
    if (from === undefined) {
      const { form, k } = tracedAt(this.flash, to);
      const handler = form.flow === 'jump' && !form.pointer ? k : to;
      this.handlers.set(to, handler);
      addTo(this.callsTo, handler, times);
      this.cyclesAt[to] += times * this.flash.core.interruptCycles * this.cycleLength;
    } else if (this.enters(tracedAt(this.flash, from), to)) {
      addTo(this.callsTo, to, times);
    }
  }

  waited(pc: number, cycles: number, cause: Cause): void {
    this.addWait(pc, cycles * this.cycleLength, cause);
  }

  private addWait(pc: number, cycles: number, cause: Cause): void {
    const waits = this.waitsAt.get(pc);
    if (waits) addTo(waits, cause, cycles);
    else this.waitsAt.set(pc, new Map([[cause, cycles]]));
  }

  private count(move: number, times: number): void {
    if (this.times[move] === 0) this.pending.push(move);
    this.times[move] += times;
  }

  private settle(): void {
    this.flow.collect();
    this.counter.collect();
    for (const move of this.pending.splice(0)) {
      const pc = move >> 1;
      const instruction = tracedAt(this.flash, pc);
      const { form, k } = instruction;
      this.cyclesAt[pc] += this.times[move] * cyclesOf(instruction, (move & 1) !== 0, this.flash) * this.cycleLength;
      if (!form.pointer && this.enters(instruction, k)) addTo(this.callsTo, k, this.times[move]);
      this.times[move] = 0;
    }
  }

  /** The time up to `cycle` is that of instructions, the last of which was at `pc`. */
  private reach(cycle: number, pc: number): void {
    this.countedTo = cycle;
    this.last = pc;
    this.spinning = false;
  }

  private passTo(cycle: number): void {
    if (cycle <= this.countedTo) return;
    const slept = restedCycles(this.machine);
    const awake = cycle - this.countedTo - (slept - this.slept);
    this.cyclesAt[this.last] += awake;
    if (this.spinning) this.addWait(this.last, awake, INTERRUPT);
    this.countedTo = cycle;
    this.slept = slept;
  }

  /** Whether a call or a jump enters a function. Compilers also call the next instruction, to make stack room. */
  private enters({ form, pc }: Traced, target: number): boolean {
    if (form.flow === 'call') return target !== pc + 1 || this.ends.has(target);
    const end = form.flow === 'jump' ? this.ends.get(target) : undefined;
    return end !== undefined && (pc < target || pc >= end) && !this.handlers.has(pc);
  }
}
