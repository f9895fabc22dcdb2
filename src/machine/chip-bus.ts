import type { Bus, Clocks, Fuses, InterruptLine, SleepHook, SleepMode } from '../../peripherals/kernel/bus.ts';
import { Clock, Scheduler } from '../../peripherals/kernel/clock.ts';
import { Crystal } from '../../peripherals/kernel/crystal.ts';
import { Shortcut } from '../../peripherals/kernel/hints.ts';
import { Pin } from '../../peripherals/kernel/pin.ts';
import type { PowerLossHook, TornWrite } from '../../peripherals/kernel/power-loss.ts';
import { type DataSpace, Register, type RegisterRules } from '../../peripherals/kernel/register.ts';
import { hex } from './diagnostics.ts';
import { HintTable } from './hint-table.ts';
import { Interrupts } from './interrupts.ts';
import { type BoardConditions, type McuLayout, nameOf } from './mcu-layout.ts';
import { OnDemand, type Triggers } from './on-demand.ts';

/** What the models ask of the CPU's side. */
export type CpuControl = Pick<Bus, 'stall' | 'reset' | 'warn' | 'defer'>;

interface Ranked {
  /** The place of the hook's model among those that are built on demand, or -1. */
  readonly rank: number;
}

export interface DeclaredSleepHook extends SleepHook, Ranked {
  readonly modes: readonly SleepMode[];
  readonly run: (mode: SleepMode | undefined) => void;
}

/** Hooks run in the order in which their models were declared, whichever was built first. */
function insertByRank<Hook extends Ranked>(hooks: Hook[], hook: Hook): void {
  hooks.splice(hooks.findLastIndex(({ rank }) => rank <= hook.rank) + 1, 0, hook);
}

/** The models' side of the chip: what they have declared, and the way to it from an address. */
export class ChipBus implements Bus {
  readonly clockHz: number;
  readonly crystal: Crystal;
  readonly supplyVolts: number;
  readonly watchCrystal: boolean;
  readonly rcClockHz: number | undefined;
  readonly fuses: Fuses;
  readonly scheduler = new Scheduler();
  readonly interrupts = new Interrupts();
  readonly clocks: Clocks = {
    board: new Clock(this.scheduler),
    io: new Clock(this.scheduler),
    adc: new Clock(this.scheduler),
    asy: new Clock(this.scheduler),
  };
  readonly hints: HintTable;
  readonly sleepHooks: DeclaredSleepHook[] = [];
  readonly wakeUpHooks: (() => void)[] = [];
  /** The board cycles that those hooks have asked for. */
  leastWakeUp = 0;
  readonly wdrHooks: (() => void)[] = [];
  /** The mode of the sleep in progress. */
  sleepMode: SleepMode | undefined = undefined;
  /** The sleep hooks of models that are built during the sleep in progress. */
  private readonly lateHooks: DeclaredSleepHook[] = [];
  /** The pins, which are made as they are asked for. */
  private readonly pins = new Map<string, Pin>();
  /** By the name of a bit in PRR, the clocks behind it. */
  private readonly gates = new Map<string, Clock[]>();
  /** By address, the name of the bit that has shut the register down. */
  private readonly shutDownBy: (string | undefined)[] = [];
  private readonly parts: Pick<OnDemand<unknown>, 'triggers' | 'build'>[] = [];
  /** The rank of the model that is being built: see `Ranked`. */
  private rank = -1;
  private readonly resetHooks: (Ranked & { readonly run: () => void })[] = [];
  private readonly powerLossHooks: PowerLossHook[] = [];
  private readonly work: { readonly clock: Clock; readonly cyclesLeft: () => number }[] = [];
  private readonly registers: (Register | undefined)[];
  /** `hints.shortcuts`, which every access looks at. */
  private readonly shortcuts: Uint8Array;

  constructor(
    readonly mcu: McuLayout,
    conditions: BoardConditions,
    private readonly cpu: CpuControl,
    private readonly space: DataSpace,
  ) {
    const { sramStart } = mcu.core;
    this.registers = new Array(sramStart).fill(undefined);
    this.hints = new HintTable(this.registers);
    this.shortcuts = this.hints.shortcuts;
    this.clockHz = conditions.clockHz;
    this.crystal = conditions.crystal ?? new Crystal(undefined);
    this.supplyVolts = conditions.supplyVolts;
    this.fuses = conditions.fuses;
    this.watchCrystal = conditions.watchCrystal ?? true;
    this.rcClockHz = mcu.fuses.rcClockHz(conditions.fuses);
  }

  /** The pins whose level has ever changed. */
  get movedPins(): string[] {
    return this.mcu.pins.filter((name) => this.pins.get(name)?.hasMoved);
  }

  onDemand<Model>(triggers: Triggers, make: () => Model): OnDemand<Model> {
    const rank = this.parts.length;
    const part = new OnDemand(triggers, () => this.buildModel(rank, make));
    this.parts.push(part);
    for (let i = 0; i < triggers.registers.length; i++) this.hints.close(triggers.registers[i], Shortcut.Unbuilt);
    return part;
  }

  /** Builds every pin and model, so that the chip gains no more objects. A snapshot needs that. */
  buildAll(): void {
    for (const name of this.mcu.pins) this.pin(name);
    for (const part of this.parts) part.build();
  }

  register(address: number, rules: RegisterRules): Register {
    const first = this.registers[address];
    const register = new Register(this.space, address, rules, first);
    this.registers[address] = first ?? register;
    this.hints.add(register);
    return register;
  }

  /** The bus for a model whose clocks stop while this bit of PRR is set, on a chip that has PRR. */
  behind(bit: string): Bus {
    if (!('PRR' in this.mcu.registers || 'PRR0' in this.mcu.registers)) return this;
    const clocks = { ...this.clocks, io: this.clocks.io.branch(), adc: this.clocks.adc.branch() };
    this.gates.set(bit, [clocks.io, clocks.adc]);
    return Object.assign(Object.create(this), { clocks });
  }

  /** Stops or starts the clocks behind a bit of PRR, and takes its module's registers off the bus or puts them back. */
  shutDown(bit: string, addresses: readonly number[], down: boolean): void {
    for (const address of addresses) {
      this.peek(address);
      this.shutDownBy[address] = down ? bit : undefined;
      if (down) this.hints.close(address, Shortcut.ShutDown);
      else this.hints.open(address);
    }
    for (const clock of this.gates.get(bit) ?? []) clock.setGate(!down);
    // A stall of no cycles makes the engine give back what it has borrowed from those registers.
    this.cpu.stall(0);
  }

  setUnseen(address: number, bits: number, unseen: boolean): void {
    this.hints.setUnseen(address, bits, unseen);
  }

  interrupt(vector: number, onServed?: () => void): InterruptLine {
    return this.interrupts.line(vector, onServed);
  }

  pin(name: string): Pin {
    return this.pins.get(name) ?? this.makePin(name);
  }

  onReset(run: () => void): void {
    insertByRank(this.resetHooks, { run, rank: this.rank });
  }

  onPowerLoss(hook: PowerLossHook): void {
    this.powerLossHooks.push(hook);
  }

  onSleep(modes: readonly SleepMode[], run: (mode: SleepMode | undefined) => void): SleepHook {
    const hook = { armed: true, modes, run, rank: this.rank };
    insertByRank(this.sleepHooks, hook);
    if (this.sleepMode !== undefined && modes.includes(this.sleepMode)) this.lateHooks.push(hook);
    return hook;
  }

  onWakeUp(hook: () => void): void {
    this.wakeUpHooks.push(hook);
  }

  prolongWakeUp(cycles: number): void {
    this.leastWakeUp = Math.max(this.leastWakeUp, cycles);
  }

  onWdr(hook: () => void): void {
    this.wdrHooks.push(hook);
  }

  busyFor(clock: Clock, cyclesLeft: () => number): void {
    this.work.push({ clock, cyclesLeft });
  }

  stall(cycles: number): void {
    this.cpu.stall(cycles);
  }

  reset(flags: number): void {
    this.cpu.reset(flags);
  }

  warn(message: string): void {
    this.cpu.warn(message);
  }

  defer(error: unknown): void {
    this.cpu.defer(error);
  }

  read(address: number): number {
    if (this.shortcuts[address] >= Shortcut.Unbuilt && !this.reach(address)) return 0;
    let part = this.registers[address];
    if (part === undefined) this.warnUndeclared(address);
    let value = 0;
    for (; part !== undefined; part = part.sibling) value |= part.read();
    return value;
  }

  write(address: number, value: number): void {
    const shortcuts = this.shortcuts[address];
    if (shortcuts & Shortcut.Rewrite && value === this.space.data[address]) return;
    if (shortcuts >= Shortcut.Unbuilt && !this.reach(address)) return;
    let part = this.registers[address];
    if (part === undefined) this.warnUndeclared(address);
    for (; part !== undefined; part = part.sibling) part.write(value);
  }

  /** A read without a read's effects. */
  peek(address: number): number {
    let value = 0;
    for (let part = this.registerAt(address); part !== undefined; part = part.sibling) value |= part.peek();
    return value;
  }

  /** The bits that act when they are written as ones. */
  strobesAt(address: number): number {
    let bits = 0;
    for (let part = this.registerAt(address); part !== undefined; part = part.sibling) bits |= part.strobes;
    return bits;
  }

  steadyFor(address: number, most: number): number {
    if (this.shortcuts[address] === Shortcut.ShutDown) return most;
    let cycles = most;
    for (let part = this.registers[address]; part !== undefined; part = part.sibling) cycles = part.steadyFor(cycles);
    return cycles;
  }

  /** Board cycles until the models have done all that they will do by themselves; Infinity while an event is planned. */
  cyclesUntilQuiet(): number {
    if (this.scheduler.busy) return Infinity;
    let cycles = 0;
    for (const { clock, cyclesLeft } of this.work) {
      if (clock.running) cycles = Math.max(cycles, cyclesLeft() * clock.divisor);
    }
    return cycles;
  }

  losePower(seed: number): TornWrite[] {
    this.buildAll();
    return this.powerLossHooks.flatMap((hook) => hook(seed) ?? []);
  }

  resetModels(): void {
    // A model that is built later would miss the reset.
    this.buildAll();
    // Models that count lazily catch up first, under the settings that were in force.
    for (let address = 0; address < this.registers.length; address++) this.peek(address);
    for (const first of this.registers) for (let part = first; part !== undefined; part = part.sibling) part.reset();
    this.interrupts.clear();
    for (const hook of this.resetHooks) hook.run();
  }

  /** A model that is built during a sleep is told of it, as it would have been when that began. */
  private buildModel<Model>(rank: number, make: () => Model): Model {
    const outer = this.rank;
    const first = this.lateHooks.length;
    this.rank = rank;
    const model = make();
    this.rank = outer;
    for (const hook of this.lateHooks.splice(first)) if (hook.armed) hook.run(this.sleepMode);
    return model;
  }

  /** For an access to a register that is unbuilt or shut down. Returns whether it can go ahead. */
  private reach(address: number): boolean {
    const bit = this.shutDownBy[address];
    if (bit === undefined) this.buildAt(address);
    else
      this.warn(`${nameOf(this.mcu.registers, address)} is used while ${bit} is set: it reads as 0 and ignores writes`);
    return bit === undefined;
  }

  private registerAt(address: number): Register | undefined {
    if (this.shortcuts[address] === Shortcut.Unbuilt) this.buildAt(address);
    return this.registers[address];
  }

  private buildAt(address: number): void {
    for (const part of this.parts) if (part.triggers.registers.includes(address)) part.build();
    this.hints.open(address);
  }

  /** Nobody can have moved a pin before it was made, so the watchers that are built now miss nothing. */
  private makePin(name: string): Pin {
    if (!this.mcu.pins.includes(name)) throw new Error(`the ${this.mcu.title} has no pin ${name}`);
    const pin = new Pin(name, this.clocks.board, (message) => this.warn(message));
    this.pins.set(name, pin);
    for (const part of this.parts) if (part.triggers.pins.includes(name)) part.build();
    return pin;
  }

  private warnUndeclared(address: number): void {
    const name = nameOf(this.mcu.registers, address);
    const what = name ? `${name} (${hex(address, 2)}) is not modelled` : `I/O address ${hex(address, 2)} is reserved`;
    this.warn(`${what}: it reads as 0 and ignores writes`);
  }
}
