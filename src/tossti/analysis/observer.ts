/** Traces a mote, and charges each instruction outside the interrupt handlers to the task that is running. */

import { InputError } from '../../errors.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { BusyWaits, type Cause, type WaitListener } from '../../instruments/busy-waits.ts';
import { type Skimmer, Trace } from '../../instruments/trace.ts';
import { tracedAt } from '../../instruments/traced.ts';
import { matchSymbols } from '../../library/code/symbols.ts';
import type { Tracer } from '../../machine/debug-hooks.ts';
import type { Machine } from '../../machine/machine.ts';
import { type Course, type PieceKind, peripheralsOf } from './course.ts';
import { IdQueue } from './id-queue.ts';
import { InlinedNames } from './inlined-names.ts';
import { Ledger } from './ledger.ts';
import { PointerQueue } from './pointer-queue.ts';
import type { Queue } from './queue.ts';
import { RoutineCode } from './routine-code.ts';
import { SteadyWait, type WaitPass } from './steady-wait.ts';
import type { Boot, TaskAnalysis } from './types.ts';
import { WholeCode } from './whole-code.ts';

export interface Clock {
  /** The time since the analysis began. */
  soFar(): Boot;
  hasSlept(): boolean;
}

export class TaskObserver implements Tracer, Skimmer, WaitListener {
  readonly ledger: Ledger;
  readonly scheduler: TaskAnalysis['scheduler'];
  private readonly trace: Trace;
  private isAttached = false;
  private readonly queue: Queue;
  private readonly finder: BusyWaits;
  private readonly wholeCode: WholeCode;
  private readonly routine: RoutineCode;
  private readonly peripherals: readonly number[];
  /** SP at the entry of each handler that has not returned. */
  private readonly handlers: number[] = [];
  private countedTo: number;
  /** The pass round a busy-wait that the latest instruction has ended. */
  private readonly pass: WaitPass = { kind: 'wait', cause: 0, cycles: 0, instructions: 0 };
  private readonly steady = new SteadyWait();
  passLength = 0;

  constructor(
    private readonly machine: Machine,
    firmware: Firmware,
    taskNames: ReadonlyMap<number, string>,
    private readonly clock: Clock,
  ) {
    this.trace = new Trace(machine);
    this.ledger = new Ledger(this.trace, () => this.soFar());
    const names = new InlinedNames(firmware, taskNames);
    [this.scheduler, this.queue] = findQueue(machine, this.trace, firmware, names, this.ledger);
    this.finder = new BusyWaits(machine.cpu, this);
    this.wholeCode = new WholeCode(machine, this.trace, firmware.symbols);
    this.routine = new RoutineCode(machine.cpu, this.wholeCode);
    this.peripherals = peripheralsOf(machine.bus.mcu);
    this.countedTo = machine.cpu.cycles;
  }

  /** Starts observing, and returns the function that stops it. */
  attach(): () => void {
    let untrace: (() => void) | undefined;
    const cancel = this.queue.beforeFirstPost(() => {
      if (this.clock.hasSlept()) this.ledger.endBoot();
      untrace = this.trace.attach(this, { promptly: this.queue.watched, skimmer: this });
      this.isAttached = true;
    });
    return () => {
      cancel();
      untrace?.();
    };
  }

  leavesOut(pc: number, next: number): boolean {
    if (!this.routine.onlyTakesTime(pc, next) || this.finder.trail.path.length > 0) return false;
    return !this.isFirstRun;
  }

  repeated(times: number): void {
    this.countedTo += this.steady.repeat(times);
  }

  executed(pc: number, start: number): void {
    const { handlers, trace } = this;
    const instruction = tracedAt(this.machine.cpu.flash, pc);
    const inHandler = handlers.length > 0;
    const course = inHandler ? undefined : this.ledger.running?.course;
    this.countTo(trace.cycles, course && this.wholeCode.holds(pc) ? 'whole' : 'work');
    if (course && this.wholeCode.isTurn(instruction)) course.turns++;
    if (instruction.form.flow === 'call' && trace.pc !== pc + 1) course?.called(trace.cycles - start);
    else if (instruction.form.flow === 'return') course?.returned(trace.cycles - start);
    this.finder.executed(instruction, trace.cycles - start, trace.address, trace.pc);
    this.passLength = 0;
    if (course && this.pass.cycles > 0) this.endPass(course);
    if (course && (instruction.loads || instruction.stores)) {
      const { address } = trace;
      // The stack is left out, since integration gives each task its own.
      if (address < trace.SP - 1) course.accessed(address, instruction.stores, this.peripherals);
    }
    if (instruction.form.access === 'control' && instruction.form.mnemonic === 'sleep') this.ledger.endBoot();
    if (instruction.stores) this.queue.stored(trace.address);
    if (!inHandler) this.queue.stepped(instruction, start);
    else if (instruction.form.flow === 'return') this.leaveHandlers(trace.SP);
  }

  interrupted(_vector: number, _pc: number, start: number): void {
    const { SP } = this.trace;
    this.countTo(start, 'work');
    this.leaveHandlers(SP + 1);
    this.handlers.push(SP);
    this.finder.forget();
  }

  restarted(): void {
    this.handlers.length = 0;
    this.ledger.running = undefined;
    this.queue.reset();
    this.finder.forget();
  }

  waited(pc: number, cycles: number, cause: Cause): void {
    const course = this.ledger.running?.course;
    if (!course || this.handlers.length > 0) return;
    course.noteWait(cause, cycles);
    this.pass.cause = cause;
    this.pass.cycles += cycles;
    this.pass.instructions++;
    if (this.wholeCode.keepsWait(pc, cause, course)) this.pass.kind = 'whole';
  }

  /** The time up to the instruction being traced. The mote may be further on, and has been awake since then. */
  private soFar(): Boot {
    const { cycles, awakeCycles } = this.clock.soFar();
    const ahead = this.isAttached ? this.machine.now - this.trace.start : 0;
    return { cycles: cycles - ahead, awakeCycles: awakeCycles - ahead };
  }

  /** A task's first run is seen whole, since each of its instructions has a say in its name. */
  private get isFirstRun(): boolean {
    return this.ledger.running?.posting.task.own.count === 0;
  }

  private endPass(course: Course): void {
    const { pass } = this;
    course.waited(pass.cycles, pass.kind);
    if (this.steady.ended(course, pass, this.trace.pc) && !this.isFirstRun) this.passLength = pass.instructions;
    pass.kind = 'wait';
    pass.cycles = pass.instructions = 0;
  }

  private countTo(cycle: number, kind: PieceKind): void {
    if (this.handlers.length === 0) this.ledger.running?.course.spend(cycle - this.countedTo, kind);
    this.countedTo = cycle;
  }

  private leaveHandlers(sp: number): void {
    const { handlers } = this;
    while (handlers.length > 0 && handlers[handlers.length - 1] < sp) handlers.pop();
  }
}

function findQueue(
  machine: Machine,
  trace: Trace,
  firmware: Firmware,
  names: InlinedNames,
  ledger: Ledger,
): [TaskAnalysis['scheduler'], Queue] {
  const { symbols, name } = firmware;
  if (symbols.length === 0) {
    throw new InputError(
      `${name} has no symbols, so its tasks cannot be found. Give the ELF file that it was made from ` +
        '(TinyOS calls it main.exe), and do not strip it.',
    );
  }
  const variable = (wanted: string): FirmwareSymbol | undefined => matchSymbols(firmware, wanted, 'variable')[0];
  const [head, tail] = [variable('SchedulerBasicP$m_head'), variable('SchedulerBasicP$m_tail')];
  if (head && tail)
    return ['tinyos-2', new IdQueue(machine, trace, symbols, names, ledger, head.address, tail.address)];
  const own = variable('TOSSTI_queue');
  // Only the dynamic scheduler has a locator, and two more bytes in each entry.
  if (own)
    return ['tossti', new PointerQueue(machine, trace, symbols, ledger, own, variable('TOSSTI_locator') ? 4 : 2)];
  const stock = variable('TOSH_queue');
  if (stock) return ['tinyos-1', new PointerQueue(machine, trace, symbols, ledger, stock, 2)];
  throw new InputError(
    `${name} has no scheduler that analyze knows: TinyOS 1.x's (TOSH_queue), TinyOS 2's (SchedulerBasicP) or ` +
      `TOSSTI's. For other firmware, run "tossti-sim ${name} --profile", which shows each function's ` +
      'busy-waiting, and time a function with --task SYMBOL.',
  );
}
