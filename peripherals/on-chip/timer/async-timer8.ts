/**
 * An 8-bit timer that can count a watch crystal. Pins: `Timer8`'s, TOSC1 and TOSC2.
 *
 * Not modelled:
 * - The crystal's start-up, which can take a second, and its tolerance: it is exact from the first cycle.
 * - The edges of an external clock on TOSC1 (EXCLK). It is taken to have the crystal's frequency, with a warning.
 * - What the data sheet's hazards do to the registers and to waking. The timer carries on unharmed, and warns.
 */
import { type Bus, CLK_IO_STOPPED, type SleepMode } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import type { Ramp } from '../../kernel/hints.ts';
import type { Register } from '../../kernel/register.ts';
import type { OutputPort } from './compare-output.ts';
import type { Prescaler, Resettable } from './prescaler.ts';
import { Timer8, type Timer8Config } from './timer8.ts';

const ASSR_EXCLK = 1 << 6;

const CRYSTAL_HZ = 32_768;
/** The latching time of a value that waits for a crystal which is not there. */
const NEVER = Number.MAX_VALUE;
const SYNCHRONIZER_CYCLES = 3;
/** The synchronizer needs more CPU cycles than this in a cycle of the crystal. */
const LEAST_CLOCK_RATIO = 4;

export interface AsyncTimer8Config extends Timer8Config {
  readonly ASSR: number;
  /** The register that divides the CPU's clock. */
  readonly DIVIDER: number;
  /**
   * Whether the chip is of a newer family. That kind has EXCLK, and without its crystal works from a divided clock and
   * through power-save mode.
   */
  readonly newer: boolean;
  /** Whether the crystal's pins are the main oscillator's too. */
  readonly sharesOscillator: boolean;
  readonly crystalPins: readonly string[];
}

function savesPower(mode: SleepMode): boolean {
  return mode === 'power-save' || mode === 'extended-standby';
}

export class AsyncTimer8 extends Timer8 implements Resettable {
  private readonly assr: Register;
  /** ASn in ASSR. The busy flags are the bits below it. */
  private readonly asBit: number;
  /**
   * The number of a prescaler reset among the registers: it crosses to the crystal's domain as one more register would.
   */
  private readonly resetTarget: number;
  /** The temporary registers by their numbers, and the cycle at which each is latched. */
  private readonly temporary: number[];
  private readonly latchAt: number[];
  private readonly latchEvent: ClockEvent;
  /** The mode of the sleep in progress, if it has stopped clkI/O. */
  private sleepMode: SleepMode | undefined = undefined;
  /** TCNTn reads as it did before that sleep, until `staleUntil`. */
  private staleCount = 0;
  private staleUntil = -Infinity;
  /** When the interrupt logic is ready again after it has woken the MCU. */
  private rearmedAt = -Infinity;

  constructor(
    bus: Bus,
    private readonly config: AsyncTimer8Config,
    private readonly prescaler: Prescaler,
    outputs: readonly OutputPort[],
  ) {
    super(bus, config, prescaler, outputs);
    this.resetTarget = 2 * this.units + 1;
    this.asBit = 1 << this.resetTarget;
    this.temporary = Array.from({ length: this.resetTarget + 1 }, () => 0);
    this.latchAt = this.temporary.map(() => Infinity);
    this.latchEvent = bus.clocks.asy.event(() => this.latch(bus.clocks.asy.now));
    this.assr = bus.register(config.ASSR, {
      readWrite: config.newer ? ASSR_EXCLK | this.asBit : this.asBit,
      readOnly: this.asBit - 1,
      write: (written, previous) => {
        if ((written ^ previous) & this.asBit) this.switchSource();
      },
    });
    bus.register(config.DIVIDER, { write: () => this.checkDivision(), hints: { onlyChanges: true } });
    bus.onSleep(CLK_IO_STOPPED, (mode) => (mode ? this.fallAsleep(mode) : this.wake()));
    bus.onReset(() => {
      this.latchAt.fill(Infinity);
      this.latchEvent.cancel();
      this.staleUntil = this.rearmedAt = -Infinity;
      this.claimPins();
    });
  }

  get asynchronous(): boolean {
    return this.assr.has(this.asBit);
  }

  /** The synchronizer's delay in board cycles, kept short of the crystal's next edge. */
  private get synchronizerCycles(): number {
    const { clocks, clockHz } = this.bus;
    return Math.min(SYNCHRONIZER_CYCLES * clocks.io.divisor, Math.max(0, Math.floor(clockHz / CRYSTAL_HZ) - 1));
  }

  get restarting(): boolean {
    return this.latchAt[this.resetTarget] !== Infinity;
  }

  restart(hold: boolean): void {
    if (this.asynchronous) this.send(this.resetTarget, hold ? 1 : 0);
    else this.prescaler.restart(hold);
  }

  protected override count(): number {
    return this.bus.clocks.asy.now < this.staleUntil ? this.staleCount : super.count();
  }

  protected override countSteadyFor(): number {
    const { asy, io } = this.bus.clocks;
    return asy.now < this.staleUntil ? Math.ceil((this.staleUntil - asy.now) / io.divisor) : super.countSteadyFor();
  }

  protected override ramp(): Ramp | undefined {
    return this.bus.clocks.asy.now < this.staleUntil ? undefined : super.ramp();
  }

  protected override write(target: number, value: number): void {
    if (!this.asynchronous) {
      this.apply(target, value);
      return;
    }
    // TinyOS 1.x overwrites busy registers, which does harm only if the value changes as it is being latched.
    if (this.latchAt[target] - this.bus.clocks.asy.now <= 1 && value !== this.temporary[target]) {
      const name = this.nameOf(target);
      this.bus.warn(`${name} is written while it is busy and about to be latched: a real one may be corrupted`);
    }
    this.assr.value |= 1 << target;
    this.send(target, value);
    if (target >= this.units) this.suspendCompare();
  }

  private apply(target: number, value: number): void {
    super.write(target, value);
    if (target < this.units) this.checkDivision();
  }

  private checkDivision(): void {
    const { bus, n } = this;
    const { divisor } = bus.clocks.io;
    if (this.asynchronous && !this.sleepMode && this.timer.latency !== this.synchronizerCycles)
      this.setLatency(this.synchronizerCycles);
    if (!this.timer.running || this.prescaler.step > LEAST_CLOCK_RATIO * divisor) return;
    if (this.config.newer) {
      if (this.asynchronous) bus.warn(`a real Timer${n} needs a CPU that is over four times as fast as its crystal`);
    } else if (divisor !== 1) {
      bus.warn(`under XDIV, a real Timer${n} works only from its crystal, and with the CPU over four times as fast`);
    }
  }

  /** A value is latched on the second rising edge of TOSC1, or takes the place of one that is already on its way. */
  private send(target: number, value: number): void {
    this.temporary[target] = value;
    if (this.latchAt[target] !== Infinity) return;
    const { prescaler } = this;
    this.latchAt[target] = prescaler.dead ? NEVER : Math.ceil(prescaler.nextTick(1) + prescaler.step);
    if (!this.latchEvent.pending && !prescaler.dead) this.latchEvent.scheduleAt(this.latchAt[target]);
  }

  /** Latches all that is due by `cycle`. */
  private latch(cycle: number): void {
    const { latchAt, temporary } = this;
    let next = Infinity;
    for (let target = 0; target < latchAt.length; target++) {
      if (latchAt[target] > cycle) {
        next = Math.min(next, latchAt[target]);
        continue;
      }
      latchAt[target] = Infinity;
      if (target === this.resetTarget) {
        this.prescaler.restart(temporary[target] !== 0);
      } else {
        this.assr.value &= ~(1 << target);
        this.apply(target, temporary[target]);
      }
    }
    this.suspendCompare();
    this.latchEvent.scheduleAt(next);
  }

  /** There are no compare matches while the unit's OCRnx or TCNTn is being written. */
  private suspendCompare(): void {
    const { timer } = this;
    let suspended = 0;
    for (let unit = 0; unit < this.units; unit++) {
      if (this.assr.has((1 << this.compareTarget(unit)) | (1 << (2 * this.units)))) suspended |= 1 << unit;
    }
    if (suspended === timer.counter.suspended) return;
    timer.sync();
    timer.counter.suspended = suspended;
    timer.update();
  }

  private switchSource(): void {
    const { bus, timer, n } = this;
    if (timer.enabled && timer.running) {
      bus.warn(
        `AS${n} is changed while Timer${n} runs with an interrupt enabled, which can corrupt it and set its flags`,
      );
    }
    const crystal = this.asynchronous;
    this.prescaler.dead = false;
    this.latch(NEVER);
    this.staleUntil = -Infinity;
    this.setLatency(crystal ? this.synchronizerCycles : 0);
    if (crystal)
      this.prescaler.setInput(bus.clocks.asy, bus.crystal.watchPeriod(bus.clockHz / CRYSTAL_HZ), !this.checkCrystal());
    else this.prescaler.setInput(bus.clocks.io, 1);
    this.claimPins();
  }

  /** Returns whether TOSC1 has a clock. */
  private checkCrystal(): boolean {
    const { bus, n } = this;
    if (this.assr.has(ASSR_EXCLK)) {
      bus.warn(`an external clock on TOSC1 (EXCLK) is not followed: Timer${n} counts 32,768 Hz`);
    } else if (!bus.watchCrystal) {
      bus.warn(
        `AS${n} is set, but the board has no watch crystal: Timer${n} stands still, and its registers stay busy`,
      );
      return false;
    }
    if (this.config.sharesOscillator && bus.rcClockHz === undefined) {
      bus.warn(`a real Timer${n} has TOSC1 only while the CKSEL fuses select an internal oscillator; here it counts`);
    }
    return true;
  }

  private claimPins(): void {
    const direction = this.asynchronous ? 'off' : undefined;
    for (const name of this.config.crystalPins) this.bus.pin(name).overrideDirection(direction);
  }

  private setLatency(cycles: number): void {
    this.timer.sync();
    this.timer.latency = cycles;
    this.timer.update();
  }

  private fallAsleep(mode: SleepMode): void {
    const { timer, n } = this;
    this.sleepMode = mode;
    if (!this.asynchronous) {
      const { asy, io } = this.bus.clocks;
      if (this.config.newer && savesPower(mode) && timer.running) this.prescaler.setInput(asy, io.divisor);
      return;
    }
    this.staleCount = this.count();
    // Waking starts on the timer's own clock, and the flag crosses over while the CPU is still halted.
    this.setLatency(0);
    if (!savesPower(mode)) return;
    if (timer.enabled & timer.counter.suspended) {
      this.bus.warn(`${mode} mode is entered while OCR${n} or TCNT${n} is busy: a real MCU may miss the compare match`);
    } else if (timer.enabled && this.assr.has(this.asBit - 1)) {
      this.bus.warn(
        `${mode} mode is entered while a register of Timer${n} is busy: a real MCU may sleep without the change`,
      );
    }
    if (timer.enabled && this.bus.clocks.asy.now < this.rearmedAt) {
      this.bus.warn(`${mode} mode is entered within a crystal cycle of Timer${n}'s wake-up: a real MCU may not wake`);
    }
  }

  private wake(): void {
    const { timer, prescaler, n, sleepMode: mode } = this;
    if (mode === undefined) return;
    this.sleepMode = undefined;
    const inUse = timer.running;
    if (!this.asynchronous) {
      if (!inUse || !savesPower(mode)) return;
      if (this.config.newer) prescaler.setInput(this.bus.clocks.io, 1);
      else this.bus.warn(`without AS${n}, a real Timer${n} is undefined after ${mode} mode`);
      return;
    }
    this.setLatency(this.synchronizerCycles);
    this.staleUntil = Math.ceil(prescaler.nextTick(1)) + this.synchronizerCycles;
    if (savesPower(mode)) {
      this.rearmedAt = timer.requestedAt + prescaler.step;
    } else if (inUse && mode !== 'adc-noise-reduction') {
      this.bus.warn(
        `${mode} mode stops Timer${n}'s crystal: a real one takes up to 1 s to restart, and the count is lost`,
      );
    }
  }
}
