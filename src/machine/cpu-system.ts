/** The CPU and the chip around it: what each asks of the other during an instruction, and leaves for the run loop. */
import type { ClockEvent, Scheduler } from '../../peripherals/kernel/clock.ts';
import { ExternalMemory } from '../../peripherals/on-chip/external-memory.ts';
import { decode } from '../cpu/decoder.ts';
import { Processor, SREG, SREG_I } from '../cpu/processor.ts';
import type { Hints, System } from '../cpu/system.ts';
import { takeBacktrace } from './backtrace/backtrace.ts';
import { CallbackErrors } from './callback-errors.ts';
import { ChipBus, type CpuControl } from './chip-bus.ts';
import { type Diagnostic, Diagnostics, hex } from './diagnostics.ts';
import { Endings } from './endings.ts';
import { ERASED, isBooting, runThroughErased } from './erased-flash.ts';
import type { Interrupts } from './interrupts.ts';
import { type MachineOptions, State } from './machine-types.ts';
import { SelfProgramming } from './self-programming.ts';
import { Sleep } from './sleep.ts';
import { Stacks } from './stacks.ts';
import { SystemControl } from './system-control.ts';

/** SBI and CBI reach the registers below this address. */
const BIT_ADDRESSABLE_END = 0x40;

export abstract class CpuSystem implements System {
  readonly bus: ChipBus;
  readonly cpu: Processor;
  readonly sleep: Sleep;
  readonly diagnostics: Diagnostics;
  readonly endings: Endings;
  readonly stacks: Stacks;
  readonly externalMemory: ExternalMemory | undefined;
  readonly hints: Hints;
  deadline = Infinity;
  fault: Diagnostic | undefined = undefined;
  /** The errors that users' callbacks have thrown. A network replaces this with one for all its motes. */
  errors = new CallbackErrors(() => this.stop());

  /** The bus's scheduler and requests, kept here because the run loop uses them at every turn. */
  protected readonly scheduler: Scheduler;
  protected readonly interrupts: Interrupts;
  protected readonly systemControl: SystemControl;
  protected readonly selfProgramming: SelfProgramming;
  protected state = State.Starting;
  /** Where the run in progress ends, and where it next pauses: there, or earlier for a step of the supply. */
  protected end = Infinity;
  protected until = Infinity;
  protected stopped = false;
  /** Set when the loop has to look at something as soon as the current instruction ends. */
  protected attention = false;
  protected stalledFor = 0;
  protected spinCycles = 0;
  protected resetFlags = 0;
  private planned = 0;
  private readonly sramStart: number;
  private readonly vectorWords: number;
  /** Below this address, a write may be an SBI or a CBI that touches one bit only. */
  private readonly singleBitsEnd: number;

  constructor(options: MachineOptions) {
    const { firmware } = options;
    this.diagnostics = new Diagnostics(firmware, (pc) => takeBacktrace(this, firmware, pc), options.crystal);
    this.sramStart = options.flash.core.sramStart;
    this.vectorWords = options.mcu.vectorWords;
    this.singleBitsEnd = options.flash.core.writesSingleBits ? BIT_ADDRESSABLE_END : 0;
    this.cpu = new Processor(options.flash, this);
    this.stacks = new Stacks(this.cpu, firmware.symbols, (message) => this.warn(message));
    const control: CpuControl = {
      stall: (cycles) => this.stall(cycles),
      reset: (flags) => this.reset(flags),
      warn: (message) => this.report(message),
      defer: (error) => this.errors.defer(error),
    };
    this.bus = new ChipBus(options.mcu, options, control, this.cpu);
    this.scheduler = this.bus.scheduler;
    this.interrupts = this.bus.interrupts;
    this.hints = this.bus.hints;
    this.sleep = new Sleep(this.bus);
    const interruptEngine = (): void => this.interruptEngine();
    this.systemControl = new SystemControl(this.bus, interruptEngine);
    const { externalMemory } = options.mcu;
    this.externalMemory = externalMemory && new ExternalMemory(this.bus, externalMemory);
    this.selfProgramming = new SelfProgramming(this.bus, this.cpu, interruptEngine);
    this.endings = new Endings(this.cpu, this.bus, firmware.symbols, this.diagnostics);
  }

  abstract get allowsBeats(): boolean;

  get plannedEnd(): number {
    return Math.max(this.end, this.planned);
  }

  /** For a caller that runs in slices: says that they will go on at least up to `cycle`. */
  planFor(cycle: number): void {
    this.planned = Math.max(this.planned, cycle);
  }

  /** From a callback: ends the run in progress once the current instruction is over. */
  stop(): void {
    this.stopped = true;
    this.interruptEngine();
  }

  /** From a callback: ends the run in progress at `cycle`, if that is sooner than it would end. */
  endBy(cycle: number): void {
    this.end = Math.min(this.end, cycle);
    this.pauseBy(cycle);
  }

  protected pauseBy(cycle: number): void {
    this.until = Math.min(this.until, cycle);
    this.deadline = Math.min(this.deadline, cycle);
  }

  /** A byte of data space, without a read's effects. */
  peek(address: number): number {
    if (this.cpu.isInternal(address)) return this.cpu.data[address];
    return address < this.sramStart ? this.bus.peek(address) : (this.externalMemory?.contents[address] ?? 0);
  }

  /** Writes a peripheral's register or external memory from outside, between runs or from a callback. */
  poke(address: number, byte: number): void {
    this.interruptEngine();
    if (address < this.sramStart) this.errors.holdDuring(() => this.bus.write(address, byte));
    else if (this.externalMemory) this.externalMemory.contents[address] = byte;
  }

  get cycleLength(): number {
    return this.systemControl.cycleLength;
  }

  get firstEvent(): ClockEvent {
    return this.scheduler.first;
  }

  vectorAddress(vector: number): number {
    return this.systemControl.vectorBase + vector * this.vectorWords;
  }

  get requested(): boolean {
    return this.interrupts.any;
  }

  get standingVector(): number {
    const vector = this.interrupts.first;
    return this.interrupts.stands(vector) ? vector : -1;
  }

  get eventDeadline(): number {
    return this.attention ? 0 : Math.min(this.until, this.scheduler.next);
  }

  read(address: number, cycle: number): number {
    let value = 0;
    try {
      this.scheduler.advanceTo(cycle);
      value = address < this.sramStart ? this.bus.read(address) : this.readExternal(address);
    } catch (error) {
      this.errors.defer(error);
    }
    this.planDeadline();
    return value;
  }

  write(address: number, value: number, cycle: number): void {
    try {
      this.scheduler.advanceTo(cycle);
      if (address < this.singleBitsEnd) this.bus.write(address, this.withoutOtherStrobes(address, value));
      else if (address < this.sramStart) this.bus.write(address, value);
      else if (this.externalMemory) this.externalMemory.write(address, value);
      else this.warnAboveSram();
    } catch (error) {
      this.errors.defer(error);
    }
    this.planDeadline();
  }

  steadyFor(address: number, most: number): number {
    return this.bus.steadyFor(address, most);
  }

  control(mnemonic: string): void {
    if (mnemonic === 'sleep') {
      if (this.sleep.enabled) this.setState(State.FallingAsleep);
    } else if (mnemonic === 'wdr') {
      this.scheduler.advanceTo(this.cpu.writeAt);
      for (const hook of this.bus.wdrHooks) hook();
      this.planDeadline();
    } else if (mnemonic === 'spm') {
      this.scheduler.advanceTo(this.cpu.readAt);
      this.selfProgramming.store();
    }
  }

  readFlash(address: number, value: number): number {
    return this.selfProgramming.watching ? this.selfProgramming.load(address, value) : value;
  }

  spin(cycles: number): void {
    this.spinCycles = cycles * this.systemControl.cycleLength;
    this.setState(State.Spinning);
  }

  arrived(): void {
    if (!this.cpu.landmarks.includes(this.cpu.pc)) return;
    this.catchUp();
    this.endings.arrived();
    this.planDeadline();
  }

  flashChanged(): void {
    this.endings.survey();
  }

  stackLeft(written: number | undefined): void {
    this.stacks.left(written);
  }

  illegalOpcode(opcode: number): void {
    if (opcode === ERASED && isBooting(this.cpu, this.bus)) this.passErased();
    else this.faultAt(opcode);
  }

  private passErased(): void {
    const { cpu } = this;
    const { isBlank } = cpu.flash;
    if (isBlank) this.warn('all of the flash is erased, so the CPU runs through it for ever');
    runThroughErased(cpu, isBlank ? 0 : this.deadline, this.systemControl.cycleLength);
    if (isBlank) this.spin(1);
  }

  private faultAt(opcode: number): void {
    this.catchUp();
    const cause = `illegal opcode ${hex(opcode, 4)}${opcode === ERASED ? ', which is erased flash' : ''}`;
    this.fault = this.diagnostics.locate(cause, this.cpu.pc, this.cpu.cycles);
    this.setState(State.Faulted);
  }

  /** A warning from the CPU. A model, or anything that a model calls, uses `bus.warn`. */
  warn(message: string): void {
    this.catchUp();
    this.report(message);
  }

  stall(cycles: number): void {
    this.stalledFor += cycles * this.systemControl.cycleLength;
    this.interruptEngine();
  }

  reset(flags: number): void {
    if (this.state === State.Off) return;
    this.resetFlags |= flags;
    this.setState(State.Resetting);
  }

  protected interruptReady(): boolean {
    return this.interrupts.any && (this.cpu.data[SREG] & SREG_I) !== 0;
  }

  /** Both engines write back what SBI and CBI have read, which would clear flags and toggle pins that they do not name. */
  private withoutOtherStrobes(address: number, value: number): number {
    const strobes = this.bus.strobesAt(address) & value;
    const instruction = strobes === 0 ? undefined : decode(this.cpu.progMem, this.cpu.pc);
    return instruction?.form.access === 'modify' ? value & ~(strobes & ~(1 << instruction.b)) : value;
  }

  private readExternal(address: number): number {
    if (this.externalMemory) return this.externalMemory.read(address);
    this.warnAboveSram();
    return 0;
  }

  private warnAboveSram(): void {
    this.bus.warn('an address above SRAM is used: it reads as 0 and ignores writes');
  }

  /**
   * Call it before a user's listener can look at the models. Their time is that of the last access or event that an
   * engine did not handle itself, so the engines differ in it.
   */
  catchUp(): void {
    const { scheduler } = this;
    scheduler.advanceTo(Math.max(scheduler.now, Math.min(this.cpu.cycles, this.until)));
  }

  private report(message: string): void {
    // Time comes from the scheduler: an engine keeps the CPU's own count to itself until it returns.
    this.diagnostics.warn(message, this.cpu.pc, Math.max(this.scheduler.now, this.cpu.cycles));
  }

  planDeadline(): void {
    this.deadline = this.attention || this.interruptReady() ? 0 : Math.min(this.until, this.scheduler.next);
  }

  protected interruptEngine(): void {
    this.attention = true;
    this.deadline = 0;
  }

  private setState(state: State): void {
    this.state = state;
    this.interruptEngine();
  }
}
