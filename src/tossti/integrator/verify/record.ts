/** Notes what each run of a function writes, leaving out the interrupt handlers that break into it. */

import type { Firmware } from '../../../image/firmware.ts';
import { Trace } from '../../../instruments/trace.ts';
import { tracedAt } from '../../../instruments/traced.ts';
import type { Tracer } from '../../../machine/debug-hooks.ts';
import type { Machine } from '../../../machine/machine.ts';
import { READS, type Watched, WRITES } from '../../../machine/watchpoints.ts';
import type { Mcu } from '../../../mcus/mcu.ts';

/** A delay comes in pieces that are too short to cost a received byte or a conversion. */
const DELAY_AT_ENTRY = 500;
const DELAY_A_STEP = 8;
const SREG_I = 1 << 7;

export interface Run {
  /** The task's symbol, or the integrated function. */
  readonly name: string;
  /** For each task whose work the run does, how many times that task had run before. */
  readonly turns: ReadonlyMap<string, number>;
  readonly start: number;
  cycles: number;
  /** The run's longest time with interrupts off. */
  interruptsOff: number;
  /** The last value stored at each address of SRAM. */
  readonly memory: Map<number, number>;
  /** In order: the values written to each I/O register, and the levels given to each bit of a port. */
  readonly io: Map<string, string[]>;
  /** The addresses that the run read, and those that interrupt handlers wrote meanwhile. */
  readonly loaded: Set<number>;
  readonly storedByHandlers: Set<number>;
}

export class Recorder implements Tracer {
  readonly runs: Run[] = [];
  /** Delays each recorded run: by this many cycles near its start, and then by one for each instruction. */
  delay = 0;
  private delayed = 0;
  private readonly entries = new Map<string, number>();
  private readonly removers: (() => void)[] = [];
  private readonly counts = new Map<string, number>();
  private readonly names: ReadonlyMap<number, string>;
  /** The PORTx that a write to each PINx toggles. */
  private readonly toggled: ReadonlyMap<number, number>;
  private readonly ports = new Map<number, number>();
  private current: { readonly run: Run; readonly sp: number; readonly detach: () => void } | undefined;
  /** SP in the outermost handler, while one runs. */
  private handlerSp: number | undefined;
  /** Where the run that is not being recorded will return to. */
  private skipsTo: number | undefined;
  private readonly returnPoints = new Set<number>();
  private latest: string | undefined;
  private readonly trace: Trace;
  /** The run's own cycles when interrupts were last on. Time for which its caller left them off does not count. */
  private lastOn = 0;

  constructor(
    private readonly machine: Machine,
    private readonly firmware: Firmware,
    private readonly mcu: Mcu,
  ) {
    const { toggles, ports } = mcu.models.gpio;
    this.names = new Map(Object.entries(mcu.registers).map(([name, address]) => [address, name]));
    this.toggled = new Map(toggles ? ports.map(({ PIN, PORT }) => [PIN, PORT]) : []);
    this.trace = new Trace(machine);
    machine.bus.onReset(() => {
      this.skipsTo = undefined;
    });
  }

  /** The watched function that has begun and not returned. */
  get running(): string | undefined {
    return this.isInside ? this.latest : undefined;
  }

  entriesOf(name: string): number {
    return this.entries.get(name) ?? 0;
  }

  /** How often a task's work has begun, by itself or in an integrated function. */
  turnsOf(task: string): number {
    return this.counts.get(task) ?? 0;
  }

  /** Counts the runs of `functions`, each of which does the work of `tasks`, and records those that are wanted. */
  watch(
    name: string,
    functions: readonly string[],
    tasks: readonly string[],
    isWanted: (turns: Run['turns']) => boolean,
  ): void {
    const { cpu, debug } = this.machine;
    const enter = (): void => {
      if (this.isInside) return;
      const turns = new Map(tasks.map((task) => [task, this.turnsOf(task)]));
      for (const [task, turn] of turns) this.counts.set(task, turn + 1);
      this.latest = name;
      this.entries.set(name, this.entriesOf(name) + 1);
      if (isWanted(turns)) this.begin(name, turns);
      else if (this.removers.length > 0) this.skipRun(cpu.SP);
    };
    for (const symbol of this.firmware.symbols) {
      if (functions.includes(symbol.name)) this.removers.push(debug.breakAt(symbol.address / 2, enter));
    }
  }

  /** Ends the watching. */
  stop(): void {
    for (const remove of this.removers.splice(0)) remove();
  }

  private get isInside(): boolean {
    return this.current !== undefined || this.skipsTo !== undefined;
  }

  /** Until this run returns, a task that it calls, or a loop back to its first instruction, is no new run. */
  private skipRun(sp: number): void {
    const { cpu, debug } = this.machine;
    const pc =
      cpu.data.subarray(sp + 1, sp + 1 + cpu.core.pcBytes).reduce((all, byte) => (all << 8) | byte, 0) &
      cpu.core.pcMask;
    this.skipsTo = pc;
    // The breakpoint stays, since each change of one costs the fast engine its translated code.
    if (this.returnPoints.has(pc)) return;
    this.returnPoints.add(pc);
    const leave = (): void => {
      if (this.skipsTo === pc) this.skipsTo = undefined;
    };
    this.removers.push(debug.breakAt(pc, leave));
  }

  /** Records the function that the CPU is about to enter. */
  begin(name: string, turns: Run['turns']): void {
    const { machine } = this;
    const { cpu } = machine;
    const accesses = {
      memory: new Map(),
      io: new Map(),
      loaded: new Set<number>(),
      storedByHandlers: new Set<number>(),
    };
    const run: Run = { name, turns, start: cpu.cycles, cycles: 0, interruptsOff: 0, ...accesses };
    this.lastOn = cpu.SREG & SREG_I ? 0 : Number.POSITIVE_INFINITY;
    for (const address of this.mcu.models.gpio.ports.flatMap(({ DDR, PORT }) => [DDR, PORT]))
      this.ports.set(address, machine.peek(address));
    this.delayed = Math.min(this.delay, DELAY_AT_ENTRY);
    if (this.delay > 0) machine.stall(this.delayed);
    const detach = this.trace.attach(this, { promptly: this.watched(), stepwise: this.delay > 0 });
    this.current = { run, sp: cpu.SP, detach };
  }

  /** The ports, whose levels are looked at after a write, and the return address, whose use ends the run. */
  private watched(): Watched[] {
    const { SP, core } = this.machine.cpu;
    const ports = [...this.ports.keys(), ...this.toggled.keys()];
    return [
      ...ports.map((start) => ({ start, end: start + 1, accesses: WRITES })),
      { start: SP + 1, end: SP + 1 + core.pcBytes, accesses: READS },
    ];
  }

  interrupted(): void {
    this.handlerSp ??= this.trace.SP;
  }

  restarted(): void {
    this.current?.detach();
    this.current = this.handlerSp = undefined;
  }

  executed(pc: number, start: number): void {
    const { current, trace } = this;
    if (!current) return;
    const { cpu } = this.machine;
    const run = this.handlerSp === undefined ? current.run : undefined;
    const { form, b, loads, stores } = tracedAt(cpu.flash, pc);
    const { address, value } = trace;
    if (run) {
      run.cycles += trace.cycles - start;
      if (trace.SREG & SREG_I) this.lastOn = run.cycles;
      run.interruptsOff = Math.max(run.interruptsOff, run.cycles - this.lastOn);
    }
    if (run && this.delay > 0) this.holdUp();
    if (loads) run?.loaded.add(address);
    if (stores) {
      if (!run) current.run.storedByHandlers.add(address);
      if (address >= cpu.core.sramStart) run?.memory.set(address, value);
      else this.noteRegister(run, address, form.access === 'modify' ? `${form.mnemonic} ${b}` : String(value));
    }
    if (form.flow !== 'return') return;
    if (trace.SP > (this.handlerSp ?? trace.SP)) this.handlerSp = undefined;
    else if (trace.SP > current.sp) {
      this.runs.push(current.run);
      this.restarted();
    }
  }

  private holdUp(): void {
    const { machine, delay, delayed } = this;
    if (!(machine.cpu.SREG & SREG_I)) return;
    const cycles = delayed < delay ? DELAY_A_STEP : 1;
    this.delayed += cycles;
    machine.stall(cycles);
  }

  private noteRegister(run: Run | undefined, written: number, value: string): void {
    const address = this.toggled.get(written) ?? written;
    const name = this.names.get(address) ?? `I/O address ${address}`;
    const note = (key: string, text: string): void => {
      if (run && !run.io.get(key)?.push(text)) run.io.set(key, [text]);
    };
    const old = this.ports.get(address);
    if (old === undefined) {
      if (!this.machine.cpu.isInternal(address)) note(name, value);
      return;
    }
    const now = this.machine.peek(address);
    this.ports.set(address, now);
    for (let bit = 0; bit < 8; bit++) if ((old ^ now) & (1 << bit)) note(`${name}${bit}`, String((now >> bit) & 1));
  }
}
