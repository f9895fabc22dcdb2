/**
 * The 10-bit analog-to-digital converter.
 *
 * Pins: ADC0 to ADC7 or ADC15, and AREF, which is at the supply until `setAref` says otherwise.
 *
 * Not modelled: noise, offset and gain errors, the resolution lost at a fast ADC clock, and the time that the gain
 * stage, the bandgap and a new reference take to settle. The converter is the data sheet's ideal one. Where the data
 * sheet rules out a reference or a result, it warns.
 */

import type { AnalogInput, AnalogSource } from '../../kernel/analog-input.ts';
import { type Bus, CLK_ADC_STOPPED, type InterruptLine, type SleepHook } from '../../kernel/bus.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { FlagSignal } from '../../kernel/flag-signal.ts';
import type { Pending, RegisterHints } from '../../kernel/hints.ts';
import type { Register } from '../../kernel/register.ts';
import type { AdcConfig, AdcObserver, Selection } from './config.ts';
import { Converter } from './converter.ts';
import { ADMUX_REFS, AdcReference } from './reference.ts';
import { AdcTrigger } from './trigger.ts';

const ADMUX_ADLAR = 1 << 5;
const ADMUX_MUX = 0x1f;
const ADCSRA_ADEN = 1 << 7;
const ADCSRA_ADSC = 1 << 6;
/** ADFR on the ATmega128, whose only trigger is its own last conversion. */
const ADCSRA_ADATE = 1 << 5;
const ADCSRA_ADIF = 1 << 4;
const ADCSRA_ADIE = 1 << 3;
const ADCSRA_ADPS = 7;
const ADCSRB_MUX5 = 1 << 3;

/** These three are in ADC clock cycles. */
const SAMPLE_AND_HOLD = 1.5;
const CONVERSION = 13;
const INITIALIZATION = 12;
/**
 * What an auto trigger adds to the sample's time and the conversion's, and the cycles of clkADC that it takes to reset
 * the prescaler.
 */
const TRIGGERED = 0.5;
const TRIGGER_SYNCHRONIZER = 3;

export class Adc implements Pending {
  observer: AdcObserver | undefined = undefined;
  /** Set by the analog comparator, which borrows the multiplexer: `idleInput` or its voltage may have changed. */
  onIdleInputChange: (() => void) | undefined = undefined;

  readonly clock: Clock;
  readonly inputs: readonly AnalogInput[];
  /** The end of the conversion in progress. */
  doneAt = Infinity;
  private readonly converter: Converter;
  private readonly admux: Register;
  private readonly adcsra: Register;
  private readonly adcl: Register;
  private readonly adch: Register;
  private readonly interrupt: InterruptLine;
  private readonly completion: ClockEvent;
  private readonly sampling: ClockEvent;
  private readonly sleepHook: SleepHook;
  /** Armed from switching on until the first sleep that stops clkADC, which upsets the gain stage. */
  private readonly gainStageReady: SleepHook;
  private readonly reference: AdcReference;
  private readonly adcsrb: Register | undefined;
  private readonly trigger: AdcTrigger | undefined;

  /** When the prescaler left its reset. Like all the times here, it is in cycles of `clock`. */
  private enabledAt = 0;
  /** The cycles of `clock` in one ADC clock cycle. */
  private period = 2;
  /** Whether a conversion has been completed since the ADC was switched on. */
  private initialized = false;
  /** The conversion in progress, with ADMUX and MUX5:0 as they were locked. A time is Infinity when there is nothing to wait for. */
  private locked = 0;
  private lockedMux = 0;
  private startAt = 0;
  private wasTriggered = false;
  private sampleAt = Infinity;
  private sample = 0;
  private result = 0;
  /** Whether the result registers are locked, from a read of ADCL until a read of ADCH. */
  private blocked = false;

  constructor(
    private readonly bus: Bus,
    private readonly config: AdcConfig,
    /** Gives the flag that a value of ADTS2:0 selects. */
    triggerOf: (adts: number) => FlagSignal,
  ) {
    this.clock = bus.clocks.adc;
    this.reference = new AdcReference(bus, config.reference);
    this.converter = new Converter(bus, config);
    this.inputs = this.converter.inputs;

    const sync = (): void => this.sync();
    const hints: RegisterHints = { pending: this, steadyFor: 'pending', selfContained: () => this.selfContained };
    this.admux = bus.register(config.ADMUX, {
      readWrite: ADMUX_REFS | ADMUX_ADLAR | (ADMUX_MUX & (config.selections.length - 1)),
      sync,
      write: () => this.writeSelection(),
      hints,
    });
    this.adcsra = bus.register(config.ADCSRA, {
      readWrite: ADCSRA_ADEN | ADCSRA_ADATE | ADCSRA_ADIE | ADCSRA_ADPS,
      readOnly: ADCSRA_ADSC,
      writeOneToClear: ADCSRA_ADIF,
      sync,
      write: (written, previous) => this.writeControl(written, previous),
      hints: { ...hints, statusActsOn: 0, selfContained: (byte) => (byte & ADCSRA_ADEN) !== 0 && this.selfContained },
    });
    this.adcl = bus.register(config.ADCL, { readOnly: 0xff, sync, read: () => this.readData(true), hints });
    this.adch = bus.register(config.ADCH, { readOnly: 0xff, sync, read: () => this.readData(false), hints });

    if (config.ADCSRB !== undefined) {
      const mux5 = config.selections.length > ADMUX_MUX + 1 ? ADCSRB_MUX5 : 0;
      this.trigger = new AdcTrigger(bus, config.ADCSRB, triggerOf, sync, () => this.triggered());
      const write = (): void => {
        this.writeSelection();
        this.plan();
      };
      this.adcsrb = bus.register(config.ADCSRB, { readWrite: mux5, write });
    }

    this.interrupt = bus.interrupt(config.vector, () => {
      this.sync();
      this.adcsra.assign(ADCSRA_ADIF, false);
      this.plan();
    });
    const wake = (): void => this.wake();
    this.completion = this.clock.event(wake);
    this.sampling = this.clock.passiveEvent(wake);

    const inputsChanged = (): void => this.inputsChanged();
    for (const input of this.inputs) input.pin.watch(inputsChanged);
    // A pin with a source can become an output without an edge.
    for (const address of config.DDR) bus.register(address, { write: inputsChanged, hints: { onlyChanges: true } });
    this.sleepHook = bus.onSleep(['idle', 'adc-noise-reduction'], (mode) => mode && this.fallAsleep());
    this.gainStageReady = bus.onSleep(CLK_ADC_STOPPED, () => {
      this.sync();
      this.gainStageReady.armed = false;
    });
    this.sleepHook.armed = this.gainStageReady.armed = false;
    bus.onReset(() => this.reset());
    bus.busyFor(this.clock, () => this.busyFor());
  }

  /** Connects a source to a channel. The ADC calls a function once a conversion, at the sample-and-hold. */
  input(channel: number, source: AnalogSource): void {
    const input = this.inputs[channel];
    if (!Number.isInteger(channel) || !input) {
      throw new RangeError(`there is no ADC channel ${channel}: the channels are 0 to ${this.inputs.length - 1}`);
    }
    input.connect(source);
    this.inputsChanged();
  }

  setAref(volts: number): void {
    if (!(Number.isFinite(volts) && volts > 0)) throw new RangeError(`AREF must be above 0 V, not ${volts}`);
    this.sync();
    this.reference.driveAref(volts);
  }

  /** The input that MUX5 and MUX2:0 select while the ADC is switched off. */
  get idleInput(): AnalogInput | undefined {
    return this.adcsra.has(ADCSRA_ADEN) ? undefined : this.inputs[(this.admux.value & 7) | (this.adcsrb?.value ?? 0)];
  }

  private get runsFreely(): boolean {
    return this.adcsra.has(ADCSRA_ADATE) && (this.trigger === undefined || this.trigger.runsFreely);
  }

  private get waitsForTriggers(): boolean {
    return this.adcsra.has(ADCSRA_ADATE) && !this.runsFreely;
  }

  /**
   * Whether the comparator has no use for the multiplexer, and the sample that is due needs no source and gives no
   * warning.
   */
  private get selfContained(): boolean {
    if ((this.adcsra.value & (ADCSRA_ADEN | ADCSRA_ADATE)) !== ADCSRA_ADEN) return false;
    if (this.sampleAt === Infinity) return true;
    const kind = this.selection?.kind ?? 'differential';
    return !this.converter.anyInputVaries && !this.reference.mayWarn(this.locked) && kind !== 'differential';
  }

  private writeSelection(): void {
    this.present();
    if (!this.adcsra.has(ADCSRA_ADEN)) {
      this.onIdleInputChange?.();
    } else if (this.clock.now < this.startAt) {
      this.begin(this.startAt, this.wasTriggered);
      this.plan();
    }
  }

  private writeControl(written: number, previous: number): void {
    const { now } = this.clock;
    if (now >= this.sampleAt) this.hold();
    this.sleepHook.armed = (written & ADCSRA_ADEN) !== 0;
    if (!(written & ADCSRA_ADEN)) this.switchOff();
    else if (!(previous & ADCSRA_ADEN)) this.switchOn(now);
    if ((written ^ previous) & ADCSRA_ADPS) this.setPeriod(Math.max(2, 1 << (written & ADCSRA_ADPS)));
    if (written & ADCSRA_ADSC) this.start();
    this.trigger?.enable((written & (ADCSRA_ADEN | ADCSRA_ADATE)) === (ADCSRA_ADEN | ADCSRA_ADATE));
    this.plan();
    if ((written ^ previous) & ADCSRA_ADEN) this.onIdleInputChange?.();
  }

  private readData(low: boolean): number {
    this.blocked = low;
    if (!low) this.observer?.read();
    return low ? this.adcl.value : this.adch.value;
  }

  private fallAsleep(): void {
    this.sync();
    if (!this.waitsForTriggers) this.start();
    this.plan();
  }

  /** Starts a conversion at an edge of the auto trigger. An edge during a conversion is ignored. */
  private triggered(): void {
    this.sync();
    if (this.adcsra.has(ADCSRA_ADSC)) return;
    this.adcsra.value |= ADCSRA_ADSC;
    this.observer?.started();
    this.enabledAt = this.clock.now + TRIGGER_SYNCHRONIZER;
    this.begin(this.enabledAt, true);
    if (this.initialized && this.selection?.kind === 'differential') {
      this.bus.warn('a real auto-triggered differential conversion is valid only if ADEN has been cleared before it');
    }
    this.plan();
  }

  /** Asks for a conversion from the next rising edge of the ADC clock. */
  private start(): void {
    if ((this.adcsra.value & (ADCSRA_ADEN | ADCSRA_ADSC)) !== ADCSRA_ADEN) return;
    const { now } = this.clock;
    this.adcsra.value |= ADCSRA_ADSC;
    this.observer?.started();
    this.begin(now + this.period - ((now - this.enabledAt) & (this.period - 1)));
  }

  private begin(startAt: number, triggered: boolean = false): void {
    const { period } = this;
    this.locked = this.admux.value;
    this.lockedMux = (this.locked & ADMUX_MUX) | ((this.adcsrb?.value ?? 0) << 2);
    this.wasTriggered = triggered;
    let delay = !this.initialized ? INITIALIZATION : triggered ? TRIGGERED : 0;
    // A differential conversion waits for CKADC2, half the ADC clock, which is high before every even edge.
    if (!triggered && this.selection?.kind === 'differential' && !((startAt - this.enabledAt) & period)) delay++;
    this.startAt = startAt;
    this.sampleAt = startAt + (delay + SAMPLE_AND_HOLD) * period;
    this.doneAt = startAt + (delay + CONVERSION) * period;
  }

  private sync(): void {
    if (this.doneAt === Infinity) return;
    const { now } = this.clock;
    if (now >= this.sampleAt) this.hold();
    if (now < this.doneAt) return;
    this.complete();
    if (this.runsFreely) {
      this.runFreely(now);
    } else {
      this.adcsra.value &= ~ADCSRA_ADSC;
      this.doneAt = Infinity;
    }
  }

  private runFreely(now: number): void {
    this.begin(this.doneAt);
    // After the first, conversions that nobody has looked at are all alike, so only the last is made.
    for (let first = true; now >= this.doneAt; first = false) {
      this.hold();
      this.complete();
      this.begin(this.doneAt);
      if (first) {
        const length = this.doneAt - this.startAt;
        this.begin(this.startAt + Math.floor((now - this.startAt) / length) * length);
      }
    }
    if (now >= this.sampleAt) this.hold();
  }

  private hold(): void {
    this.sampleAt = Infinity;
    const reference = this.reference.voltsFor(this.locked);
    if (this.selection?.kind === 'differential') this.checkGainStage(reference);
    this.sample = this.converter.convert(this.lockedMux, reference);
  }

  private complete(): void {
    this.initialized = true;
    this.adcsra.value |= ADCSRA_ADIF;
    this.observer?.completed(this.lockedMux, this.runsFreely);
    if (this.blocked) return;
    this.result = this.sample;
    this.present();
  }

  private present(): void {
    const word = this.admux.has(ADMUX_ADLAR) ? this.result << 6 : this.result;
    this.adcl.value = word & 0xff;
    this.adch.value = word >> 8;
  }

  private get selection(): Selection | undefined {
    return this.config.selections[this.lockedMux];
  }

  private checkGainStage(reference: number): void {
    const { bus } = this;
    this.reference.checkHeadroom(reference);
    if (!this.gainStageReady.armed) {
      bus.warn('after a sleep that stops clkADC, a real differential result is valid only once ADEN has been cleared');
    }
  }

  /** Events are needed only to request the interrupt, and to call a function source at the right moment. */
  private plan(): void {
    const { value } = this.adcsra;
    const state = value & (ADCSRA_ADIE | ADCSRA_ADIF);
    this.interrupt.request(state === (ADCSRA_ADIE | ADCSRA_ADIF));
    // No write announces a triggered conversion, so the fast engine does not know to wait for its end.
    this.completion.scheduleAt(state === ADCSRA_ADIE || this.wasTriggered ? this.doneAt : Infinity);
    const nextLook = this.runsFreely ? Math.min(this.sampleAt, this.doneAt) : this.sampleAt;
    this.sampling.scheduleAt(this.converter.anyInputVaries ? nextLook : Infinity);
  }

  private wake(): void {
    // Plan even if a source throws, since the run can go on afterwards.
    try {
      this.sync();
    } finally {
      this.plan();
    }
  }

  private inputsChanged(): void {
    this.sync();
    this.converter.readInputs();
    this.plan();
    this.onIdleInputChange?.();
  }

  /** The conversion in progress takes its remaining ADC clock cycles from the prescaler's new tap. */
  private setPeriod(period: number): void {
    const { now } = this.clock;
    if (this.doneAt !== Infinity) {
      if (this.startAt > now) this.startAt = this.retime(this.startAt, period);
      this.sampleAt = this.retime(this.sampleAt, period);
      this.doneAt = this.retime(this.doneAt, period);
    }
    this.period = period;
  }

  private retime(at: number, period: number): number {
    const { now } = this.clock;
    const elapsed = now - this.enabledAt;
    const edgesLeft = (at - this.enabledAt) / this.period - Math.floor(elapsed / this.period);
    return Math.max(now + 1, this.enabledAt + (Math.floor(elapsed / period) + edgesLeft) * period);
  }

  private busyFor(): number {
    this.sync();
    if (this.doneAt === Infinity) return 0;
    return this.runsFreely ? Infinity : this.doneAt - this.clock.now;
  }

  private switchOn(now: number): void {
    this.enabledAt = now;
    this.gainStageReady.armed = true;
  }

  private switchOff(): void {
    this.gainStageReady.armed = false;
    this.adcsra.value &= ~ADCSRA_ADSC;
    this.initialized = false;
    this.startAt = 0;
    this.sampleAt = this.doneAt = Infinity;
  }

  private reset(): void {
    this.switchOff();
    this.trigger?.enable(false);
    this.period = 2;
    this.result = 0;
    this.blocked = false;
    this.present();
    this.inputsChanged();
  }
}
