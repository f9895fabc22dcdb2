/**
 * The Chipcon CC1000, an FSK transceiver for 300 to 1000 MHz. It moves bits, and leaves frames to the firmware.
 *
 *               +--------+
 *  PALE, PCLK ->|        |-> DCLK     the bit clock, in both directions. DIO is valid as it rises
 *       PDATA <>| CC1000 |<> DIO      the bits
 *     CHP_OUT <-|        |-> RSSI     a voltage
 *               |        |<> the antenna
 *               +--------+
 *
 * Not modelled, with a warning: the transparent UART mode, the test registers, and the test signals on CHP_OUT.
 *
 * Kept, but without effect: the bias currents, matching, dithering, shaping, and the averaging filter's settings.
 * The crystal starts at once, and calibration always succeeds. docs/mica2.md lists the assumed figures.
 */
import type { Bus } from '../../kernel/bus.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import { Listeners } from '../../kernel/listeners.ts';
import type { Pin } from '../../kernel/pin.ts';
import {
  type InjectOptions,
  type PowerUse,
  type RadioChip,
  type RadioCounts,
  type RadioFrame,
  Signal,
  type Surroundings,
} from '../../kernel/radio.ts';
import type { Tally } from '../../kernel/tally.ts';
import { type Modulation, PHYSICAL_LAYER, SETTLING_SECONDS, Tape, Transmission, transmissionOf } from './air.ts';
import { BitClock } from './bit-clock.ts';
import { ConfigPort, type ConfigTarget } from './config-port.ts';
import { FRAMING, framed } from './frame.ts';
import { MILLIAMPS, outputDbm, PowerLog, transmitMilliamps } from './power.ts';
import { channelOf, Receiver } from './receiver.ts';
import * as R from './registers.ts';
import { Retimed } from './retimed.ts';

/** Periods of the reference frequency that a calibration takes with CAL_WAIT. Without, it takes half. */
const CALIBRATION_PERIODS = 34_000;
/**
 * Drivers enter a mode just before they calibrate for it, so the warning comes only after this many uncalibrated bits.
 */
const UNCALIBRATED_BITS = 256;

export interface Cc1000Config {
  /** The MCU's pins. DIO goes to two of them: the chip drives `DIO`, and reads `DIO_TX` if that is an output. */
  readonly pins: Readonly<Record<'PALE' | 'PCLK' | 'PDATA' | 'DCLK' | 'DIO' | 'DIO_TX' | 'CHP_OUT', Pin>>;
  readonly crystalHz: number;
}

enum Mode {
  Off,
  /** Only the synthesizer runs. */
  Tuned,
  Receive,
  Transmit,
}

export class Cc1000 implements RadioChip<Transmission>, ConfigTarget {
  readonly physicalLayer = PHYSICAL_LAYER;
  readonly framing = FRAMING;
  readonly lookahead: number;
  transmission: Transmission | undefined = undefined;
  readonly port: ConfigPort;

  private readonly clock: Clock;
  private readonly pins: Cc1000Config['pins'];
  private readonly registers: R.Registers;
  private readonly receiver: Receiver;
  private readonly power: PowerLog;
  private readonly tape = new Tape();
  private readonly frameListeners = new Listeners<(frame: RadioFrame) => void>();
  private readonly modeListeners = new Listeners<() => void>();
  private readonly settling: number;
  private readonly dclk: BitClock;
  private readonly settled: ClockEvent;
  private mode = Mode.Off;
  /** All that the synthesizer and the modem have to settle to, for telling whether a write has changed any of it. */
  private settings = '';
  /** When the synthesizer locks or locked, and when calibration ends or ended; Infinity if there is no such thing. */
  private lockedAt = Infinity;
  private calibratedAt = Infinity;
  /** Which frequency words have been calibrated for, with a bit for each. */
  private calibratedWords = 0;
  private uncalibratedBits = 0;
  private framesSent = 0;
  private injections = 0;
  private nextInjection = 0;

  constructor(
    private readonly bus: Bus,
    { pins, crystalHz }: Cc1000Config,
  ) {
    this.clock = bus.clocks.board;
    this.pins = pins;
    this.registers = new R.Registers(crystalHz, (message) => bus.warn(message));
    this.receiver = new Receiver(bus, (frame) => this.announce(frame));
    this.power = new PowerLog(this.clock);
    this.port = new ConfigPort(pins, this);
    this.settling = Math.round(SETTLING_SECONDS * bus.clockHz);
    this.lookahead = this.settling + this.receiver.latency;
    this.dclk = new BitClock(this.clock, pins.DCLK, { rising: () => this.sendBit(), falling: () => this.receiveBit() });
    this.settled = this.clock.event(() => this.driveChpOut());
    bus.onPowerLoss(() => this.losePower());
  }

  get listeningFrom(): number {
    return this.receiver.listeningFrom;
  }

  get powerUse(): PowerUse {
    return this.power.use;
  }

  get tally(): Tally {
    return this.receiver.tally;
  }

  get counts(): RadioCounts {
    this.receiver.retire();
    return this.receiver.tally.counts(this.framesSent);
  }

  get rssiVolts(): number {
    const active = this.registers.field(R.FRONT_END, R.FRONT_END_IF_RSSI) === R.IF_RSSI_ACTIVE;
    return active && this.mode === Mode.Receive ? this.receiver.rssiVolts : 0;
  }

  place(surroundings: Surroundings): void {
    this.receiver.place(surroundings);
  }

  onModeChange(listener: () => void): () => void {
    return this.modeListeners.add(listener);
  }

  onFrame(listener: (frame: RadioFrame) => void): () => void {
    return this.frameListeners.add(listener);
  }

  retime(sent: Transmission, ratio: number): Transmission {
    return new Retimed(sent, ratio);
  }

  hear(signal: Signal<Transmission>): void {
    this.receiver.hear(signal);
  }

  signalEnded(): void {
    this.receiver.plan();
  }

  /** The frame gets TinyOS's preamble and CRC, and comes at the rate that the radio is set to now. */
  inject(frame: ArrayLike<number>, { dbm = -60, at, fcs }: InjectOptions = {}): number {
    const start = Math.max(this.clock.now, Math.round(at ?? this.nextInjection));
    const { manchester, bitsPerSecond } = this.registers;
    const line = { manchester, cyclesPerBit: this.bus.clockHz / bitsPerSecond };
    const transmission = transmissionOf(framed(Array.from(frame), fcs), start, dbm, line);
    this.nextInjection = Math.max(this.nextInjection, transmission.end + this.settling);
    const fate = dbm < PHYSICAL_LAYER.sensitivityDbm ? 'foreign' : 'missed';
    this.hear(new Signal(transmission, dbm, 0, ++this.injections, fate));
    return transmission.end + this.receiver.latency;
  }

  readRegister(address: number): number {
    const value = this.registers.read(address);
    if (address === R.CAL && this.clock.now >= this.calibratedAt) return value | R.CAL_COMPLETE;
    return address === R.LOCK && this.clock.now >= this.lockedAt ? value | R.LOCK_STATUS : value;
  }

  writeRegister(address: number, value: number): void {
    const { registers } = this;
    if (address !== R.MAIN && !registers.has(R.MAIN, R.MAIN_RESET_N)) {
      this.bus.warn('the CC1000 ignores settings until MAIN.RESET_N is written to 1');
      return;
    }
    registers.write(address, value);
    if (!registers.has(R.MAIN, R.MAIN_RESET_N)) {
      registers.reset();
      this.calibratedAt = Infinity;
      this.calibratedWords = 0;
    }
    if (address === R.CAL && value & R.CAL_START) this.calibrate();
    this.followSettings();
    this.followPower();
    for (const listener of this.modeListeners.all) listener();
    this.driveChpOut();
  }

  private losePower(): undefined {
    this.port.reset();
    this.transmission?.finder.cut();
    this.writeRegister(R.MAIN, R.MAIN_AT_POWER_ON);
    this.power.stop();
  }

  private calibrate(): void {
    const { registers } = this;
    const periods = registers.has(R.CAL, R.CAL_WAIT) ? CALIBRATION_PERIODS : CALIBRATION_PERIODS / 2;
    this.calibratedAt = this.clock.now + Math.round((periods / registers.referenceHz) * this.bus.clockHz);
    this.calibratedWords |= registers.has(R.CAL, R.CAL_DUAL) ? 3 : 1 << registers.word;
  }

  private get wantedMode(): Mode {
    const main = this.registers.read(R.MAIN);
    if (!(main & R.MAIN_RESET_N) || main & (R.MAIN_CORE_PD | R.MAIN_BIAS_PD | R.MAIN_FS_PD)) return Mode.Off;
    if (main & R.MAIN_RXTX) return main & R.MAIN_TX_PD ? Mode.Tuned : Mode.Transmit;
    return main & R.MAIN_RX_PD ? Mode.Tuned : Mode.Receive;
  }

  private followSettings(): void {
    const { registers, clock, dclk, tape, wantedMode: mode } = this;
    const { word, bitsPerSecond, manchester, separationHz } = registers;
    const vcoHz = registers.vcoHz(word);
    const settings = [mode, vcoHz, separationHz, bitsPerSecond, manchester, this.calibratedAt].join();
    if (settings === this.settings) return;
    this.settings = settings;
    this.mode = mode;
    this.receiver.followMode(mode >= Mode.Receive);
    this.receiver.stop();
    this.endCarrier();
    const calibrated = this.calibratedAt === Infinity ? 0 : this.calibratedAt;
    this.lockedAt = mode === Mode.Off ? Infinity : Math.max(clock.now + this.settling, calibrated);
    const cyclesPerBit = this.bus.clockHz / bitsPerSecond;
    if (mode >= Mode.Receive) dclk.run(cyclesPerBit);
    else dclk.stop();
    if (mode === Mode.Receive) {
      const channelHz = channelOf(vcoHz, registers.vcoHz(1 - word));
      this.receiver.start(this.lockedAt, { oscillatorHz: vcoHz, channelHz, manchester, cyclesPerBit });
      return;
    }
    this.pins.DIO.drive(undefined);
    if (mode !== Mode.Transmit) return;
    const origin = dclk.nextRise - tape.count * cyclesPerBit;
    this.beginCarrier(this.lockedAt, { frequency: vcoHz + separationHz / 2, manchester, cyclesPerBit, origin, tape });
  }

  private followPower(): void {
    const { registers, transmission, power } = this;
    const paPow = registers.read(R.PA_POW);
    if (transmission !== undefined && transmission.dbm !== outputDbm(paPow, transmission.modulation.frequency)) {
      this.endCarrier();
      this.beginCarrier(transmission.end, transmission.modulation);
    }
    if (this.mode === Mode.Transmit) power.enter('transmit', transmitMilliamps(paPow));
    else if (this.mode === Mode.Receive) power.enter('receive');
    else if (this.mode === Mode.Tuned) power.enter('idle', MILLIAMPS.synthesizer);
    else if (registers.has(R.MAIN, R.MAIN_CORE_PD)) power.enter('powerDown');
    else power.enter('idle', registers.has(R.MAIN, R.MAIN_BIAS_PD) ? MILLIAMPS.crystal : MILLIAMPS.bias);
  }

  private beginCarrier(start: number, modulation: Modulation): void {
    this.transmission = new Transmission(
      start,
      outputDbm(this.registers.read(R.PA_POW), modulation.frequency),
      modulation,
    );
  }

  private endCarrier(): void {
    const { transmission } = this;
    if (transmission === undefined) return;
    this.transmission = undefined;
    transmission.close(this.clock.now);
    if (transmission.frame === undefined) return;
    this.framesSent++;
    this.announce({ cycle: transmission.sfd, direction: 'tx', bytes: transmission.frame });
  }

  private sendBit(): void {
    const { DIO, DIO_TX } = this.pins;
    this.transmission?.send((DIO_TX.isOutput ? DIO_TX : DIO).level, this.clock.now);
    if (!(this.calibratedWords & (1 << this.registers.word)) && ++this.uncalibratedBits === UNCALIBRATED_BITS) {
      this.bus.warn('the CC1000 is used without a calibration for its frequency word, and works as if it had had one');
    }
  }

  private receiveBit(): number {
    if (this.mode !== Mode.Receive) return 0;
    this.pins.DIO.drive(this.receiver.demodulate());
    this.driveChpOut();
    return this.receiver.nudge;
  }

  private driveChpOut(): void {
    const from = this.chpOutHighFrom;
    this.pins.CHP_OUT.drive(this.clock.now >= from ? 1 : 0);
    this.settled.scheduleAt(this.clock.now < from ? from : Infinity);
  }

  private get chpOutHighFrom(): number {
    switch (this.registers.field(R.LOCK, R.LOCK_SELECT)) {
      case R.LockSignal.LockContinuous:
      case R.LockSignal.LockInstant:
        return this.lockedAt;
      case R.LockSignal.CalComplete:
        return this.calibratedAt;
      case R.LockSignal.ManchesterViolation:
        return this.mode === Mode.Receive && !this.receiver.locked ? 0 : Infinity;
      default:
        return Infinity;
    }
  }

  private announce(frame: RadioFrame): void {
    for (const listener of this.frameListeners.all) listener(frame);
  }
}
