/** Notes which way a task goes in its first runs on the simulator, so that the integrator need not guess. */
import type { Firmware } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import { Trace as CpuTrace } from '../../instruments/trace.ts';
import { tracedAt } from '../../instruments/traced.ts';
import { boardOf } from '../../library/mote/boards.ts';
import type { Mote } from '../../library/mote/mote.ts';
import type { Tracer } from '../../machine/debug-hooks.ts';
import type { Machine } from '../../machine/machine.ts';
import { TABLE_JUMP } from './code/unit.ts';
import type { Call, Trace, Traces, Turn } from './weave/follow.ts';

/** Following a run is slow. None is begun past the first two limits, and one that passes the third is given up. */
const MAX_RUNS = 24;
const MAX_CYCLES = 300_000;
const MAX_CYCLES_A_RUN = 1_500_000;

/** The integrator reads these as part of the function that jumps to them. */
const SHARED_CODE = /^__(prologue_saves|epilogue_restores)__$/;
const Z_LOW = 30;

/** Follows one run from its first instruction, and leaves out the handlers that break into it. */
class Follower implements Tracer {
  private readonly turns: Turn[] = [];
  /** The calls that have not returned, each with the stack pointer inside it. */
  private readonly open: { readonly call: Call; readonly sp: number; readonly start: number }[] = [];
  private cycles = 0;
  /** SP in the outermost handler, while one runs. */
  private handlerSp: number | undefined;
  /** The case's number in a switch, as it was before a SUBI added the table's address. */
  private tableIndex = 0;

  constructor(
    private readonly machine: Machine,
    private readonly cpu: CpuTrace,
    /** The function that holds a word address, and those that begin at one. */
    private readonly nameAt: (pc: number) => string | undefined,
    private readonly starts: ReadonlyMap<number, string>,
    private readonly end: (trace: Trace | undefined, cycles: number) => void,
  ) {
    this.enter();
  }

  interrupted(): void {
    this.handlerSp ??= this.cpu.SP;
  }

  restarted(): void {
    this.end(undefined, this.cycles);
  }

  executed(pc: number, start: number): void {
    const { cpu } = this;
    const { form, d, k } = tracedAt(this.machine.cpu.flash, pc);
    if (this.handlerSp !== undefined) {
      if (form.flow === 'return' && cpu.SP > this.handlerSp) this.handlerSp = undefined;
      return;
    }
    this.cycles += cpu.cycles - start;
    const goesOn = cpu.pc === pc + form.words;
    if (form.mnemonic === 'subi' && d === Z_LOW) this.tableIndex = (cpu.value + k) & 0xff;
    else if (form.flow === 'branch' || form.flow === 'skip') this.turns.push(goesOn ? 0 : 1);
    else if (form.flow === 'call' && (!goesOn || this.starts.has(cpu.pc))) this.enter();
    else if (form.mnemonic === 'ijmp' && this.isSwitch(pc, cpu.pc)) this.turns.push(this.tableIndex);
    else if (form.flow === 'jump') this.jump(pc);
    else if (form.flow === 'return') this.leave();
    if (this.open.length === 0) this.end(this.turns, this.cycles);
    else if (this.cycles > MAX_CYCLES_A_RUN) this.restarted();
  }

  /** On a chip with no JMP, a switch jumps straight into its table. Any other IJMP goes to a function, or is libgcc's. */
  private isSwitch(from: number, to: number): boolean {
    const name = this.nameAt(from);
    return name !== undefined && name !== TABLE_JUMP && !SHARED_CODE.test(name) && !this.starts.has(to);
  }

  private enter(): void {
    const call = { cycles: 0, end: 0 };
    this.turns.push(call);
    this.open.push({ call, sp: this.cpu.SP, start: this.cycles });
  }

  /** A jump to the start of another function is a tail call, whose return ends both functions. */
  private jump(from: number): void {
    const { pc } = this.cpu;
    const name = this.starts.get(pc);
    if (name === TABLE_JUMP) this.turns.push(this.tableIndex);
    else if (name && !SHARED_CODE.test(name) && this.nameAt(from) !== this.nameAt(pc)) this.enter();
  }

  private leave(): void {
    for (let top = this.open.at(-1); top && top.sp < this.cpu.SP; top = this.open.at(-1)) {
      top.call.cycles = this.cycles - top.start;
      top.call.end = this.turns.length;
      this.open.pop();
    }
  }
}

/**
 * Traces the first runs of `tasks`, which are symbols of functions in the mote's firmware. The result fills as the mote
 * runs.
 */
export function traceTasks(mote: Mote, { symbols }: Firmware, tasks: Iterable<string>): Traces {
  const { machine } = boardOf(mote);
  const code = symbols.filter(({ space, size, kind }) => space === 'flash' && size > 0 && kind !== 'object');
  const starts = new Map(code.map(({ address, name }) => [address / 2, name]));
  const nameAt = (pc: number): string | undefined => symbolAt(code, 'flash', 2 * pc)?.name;
  const traces = new Map<string, Trace[]>();
  for (const { name, address } of Array.from(new Set(tasks), (task) =>
    code.filter((each) => each.name === task),
  ).flat()) {
    const runs: Trace[] = [];
    traces.set(name, runs);
    let spent = 0;
    let detach: (() => void) | undefined;
    const end = (trace: Trace | undefined, cycles: number): void => {
      detach?.();
      detach = undefined;
      spent += cycles;
      if (trace) runs.push(trace);
      if (runs.length >= MAX_RUNS || spent >= MAX_CYCLES) stop();
    };
    const stop = machine.debug.breakAt(address / 2, () => {
      if (detach) return;
      const trace = new CpuTrace(machine);
      detach = trace.attach(new Follower(machine, trace, nameAt, starts, end));
    });
  }
  return traces;
}
