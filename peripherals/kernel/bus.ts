/**
 * All that a model may touch.
 *
 * - No model ticks. It computes what it can from its clock when asked, and schedules an event only for the next thing
 *   that can be seen without asking: an interrupt request, a byte handed on.
 * - A read sees the instruction's last cycle, and a write takes effect as the instruction ends. By then every event up
 *   to that cycle has fired.
 * - All changing state lives in fields, not in closures or `#private` names, because a snapshot walks the fields.
 */
import type { Clock } from './clock.ts';
import type { Crystal } from './crystal.ts';
import type { Pin } from './pin.ts';
import type { PowerLossHook } from './power-loss.ts';
import type { Register, RegisterRules } from './register.ts';

export type SleepMode = 'idle' | 'adc-noise-reduction' | 'power-down' | 'power-save' | 'standby' | 'extended-standby';

/** The modes that stop clkADC, and those that stop clkI/O. */
export const CLK_ADC_STOPPED: readonly SleepMode[] = ['power-down', 'power-save', 'standby', 'extended-standby'];
export const CLK_IO_STOPPED: readonly SleepMode[] = ['adc-noise-reduction', ...CLK_ADC_STOPPED];

export interface Clocks {
  /** Cycles of the board's crystal since power-on, asleep or not: the time of everything outside the MCU's clock tree. */
  readonly board: Clock;
  /** clkI/O: stops in every sleep mode but idle. */
  readonly io: Clock;
  /** clkADC, before the ADC's prescaler: also runs in ADC noise reduction mode. */
  readonly adc: Clock;
  /** Board cycles during which the timer oscillator runs: it stops in power-down and standby. */
  readonly asy: Clock;
}

export interface Fuses {
  readonly low: number;
  readonly high: number;
  readonly extended: number;
  /** The lock bits, which SPM can program. */
  lock: number;
}

export interface InterruptLine {
  /** A level: true while the flag and its enable bit are both set. */
  request(active: boolean): void;
}

export interface SleepHook {
  /**
   * Whether the hook runs. A model clears this while it has nothing to do about sleep, which makes sleeping cheaper.
   */
  armed: boolean;
}

export interface Bus {
  /** Board cycles a second, but for the crystal's error. */
  readonly clockHz: number;
  readonly crystal: Crystal;
  readonly supplyVolts: number;
  /** Whether a 32,768 Hz crystal is fitted to TOSC1 and TOSC2. */
  readonly watchCrystal: boolean;
  /** The nominal frequency of the internal oscillator, if the fuses select one. */
  readonly rcClockHz: number | undefined;
  readonly clocks: Clocks;
  readonly fuses: Fuses;

  /** Declares this model's bits of the register at a data-space address. */
  register(address: number, rules: RegisterRules): Register;
  /**
   * Says whether a write to these bits of an `onlyChanges` register does no more than leave a value to be looked at.
   * The fast engine then passes on only the last two of a series, and late.
   */
  setUnseen(address: number, bits: number, unseen: boolean): void;
  /** `vector` counts from 0 at RESET. `onServed` runs as the CPU takes it, for flags that hardware clears. */
  interrupt(vector: number, onServed?: () => void): InterruptLine;
  /** A pin by its name, as in `PB1`. */
  pin(name: string): Pin;

  /**
   * Runs at each MCU reset after power-on. Registers are back at their initial values by then and requests are
   * withdrawn; the model cancels its events, lets go of its pins and clears the rest.
   */
  onReset(hook: () => void): void;
  /** Runs before the reset with which the power goes, and again before the one with which it comes back. */
  onPowerLoss(hook: PowerLossHook): void;
  /** Runs after the clocks have stopped for one of `modes`, and with undefined after they have started again. */
  onSleep(modes: readonly SleepMode[], hook: (mode: SleepMode | undefined) => void): SleepHook;
  /** Runs as a request begins to end one of the modes that stop clkADC, before the start-up time. */
  onWakeUp(hook: () => void): void;
  /** Called from an `onWakeUp` hook: this start-up takes at least so many board cycles. */
  prolongWakeUp(cycles: number): void;
  /** Runs at each WDR instruction. */
  onWdr(hook: () => void): void;
  /**
   * For work that has no event: the cycles of `clock` until it is done, Infinity if it goes on for ever (PWM on a pin),
   * 0 if there is none. A run does not end early before that.
   */
  busyFor(clock: Clock, hook: () => number): void;

  /** Halts the CPU for so many of its cycles once the current instruction is over. */
  stall(cycles: number): void;
  /** Resets the MCU once the current instruction is over, and sets `flags` in MCUCSR. */
  reset(flags: number): void;
  /** Says that firmware used something that is not modelled. Each message is given once, with the address and symbol. */
  warn(message: string): void;
  /** Takes what a user's function has thrown, so that the model can finish its work. The run then ends with it. */
  defer(error: unknown): void;
}
