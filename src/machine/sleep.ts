/** Going to sleep and waking, in whichever mode is selected. */
import type { SleepMode } from '../../peripherals/kernel/bus.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import type { ChipBus, DeclaredSleepHook } from './chip-bus.ts';
import type { SleepLayout, SleepModeRow } from './mcu-layout.ts';

export class Sleep {
  private readonly layout: SleepLayout;
  private readonly modes: SleepLayout['modes'];
  private readonly control: Register;
  /** The SM2:0 of the sleep in progress, or -1. */
  private current = -1;
  private since = 0;
  private readonly totals: Float64Array;
  private readonly oscillatorStartUp: number;
  /** Each mode's hooks, by SM2:0. They are picked from the first `hookCount` when the mode is first used. */
  private hooks: (DeclaredSleepHook[] | undefined)[] = [];
  private hookCount = 0;

  constructor(private readonly bus: ChipBus) {
    const { sleep, registers, fuses } = bus.mcu;
    this.layout = sleep;
    this.modes = sleep.modes;
    this.totals = new Float64Array(sleep.modes.length);
    this.control = bus.register(registers[sleep.register], { readWrite: sleep.SE | sleep.SM0 | sleep.SM1 | sleep.SM2 });
    this.oscillatorStartUp = fuses.startUp(bus.fuses).cycles;
  }

  get enabled(): boolean {
    return this.control.has(this.layout.SE);
  }

  get mode(): SleepMode | undefined {
    return this.bus.sleepMode;
  }

  /** Whether a requested interrupt can end the sleep in progress. */
  get woken(): boolean {
    return this.bus.interrupts.anyOf(this.row.wakers);
  }

  /** Whether a requested interrupt could end a sleep in the mode that is selected. */
  get forestalled(): boolean {
    return this.bus.interrupts.anyOf((this.modes[this.selected] ?? (this.modes[0] as SleepModeRow)).wakers);
  }

  /** The board cycles spent in each mode that has been used, start-up included. */
  get cyclesByMode(): Partial<Record<SleepMode, number>> {
    const cycles: Partial<Record<SleepMode, number>> = {};
    this.modes.forEach((row, sm) => {
      const total = this.totals[sm] + (sm === this.current ? this.bus.scheduler.now - this.since : 0);
      if (row !== undefined && total > 0) cycles[row.mode] = total;
    });
    return cycles;
  }

  /** The board cycles spent in all modes. */
  get totalCycles(): number {
    let total = this.current < 0 ? 0 : this.bus.scheduler.now - this.since;
    for (let sm = 0; sm < this.totals.length; sm++) total += this.totals[sm];
    return total;
  }

  begin(): void {
    this.current = this.selected;
    if (this.modes[this.current] === undefined) {
      this.bus.warn(`${this.layout.register} selects a reserved sleep mode; idle is used`);
      this.current = 0;
    }
    this.since = this.bus.scheduler.now;
    const { io, adc, asy, mode } = this.row;
    this.bus.sleepMode = mode;
    if (!io) this.setClocks(io, adc, asy);
    this.runHooks(this.current, mode);
  }

  /** Returns the board cycles until the clocks run again. */
  beginWaking(): number {
    const { startUp, adc } = this.row;
    const { bus } = this;
    bus.leastWakeUp = 0;
    if (!adc) for (const hook of bus.wakeUpHooks) hook();
    return Math.max(bus.leastWakeUp, startUp === 'fuses' ? this.oscillatorStartUp : startUp);
  }

  end(): void {
    const sm = this.current;
    if (sm < 0) return;
    this.totals[sm] += this.bus.scheduler.now - this.since;
    this.current = -1;
    this.bus.sleepMode = undefined;
    if (!this.bus.clocks.io.running) this.setClocks(true, true, true);
    this.runHooks(sm, undefined);
  }

  /** SM2:0. */
  private get selected(): number {
    const { value } = this.control;
    const { SM0, SM1, SM2 } = this.layout;
    return (value & SM0 ? 1 : 0) | (value & SM1 ? 2 : 0) | (value & SM2 ? 4 : 0);
  }

  private get row(): SleepModeRow {
    return this.modes[this.current] as SleepModeRow;
  }

  private setClocks(io: boolean, adc: boolean, asy: boolean): void {
    const { clocks } = this.bus;
    clocks.io.setRunning(io);
    clocks.adc.setRunning(adc);
    clocks.asy.setRunning(asy);
  }

  private runHooks(sm: number, mode: SleepMode | undefined): void {
    if (this.hookCount !== this.bus.sleepHooks.length) {
      this.hookCount = this.bus.sleepHooks.length;
      this.hooks = [];
    }
    const hooks = this.hooks[sm] ?? this.findHooks(sm);
    for (let i = 0; i < hooks.length; i++) if (hooks[i].armed) hooks[i].run(mode);
  }

  private findHooks(sm: number): DeclaredSleepHook[] {
    this.hooks[sm] = this.bus.sleepHooks.filter(({ modes }) => modes.includes((this.modes[sm] as SleepModeRow).mode));
    return this.hooks[sm];
  }
}
