/** The run loop: it takes turns between events, interrupts, sleep and an engine, in the same way for either engine. */
import { startEngine } from '../cpu/engines.ts';
import { SREG, SREG_I } from '../cpu/processor.ts';
import { step } from '../cpu/reference.ts';
import type { Engine, EngineName } from '../cpu/system.ts';
import { CpuSystem } from './cpu-system.ts';
import { DebugHooks } from './debug-hooks.ts';
import { ACTIVITIES, type MachineOptions, type RunEnd, State } from './machine-types.ts';
import { resetDelay } from './mcu-layout.ts';
import { Supply } from './supply.ts';
import { MCUSR_PORF } from './system-control.ts';

/** The CPU cycles of the longest instruction. If the CPU is further ahead than this, it is halted, as by SPM. */
const LONGEST_INSTRUCTION = 5;
const REGISTER_FILE_BYTES = 32;

export class Machine extends CpuSystem {
  readonly debug: DebugHooks;
  /** The engine in use, which is the reference where the fast one cannot be had. */
  readonly engineName: EngineName;
  readonly powerOnAt: number;
  readonly supply: Supply;
  /** The board cycle that the run has reached. The CPU may be ahead by the rest of an instruction. */
  cycles = Infinity;
  resets = 0;

  private readonly engine: Engine;
  private running = false;
  private resumeAt = Infinity;

  constructor(options: MachineOptions) {
    super(options);
    // Starting at Infinity makes V8 store both counts as doubles, so it need not compile everything again at cycle
    // 2^31.
    this.cpu.cycles = Infinity;
    this.cycles = this.cpu.cycles = 0;
    this.cpu.restart(options.mcu.fuses.resetAddress(options.fuses));
    this.engine = startEngine(options.engine, this.cpu);
    this.engineName = this.engine.name;
    if (this.engineName === 'reference') this.cpu.showPatches();
    this.debug = new DebugHooks(this.cpu, this.engine, () => this.interruptEngine());
    this.powerOnAt = this.resumeAt = options.powerOnAt;
    this.supply = new Supply(options.powerOnAt);
    for (const message of options.mcu.fuses.unmodelled(options)) this.warn(message);
  }

  /** Runs to board cycle `until`; with `untilHalt`, only as long as anything can still happen. */
  run(until: number, untilHalt: boolean = false): RunEnd {
    if (this.running) throw new Error('a mote cannot be run from one of its own callbacks');
    this.running = true;
    this.end = until;
    this.until = Math.min(until, this.supply.next);
    this.stopped = false;
    this.errors.hold();
    try {
      return this.loop(untilHalt);
    } finally {
      this.running = false;
      this.engine.rest();
      this.cycles = Math.max(this.cycles, Math.min(this.cpu.cycles, this.until));
      this.errors.release();
    }
  }

  /** The first cycle at which anything can happen without a push from outside. */
  get nextActivity(): number {
    const { state } = this;
    const next = Math.min(this.scheduler.next, this.supply.next);
    if (state === State.Faulted) return Infinity;
    if (state === State.Off) return next;
    if (state === State.Starting) return Math.min(this.resumeAt, next);
    const waits = state === State.Asleep ? !this.wakes() : state === State.Spinning && !this.interruptReady();
    return waits ? next : this.cycles;
  }

  /** `cycles`, or for a callback the cycle of what it is called for. */
  get now(): number {
    return this.running ? Math.max(this.cycles, this.scheduler.now) : this.cycles;
  }

  get allowsBeats(): boolean {
    return !this.debug.observers.any && this.cpu.cycles > this.systemControl.interruptsOffUntil;
  }

  get activity(): (typeof ACTIVITIES)[number] {
    return ACTIVITIES[this.state];
  }

  /** Between runs: makes the CPU go on from its program counter at once. Returns whether it was asleep. */
  rouse(): boolean {
    const slept = this.activity === 'asleep';
    this.sleep.end();
    if (this.state !== State.Resetting && this.state !== State.Off) this.state = State.Running;
    return slept;
  }

  sleepAgain(): void {
    if (this.state === State.Running) this.state = State.FallingAsleep;
  }

  /** Calls `act` once the instruction in progress at board cycle `cycle` is over. Between runs, that may be at once. */
  betweenInstructions(cycle: number, act: () => void): void {
    this.supply.add(cycle, act);
    if (this.running) this.pauseBy(cycle);
    else if (cycle <= this.cycles) this.run(this.cycles);
  }

  /** Cuts the power. Call it only between instructions. `seed` decides how a write in progress is torn. */
  switchOff(seed: number = this.supply.seed): void {
    if (this.state === State.Off) return;
    const { cpu, scheduler } = this;
    const torn = this.bus.losePower(seed);
    // A CPU that SPM has halted is ahead by the rest of the write.
    cpu.cycles = scheduler.now;
    this.resetChip(MCUSR_PORF);
    cpu.data.fill(0, 0, REGISTER_FILE_BYTES).fill(0, cpu.core.sramStart, cpu.core.ramEnd + 1);
    this.state = State.Off;
    this.supply.noteOff(scheduler.now, torn);
  }

  /**
   * Brings the power back. Call it only between instructions. The first instruction runs at once, as at the first
   * power-on.
   */
  switchOn(): void {
    if (this.state !== State.Off || this.supply.emptyAt !== undefined) return;
    // Pins that were driven from outside may have set flags meanwhile.
    this.bus.losePower(0);
    this.resetChip(MCUSR_PORF);
    this.resumeAt = Math.max(this.cpu.cycles, this.powerOnAt);
    this.state = State.Starting;
    this.supply.noteOn(this.scheduler.now);
  }

  private takeSupplyStep(): void {
    const { cpu, scheduler, supply } = this;
    this.engine.rest();
    // The engines leave the models at different cycles of the last instruction, and agree at its end.
    const halted = cpu.cycles - this.until > LONGEST_INSTRUCTION * this.systemControl.cycleLength;
    if (!halted) scheduler.advanceTo(Math.max(scheduler.now, cpu.cycles));
    supply.takeStep();
    this.until = Math.min(this.end, supply.next);
  }

  private loop(untilHalt: boolean): RunEnd {
    const { cpu, scheduler } = this;
    for (;;) {
      if (this.stalledFor > 0) {
        cpu.cycles += this.stalledFor;
        this.stalledFor = 0;
      }
      if (this.state === State.Faulted) return 'fault';
      // Events beyond the end wait for the next run, however far a stall has taken the CPU.
      scheduler.advanceTo(Math.max(scheduler.now, Math.min(cpu.cycles, this.until)));
      if (this.stopped) return 'stopped';
      if (cpu.cycles >= this.until) {
        if (this.supply.next > this.until) return 'elapsed';
        this.takeSupplyStep();
        continue;
      }
      this.attention = false;
      if (this.state === State.Running) this.execute();
      else if (this.wait(untilHalt)) return 'halted';
    }
  }

  private execute(): void {
    const { cpu } = this;
    const steps = this.debug.tracers.any || this.selfProgramming.watching;
    if (!steps && cpu.traps.size === 0) {
      this.runFreely();
    } else if (this.interruptReady() && !this.interruptsHeld()) {
      this.serveInterrupt();
    } else if (cpu.traps.has(cpu.pc)) {
      if (!this.debug.fireBreakpoints()) this.stepOnce();
    } else if (steps) {
      this.stepOnce();
    } else {
      this.runEngine();
    }
    this.engine.settle();
  }

  /** What `loop` does, without the checks that cannot change unless something asks for attention. */
  private runFreely(): void {
    const { cpu, scheduler } = this;
    do {
      if (this.interruptReady() && !this.interruptsHeld()) this.serveInterrupt();
      else this.runEngine();
      if (this.attention || cpu.cycles >= this.until || cpu.cycles < scheduler.now) return;
      scheduler.advanceTo(cpu.cycles);
    } while (!this.attention && cpu.cycles < this.until);
  }

  private runEngine(): void {
    // A request that is being held back is looked at again after one instruction.
    this.deadline = this.interruptReady() ? this.cpu.cycles + 1 : Math.min(this.until, this.scheduler.next);
    this.engine.run();
  }

  private interruptsHeld(): boolean {
    const { cycles, heldAt } = this.cpu;
    return cycles === heldAt || cycles <= this.systemControl.interruptsOffUntil;
  }

  private stepOnce(): void {
    const { pc, cycles } = this.cpu;
    this.selfProgramming.checkFetch();
    // Erased flash is otherwise passed many words at a time.
    this.deadline = 0;
    this.cpu.showPatches();
    step(this.cpu, this.systemControl.cycleLength);
    if (this.state !== State.Faulted) for (const tracer of this.debug.tracers.all) tracer.executed(pc, cycles);
  }

  private serveInterrupt(): void {
    const { cpu, systemControl } = this;
    const { pc, cycles } = cpu;
    const vector = this.interrupts.serve();
    cpu.cycles += cpu.enterInterrupt(this.vectorAddress(vector)) * systemControl.cycleLength;
    if (this.debug.tracers.any) for (const tracer of this.debug.tracers.all) tracer.interrupted(vector, pc, cycles);
    if (this.debug.observers.any) for (const other of this.debug.observers.all) other.interrupted(vector, pc, cycles);
  }

  /** Takes a CPU that is not executing one step further. Returns whether it has halted. */
  private wait(untilHalt: boolean): boolean {
    const { cpu, sleep, state } = this;
    if (state === State.Asleep) {
      if (!this.wakes()) return this.idle(1, untilHalt);
      this.resumeAt = cpu.cycles + sleep.beginWaking();
      this.state = State.Starting;
      if (cpu.cycles === this.resumeAt) this.resume();
    } else if (state === State.FallingAsleep) {
      // With a request already waiting that would end it, the clocks never get to stop.
      if (this.interruptReady() && sleep.forestalled) {
        this.resume();
      } else {
        this.state = State.Asleep;
        sleep.begin();
      }
    } else if (state === State.Starting) {
      if (cpu.cycles < this.resumeAt) cpu.cycles = Math.min(this.resumeAt, this.until, this.scheduler.next);
      else this.resume();
    } else if (state === State.Spinning) {
      if (!this.interruptReady()) return this.idle(this.spinCycles, untilHalt);
      this.state = State.Running;
    } else if (state === State.Off) {
      return this.idle(1, untilHalt);
    } else {
      this.restart();
    }
    return false;
  }

  /** Passes whole periods until the next event. Returns true instead if nothing is left to wait for. */
  private idle(period: number, untilHalt: boolean): boolean {
    const { cpu, bus } = this;
    let cycles = Math.min(this.until, this.scheduler.next) - cpu.cycles;
    if (untilHalt && this.supply.next === Infinity) cycles = Math.min(cycles, bus.cyclesUntilQuiet());
    if (cycles <= 0) return true;
    cpu.cycles += period === 1 ? cycles : Math.ceil(cycles / period) * period;
    return false;
  }

  private resume(): void {
    const slept = this.state === State.FallingAsleep || this.sleep.mode !== undefined;
    this.state = State.Running;
    this.sleep.end();
    // On waking, the CPU is halted for as long again as it takes to enter an interrupt.
    if (slept) this.cpu.cycles += this.cpu.core.interruptCycles * this.systemControl.cycleLength;
  }

  private restart(): void {
    const { bus, cpu } = this;
    this.resets++;
    this.resetChip(this.resetFlags);
    this.resumeAt = cpu.cycles + resetDelay(bus.mcu.fuses.startUp(bus.fuses), bus.clockHz);
  }

  private resetChip(flags: number): void {
    const { bus, cpu } = this;
    this.sleep.end();
    bus.resetModels();
    this.systemControl.reset(flags);
    this.resetFlags = 0;
    this.endings.restarted();
    cpu.restart(bus.mcu.fuses.resetAddress(bus.fuses));
    this.state = State.Starting;
    for (const listener of [...this.debug.tracers.all, ...this.debug.observers.all]) listener.restarted?.();
  }

  private wakes(): boolean {
    return this.sleep.woken && (this.cpu.data[SREG] & SREG_I) !== 0;
  }
}
