/**
 * Tells a tracer of each instruction while the CPU stays on its engine. WebAssembly writes a record for each into a log,
 * which is read out whenever it returns. The CPU and the models may be further on by then, so a tracer has to look at
 * the `Trace` and not at them.
 */
import { LONGEST_RUN } from '../cpu/fast/running/longest-run.ts';
import { FLAG } from '../cpu/fast/translating/flags.ts';
import { type MonitorCode, reachesData, SCRATCH, type Site } from '../cpu/fast/translating/monitor-code.ts';
import { isStore, type Operation, Place } from '../cpu/fast/translating/operation.ts';
import { ITEM } from '../cpu/fast/translating/state.ts';
import {
  type Code,
  get,
  load8,
  load32,
  NOTHING,
  plus,
  set,
  store8,
  store16,
  store32,
  ZERO,
} from '../cpu/fast/translating/wasm.ts';
import type { Flash } from '../cpu/flash.ts';
import type { Area, Monitor, MonitorKind } from '../cpu/monitor.ts';
import { cyclesOf, destinationOf, isIndirect } from '../cpu/moves.ts';
import { type Processor, SPH, SPL, SREG, SREG_I } from '../cpu/processor.ts';
import type { Tracer } from '../machine/debug-hooks.ts';
import type { Machine } from '../machine/machine.ts';
import { type Watched, Watchpoints } from '../machine/watchpoints.ts';
import { type Traced, tracedAt } from './traced.ts';

/** A record's fields, by offset. Each instruction writes only those that it has. */
const RECORD = { pc: 0, start: 4, outcome: 8, address: 12, sp: 14, value: 16, sreg: 17 } as const;
const RECORD_BYTES = 20;
/** The area begins with the number of bytes in the log. */
const LOG = 4;

function writeRecord(base: number, { operation, frame, address, outcome }: Site): Code {
  const { form } = operation;
  const [log, at] = [base + LOG, get(SCRATCH[0])];
  const register = isStore(form) ? 'r' : form.writes[0] === 'Rd' ? 'd' : undefined;
  const hasOutcome = isFork(form) || isIndirect(operation);
  return [
    set(SCRATCH[0], load32(base)),
    store32(base, plus(at, RECORD_BYTES)),
    store32(log + RECORD.pc, frame.pc, at),
    store32(log + RECORD.start, frame.time(0), at),
    store8(log + RECORD.sreg, load8(SREG), at),
    hasOutcome ? store32(log + RECORD.outcome, outcome, at) : NOTHING,
    reachesData(operation) ? store16(log + RECORD.address, address, at) : NOTHING,
    form.stackBytes !== 0 || operation.writesSp ? store16(log + RECORD.sp, frame.get(ITEM.SP), at) : NOTHING,
    register ? store8(log + RECORD.value, frame.register(register), at) : NOTHING,
  ];
}

function logOf(name: string, wanted: (operation: Operation) => boolean, more: MonitorCode): MonitorKind {
  return {
    name,
    // An instruction takes a cycle at least, and the last one may begin just before the limit.
    bytes: LOG + RECORD_BYTES * (LONGEST_RUN + 1),
    write: ({ base }) => ({ ...more, after: (site) => (wanted(site.operation) ? writeRecord(base, site) : NOTHING) }),
  };
}

function mayChangeI({ form, flag, place }: Operation): boolean {
  return (
    form.mnemonic === 'reti' || (form.flow === 'next' && flag === FLAG.I) || (isStore(form) && place === Place.Sreg)
  );
}

const movesSp = ({ form, k }: Traced): boolean =>
  form.stackBytes !== 0 || (form.access === 'out' && (k === SPL || k === SPH));

const isFork = ({ flow }: Traced['form']): boolean => flow === 'branch' || flow === 'skip';

const LOGS = {
  // No pass of a polling loop may be skipped.
  all: logOf('trace', () => true, { passed: () => NOTHING, settled: () => ZERO }),
  'I flag': logOf('I flag', mayChangeI, {}),
};

/** Spares a tracer the instructions of the log that would tell it nothing new. */
export interface Skimmer {
  /** Whether it can do without an instruction, given the word address of the one that came next. */
  leavesOut(pc: number, next: number): boolean;
  /** After an instruction: how many of the latest ones make a pass that it need not see again, or 0. */
  readonly passLength: number;
  /** That pass has come so many more times. The tracer is then told of one more in full. */
  repeated(times: number): void;
}

export interface TraceOptions {
  /**
   * Which instructions to trace. With `I flag`, those that cannot change that flag may be left out, and SP is not
   * known.
   */
  readonly of?: keyof typeof LOGS;
  /** An instruction that reaches these addresses is told of at once, so the tracer can look at memory and models. */
  readonly promptly?: readonly Watched[];
  /**
   * Tells of every instruction at once, for a tracer that holds the CPU up between them. The reference engine then
   * executes them all.
   */
  readonly stepwise?: boolean;
  readonly skimmer?: Skimmer;
}

export class Trace implements Monitor {
  kind: MonitorKind = LOGS.all;
  /** The CPU's state when the instruction, or the entry into an interrupt, ended. Of SREG, only I and T are known. */
  pc = 0;
  cycles = Infinity;
  SP = 0;
  SREG = 0;
  /** The instruction's first cycle, the data-space address that it has used, and the byte that it has stored or put in Rd. */
  start = Infinity;
  address = 0;
  value = 0;

  private tracer: Tracer | undefined = undefined;
  private skimmer: Skimmer | undefined = undefined;
  private log: DataView | undefined = undefined;
  /** Where WebAssembly's time counts from, and the board cycles in each of its cycles. */
  private base = Infinity;
  private cycleLength = 1;

  constructor(private readonly machine: Machine) {
    this.catchUp(machine.cpu);
  }

  /** Attaches a tracer, and returns the function that detaches it. A trace has one tracer at a time. */
  attach(tracer: Tracer, { of = 'all', promptly, stepwise, skimmer }: TraceOptions = {}): () => void {
    const { cpu, debug } = this.machine;
    this.kind = LOGS[of];
    this.tracer = tracer;
    this.skimmer = skimmer;
    this.catchUp(cpu);
    const detachers = [
      debug.monitor(this),
      debug.observers.add({
        interrupted: (vector, pc, start) => {
          this.catchUp(cpu);
          tracer.interrupted(vector, pc, start);
        },
        restarted: () => {
          this.catchUp(cpu);
          tracer.restarted?.();
        },
      }),
    ];
    if (stepwise) detachers.push(debug.trace({ executed(): void {}, interrupted(): void {} }));
    if (promptly) detachers.push(debug.monitor(new Watchpoints(promptly, () => {})));
    return () => {
      if (this.tracer === tracer) this.tracer = undefined;
      for (const detach of detachers) detach();
    };
  }

  before({ flash, pc, data }: Processor): void {
    const { form, k, r } = tracedAt(flash, pc);
    const { pointer, pointerStep } = form;
    this.address = pointer ? (data[pointer] + (data[pointer + 1] << 8) + k + Math.min(pointerStep, 0)) & 0xffff : k;
    this.value = data[r];
  }

  after(cpu: Processor, pc: number, start: number): void {
    const { stores, d } = tracedAt(cpu.flash, pc);
    if (!stores) this.value = cpu.data[d];
    this.catchUp(cpu);
    this.start = start;
    this.tracer?.executed(pc, start);
  }

  running(cpu: Processor): void {
    this.base = cpu.cycles;
    this.cycleLength = this.machine.cycleLength;
    const wasWritten = ((this.SREG ^ cpu.SREG) & SREG_I) !== 0;
    this.catchUp(cpu);
    // A debugger or a test has changed the flag, and the next instruction would not be in this log.
    if (wasWritten && this.kind === LOGS['I flag']) this.tracer?.executed(cpu.pc, cpu.cycles);
  }

  ran(): void {
    const { log, skimmer } = this;
    if (!log) return;
    const end = LOG + log.getInt32(0, true);
    log.setInt32(0, 0, true);
    const { flash } = this.machine.cpu;
    for (let at = LOG; at < end && this.tracer; at += RECORD_BYTES) {
      const instruction = tracedAt(flash, log.getInt32(at + RECORD.pc, true));
      if (movesSp(instruction)) this.SP = log.getUint16(at + RECORD.sp, true);
      const next = at + RECORD_BYTES;
      if (next < end && skimmer?.leavesOut(instruction.pc, log.getInt32(next + RECORD.pc, true))) continue;
      this.read(log, at, instruction, flash);
      this.tracer.executed(instruction.pc, this.start);
      if (skimmer?.passLength) at += this.skipPasses(log, next, end, skimmer);
    }
  }

  /** Passes over the records from `start` on that repeat the pass before them. Returns their bytes. */
  private skipPasses(log: DataView, start: number, end: number, skimmer: Skimmer): number {
    const bytes = skimmer.passLength * RECORD_BYTES;
    if (start - bytes < LOG) return 0;
    let at = start;
    while (at < end && this.isAlike(log, at - bytes, at)) at += RECORD_BYTES;
    const times = Math.floor((at - start) / bytes) - 1;
    if (times <= 0) return 0;
    skimmer.repeated(times);
    return times * bytes;
  }

  private isAlike(log: DataView, one: number, other: number): boolean {
    const pc = log.getInt32(one + RECORD.pc, true);
    if (pc !== log.getInt32(other + RECORD.pc, true)) return false;
    if ((log.getUint8(one + RECORD.sreg) ^ log.getUint8(other + RECORD.sreg)) & SREG_I) return false;
    const { loads, form } = tracedAt(this.machine.cpu.flash, pc);
    const differs = (field: number): boolean => log.getUint16(one + field, true) !== log.getUint16(other + field, true);
    return !(loads && differs(RECORD.address)) && !(isFork(form) && differs(RECORD.outcome));
  }

  moveIn({ bytes }: Area): void {
    this.log = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  moveOut(): void {
    this.ran();
    this.log = undefined;
  }

  private read(log: DataView, at: number, instruction: Traced, flash: Flash): void {
    const { form } = instruction;
    const outcome = log.getInt32(at + RECORD.outcome, true);
    const taken = outcome !== 0 && isFork(form);
    this.pc = isIndirect(instruction) ? outcome : destinationOf(instruction, taken, flash);
    this.start = this.base + log.getInt32(at + RECORD.start, true) * this.cycleLength;
    this.cycles = this.start + cyclesOf(instruction, taken, flash) * this.cycleLength;
    this.SREG = log.getUint8(at + RECORD.sreg);
    this.address = log.getUint16(at + RECORD.address, true);
    this.value = log.getUint8(at + RECORD.value);
  }

  private catchUp(cpu: Processor): void {
    this.pc = cpu.pc;
    this.cycles = cpu.cycles;
    this.SP = cpu.SP;
    this.SREG = cpu.SREG;
  }
}
