/**
 * The external interrupts. Pins: one INTn each, which triggers whether it is an input or an output.
 *
 * Not modelled:
 * - On the ATmega64 and 128, the watchdog oscillator's two samples of a level, in power-down and the three modes that derive from it. Any low
 *   level wakes; one too short for them warns.
 */
import { type Bus, CLK_ADC_STOPPED, type InterruptLine, type SleepMode } from '../kernel/bus.ts';
import type { FlagSignal } from '../kernel/flag-signal.ts';
import type { Level, Pin } from '../kernel/pin.ts';
import type { Register } from '../kernel/register.ts';
import { EDGE_DETECTOR_CYCLES, SampledInput } from '../kernel/sampled-input.ts';

/** ISCn1:0. */
const LOW_LEVEL = 0;
const ANY_EDGE = 1;
const FALLING_EDGE = 2;
const RISING_EDGE = 3;

/** What is detected without a clock still reaches the CPU through a synchronizer, as PINx does. */
const ASYNCHRONOUS_CYCLES = 1;
/** Two periods of the watchdog oscillator. */
const WAKING_LEVEL_SECONDS = 2e-6;

export interface ExternalInterruptConfig {
  readonly pin: string;
  readonly vector: number;
  /** Whether the input detects edges without clkI/O. */
  readonly asynchronous: boolean;
  /**
   * For an input that does not: whether an edge still wakes the MCU while clkI/O is stopped. That takes as long as with
   * the clock.
   */
  readonly edgesWake?: boolean;
}

export interface ExternalInterruptsConfig {
  /** The EICR registers, each of which holds the senses of four inputs. */
  readonly EICR: readonly number[];
  readonly EIMSK: number;
  readonly EIFR: number;
  readonly inputs: readonly ExternalInterruptConfig[];
  /**
   * Whether the chip is of a newer family. The older kind samples a level that wakes it, and its asynchronous inputs
   * have no sense for both edges.
   */
  readonly newer: boolean;
}

class ExternalInterrupt {
  private sense = LOW_LEVEL;
  private readonly bit: number;
  private readonly line: InterruptLine;
  private readonly direct: SampledInput;
  private readonly clocked: SampledInput | undefined;
  private readonly pin: Pin;
  private readonly edgesWake: boolean;
  /** The board cycle at which a level began to wake the MCU from `deepSleep`. */
  private wakingSince = -Infinity;
  private deepSleep: SleepMode | undefined = undefined;
  private onRise: (() => void) | undefined = undefined;
  readonly signal: FlagSignal = (onRise) => {
    this.onRise = onRise;
    return this.eifr.has(this.bit);
  };

  constructor(
    private readonly bus: Bus,
    private readonly n: number,
    config: ExternalInterruptConfig,
    private readonly eimsk: Register,
    private readonly eifr: Register,
    private readonly newer: boolean,
  ) {
    this.bit = 1 << n;
    this.line = bus.interrupt(config.vector, () => {
      eifr.assign(this.bit, false);
      this.update();
    });
    const { board, io } = bus.clocks;
    const pin = bus.pin(config.pin);
    this.pin = pin;
    this.edgesWake = config.edgesWake === true;
    const onEdge = (level: Level): void => this.detect(level);
    this.direct = new SampledInput(pin, board, ASYNCHRONOUS_CYCLES, onEdge, newer ? io : undefined);
    if (config.asynchronous) this.clocked = undefined;
    else if (this.edgesWake) this.clocked = new SampledInput(pin, board, EDGE_DETECTOR_CYCLES, onEdge, io);
    else this.clocked = new SampledInput(pin, io, EDGE_DETECTOR_CYCLES, onEdge);
  }

  setSense(sense: number): void {
    this.sense = sense;
    if (sense === LOW_LEVEL) this.eifr.assign(this.bit, false);
    this.update();
  }

  update(): void {
    const { direct, clocked, n } = this;
    const enabled = this.eimsk.has(this.bit);
    const flagged = this.eifr.has(this.bit);
    const onLevel = this.sense === LOW_LEVEL;
    const reserved = this.sense === ANY_EDGE && !clocked && !this.newer;
    if (reserved && enabled) this.bus.warn(`ISC${n}1:0 = 1 is reserved; INT${n} does not trigger`);
    // A pin that is watched has its edges generated, so it is watched only while one can make a difference.
    const listening = enabled || !(onLevel || flagged || reserved);
    direct.listen(listening && (onLevel || !clocked));
    clocked?.listen(listening && !onLevel);
    this.line.request(enabled && (onLevel ? direct.level === 0 : flagged));
  }

  /** The sleep modes that stop clkADC also clamp an input to ground, unless its interrupt is enabled. */
  setSleep(mode: SleepMode | undefined): void {
    this.deepSleep = mode;
    const clamped = mode !== undefined && !this.eimsk.has(this.bit);
    this.direct.replace(clamped ? 0 : undefined);
    // Like any sampled input, this one then sees only a change that outlasts the sleep.
    if (this.edgesWake) this.clocked?.replace(clamped ? this.pin.level : undefined);
  }

  private detect(level: Level): void {
    const { sense } = this;
    if (sense === LOW_LEVEL) {
      if (this.deepSleep !== undefined && !this.newer) this.checkWakingLevel(level);
    } else if (sense === (level ? RISING_EDGE : FALLING_EDGE) || (sense === ANY_EDGE && (this.clocked || this.newer))) {
      const rises = !this.eifr.has(this.bit);
      this.eifr.assign(this.bit, true);
      if (rises) this.onRise?.();
    }
    this.update();
  }

  private checkWakingLevel(level: Level): void {
    const { bus } = this;
    const { now } = bus.clocks.board;
    if (level === 0) this.wakingSince = now;
    else if (now - this.wakingSince < WAKING_LEVEL_SECONDS * bus.clockHz) {
      bus.warn(`INT${this.n} is low for less than 2 us in ${this.deepSleep} mode: a real MCU may not wake`);
    }
  }
}

export class ExternalInterrupts {
  private readonly inputs: ExternalInterrupt[];

  constructor(bus: Bus, config: ExternalInterruptsConfig) {
    const bits = (1 << config.inputs.length) - 1;
    const eimsk = bus.register(config.EIMSK, {
      readWrite: bits,
      write: (written, previous) => this.update(written ^ previous),
      hints: { onlyChanges: true },
    });
    const eifr = bus.register(config.EIFR, {
      writeOneToClear: bits,
      write: (written, previous) => this.update(written & previous),
    });
    this.inputs = config.inputs.map((input, n) => new ExternalInterrupt(bus, n, input, eimsk, eifr, config.newer));
    config.EICR.forEach((address, group) => {
      bus.register(address, {
        readWrite: (1 << (2 * Math.min(4, config.inputs.length - 4 * group))) - 1,
        write: (written, previous) => this.setSenses(4 * group, written, written ^ previous),
        hints: { onlyChanges: true },
      });
    });
    bus.onSleep(CLK_ADC_STOPPED, (mode) => {
      for (const input of this.inputs) input.setSleep(mode);
    });
    bus.onReset(() => {
      for (const input of this.inputs) input.setSense(LOW_LEVEL);
    });
  }

  /** INTFn. */
  signal(n: number): FlagSignal {
    return this.inputs[n].signal;
  }

  private update(changed: number): void {
    for (let n = 0; changed >> n; n++) if ((changed >> n) & 1) this.inputs[n].update();
  }

  private setSenses(first: number, senses: number, changed: number): void {
    for (let i = 0; i < 4; i++) if ((changed >> (2 * i)) & 3) this.inputs[first + i].setSense((senses >> (2 * i)) & 3);
  }
}
