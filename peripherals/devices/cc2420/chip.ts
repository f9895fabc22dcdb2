/** The CC2420's radio control state machine, behind the SPI port and the four status pins. */
import type { Bus } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import { Listeners } from '../../kernel/listeners.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import type { RadioFrame } from '../../kernel/radio.ts';
import { type Transmission, TURNAROUND_SYMBOLS } from './air.ts';
import { Context } from './context.ts';
import { PowerLog, PowerState } from './power.ts';
import { Receiver, type ReceiverHost } from './receiver.ts';
import * as R from './registers.ts';
import { rssiValue } from './rssi.ts';
import { RxFifo } from './rx-fifo.ts';
import { Security } from './security.ts';
import { SpiPort, type SpiTarget } from './spi-port.ts';
import { Transmitter, type TransmitterHost } from './transmitter.ts';
import { TxFifo } from './tx-fifo.ts';

/** Typical start-up times. The crystal's is from the data sheets of the micaZ's day; SWRS041B gives 1.0 ms. */
const REGULATOR_SECONDS = 300e-6;
const CRYSTAL_SECONDS = 860e-6;

const RSSI_INVALID = 0x80;

/** The MCU's pins that the chip's are wired to. */
export type Cc2420Pins = Readonly<Record<'CSn' | 'VREG_EN' | 'RESETn' | 'FIFO' | 'FIFOP' | 'SFD' | 'CCA', Pin>>;

/** The bytes are a getter, since their view is slow to make and a listener that only counts frames never asks. */
class Frame implements RadioFrame {
  constructor(
    readonly cycle: number,
    readonly direction: RadioFrame['direction'],
    private readonly transmission: Transmission,
  ) {}

  get bytes(): Uint8Array {
    return this.transmission.mpdu;
  }
}

enum Supply {
  Off,
  RegulatorStarting,
  Reset,
  PowerDown,
  CrystalStarting,
  Running,
}

export class Chip implements SpiTarget, TransmitterHost, ReceiverHost {
  readonly context: Context;
  readonly spi: SpiPort;
  readonly receiver: Receiver;
  readonly transmitter: Transmitter;
  readonly power: PowerLog;
  readonly frameListeners = new Listeners<(frame: RadioFrame) => void>();
  /** Called whenever the chip has started or stopped sending or listening. */
  readonly modeListeners = new Listeners<() => void>();
  framesSent = 0;

  private readonly security: Security;
  private readonly txFifo: TxFifo;
  private readonly rxFifo: RxFifo;
  private readonly started: ClockEvent;
  private readonly supplyVolts: number;
  private supply = Supply.Off;
  /** Whether RESETn or MAIN.RESETn has been low since the regulator was switched on. */
  private wasReset = false;
  /** When the synthesizer locks or locked after STXCAL; Infinity in every other state. */
  private calibratedAt = Infinity;
  /** The frame pending bit of acknowledgements. */
  private pending = false;

  constructor(
    bus: Bus,
    private readonly pins: Cc2420Pins,
  ) {
    const context = new Context(bus, () => this.spi.settle());
    this.context = context;
    this.supplyVolts = bus.supplyVolts;
    this.power = new PowerLog(context.clock);
    this.security = new Security(context, () => this.updatePins());
    this.txFifo = new TxFifo(context, this.security);
    this.rxFifo = new RxFifo(context, this.security);
    this.transmitter = new Transmitter(context, this.txFifo, this);
    this.receiver = new Receiver(context, this.rxFifo, this);
    this.spi = new SpiPort(pins.CSn, context, this);
    this.started = context.clock.event(() => this.finishStarting());
    bus.busyFor(context.clock, () => (this.receiver.on ? this.receiver.rssiValidFrom - context.clock.now : 0));
    pins.VREG_EN.watch((level) => this.switchRegulator(level));
    pins.RESETn.watch(() => {
      this.wasReset = true;
      if (this.supply >= Supply.Reset) this.followResetPin();
    });
  }

  get crystalStable(): boolean {
    return this.supply === Supply.Running;
  }

  get fillsQuietly(): boolean {
    return this.transmitter.current === undefined && this.txFifo.takesPlainly;
  }

  get rxRoom(): number {
    return this.receiver.inFrame ? 0 : this.rxFifo.quietReads;
  }

  get txRoom(): number {
    return this.encrypting ? 0 : R.FIFO_BYTES - this.txFifo.count;
  }

  get statusSteadyFor(): number {
    const { now } = this.context.clock;
    const next = now < this.lockedFrom ? this.lockedFrom : this.receiver.rssiValidFrom;
    return now < next ? next - now : Infinity;
  }

  get status(): number {
    return (
      (this.crystalStable ? R.STATUS_XOSC16M_STABLE : 0) |
      (this.txFifo.underflowed ? R.STATUS_TX_UNDERFLOW : 0) |
      (this.encrypting ? R.STATUS_ENC_BUSY : 0) |
      (this.transmitter.current !== undefined ? R.STATUS_TX_ACTIVE : 0) |
      (this.context.clock.now >= this.lockedFrom ? R.STATUS_LOCK : 0) |
      (this.receiver.rssiValid ? R.STATUS_RSSI_VALID : 0)
    );
  }

  attend(): boolean {
    if (this.supply === Supply.RegulatorStarting && this.pins.RESETn.level) {
      this.context.warn('the CC2420 is addressed before its regulator has started (0.3 ms), and does not answer');
    }
    this.receiver.catchUp();
    return this.supply >= Supply.PowerDown;
  }

  strobe(command: R.Strobe): void {
    if (this.refusesInReset()) return;
    if (command === R.Strobe.SXOSCON) {
      if (!this.wasReset) {
        this.context.warn('the CC2420 needs a reset after its regulator is switched on; it works as if it had had one');
      }
      if (this.supply === Supply.PowerDown) this.start(Supply.CrystalStarting, CRYSTAL_SECONDS);
    } else if (command === R.Strobe.SXOSCOFF) {
      this.started.cancel();
      this.supply = Supply.PowerDown;
      this.stopRf();
    } else if (command === R.Strobe.SFLUSHTX) {
      // SFLUSHTX changes no mode and no pin, so the chip may hear of it late.
      if (this.crystalStable) this.flushTx();
      return;
    } else if (this.crystalStable) {
      this.obey(command);
    }
    this.modeChanged();
  }

  readRegister(address: number): number {
    const { receiver, context } = this;
    const { now } = context.clock;
    const value = context.registers.read(address);
    switch (address) {
      case R.RSSI:
        return value | (receiver.rssiValid ? rssiValue(receiver.meter.average(now)) : RSSI_INVALID);
      case R.FSCTRL:
        if (this.lockedFrom === Infinity) return value;
        return value | (now < this.lockedFrom ? R.FSCTRL_CAL_RUNNING : R.FSCTRL_CAL_DONE | R.FSCTRL_LOCK_STATUS);
      case R.BATTMON: {
        const toggleVolts = (1.25 * (72 - (value & R.BATTMON_VOLTAGE))) / 27;
        return value & R.BATTMON_EN && this.supplyVolts <= toggleVolts ? value : value | R.BATTMON_OK;
      }
      case R.FSMSTATE:
        if (this.transmitter.current !== undefined) return this.transmitter.fsmState;
        return receiver.on ? receiver.fsmState : this.calibratedAt !== Infinity ? 32 : Number(this.crystalStable);
      default:
        return value;
    }
  }

  writeRegister(address: number, value: number): void {
    if (address !== R.MAIN && this.refusesInReset()) return;
    if (address === R.MAIN && !(value & R.MAIN_RESETn)) {
      this.wasReset = true;
      this.reset(Supply.PowerDown);
    }
    this.pins.CCA.keepPast();
    this.context.registers.write(address, value);
    if (address === R.MDMCTRL0 && this.receiver.on) this.context.registers.checkCcaMode();
    if (address === R.RSSI || address === R.MDMCTRL0 || address === R.IOCFG0) this.receiver.meter.configure();
    if (this.transmitter.followSettings()) this.modeChanged();
    this.transmitter.refetch();
    this.receiver.plan();
    this.updatePins();
  }

  writeFifo(address: number, byte: number): void {
    if (address === R.TXFIFO) {
      this.txFifo.write(byte);
      this.transmitter.refetch();
    } else {
      this.rxFifo.write(byte);
      this.rxFifoChanged();
    }
  }

  fillTxFifo(bytes: Uint8Array, count: number): void {
    this.txFifo.append(bytes, count);
  }

  writeRam(address: number, byte: number): void {
    this.context.ram[address] = byte;
    this.transmitter.refetch();
    // It may be one of the addresses that the frame is compared with.
    if (this.receiver.inFrame) this.receiver.plan();
  }

  peekRxFifo(): number {
    return this.rxFifo.peek();
  }

  takeRxFifo(): void {
    this.rxFifo.take();
    this.rxFifoChanged();
  }

  foreseeRxFifo(bytes: Uint8Array, count: number): void {
    this.rxFifo.foresee(bytes, count);
  }

  drainRxFifo(count: number): void {
    for (let i = 0; i < count; i++) this.rxFifo.take();
  }

  renewCarrier(cycle: number): void {
    if (this.transmitter.renew(cycle)) this.modeChanged();
  }

  acknowledge(sequence: number): void {
    this.stopRf();
    this.transmitter.sendAck(sequence, this.pending);
    this.modeChanged();
  }

  transmissionEnded(transmission: Transmission): void {
    if (transmission.complete) this.framesSent++;
    this.receiver.start();
    this.modeChanged();
    if (!transmission.complete || !this.frameListeners.any) return;
    this.announce(new Frame(transmission.sfd, 'tx', transmission));
  }

  frameReceived(cycle: number, transmission: Transmission): void {
    if (this.frameListeners.any) this.announce(new Frame(cycle, 'rx', transmission));
  }

  updatePins(): void {
    const { pins, receiver } = this;
    if (this.supply < Supply.Reset) {
      for (const pin of [pins.FIFO, pins.FIFOP, pins.SFD, pins.CCA]) pin.drive(undefined);
      return;
    }
    this.driveFifoPins();
    this.driveSfd();
    const showsCrystal = this.context.registers.field(R.IOCFG1, R.IOCFG1_CCAMUX) === R.CCAMUX_XOSC16M_STABLE;
    const cca = showsCrystal ? this.crystalStable : receiver.cca;
    pins.CCA.drive(typeof cca === 'boolean' ? this.level(cca, R.IOCFG0_CCA_POLARITY) : cca);
    if (typeof cca !== 'boolean') pins.CCA.refresh();
  }

  driveSfd(): void {
    this.pins.SFD.drive(this.level(this.transmitter.sfd || this.receiver.sfd, R.IOCFG0_SFD_POLARITY));
  }

  /** When the synthesizer locks or locked; Infinity while it is off. */
  private get lockedFrom(): number {
    return this.transmitter.current?.start ?? Math.min(this.receiver.listeningFrom, this.calibratedAt);
  }

  private get encrypting(): boolean {
    return this.security.busy || this.txFifo.securing || this.rxFifo.securing;
  }

  private refusesInReset(): boolean {
    if (this.context.registers.has(R.MAIN, R.MAIN_RESETn)) return false;
    this.context.warn('the CC2420 ignores strobes and settings until MAIN.RESETn is written to 1 again');
    return true;
  }

  private obey(command: R.Strobe): void {
    const { receiver, context } = this;
    if (command >= R.Strobe.SRXDEC && this.encrypting) return;
    switch (command) {
      case R.Strobe.STXCAL:
        this.stopRf();
        context.registers.tune();
        this.calibratedAt = context.clock.now + context.symbols(TURNAROUND_SYMBOLS);
        break;
      case R.Strobe.SRXON:
        this.stopRf();
        receiver.start();
        break;
      case R.Strobe.STXON:
      case R.Strobe.STXONCCA:
        if (this.transmitter.current !== undefined || (command === R.Strobe.STXONCCA && !this.channelIsClear())) break;
        this.stopRf();
        this.transmitter.sendFrame();
        break;
      case R.Strobe.SRFOFF:
        this.stopRf();
        break;
      case R.Strobe.SFLUSHRX:
        receiver.flush();
        break;
      case R.Strobe.SACK:
      case R.Strobe.SACKPEND:
        this.pending = command === R.Strobe.SACKPEND;
        receiver.commandAck();
        break;
      case R.Strobe.SRXDEC:
        this.rxFifo.secure();
        break;
      case R.Strobe.STXENC:
        this.txFifo.secure();
        break;
      case R.Strobe.SAES:
        this.security.encryptStandAlone();
        break;
    }
    this.transmitter.refetch();
    receiver.plan();
  }

  private flushTx(): void {
    this.txFifo.flush();
    this.transmitter.refetch();
  }

  private channelIsClear(): boolean {
    const { on, cca } = this.receiver;
    if (!on)
      this.context.warn("STXONCCA does nothing while the CC2420's receiver is off; strobe SRXON first, or STXON");
    return typeof cca === 'boolean' ? cca : !cca.busyAt(this.context.clock.now);
  }

  private switchRegulator(on: Level): void {
    this.spi.reset();
    this.reset(Supply.Off);
    this.context.ram.fill(0);
    this.wasReset = false;
    if (on) this.start(Supply.RegulatorStarting, REGULATOR_SECONDS);
    this.modeChanged();
  }

  private start(supply: Supply, seconds: number): void {
    this.supply = supply;
    this.started.scheduleIn(this.context.seconds(seconds));
  }

  private finishStarting(): void {
    if (this.supply === Supply.RegulatorStarting) {
      this.followResetPin();
    } else {
      this.supply = Supply.Running;
      this.modeChanged();
    }
  }

  private followResetPin(): void {
    this.spi.reset();
    this.reset(this.pins.RESETn.level ? Supply.PowerDown : Supply.Reset);
  }

  private reset(supply: Supply): void {
    this.supply = supply;
    this.pending = false;
    this.started.cancel();
    this.stopRf();
    this.security.reset();
    this.txFifo.flush();
    this.rxFifo.flush();
    this.context.registers.reset();
    this.receiver.meter.configure();
    this.modeChanged();
  }

  private stopRf(): void {
    this.pins.CCA.keepPast();
    this.receiver.catchUp();
    this.receiver.stop();
    this.transmitter.stop();
    this.calibratedAt = Infinity;
  }

  private modeChanged(): void {
    const state = this.powerState();
    this.power.enter(state);
    this.receiver.antenna.followMode(state >= PowerState.Receive);
    for (const listener of this.modeListeners.all) listener();
    this.updatePins();
  }

  private powerState(): number {
    if (this.transmitter.current !== undefined) return PowerState.Transmit + this.transmitter.paLevel;
    if (this.lockedFrom !== Infinity) return PowerState.Receive;
    if (this.supply >= Supply.CrystalStarting) return PowerState.Idle;
    return this.supply === Supply.Off ? PowerState.Off : PowerState.PowerDown;
  }

  private rxFifoChanged(): void {
    if (this.receiver.inFrame) this.receiver.plan();
    this.driveFifoPins();
  }

  private driveFifoPins(): void {
    this.pins.FIFO.drive(this.level(this.rxFifo.fifo, R.IOCFG0_FIFO_POLARITY));
    this.pins.FIFOP.drive(this.level(this.rxFifo.fifop, R.IOCFG0_FIFOP_POLARITY));
  }

  private level(active: boolean, polarity: number): Level {
    return active === this.context.registers.has(R.IOCFG0, polarity) ? 0 : 1;
  }

  private announce(frame: RadioFrame): void {
    for (const listener of this.frameListeners.all) listener(frame);
  }
}
