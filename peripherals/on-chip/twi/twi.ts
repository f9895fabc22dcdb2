/**
 * The two-wire serial interface: master and slave, transmitter and receiver, on open-drain wires. Clock stretching,
 * arbitration and bus errors come from the levels on the wires, so each edge of a transfer is an event.
 *
 * Pins: SCL, SDA. They get pull-up resistors when the bus is first used.
 *
 * Not modelled:
 * - Rise times, slew-rate limits and the spike filter.
 * - A transfer that goes on in a sleep mode that stops clkI/O. Only the address match works there on the chip; here all
 *   of it does, with a warning.
 * - The errors of a slave that is clocked too fast, of an older master with TWBR below 10, of a CPU clock of 250 kHz or less,
 *   and of going on from a bus error without TWSTO. All work, and warn.
 */
import type { Bus, InterruptLine } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import type { Level } from '../../kernel/pin.ts';
import type { Register } from '../../kernel/register.ts';
import { checkAddress, DevicePort, type TwiDevice } from './device.ts';
import { Master } from './master.ts';
import { MIN_CYCLES_PER_BIT, OutsideMaster, type TwiTransfer } from './outside-master.ts';
import { DATA_HOLD, Phase, Slave } from './slave.ts';
import { TW } from './status.ts';
import { Driver, Wires } from './wires.ts';

const TWCR_TWINT = 1 << 7;
const TWCR_TWEA = 1 << 6;
const TWCR_TWSTA = 1 << 5;
const TWCR_TWSTO = 1 << 4;
const TWCR_TWWC = 1 << 3;
const TWCR_TWEN = 1 << 2;
const TWCR_TWIE = 1;
const TWSR_TWS = 0xf8;
const TWSR_TWPS = 3;
const TWAR_TWGCE = 1;

/** Cycles from clearing TWINT to letting go of SCL, so that a slave's first bit is on SDA by then. */
const DATA_SETUP = DATA_HOLD + 2;

/** With a lower TWBR, the data sheet says, a master may put wrong levels on SDA and SCL. */
const MIN_MASTER_TWBR = 10;
/** The CPU's clock has to be faster than this, whatever SCL's rate. */
const TOO_SLOW_CPU_HZ = 250_000;

export interface TwiConfig {
  readonly TWBR: number;
  readonly TWSR: number;
  readonly TWAR: number;
  readonly TWDR: number;
  readonly TWCR: number;
  /** A TWI that has this register has no lower limit for TWBR either. */
  readonly TWAMR?: number;
  readonly vector: number;
  readonly pins: { readonly scl: string; readonly sda: string };
}

export class Twi {
  private readonly twbr: Register;
  private readonly twsr: Register;
  private readonly twar: Register;
  private readonly twdr: Register;
  private readonly twcr: Register;
  private readonly twamr: Register | undefined;
  private readonly line: InterruptLine;
  private readonly wires: Wires;
  private readonly master: Master;
  private readonly slave: Slave;
  private readonly outsideMaster: OutsideMaster;
  /** Holds SCL low while TWINT is set. */
  private readonly stretch: Driver;
  private readonly endStretch: ClockEvent;
  private enabled = false;
  /** The last status reported. TWSR shows it only while TWINT is set. */
  private status: number = TW.NO_INFO;
  private generalCall = false;
  /** When SCL last rose, in board cycles. */
  private sclRoseAt = -Infinity;

  constructor(
    private readonly bus: Bus,
    config: TwiConfig,
  ) {
    this.twbr = bus.register(config.TWBR, { readWrite: 0xff });
    this.twsr = bus.register(config.TWSR, { reset: TW.NO_INFO, readOnly: TWSR_TWS, readWrite: TWSR_TWPS });
    this.twar = bus.register(config.TWAR, { reset: 0xfe, readWrite: 0xff });
    this.twdr = bus.register(config.TWDR, { reset: 0xff, writeOnly: 0xff, write: (byte) => this.writeData(byte) });
    this.twcr = bus.register(config.TWCR, {
      writeOneToClear: TWCR_TWINT,
      readOnly: TWCR_TWWC,
      readWrite: TWCR_TWEA | TWCR_TWSTA | TWCR_TWSTO | TWCR_TWEN | TWCR_TWIE,
      write: (written, previous) => this.writeControl((written & previous & TWCR_TWINT) !== 0),
    });
    this.twamr = config.TWAMR === undefined ? undefined : bus.register(config.TWAMR, { readWrite: 0xfe });
    this.line = bus.interrupt(config.vector);
    this.wires = new Wires(bus.pin(config.pins.scl), bus.pin(config.pins.sda));
    this.master = new Master(bus.clocks.io, this.wires, true, {
      halfPeriod: () => 8 + (this.twbr.value << (2 * (this.twsr.value & TWSR_TWPS))),
      started: (repeated) => this.report(repeated ? TW.REP_START : TW.START),
      transferred: (byte, acknowledged) => this.masterTransferred(byte, acknowledged),
      stopped: () => this.stopped(),
      failed: (cause, byte) => this.failed(cause === 'arbitration', byte),
    });
    this.slave = new Slave(bus.clocks.board, this.wires, true, {
      accept: (phase, byte) => this.accept(phase, byte),
      transferred: (phase, byte, acknowledged) => this.slaveTransferred(phase, byte, acknowledged),
      condition: (_start, phase, midByte) => this.slaveInterrupted(phase, midByte),
    });
    this.outsideMaster = new OutsideMaster(bus, this.wires);
    this.stretch = new Driver(this.wires.scl, true);
    this.endStretch = bus.clocks.board.event(() => this.stretch.set(1));
    this.wires.join({ condition: () => {}, clocked: (scl) => (scl ? this.checkRate() : this.stretchIfWaiting(scl)) });
    bus.onReset(() => this.setEnabled(false));
    // An address that is coming in is lost to any other interrupt that wakes the MCU.
    bus.onWakeUp(() => {
      if (this.slave.phase === Phase.Address) this.slave.reset();
    });
  }

  /** Puts a device on the bus. Returns the function that takes it off. */
  attach(device: TwiDevice): () => void {
    checkAddress(device.address);
    this.wires.activate();
    const port = new DevicePort(this.bus.clocks.board, this.wires, device);
    return () => port.detach();
  }

  /** Acts as a master outside the MCU, as soon as the bus is free. */
  transfer(transfer: TwiTransfer): void {
    this.wires.activate();
    this.outsideMaster.transfer(transfer);
  }

  private writeData(byte: number): void {
    const writable = this.twcr.has(TWCR_TWINT);
    if (writable) this.twdr.value = byte;
    this.twcr.assign(TWCR_TWWC, !writable);
  }

  private writeControl(cleared: boolean): void {
    const { twcr } = this;
    this.setEnabled(twcr.has(TWCR_TWEN));
    if (cleared) {
      this.twsr.value |= TW.NO_INFO;
      if (this.enabled) this.endStretch.scheduleIn(DATA_SETUP);
    }
    this.line.request(twcr.has(TWCR_TWINT) && twcr.has(TWCR_TWIE));
    if (!this.enabled || twcr.has(TWCR_TWINT)) return;
    if (!this.master.ownsBus) this.proceedAsSlave(cleared);
    else if (this.master.idle) this.proceedAsMaster();
  }

  private setEnabled(enabled: boolean): void {
    if (enabled === this.enabled) return;
    this.enabled = false;
    if (this.status === TW.BUS_ERROR) this.status = TW.NO_INFO;
    this.master.reset();
    this.slave.reset();
    this.stretch.set(1);
    if (enabled) this.wires.activate();
    this.wires.connectMcu(enabled);
    // What happened to the pins as they were handed over is no part of a transfer.
    this.master.reset();
    this.slave.reset();
    this.enabled = enabled;
  }

  private proceedAsMaster(): void {
    const { master, twcr, status } = this;
    if (!this.twamr && this.twbr.value < MIN_MASTER_TWBR) {
      this.bus.warn(`the TWI is master with TWBR below ${MIN_MASTER_TWBR}, which may garble a byte on a real MCU`);
    }
    if (twcr.has(TWCR_TWSTO)) master.stop();
    else if (twcr.has(TWCR_TWSTA)) master.start();
    else if (status < TW.MR_SLA_ACK) master.write(this.twdr.value);
    else {
      if (status === TW.MR_SLA_NACK || status === TW.MR_DATA_NACK) {
        this.bus.warn('the TWI is told to go on receiving after a NOT ACK, which is undefined; it reads another byte');
      }
      master.read(twcr.has(TWCR_TWEA));
    }
  }

  private proceedAsSlave(cleared: boolean): void {
    const { master, slave, twcr } = this;
    if (cleared && this.status === TW.BUS_ERROR && !twcr.has(TWCR_TWSTO)) {
      this.bus.warn('a real TWI needs TWSTO to recover from a bus error; this one goes on without it');
    }
    if (twcr.has(TWCR_TWSTO)) {
      twcr.assign(TWCR_TWSTO, false);
      slave.reset();
    } else if (cleared && slave.phase === Phase.Transmitting) {
      slave.send(this.twdr.value);
    }
    if (!twcr.has(TWCR_TWSTA)) master.cancelStart();
    else if (master.idle) master.start();
  }

  private report(status: number): void {
    const { bus, twcr, twsr } = this;
    if (bus.clockHz <= TOO_SLOW_CPU_HZ * bus.clocks.io.divisor) {
      bus.warn('a real TWI needs a CPU clock above 250 kHz; this one works anyway');
    }
    this.status = status;
    twsr.value = status | (twsr.value & TWSR_TWPS);
    twcr.assign(TWCR_TWINT, true);
    this.line.request(twcr.has(TWCR_TWIE));
    this.master.cancelStart();
    this.stretchIfWaiting(this.wires.scl.pin.level);
  }

  private stretchIfWaiting(scl: Level): void {
    if (scl || !this.enabled || !this.twcr.has(TWCR_TWINT)) return;
    this.endStretch.cancel();
    this.stretch.set(0);
  }

  private checkRate(): void {
    const { board, io } = this.bus.clocks;
    const period = board.now - this.sclRoseAt;
    this.sclRoseAt = board.now;
    const listening = this.enabled && this.twcr.has(TWCR_TWEA) && this.slave.phase !== Phase.Idle;
    if (listening && io.running && period < MIN_CYCLES_PER_BIT * io.divisor) {
      this.bus.warn(
        'SCL is faster than the sixteenth of the CPU clock that a TWI slave can follow; it is followed anyway',
      );
    }
  }

  private get sendingAddress(): boolean {
    return this.status === TW.START || this.status === TW.REP_START;
  }

  private masterTransferred(byte: number, ack: boolean): void {
    this.twdr.value = byte;
    if (this.sendingAddress && byte & 1) this.report(ack ? TW.MR_SLA_ACK : TW.MR_SLA_NACK);
    else if (this.sendingAddress) this.report(ack ? TW.MT_SLA_ACK : TW.MT_SLA_NACK);
    else if (this.status < TW.MR_SLA_ACK) this.report(ack ? TW.MT_DATA_ACK : TW.MT_DATA_NACK);
    else this.report(ack ? TW.MR_DATA_ACK : TW.MR_DATA_NACK);
  }

  private stopped(): void {
    this.twcr.assign(TWCR_TWSTO, false);
    if (this.twcr.has(TWCR_TWSTA)) this.master.start();
  }

  private failed(arbitration: boolean, byte: number | undefined): void {
    if (byte !== undefined) this.twdr.value = byte;
    if (!arbitration) this.report(TW.BUS_ERROR);
    // If the winner has addressed this TWI, the slave has said so already.
    else if (!this.twcr.has(TWCR_TWINT)) this.report(TW.ARB_LOST);
  }

  private accept(phase: Phase, byte: number): boolean {
    if (!this.enabled || !this.twcr.has(TWCR_TWEA) || this.master.ownsBus) return false;
    if (phase === Phase.Receiving) return true;
    this.generalCall = byte === 0;
    if (this.generalCall) return this.twar.has(TWAR_TWGCE);
    return ((byte ^ this.twar.value) & ~(this.twamr?.value ?? 0)) >> 1 === 0;
  }

  private slaveTransferred(phase: Phase, byte: number, ack: boolean): void {
    const { generalCall } = this;
    const lost = this.master.lostArbitration;
    const { running } = this.bus.clocks.io;
    if (phase === Phase.Address && !ack) return;
    // The address that wakes the MCU does not reach TWDR.
    if (running) this.twdr.value = byte;
    if (!running && phase !== Phase.Address) {
      this.bus.warn('the TWI is in the middle of a transfer in a sleep mode that stops its clock; it goes on anyway');
    }
    if (phase === Phase.Transmitting) this.slaveSent(ack);
    else if (phase === Phase.Receiving && generalCall) this.report(ack ? TW.SR_GCALL_DATA_ACK : TW.SR_GCALL_DATA_NACK);
    else if (phase === Phase.Receiving) this.report(ack ? TW.SR_DATA_ACK : TW.SR_DATA_NACK);
    else if (generalCall) this.report(lost ? TW.SR_ARB_LOST_GCALL_ACK : TW.SR_GCALL_ACK);
    else if (byte & 1) this.report(lost ? TW.ST_ARB_LOST_SLA_ACK : TW.ST_SLA_ACK);
    else this.report(lost ? TW.SR_ARB_LOST_SLA_ACK : TW.SR_SLA_ACK);
  }

  private slaveSent(ack: boolean): void {
    if (ack && this.twcr.has(TWCR_TWEA)) {
      this.report(TW.ST_DATA_ACK);
    } else {
      this.slave.reset();
      this.report(ack ? TW.ST_LAST_DATA : TW.ST_DATA_NACK);
    }
  }

  private slaveInterrupted(phase: Phase, midByte: boolean): void {
    if (!this.enabled || phase === Phase.Idle) return;
    if (phase === Phase.Receiving && !midByte) this.report(TW.SR_STOP);
    else if (phase !== Phase.Address || (midByte && this.twcr.has(TWCR_TWEA))) this.report(TW.BUS_ERROR);
  }
}
