/** The fast engine: one CPU's turn in its image's WebAssembly. */
import { Shortcut } from '../../../../peripherals/kernel/hints.ts';
import { formOf } from '../../decoder.ts';
import type { Flash } from '../../flash.ts';
import type { Monitor } from '../../monitor.ts';
import { NO_MONITORS, type Processor, SREG, SREG_I } from '../../processor.ts';
import { step, stepIfSleep } from '../../reference.ts';
import type { Engine, EngineName, Hints, System } from '../../system.ts';
import { CONTROL_END, Control, FLAG_WORDS, FLASH, MAX_STEADY, PC_BITS, POLL, Status } from '../layout.ts';
import type { Run } from '../shortcuts/loan.ts';
import { CodeCache, type Runner } from './code-cache.ts';
import { LONGEST_RUN } from './longest-run.ts';

export class FastEngine implements Engine, Runner, Run {
  readonly name: EngineName = 'fast';
  readonly system: System;
  base = -Infinity;
  scale = 1;
  private readonly hints: Hints;
  /** Where the CPU's data space is between turns. */
  private readonly home: Uint8Array;
  private readonly homeView: DataView;
  private flash: Flash;
  private monitors: readonly Monitor[] = NO_MONITORS;
  private cache: CodeCache;
  /** Set when this turn began inside a callback of another mote with the same image. */
  private giveBack: (() => void) | undefined = undefined;

  /** Throws where WebAssembly or its memory cannot be had. */
  constructor(private readonly cpu: Processor) {
    this.system = cpu.system;
    this.hints = cpu.system.hints;
    this.home = cpu.data;
    this.homeView = cpu.dataView;
    this.flash = cpu.flash;
    this.cache = this.adopt(cpu.flash);
  }

  settle(): void {
    if (this.cache.runner === this) this.cache.loans.beats.settle();
  }

  rest(): void {
    if (this.cache.runner !== this) return;
    this.moveOut();
    this.giveBack?.();
    this.giveBack = undefined;
  }

  stepAside(): () => void {
    const { bytes } = this.cache;
    this.cache.loans.settleAll(this);
    const control = bytes.slice(FLAG_WORDS, CONTROL_END);
    this.moveOut();
    return () => {
      this.moveIn();
      bytes.set(control, FLAG_WORDS);
    };
  }

  trapChanged(pc: number, set: boolean): void {
    this.cache.exclude(pc, set);
  }

  run(): void {
    const { cpu } = this;
    const { monitors } = cpu;
    if (this.cache.runner !== this || cpu.flash !== this.flash || monitors !== this.monitors) this.beginTurn();
    for (let i = 0; i < monitors.length; i++) monitors[i].running?.(cpu);
    const { cache } = this;
    const { control, loans } = cache;
    const base = cpu.cycles;
    const scale = this.system.cycleLength;
    loans.beats.beginRun(base - this.base);
    this.base = base;
    this.scale = scale;
    control[Control.LowestSp] = cpu.lowestSp;
    control[Control.HighestSp] = cpu.highestSp;
    control[Control.CameFrom] = cpu.cameFrom;
    this.publish(0, true);
    const result = cache.run(cpu.pc);
    const time = control[Control.Now];
    loans.settleForReturn(this, time);
    const held = control[Control.Held];
    cpu.pc = result & ((1 << PC_BITS) - 1);
    cpu.cameFrom = control[Control.CameFrom];
    cpu.cycles = base + time * scale;
    if (held >= 0) cpu.heldAt = base + held * scale;
    for (let i = 0; i < monitors.length; i++) monitors[i].ran?.(cpu, base);
    const status = result >> PC_BITS;
    const isPlain = status === Status.Rare && cpu.traps.size === 0 && !this.isPatched(cpu.pc, 0);
    if (status !== Status.AtLimit && !(isPlain && stepIfSleep(cpu, scale))) this.help(status, cpu.pc);
    if (loans.beats.count > 0) loans.beats.settleDue((cpu.cycles - base) | 0);
  }

  access(address: number, value: number, time: number, pc: number): number {
    const { system, hints } = this;
    const { control, loans } = this.cache;
    const cycle = this.base + time * this.scale;
    let result = 0;
    if (control[Control.Owed] !== 0) loans.settleForAccess(this, address, value, time);
    this.cpu.pc = pc;
    if (value >= 0) {
      system.write(address, value, cycle);
      if (hints.shortcuts[address] & Shortcut.Lease) loans.lendAfterWrite(this, address, time);
    } else {
      result = system.read(address, cycle);
      if (value === POLL) result |= system.steadyFor(address, MAX_STEADY) << 8;
      if (hints.shortcuts[address] & (Shortcut.Ramp | Shortcut.Repeat)) loans.lendAfterRead(this, address, time);
    }
    this.publish(time, false);
    return result;
  }

  /** Does what the stepper has returned for. */
  private help(status: Status, pc: number): void {
    const { cpu, cache } = this;
    if (status >= Status.Rare) {
      if (status === Status.Rare) cache.widen(pc);
      if (this.seesPatch(pc)) cpu.showPatches();
      if (cpu.traps.size === 0 || !cpu.traps.has(pc)) step(cpu, this.system.cycleLength);
    } else {
      cache.translate(pc, cpu.cycles, this.system.plannedEnd - cpu.cycles);
    }
  }

  private beginTurn(): void {
    if (this.cpu.flash !== this.flash || this.cpu.monitors !== this.monitors) {
      this.rest();
      for (const pc of this.cpu.traps) this.cache.exclude(pc, false);
      this.flash = this.cpu.flash;
      this.monitors = this.cpu.monitors;
      this.cache = this.adopt(this.flash);
    }
    this.giveBack = this.cache.runner?.stepAside();
    this.moveIn();
  }

  /** Whether the instruction can see a patched byte: in itself, in an operand or what it skips, or as LPM does. */
  private seesPatch(pc: number): boolean {
    const { patched, core } = this.flash;
    if (patched.length === 0) return false;
    const form = formOf(this.cpu.progMem[pc], core.pcMask + 1);
    const reach = form === undefined || form.words > 1 || form.flow === 'skip' ? 1 : 0;
    return this.isPatched(pc, reach) || form?.access === 'flash';
  }

  /** Whether the word at `pc`, or one of the `reach` after it, has a patched byte. */
  private isPatched(pc: number, reach: number): boolean {
    const { patched, core } = this.flash;
    for (let i = 0; i < patched.length; i++) if ((((patched[i] >> 1) - pc) & core.pcMask) <= reach) return true;
    return false;
  }

  /** Shows WebAssembly what the models have changed. */
  private publish(time: number, starting: boolean): void {
    if (this.system.requested) {
      this.publishRequest(starting);
    } else {
      const { loans } = this.cache;
      loans.lendBeats(this, time);
      const limit = this.limitFor(this.system.deadline);
      loans.setLimits(this, limit, limit);
    }
  }

  private publishRequest(starting: boolean): void {
    const { system } = this;
    const { loans } = this.cache;
    // If the run loop could have served it, it is being held back, which WebAssembly would not know.
    const held = starting && (this.cpu.data[SREG] & SREG_I) !== 0;
    const vector = held ? -1 : system.standingVector;
    if (vector >= 0 && loans.lendRequest(this, vector, this.limitFor(system.eventDeadline))) return;
    loans.setLimits(this, this.limitFor(system.deadline), 0);
  }

  private limitFor(deadline: number): number {
    const cycles = this.scale === 1 ? deadline - this.base : Math.ceil((deadline - this.base) / this.scale);
    return cycles >= LONGEST_RUN ? LONGEST_RUN : cycles > 0 ? cycles | 0 : 0;
  }

  private adopt(flash: Flash): CodeCache {
    const cache = CodeCache.of(flash, this.monitors);
    for (const pc of [...this.cpu.traps, ...this.cpu.landmarks]) cache.exclude(pc, true);
    // Patched bytes are meant as data. Should they be executed, or be read as part of the instruction before, the
    // reference engine does it, from this mote's own flash.
    for (const address of flash.patched) {
      cache.exclude(address >> 1, true);
      cache.exclude(((address >> 1) - 1) & flash.core.pcMask, true);
    }
    return cache;
  }

  private moveIn(): void {
    const { cache } = this;
    cache.runner = this;
    cache.areas?.host(this.monitors);
    cache.loans.lendTables(this.hints);
    this.cpu.moveTo(cache.data, cache.view);
    this.showPatches(this.flash.patchedBytes);
  }

  private moveOut(): void {
    this.settle();
    this.cache.runner = this.hints.mirror = undefined;
    this.cpu.moveTo(this.home, this.homeView);
    this.showPatches(this.flash.originalBytes);
  }

  private showPatches(bytes: readonly number[]): void {
    const { patched } = this.flash;
    for (let i = 0; i < patched.length; i++) this.cache.bytes[FLASH + patched[i]] = bytes[i];
  }
}
