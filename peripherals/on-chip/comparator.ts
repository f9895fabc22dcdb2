/**
 * The analog comparator.
 *
 * Pins: AIN0 and AIN1. The bandgap can replace the first, and the ADC's multiplexer the second.
 *
 * It works only when an input changes. A function source gives no notice of that, so it is called `SCAN_STEP` cycles
 * ahead, and a crossing is then found to the cycle by bisection. Two crossings within one step can be missed, and a
 * function that follows something other than its argument is noticed up to one step late.
 *
 * Not modelled: the offset voltage, the propagation delay, and the time that the bandgap takes to settle.
 */

import { AnalogInput, type AnalogSource } from '../kernel/analog-input.ts';
import { type Bus, CLK_IO_STOPPED, type InterruptLine, type SleepHook } from '../kernel/bus.ts';
import type { ClockEvent } from '../kernel/clock.ts';
import { EdgeWatch } from '../kernel/edge-watch.ts';
import type { FlagSignal } from '../kernel/flag-signal.ts';
import { STEADY } from '../kernel/hints.ts';
import type { Level } from '../kernel/pin.ts';
import type { Register } from '../kernel/register.ts';
import type { Adc } from './adc/adc.ts';

const ACSR_ACD = 1 << 7;
const ACSR_ACBG = 1 << 6;
const ACSR_ACO = 1 << 5;
const ACSR_ACI = 1 << 4;
const ACSR_ACIE = 1 << 3;
const ACSR_ACIC = 1 << 2;
const ACSR_ACIS = 3;

const ACIS_RESERVED = 1;
const ACIS_FALLING = 2;
const ACIS_RISING = 3;

/** Cycles of clkI/O from the output to ACO and ACI. The data sheet says 1 to 2. */
const SYNCHRONIZER = 2;
/** How far ahead a function source is looked at, in board cycles. */
const SCAN_STEP = 64;

export interface ComparatorConfig {
  readonly ACSR: number;
  /** The register that has the ACME bit, and that bit's number. */
  readonly ACME: number;
  readonly acmeBit: number;
  /** The data direction register of the pins' port. */
  readonly DDR: number;
  readonly vector: number;
  readonly pins: { readonly ain0: string; readonly ain1: string };
  readonly bandgapVolts: number;
}

export class Comparator {
  readonly ain0: AnalogInput;
  readonly ain1: AnalogInput;
  private readonly ain0Edges: EdgeWatch;
  private readonly ain1Edges: EdgeWatch;
  private readonly acsr: Register;
  private readonly acme: Register;
  private readonly interrupt: InterruptLine;
  private readonly synchronizer: ClockEvent;
  /** A scan keeps a finished run going only if a crossing could interrupt the CPU. */
  private readonly activeScan: ClockEvent;
  private readonly passiveScan: ClockEvent;
  /** The output before the synchronizer, and the cycle of clkI/O on which it last changed. */
  private output: Level = 0;
  private changedAt = 0;
  /** Whether the firmware has touched ACSR since reset. */
  private used = false;
  /** Whether an input may have changed during the sleep in progress. */
  private missed = false;
  private readonly waking: SleepHook;
  private onRise: (() => void) | undefined = undefined;
  /** ACI, as the ADC's auto trigger follows it. */
  readonly signal: FlagSignal = (onRise) => {
    this.onRise = onRise;
    this.plan();
    return this.acsr.has(ACSR_ACI);
  };

  constructor(
    private readonly bus: Bus,
    private readonly config: ComparatorConfig,
    private readonly adc: Adc,
    /** Gets the output while ACIC is set, and undefined as it is cleared. */
    private readonly capture: (level: Level | undefined) => void,
  ) {
    const update = (): void => this.update();
    this.ain0 = new AnalogInput(bus, 'AIN0', bus.pin(config.pins.ain0));
    this.ain1 = new AnalogInput(bus, 'AIN1', bus.pin(config.pins.ain1));
    this.ain0Edges = new EdgeWatch(this.ain0.pin, update);
    this.ain1Edges = new EdgeWatch(this.ain1.pin, update);
    this.acsr = bus.register(config.ACSR, {
      readWrite: ACSR_ACD | ACSR_ACBG | ACSR_ACIE | ACSR_ACIC | ACSR_ACIS,
      readOnly: ACSR_ACO,
      writeOneToClear: ACSR_ACI,
      sync: () => {
        if (this.dormant) this.settle();
      },
      read: () => this.read(),
      write: (_, previous) => this.write(previous),
      hints: STEADY,
    });
    this.acme = bus.register(config.ACME, {
      readWrite: 1 << config.acmeBit,
      write: (written, previous) => {
        if (written !== previous) this.update();
      },
    });
    // A pin with a source can become an output without an edge.
    bus.register(config.DDR, { write: update, hints: { onlyChanges: true } });
    adc.onIdleInputChange = () => {
      if (this.acme.value !== 0) this.update();
    };
    this.interrupt = bus.interrupt(config.vector, () => {
      this.acsr.assign(ACSR_ACI, false);
      this.request();
    });
    this.synchronizer = bus.clocks.io.event(() => this.synchronize());
    this.activeScan = bus.clocks.board.event(update);
    this.passiveScan = bus.clocks.board.passiveEvent(update);
    this.waking = bus.onSleep(CLK_IO_STOPPED, update);
    this.waking.armed = false;
    bus.onReset(() => {
      this.used = false;
      capture(undefined);
      this.start();
    });
    this.update();
  }

  /** Connects a source to AIN0 or AIN1. */
  input(pin: 0 | 1, source: AnalogSource): void {
    if (pin !== 0 && pin !== 1) throw new RangeError(`there is no AIN${pin}: the comparator's inputs are 0 and 1`);
    (pin === 0 ? this.ain0 : this.ain1).connect(source);
    // Before the first cycle, the source has always been there.
    if (this.bus.clocks.board.now === 0) this.start();
    else this.update();
  }

  /** Whether the inputs can be ignored: firmware that has not touched ACSR can only learn that ACI has been set. */
  private get dormant(): boolean {
    return !this.used && this.acsr.has(ACSR_ACI);
  }

  private get negative(): AnalogInput {
    return (this.acme.value !== 0 ? this.adc.idleInput : undefined) ?? this.ain1;
  }

  private get varies(): boolean {
    return (this.ain0.varies && !this.acsr.has(ACSR_ACBG)) || this.negative.varies;
  }

  private positiveVoltsAt(cycle: number): number {
    return this.acsr.has(ACSR_ACBG) ? this.config.bandgapVolts : this.ain0.voltsAt(cycle);
  }

  private outputAt(cycle: number): Level {
    if (this.acsr.has(ACSR_ACD)) return 0;
    return this.positiveVoltsAt(cycle) > this.negative.voltsAt(cycle) ? 1 : 0;
  }

  private read(): number {
    if (!this.used) {
      this.used = true;
      this.update();
    }
    return this.acsr.value;
  }

  private write(previous: number): void {
    const { acsr } = this;
    this.used = true;
    this.update();
    if ((acsr.value ^ previous) & ACSR_ACIC) this.capture(acsr.has(ACSR_ACIC) ? this.output : undefined);
    this.request();
  }

  private start(): void {
    this.settle();
    this.update();
  }

  /** Takes the output as it is now, without an edge. */
  private settle(): void {
    this.synchronizer.cancel();
    this.output = this.outputAt(this.bus.clocks.board.now);
    this.acsr.assign(ACSR_ACO, this.output === 1);
  }

  private update(): void {
    const { board, io } = this.bus.clocks;
    // While clkI/O stands still nothing sees the output, so it is looked at again on waking.
    this.missed = this.waking.armed = !io.running;
    const output = this.missed || this.dormant ? this.output : this.outputAt(board.now);
    if (output !== this.output) {
      this.output = output;
      this.changedAt = io.now;
      if (!this.synchronizer.pending) this.synchronizer.scheduleIn(SYNCHRONIZER);
      if (this.acsr.has(ACSR_ACIC)) this.capture(output);
    }
    this.plan();
  }

  /** Follows only the inputs that can change the output: the pins also carry XCK0 and OC3A. */
  private plan(): void {
    const { acsr, ain0, ain1 } = this;
    const { now } = this.bus.clocks.board;
    const live = !acsr.has(ACSR_ACD) && !this.missed && !this.dormant;
    this.ain0Edges.set(live && ain0.isDigital && !acsr.has(ACSR_ACBG));
    this.ain1Edges.set(
      live && ain1.isDigital && this.negative === ain1 && (this.varies || this.positiveVoltsAt(now) > 0),
    );
    const next = live && this.varies ? this.nextCrossing(now) : Infinity;
    const active = acsr.has(ACSR_ACIE | ACSR_ACIC) || this.onRise !== undefined;
    this.activeScan.scheduleAt(active ? next : Infinity);
    this.passiveScan.scheduleAt(active ? Infinity : next);
  }

  /** The cycle of the next crossing, or the end of the step if the output is the same there. */
  private nextCrossing(now: number): number {
    let before = now;
    let after = now + SCAN_STEP;
    if (this.outputAt(after) === this.output) return after;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (this.outputAt(middle) === this.output) before = middle;
      else after = middle;
    }
    return after;
  }

  /** The event is scheduled by a change of the output, so ACO always toggles. */
  private synchronize(): void {
    const { acsr } = this;
    const rising = !acsr.has(ACSR_ACO);
    acsr.assign(ACSR_ACO, rising);
    // Firmware that sets one bit at a time passes through the reserved mode, so only its use is reported.
    if ((acsr.value & ACSR_ACIS) === ACIS_RESERVED) {
      this.bus.warn('ACSR selects the reserved interrupt mode (ACIS1:0 = 1); toggle is used');
    }
    if ((acsr.value & ACSR_ACIS) !== (rising ? ACIS_FALLING : ACIS_RISING) && !acsr.has(ACSR_ACI)) {
      acsr.assign(ACSR_ACI, true);
      this.onRise?.();
    }
    if (rising !== (this.output === 1)) this.synchronizer.scheduleAt(this.changedAt + SYNCHRONIZER);
    this.request();
    if (this.dormant) this.plan();
  }

  private request(): void {
    this.interrupt.request(this.acsr.has(ACSR_ACI) && this.acsr.has(ACSR_ACIE));
  }
}
