/** Tells of busy-waiting, and of where interrupts and indirect calls and jumps arrive. Cycles are the CPU's own. */

import type { Area, Monitor, MonitorKind } from '../../cpu/monitor.ts';
import { cyclesOf } from '../../cpu/moves.ts';
import type { Processor } from '../../cpu/processor.ts';
import { BusyWaits } from '../busy-waits.ts';
import { MOST_UNCOLLECTED_CYCLES } from '../move-counter.ts';
import { accessedAddress, tracedAt } from '../traced.ts';
import { FLOW, type FlowCode } from './flow-code.ts';
import type { FlowListener, TrailTable } from './trail-table.ts';

export class FlowMonitor implements Monitor {
  readonly kind: MonitorKind = FLOW;
  private readonly finder: BusyWaits;
  /** The table in WebAssembly's memory. While there is one, it holds the trail between instructions. */
  private table: TrailTable | undefined = undefined;
  private uncollectedCycles = 0;

  constructor(
    cpu: Processor,
    private readonly listener: FlowListener,
  ) {
    this.finder = new BusyWaits(cpu, listener);
  }

  /** Passes on all that WebAssembly has seen so far. */
  collect(): void {
    this.table?.collect();
    this.uncollectedCycles = 0;
  }

  after(cpu: Processor, pc: number, _start: number, taken: boolean): void {
    const { finder, table } = this;
    const instruction = tracedAt(cpu.flash, pc);
    const { form } = instruction;
    if (form.flow !== 'next' && form.pointer) this.listener.arrived(pc, cpu.pc, 1);
    if (table && !table.isEmpty) finder.trail = table.trail;
    finder.executed(instruction, cyclesOf(instruction, taken, cpu.flash), accessedAddress(instruction, cpu), cpu.pc);
    if (table) this.handOver(table);
  }

  interrupted(cpu: Processor): void {
    this.listener.arrived(undefined, cpu.pc, 1);
    this.restarted();
  }

  restarted(): void {
    this.finder.forget();
    if (this.table) this.handOver(this.table);
  }

  ran(cpu: Processor, start: number): void {
    this.uncollectedCycles += cpu.cycles - start;
    if (this.uncollectedCycles > MOST_UNCOLLECTED_CYCLES) this.collect();
  }

  moveIn({ words, bytes, code: { table } }: Area<FlowCode>): void {
    table.words = words;
    table.bytes = bytes;
    table.listener = this.listener;
    this.table = table;
    this.handOver(table);
  }

  moveOut({ code: { table } }: Area<FlowCode>): void {
    this.collect();
    if (!table.isEmpty) this.finder.trail = table.trail;
    this.table = table.listener = undefined;
  }

  private handOver(table: TrailTable): void {
    table.trail = this.finder.trail;
    this.finder.forget();
  }
}
