/** Where the time awake goes: totals for each instruction, gathered into functions when they are read. */

import { type DebugImage, debugInfoOf } from '../image/debug/debug-info.ts';
import { demangle } from '../image/debug/demangle/demangle.ts';
import type { FirmwareSymbol } from '../image/firmware.ts';
import { symbolAt } from '../image/symbols.ts';
import { hex } from '../machine/diagnostics.ts';
import type { Machine } from '../machine/machine.ts';
import { addTo, type Cause, describeWaits } from './busy-waits.ts';
import { CycleMeter } from './profile-meter.ts';
import type { FunctionProfile, LineProfile, Profile, ProfileReport } from './profile-types.ts';

interface Totals {
  readonly name: string;
  /** The function's address in words. */
  readonly start: number;
  calls: number;
  cycles: number;
  readonly waits: Map<Cause, number>;
}

export class Profiler implements Profile {
  private readonly meter: CycleMeter;

  constructor(
    private readonly machine: Machine,
    private readonly firmware: DebugImage,
  ) {
    this.meter = new CycleMeter(machine, firmware.symbols);
  }

  get cycles(): number {
    return this.toJSON().cycles;
  }

  get waitCycles(): number {
    return this.toJSON().waitCycles;
  }

  get functions(): readonly FunctionProfile[] {
    return this.toJSON().functions;
  }

  get lines(): readonly LineProfile[] {
    return this.toJSON().lines;
  }

  toJSON(): ProfileReport {
    this.meter.update();
    const functions = this.gather().map(({ name, start, calls, cycles, waits }) => ({
      name,
      ...(demangle(name) !== name && { demangled: demangle(name) }),
      ...this.definitionOf(start),
      calls,
      cycles,
      waitCycles: [...waits.values()].reduce((sum, part) => sum + part, 0),
      waits: describeWaits(waits, this.firmware.symbols, this.machine.bus.mcu.registers),
    }));
    return {
      cycles: functions.reduce((sum, { cycles }) => sum + cycles, 0),
      waitCycles: functions.reduce((sum, { waitCycles }) => sum + waitCycles, 0),
      functions: functions.sort((a, b) => b.cycles - a.cycles),
      lines: this.gatherLines(),
    };
  }

  private gather(): Totals[] {
    const byStart = new Map<number, Totals>();
    const { symbols } = this.firmware;
    const starts = symbols.length > 0 ? symbols : this.calledPlaces();
    let around: FirmwareSymbol | undefined;
    this.meter.cyclesAt.forEach((cycles, pc) => {
      if (cycles === 0) return;
      // The jump in a vector is charged to its handler.
      const address = 2 * (this.meter.handlers.get(pc) ?? pc);
      if (!around || address < around.address || address >= around.address + around.size) {
        around = symbolAt(starts, 'flash', address);
      }
      const start = pc === this.meter.inReset ? pc : (around?.address ?? 0) / 2;
      const name = pc === this.meter.inReset ? '(reset)' : (around?.name ?? hex(0, 4));
      const totals = byStart.get(start) ?? {
        name,
        start,
        calls: this.meter.callsTo.get(start) ?? 0,
        cycles: 0,
        waits: new Map(),
      };
      byStart.set(start, totals);
      totals.cycles += cycles;
      for (const [cause, waited] of this.meter.waitsAt.get(pc) ?? []) addTo(totals.waits, cause, waited);
    });
    return [...byStart.values()];
  }

  private definitionOf(start: number): Pick<FunctionProfile, 'file' | 'line'> {
    const info = debugInfoOf(this.firmware);
    let scope = info.scopeAt(2 * start);
    while (scope?.caller) scope = scope.caller;
    const place = scope?.declared ?? info.lineAt(2 * start);
    return place ? { file: place.file, line: place.line } : {};
  }

  private gatherLines(): LineProfile[] {
    const info = debugInfoOf(this.firmware);
    const { cyclesAt, waitsAt } = this.meter;
    const byLine = new Map<string, LineProfile>();
    for (const { start, end, file, line } of info.rows) {
      let first = -1;
      let cycles = 0;
      let waitCycles = 0;
      for (let pc = start >> 1; 2 * pc < end; pc++) {
        if (!cyclesAt[pc]) continue;
        if (first < 0) first = pc;
        cycles += cyclesAt[pc];
        if (waitsAt.has(pc)) for (const part of waitsAt.get(pc)?.values() ?? []) waitCycles += part;
      }
      if (first < 0) continue;
      const key = `${line} ${file}`;
      const before = byLine.get(key);
      byLine.set(key, {
        file,
        line,
        function: before ? before.function : (info.scopeAt(2 * first)?.name ?? null),
        cycles: cycles + (before?.cycles ?? 0),
        waitCycles: waitCycles + (before?.waitCycles ?? 0),
      });
    }
    return [...byLine.values()].sort((a, b) => b.cycles - a.cycles);
  }

  /** Without symbols, a function runs from one place that has been called to the next. */
  private calledPlaces(): FirmwareSymbol[] {
    const places = [...this.meter.callsTo.keys()].map((pc) => 2 * pc);
    return places.map((address) => ({ name: hex(address, 4), space: 'flash', address, size: 0, kind: 'function' }));
  }
}
