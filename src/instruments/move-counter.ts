/** Counts how often each instruction is executed, and each branch and skip taken. */
import type { MonitorCode } from '../cpu/fast/translating/monitor-code.ts';
import { MAX_STRETCHES, type Stretches } from '../cpu/fast/translating/stretches.ts';
import { type Code, increase32, int, shiftLeft } from '../cpu/fast/translating/wasm.ts';
import type { Area, Monitor, MonitorKind } from '../cpu/monitor.ts';
import type { Processor } from '../cpu/processor.ts';

/** Counts are collected this often: WebAssembly counts in 32 bits, and nothing happens more than once a cycle. */
export const MOST_UNCOLLECTED_CYCLES = 2 ** 30;

interface CountingCode extends MonitorCode {
  readonly stretches: Stretches;
}

const COUNTS: MonitorKind<CountingCode> = {
  name: 'counts',
  bytes: 4 * MAX_STRETCHES,
  write({ base, stretches }): CountingCode {
    const count = (id: Code, times: Code): Code => increase32(base, times, shiftLeft(id, int(2)));
    return {
      stretches,
      passed: ({ id }) => count(id, int(1)),
      repeated: (pass, times) => pass.map(({ id }) => count(id, times)),
    };
  },
};

/** Several CPUs with one image can share a counter. */
export class MoveCounter implements Monitor {
  readonly kind: MonitorKind = COUNTS;
  private area: Area<CountingCode> | undefined = undefined;
  private uncollectedCycles = 0;

  /** A move is twice an instruction's word address, plus 1 if it is taken. */
  constructor(private readonly counted: (move: number, times: number) => void) {}

  /** Passes on all that WebAssembly has counted so far. */
  collect(): void {
    if (!this.area) return;
    const { words, code } = this.area;
    const { ids } = code.stretches;
    for (let i = 0; i < ids.length; i++) {
      const times = words[ids[i]];
      if (times === 0) continue;
      words[ids[i]] = 0;
      const moves = code.stretches.movesOf(ids[i]);
      for (let j = 0; j < moves.length; j++) this.counted(moves[j], times);
    }
    this.uncollectedCycles = 0;
  }

  after(_cpu: Processor, pc: number, _start: number, taken: boolean): void {
    this.counted(taken ? 2 * pc + 1 : 2 * pc, 1);
  }

  ran(cpu: Processor, start: number): void {
    this.uncollectedCycles += cpu.cycles - start;
    if (this.uncollectedCycles > MOST_UNCOLLECTED_CYCLES) this.collect();
  }

  moveIn(area: Area<CountingCode>): void {
    this.area = area;
  }

  moveOut(): void {
    this.collect();
    this.area = undefined;
  }
}
