/**
 * The serial peripheral interface, as master and as slave.
 *
 * Pins: SS, SCK, MOSI, MISO.
 *
 * A master's byte at CPU/2, in cycles from the instruction that writes SPDR. A slower rate adds its longer bits.
 *
 *     up to 16   a write collides
 *     17         a read gives the reply; a write collides too, but starts a byte of zeros
 *     18         a read shows SPIF; a write starts the next byte
 *
 * Not modelled:
 * - A change of rate, mode or bit order in the middle of the master's byte. It waits for the next byte, and warns.
 * - The errors of a slave that is clocked too fast. It follows, and warns.
 */
import type { Bus, InterruptLine } from '../../kernel/bus.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import { EdgeWatch } from '../../kernel/edge-watch.ts';
import type { Burst } from '../../kernel/hints.ts';
import type { Register } from '../../kernel/register.ts';
import type { SpiSlave } from '../../kernel/spi-device.ts';
import { BitBang } from './bit-bang.ts';
import { Master, type Seat } from './master.ts';
import { OutsideMaster, type SpiExchange } from './outside-master.ts';
import { Slave } from './slave.ts';
import { FORMATS, type SpiPins } from './wires.ts';

const SPCR_SPIE = 1 << 7;
const SPCR_SPE = 1 << 6;
const SPCR_DORD = 1 << 5;
const SPCR_MSTR = 1 << 4;
const SPCR_CPOL_CPHA = 3 << 2;
const SPCR_SPR = 3;
const SPSR_SPIF = 1 << 7;
const SPSR_WCOL = 1 << 6;
const SPSR_SPI2X = 1;

/** Cycles in half an SCK period, by SPR1:0, with SPI2X clear. */
const HALF_PERIODS = [2, 8, 32, 64];

export interface SpiConfig {
  readonly SPCR: number;
  readonly SPSR: number;
  readonly SPDR: number;
  readonly vector: number;
  readonly pins: Readonly<Record<keyof SpiPins, string>>;
}

enum Role {
  Off,
  Master,
  Slave,
}

export class Spi {
  private readonly pins: SpiPins;
  private readonly clock: Clock;
  private readonly spcr: Register;
  private readonly spsr: Register;
  /** SPDR's value is the receive buffer. */
  private readonly spdr: Register;
  private readonly line: InterruptLine;
  private readonly done: ClockEvent;
  private readonly ssWatch: EdgeWatch;
  private readonly seats: Seat[] = [];
  private readonly master: Master;
  private readonly slave: Slave;
  private outsideMaster: OutsideMaster | undefined = undefined;
  private role = Role.Off;
  /** The flags that the next access to SPDR clears, because a read of SPSR has shown them. */
  private seen = 0;
  private formatDeferred = false;
  /** When the master last set SPIF. */
  private flaggedAt = -Infinity;

  constructor(
    private readonly bus: Bus,
    config: SpiConfig,
  ) {
    const { ss, sck, mosi, miso } = config.pins;
    this.pins = { ss: bus.pin(ss), sck: bus.pin(sck), mosi: bus.pin(mosi), miso: bus.pin(miso) };
    this.clock = bus.clocks.io;
    this.master = new Master(bus, this.pins, this.seats);
    const sync = (): void => this.sync();
    this.spcr = bus.register(config.SPCR, {
      readWrite: 0xff,
      write: (written, previous) => this.control(written ^ previous),
      hints: { onlyChanges: true },
    });
    this.spsr = bus.register(config.SPSR, {
      readOnly: SPSR_SPIF | SPSR_WCOL,
      readWrite: SPSR_SPI2X,
      sync,
      read: () => this.readStatus(),
      write: () => this.applyFormat(),
      hints: { pending: this.master, steadyFor: 'pending', statusActsOn: SPSR_SPIF | SPSR_WCOL },
    });
    this.spdr = bus.register(config.SPDR, {
      writeOnly: 0xff,
      sync,
      read: () => this.readData(),
      peek: () => this.received(),
      write: (byte) => this.writeData(byte),
      hints: { pending: this.master, burst: () => this.burst() },
    });
    // SS can become an input without an edge.
    this.pins.ss.onDdrChange = (): void => this.checkModeFault();
    this.line = bus.interrupt(config.vector, () => this.clearFlags(SPSR_SPIF));
    this.done = this.clock.event(() => {
      this.sync();
      this.planEvent();
    });
    this.ssWatch = new EdgeWatch(this.pins.ss, () => this.ssMoved());
    this.slave = new Slave(bus, this.pins, (byte) => {
      this.spdr.value = byte;
      this.raiseFlag();
    });
    bus.busyFor(this.clock, () => {
      this.sync();
      return this.master.doneAt === Infinity ? 0 : this.master.doneAt - this.clock.now;
    });
    bus.onReset(() => {
      this.seen = 0;
      this.configure();
    });
  }

  /** Puts a device on the bus. Returns the function that takes it off. */
  attach(device: SpiSlave): () => void {
    const seat: Seat = { device, bitBang: new BitBang(this.bus, this.pins, device), selected: false, listening: false };
    this.seats.push(seat);
    device.hurry = (): void => this.hurry();
    const unwatch = device.select.watch((level) => this.select(seat, level === 0, true));
    this.select(seat, device.select.level === 0, false);
    return () => {
      if (!this.seats.includes(seat)) return;
      unwatch();
      this.select(seat, false, false);
      this.seats.splice(this.seats.indexOf(seat), 1);
    };
  }

  /** Acts as a master outside the MCU, for firmware that is a slave. */
  exchange(exchange: SpiExchange): void {
    this.outsideMaster ??= new OutsideMaster(this.bus.clocks.board, this.pins);
    this.outsideMaster.exchange(exchange);
  }

  private select(seat: Seat, selected: boolean, edge: boolean): void {
    this.sync();
    seat.selected = selected;
    if (!selected) this.master.deselected(seat);
    if (this.role === Role.Off) seat.bitBang.setActive(selected, edge);
  }

  private hurry(): void {
    const { master } = this;
    this.sync();
    if (master.shiftedAt === Infinity) return;
    master.awaited = true;
    this.planEvent();
  }

  private planEvent(): void {
    const { master } = this;
    if (master.awaited) this.done.scheduleAt(master.shiftedAt);
    else this.done.scheduleAt(this.formatDeferred || this.spcr.has(SPCR_SPIE) ? master.doneAt : Infinity);
  }

  private sync(): void {
    const { master } = this;
    const { now } = this.clock;
    if (now >= master.shiftedAt) this.spdr.value = master.finish();
    if (now < master.doneAt) return;
    this.flaggedAt = master.doneAt;
    master.doneAt = Infinity;
    this.raiseFlag();
    if (this.formatDeferred) this.applyFormat();
  }

  private raiseFlag(): void {
    this.spsr.value |= SPSR_SPIF;
    if (this.spcr.has(SPCR_SPIE)) this.line.request(true);
  }

  private readStatus(): number {
    const { value } = this.spsr;
    this.seen |= value & SPSR_WCOL ? SPSR_WCOL | SPSR_SPIF : value & SPSR_SPIF;
    return value;
  }

  private readData(): number {
    this.clearFlags(this.seen);
    return this.received();
  }

  /** The reply is there a cycle before the work that is `pending` is done. */
  private received(): number {
    this.sync();
    return this.spdr.value;
  }

  private writeData(byte: number): void {
    const { master, slave } = this;
    this.clearFlags(this.seen);
    if (master.doneAt !== Infinity || slave.busy) {
      this.spsr.value |= SPSR_WCOL;
    } else if (this.role === Role.Master) {
      master.start(this.clock.now === this.flaggedAt ? this.lose(byte) : byte);
      if (master.awaited || this.spcr.has(SPCR_SPIE)) this.planEvent();
    } else {
      slave.load(byte);
    }
  }

  /** Gives what is sent in place of a byte that is written just as SPIF is set. */
  private lose(byte: number): number {
    this.spsr.value |= SPSR_WCOL;
    if (byte !== 0) this.bus.warn('SPDR is written one cycle too soon after the last byte, so 0x00 is sent instead');
    return 0;
  }

  private burst(): Burst | undefined {
    if (this.role !== Role.Master || this.spcr.has(SPCR_SPIE) || this.spsr.has(SPSR_SPIF | SPSR_WCOL)) return undefined;
    return this.master.burst(SPSR_SPIF);
  }

  private clearFlags(flags: number): void {
    this.spsr.value &= ~flags;
    this.seen &= ~flags;
    if (flags & SPSR_SPIF && this.spcr.has(SPCR_SPIE)) this.line.request(false);
  }

  private control(changed: number): void {
    this.sync();
    // A driver that mixes polled bytes with interrupts changes SPIE all the time.
    if (changed === SPCR_SPIE && !this.formatDeferred) this.planInterrupt();
    else this.configure();
  }

  private configure(): void {
    const { spcr, pins } = this;
    this.sync();
    if (this.modeFault) {
      spcr.assign(SPCR_MSTR, false);
      this.spsr.assign(SPSR_SPIF, true);
      this.bus.warn(`SS (${pins.ss.name}) is an input and low, so the SPI has left master mode`);
    }
    const enabledAs = spcr.has(SPCR_MSTR) ? Role.Master : Role.Slave;
    const role = spcr.has(SPCR_SPE) ? enabledAs : Role.Off;
    if (role !== Role.Master && this.role === Role.Master) this.master.stop();
    this.applyFormat();
    if (role !== this.role) this.takeRole(role);
    this.planInterrupt();
  }

  private planInterrupt(): void {
    this.planEvent();
    this.line.request(this.spcr.has(SPCR_SPIE) && this.spsr.has(SPSR_SPIF));
  }

  private applyFormat(): void {
    const { master } = this;
    const { value } = this.spcr;
    const format = FORMATS[((value & SPCR_DORD) >> 3) | ((value & SPCR_CPOL_CPHA) >> 2)];
    const halfPeriod = HALF_PERIODS[value & SPCR_SPR] >> (this.spsr.value & SPSR_SPI2X);
    this.slave.format = format;
    this.formatDeferred = master.doneAt !== Infinity && (format !== master.format || halfPeriod !== master.halfPeriod);
    if (this.formatDeferred) {
      this.bus.warn('the SPI rate or format is changed in the middle of a byte; the byte ends as it began');
      this.planEvent();
    } else if (master.doneAt === Infinity) {
      master.setFormat(format, halfPeriod);
    }
  }

  private takeRole(role: Role): void {
    const { ss, sck, mosi, miso } = this.pins;
    const master = role === Role.Master;
    const slaveInput = role === Role.Slave ? 'in' : undefined;
    const wasSlave = this.role === Role.Slave;
    this.role = role;
    if (wasSlave) this.slave.setEnabled(false);
    for (const seat of this.seats) seat.bitBang.setActive(false, false);
    this.ssWatch.set(role === Role.Slave || (master && !ss.isOutput));
    // Pins become inputs first and outputs last, so that no port value shows in between.
    if (slaveInput) for (const pin of [ss, sck, mosi]) pin.overrideDirection('in');
    if (role !== Role.Off) miso.overrideDirection('in');
    sck.overrideValue(master ? this.master.sck : undefined);
    mosi.overrideValue(master ? this.master.mosi : undefined);
    miso.overrideValue(undefined);
    if (role === Role.Off) miso.overrideDirection(undefined);
    if (slaveInput) this.slave.setEnabled(true);
    else if (wasSlave) for (const pin of [sck, mosi, ss]) pin.overrideDirection(undefined);
    if (role === Role.Off) for (const seat of this.seats) seat.bitBang.setActive(seat.selected, false);
    this.checkModeFault();
  }

  private get modeFault(): boolean {
    const { ss } = this.pins;
    const master = this.spcr.has(SPCR_SPE) && this.spcr.has(SPCR_MSTR);
    // A slave's SS is an input whatever DDR says, so it can only be judged once the role has changed.
    return master && this.role !== Role.Slave && !ss.isOutput && ss.level === 0;
  }

  private checkModeFault(): void {
    // A master's SS that is an output cannot cause a mode fault.
    this.ssWatch.set(this.role === Role.Slave || (this.role === Role.Master && !this.pins.ss.isOutput));
    if (this.modeFault) this.configure();
  }

  private ssMoved(): void {
    if (this.role === Role.Slave) this.slave.selectMoved();
    else this.checkModeFault();
  }
}
