/**
 * A USART: asynchronous, synchronous as master or slave, and on the newer chips an SPI master.
 *
 * Pins: RXD, TXD, XCK.
 *
 * Not modelled:
 * - The damage that a change of format does to a frame in progress, or a change of rate to one that is being received.
 *   The frame ends as it began, with a warning.
 * - What the far end makes of a frame whose clock changes or stops on the way. TXD shows the damage, but listeners get
 *   the byte as it was written, with a warning.
 * - The reserved values of UCSZ and UPM. They give 8 bits and no parity, with a warning.
 * - The errors of a synchronous slave that is clocked too fast. It follows, and warns.
 */
import { type Bus, CLK_IO_STOPPED, type InterruptLine, type SleepHook } from '../../kernel/bus.ts';
import { Listeners } from '../../kernel/listeners.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import type { Register } from '../../kernel/register.ts';
import { SampledInput } from '../../kernel/sampled-input.ts';
import { FORMATS } from '../spi/wires.ts';
import { FarEnd } from './far-end.ts';
import { EMPTY, FRAME_ERROR, OVERRUN, PARITY_ERROR, ReceiveBuffer } from './receive-buffer.ts';
import { Sampler } from './sampler.ts';
import { FrameFormat, Mode, Parity, Settings } from './settings.ts';
import { SpiPort } from './spi-port.ts';
import { Terminal } from './terminal.ts';
import { Transmitter } from './transmitter.ts';
import { Xck } from './xck.ts';

const UCSRA_RXC = 1 << 7;
const UCSRA_TXC = 1 << 6;
const UCSRA_UDRE = 1 << 5;
const UCSRA_FE = 1 << 4;
const UCSRA_DOR = 1 << 3;
const UCSRA_UPE = 1 << 2;
const UCSRA_U2X = 1 << 1;
const UCSRA_MPCM = 1;
const UCSRB_RXCIE = 1 << 7;
const UCSRB_TXCIE = 1 << 6;
const UCSRB_UDRIE = 1 << 5;
const UCSRB_RXEN = 1 << 4;
const UCSRB_TXEN = 1 << 3;
const UCSRB_UCSZ2 = 1 << 2;
const UCSRB_RXB8 = 1 << 1;
const UCSRB_TXB8 = 1;
const UCSRC_UMSEL1 = 1 << 7;
const UCSRC_UMSEL = 1 << 6;
const UCSRC_UPM = 3 << 4;
const UCSRC_USBS = 1 << 3;
const UCSRC_UCSZ = 3 << 1;
const UCSRC_UDORD = 1 << 2;
const UCSRC_UCPHA = 1 << 1;
const UCSRC_UCPOL = 1;

/** By UCSZ2:0 and by UPM1:0; undefined is reserved. */
const DATA_BITS = [5, 6, 7, 8, undefined, undefined, undefined, 9];
const PARITIES = [Parity.None, undefined, Parity.Even, Parity.Odd];

/** Cycles from an edge of an outside XCK to its effect, through a synchronizer and an edge detector. */
const XCK_DELAY = 2;
/** Neither level of XCK may be shorter than that delay, and its period has to be longer than this. */
const TOO_SHORT_XCK_PERIOD = 4;

export interface UsartConfig {
  readonly name: string;
  readonly UDR: number;
  readonly UCSRA: number;
  readonly UCSRB: number;
  readonly UCSRC: number;
  readonly UBRRL: number;
  readonly UBRRH: number;
  /** The direction register of XCK's port. */
  readonly DDR: number;
  /** Whether the USART has UMSEL1, and with it the SPI mode. */
  readonly spiMode?: true;
  readonly vectors: { readonly rx: number; readonly udre: number; readonly tx: number };
  readonly pins: { readonly rxd: string; readonly txd: string; readonly xck: string };
}

/** `data` has nine bits if the frame had. `cycle` is the board cycle at which its last stop bit ended. */
export type TransmitListener = (data: number, cycle: number) => void;

export class Usart {
  /** Where SPI devices attach, on a USART that has that mode. */
  readonly spi: SpiPort | undefined;
  private readonly name: string;
  private readonly rxd: Pin;
  private readonly xck: Pin;
  private readonly udr: Register;
  private readonly ucsra: Register;
  private readonly ucsrb: Register;
  private readonly ucsrc: Register;
  private readonly ubrrl: Register;
  private readonly ubrrh: Register;
  private readonly rxLine: InterruptLine;
  private readonly udreLine: InterruptLine;
  private readonly txLine: InterruptLine;
  private readonly listeners = new Listeners<TransmitListener>();
  private readonly settings = new Settings();
  private readonly transmitter: Transmitter;
  private readonly buffer: ReceiveBuffer;
  private readonly sampler: Sampler;
  private readonly farEnd: FarEnd;
  private readonly xckOut: Xck;
  private readonly xckIn: SampledInput;
  private readonly sleepHook: SleepHook;
  private readonly txd: Pin;
  private terminal: Terminal | undefined = undefined;
  /** The length of a bit in the latest frame, in board cycles. */
  private usedBitCycles = 0;
  private lastXckEdgeAt = -Infinity;
  private lastXckHalfPeriod = Infinity;
  private reservedFormat = false;

  constructor(
    private readonly bus: Bus,
    config: UsartConfig,
  ) {
    const { io } = bus.clocks;
    const { settings } = this;
    this.name = config.name;
    this.rxd = bus.pin(config.pins.rxd);
    this.xck = bus.pin(config.pins.xck);
    this.udr = bus.register(config.UDR, {
      writeOnly: 0xff,
      read: () => this.readData(),
      write: (byte) => this.writeData(byte),
    });
    this.ucsra = bus.register(config.UCSRA, {
      reset: UCSRA_UDRE,
      readOnly: UCSRA_RXC | UCSRA_UDRE | UCSRA_FE | UCSRA_DOR | UCSRA_UPE,
      writeOneToClear: UCSRA_TXC,
      readWrite: UCSRA_U2X | UCSRA_MPCM,
      write: (written, previous) => this.writeStatus(written ^ previous),
    });
    this.ucsrb = bus.register(config.UCSRB, {
      readOnly: UCSRB_RXB8,
      readWrite: 0xff & ~UCSRB_RXB8,
      write: (written, previous) => this.writeControl(written ^ previous),
      hints: { onlyChanges: true },
    });
    const write = (): void => this.configure(false);
    this.ucsrc = bus.register(config.UCSRC, { reset: UCSRC_UCSZ, readWrite: config.spiMode ? 0xff : 0x7f, write });
    this.ubrrh = bus.register(config.UBRRH, { readWrite: 0x0f, write });
    this.ubrrl = bus.register(config.UBRRL, { readWrite: 0xff, write: () => this.configure(true) });
    // XCK's direction bit chooses between master and slave.
    bus.register(config.DDR, {
      write: () => {
        if (settings.mode !== Mode.Asynchronous) this.configure(false);
      },
      hints: { onlyChanges: true },
    });
    this.rxLine = bus.interrupt(config.vectors.rx);
    this.udreLine = bus.interrupt(config.vectors.udre);
    this.txLine = bus.interrupt(config.vectors.tx, () => {
      this.ucsra.assign(UCSRA_TXC, false);
      this.update();
    });
    const txd = bus.pin(config.pins.txd);
    this.txd = txd;
    const accept = (byte: number): void => this.buffer.accept(settings.format.encode(byte), settings.format);
    this.spi = config.spiMode && new SpiPort(bus, { sck: this.xck, mosi: txd, miso: this.rxd }, settings, accept);
    this.transmitter = new Transmitter(io, txd, settings, this.spi, (data) => this.sent(data));
    this.buffer = new ReceiveBuffer(io, () => this.received());
    this.sampler = new Sampler(io, this.rxd, settings, this.buffer);
    this.farEnd = new FarEnd(bus, this.name, this.rxd, settings, this.buffer, () => this.chooseSource());
    this.xckOut = new Xck(io, settings);
    this.xckIn = new SampledInput(this.xck, io, XCK_DELAY, (level) => this.clocked(level));
    this.sleepHook = bus.onSleep(CLK_IO_STOPPED, (mode) => {
      if (mode && this.transmitter.midFrame) this.warnGarbled('clock is stopped by sleep');
    });
    this.sleepHook.armed = false;
    bus.busyFor(io, () => (settings.mode === Mode.Master ? Infinity : 0));
    bus.onReset(() => {
      this.transmitter.reset();
      this.enableReceiver(false);
      this.buffer.addressesOnly = false;
      this.configure(true);
    });
  }

  /** How many of the bytes given to `receive` have not reached the MCU yet. */
  get queued(): number {
    return (this.terminal ?? this.farEnd).queued;
  }

  /** Forgets the bytes that have not set out yet. */
  dropQueued(): void {
    (this.terminal ?? this.farEnd).dropQueued();
  }

  /** The rate of the latest frame or, before any, the one that is set. Null without a rate of its own, or while off. */
  get baud(): number | null {
    const cycles = this.usedBitCycles || (this.ucsrb.has(UCSRB_RXEN | UCSRB_TXEN) ? this.bitCycles : 0);
    return cycles > 0 ? this.bus.clockHz / cycles : null;
  }

  private get bitCycles(): number {
    const { mode, bitCycles } = this.settings;
    return mode === Mode.Slave || mode === Mode.Spi ? 0 : bitCycles * this.bus.clocks.io.divisor;
  }

  /** The far end holds RXD high from now on, and not only from its first byte. */
  plugIn(): void {
    this.rxd.setAnalog(1);
  }

  /** From now on the far end keeps to this rate, whatever the firmware sets. */
  fixBaud(baud: number): void {
    const { bus, rxd, txd } = this;
    const waiting = this.farEnd.withdraw();
    this.terminal ??= new Terminal(bus, this.name, { rxd, txd }, this.settings, 1, (data) => this.deliver(data));
    this.terminal.bitCycles = bus.clockHz / baud;
    this.terminal.send(waiting);
    this.terminal.receiverChanged(this.receivesFrames);
  }

  /** Whether the transmitter holds a byte that has not left yet. */
  get sending(): boolean {
    return this.transmitter.busy;
  }

  /** Calls `listener` as each frame has left, until the returned function is called. */
  onTransmit(listener: TransmitListener): () => void {
    return this.listeners.add(listener);
  }

  /**
   * Sends bytes, or nine-bit values, to the MCU back to back, in its receiver's format and, without `fixBaud`, at its
   * rate. They wait while the receiver is disabled.
   */
  receive(bytes: ArrayLike<number>): void {
    (this.terminal ?? this.farEnd).send(bytes);
  }

  /** Warns if a slave that is switched on has no clock to rely on. */
  checkXck(): void {
    const { doubt, name } = this.xck;
    if (doubt === undefined || this.settings.mode !== Mode.Slave || !this.ucsrb.has(UCSRB_RXEN | UCSRB_TXEN)) return;
    this.bus.warn(`${this.name} takes its clock from ${name}, ${doubt}`);
  }

  private readData(): number {
    const { value } = this.udr;
    this.buffer.pop();
    this.update();
    return value;
  }

  private writeData(byte: number): void {
    this.checkFormat();
    this.transmitter.write(byte | ((this.ucsrb.value & UCSRB_TXB8) << 8));
    this.update();
  }

  private writeStatus(changed: number): void {
    this.buffer.addressesOnly = this.ucsra.has(UCSRA_MPCM);
    if (changed & UCSRA_U2X) this.configure(false);
    this.update();
  }

  private writeControl(changed: number): void {
    if (changed & UCSRB_UCSZ2) this.configure(false);
    if (changed & UCSRB_TXEN) this.transmitter.setEnabled(this.ucsrb.has(UCSRB_TXEN));
    if (changed & UCSRB_RXEN) this.enableReceiver(this.ucsrb.has(UCSRB_RXEN));
    if (changed & (UCSRB_RXEN | UCSRB_TXEN)) this.checkXck();
    this.update();
  }

  private enableReceiver(enabled: boolean): void {
    if (!enabled) this.buffer.flush();
    this.rxd.overrideDirection(enabled ? 'in' : undefined);
    if (this.spi) this.spi.receiving = enabled;
    (this.terminal ?? this.farEnd).receiverChanged(enabled && this.settings.mode !== Mode.Spi);
    this.chooseSource();
  }

  private get receivesFrames(): boolean {
    return this.ucsrb.has(UCSRB_RXEN) && this.settings.mode !== Mode.Spi;
  }

  private get spiSelected(): boolean {
    return this.ucsrc.has(UCSRC_UMSEL1) && this.ucsrc.has(UCSRC_UMSEL);
  }

  private chooseSource(): void {
    this.sampler.setListening(this.receivesFrames && !this.farEnd.active);
  }

  private configure(restart: boolean): void {
    const { settings, transmitter, farEnd } = this;
    const { format } = settings;
    const { midFrame } = transmitter;
    const receiving = this.sampler.busy || farEnd.arriving;
    this.applyFormat();
    // Reloading the generator at the same rate moves a frame by less than one sample, so that is left out.
    const retimed = this.applyClock(restart && !midFrame && !receiving);
    if (!retimed && settings.format === format) return;
    if (receiving || (transmitter.busy && settings.format !== format)) {
      this.bus.warn(`${this.name}'s rate or format is changed in the middle of a frame; the frame ends as it began`);
    }
    if (retimed && (midFrame || (transmitter.busy && settings.mode === Mode.Spi))) this.warnGarbled('rate is changed');
    if (retimed) transmitter.retime();
    this.checkXck();
    (this.terminal ?? farEnd).receiverChanged(this.receivesFrames);
    this.chooseSource();
  }

  private warnGarbled(cause: string): void {
    this.bus.warn(`${this.name}'s ${cause} while it sends a frame, which garbles it on the wire: wait for TXC`);
  }

  private applyFormat(): void {
    // In SPI mode these bits mean other things, and a frame has eight bits.
    const value = this.spiSelected ? UCSRC_UCSZ : this.ucsrc.value;
    const { format } = this.settings;
    const size = DATA_BITS[(this.spiSelected ? 0 : this.ucsrb.value & UCSRB_UCSZ2) | ((value & UCSRC_UCSZ) >> 1)];
    const upm = PARITIES[(value & UCSRC_UPM) >> 4];
    const dataBits = size ?? 8;
    const parity = upm ?? Parity.None;
    const stopBits = value & UCSRC_USBS ? 2 : 1;
    this.reservedFormat = size === undefined || upm === undefined;
    if (dataBits === format.dataBits && parity === format.parity && stopBits === format.stopBits) return;
    this.settings.format = new FrameFormat(dataBits, parity, stopBits);
  }

  /** Returns whether the clock has changed. */
  private applyClock(restart: boolean): boolean {
    const { settings, xck } = this;
    const synchronous = this.ucsrc.has(UCSRC_UMSEL);
    const role = xck.isOutput ? Mode.Master : Mode.Slave;
    const mode = this.spiSelected ? Mode.Spi : synchronous ? role : Mode.Asynchronous;
    const ucsrc = this.spiSelected ? this.ucsrc.value : 0;
    const spiFormat = FORMATS[(ucsrc & UCSRC_UDORD) | ((ucsrc & UCSRC_UCPOL) << 1) | ((ucsrc & UCSRC_UCPHA) >> 1)];
    const polarity = (synchronous ? this.ucsrc.value & UCSRC_UCPOL : 0) as Level;
    const tickCycles = (this.ubrrh.value << 8) + this.ubrrl.value + 1;
    const ticksPerBit = synchronous ? 2 : 16 >> ((this.ucsra.value & UCSRA_U2X) >> 1);
    const sameRate = tickCycles === settings.tickCycles && ticksPerBit === settings.ticksPerBit;
    const sameEdges = polarity === settings.polarity && spiFormat === settings.spiFormat;
    if (!restart && sameRate && mode === settings.mode && sameEdges) return false;
    settings.origin = this.bus.clocks.io.now;
    settings.mode = mode;
    settings.polarity = polarity;
    settings.spiFormat = spiFormat;
    settings.tickCycles = tickCycles;
    settings.ticksPerBit = ticksPerBit;
    this.xckIn.listen(mode === Mode.Slave);
    this.spi?.rest();
    xck.overrideValue(mode === Mode.Master ? this.xckOut : mode === Mode.Spi ? this.spi?.sck : undefined);
    xck.refresh();
    return true;
  }

  /** Firmware may pass through a reserved format while it sets one up, so only its use is reported. */
  private checkFormat(): void {
    if (this.ucsrc.has(UCSRC_UMSEL1) && !this.spiSelected) {
      this.bus.warn(`${this.name} has the reserved value 2 in UMSEL; it is asynchronous`);
    }
    if (!this.reservedFormat) return;
    this.bus.warn(`${this.name} has a reserved value in UCSZ or UPM; 8 data bits or no parity is used in its place`);
  }

  private clocked(level: Level): void {
    const { now } = this.bus.clocks.io;
    const half = now - this.lastXckEdgeAt;
    if (half < XCK_DELAY || half + this.lastXckHalfPeriod <= TOO_SHORT_XCK_PERIOD) {
      this.bus.warn(`${this.name}'s XCK has to be slower than a quarter of the CPU clock; it is followed anyway`);
    }
    this.lastXckEdgeAt = now;
    this.lastXckHalfPeriod = half;
    if (level === this.settings.polarity) this.sampler.sample();
    else this.transmitter.shift();
  }

  private sent(data: number): void {
    if (!this.transmitter.busy) this.ucsra.assign(UCSRA_TXC, true);
    this.update();
    if (this.settings.mode === Mode.Spi) return;
    this.usedBitCycles = this.bitCycles;
    if (this.terminal) this.terminal.checkRate();
    else this.deliver(data);
  }

  private deliver(data: number): void {
    const { now } = this.bus.clocks.board;
    for (const listener of this.listeners.all) listener(data, now);
  }

  private received(): void {
    this.usedBitCycles = this.bitCycles;
    this.checkFormat();
    this.update();
  }

  private update(): void {
    const { ucsra, ucsrb } = this;
    const { head } = this.buffer;
    const entry = head === EMPTY ? 0 : head;
    if (head !== EMPTY) this.udr.value = head & 0xff;
    ucsra.value =
      (ucsra.value & (UCSRA_TXC | UCSRA_U2X | UCSRA_MPCM)) |
      (head !== EMPTY ? UCSRA_RXC : 0) |
      (this.transmitter.bufferEmpty ? UCSRA_UDRE : 0) |
      (entry & FRAME_ERROR ? UCSRA_FE : 0) |
      (entry & OVERRUN ? UCSRA_DOR : 0) |
      (entry & PARITY_ERROR ? UCSRA_UPE : 0);
    ucsrb.assign(UCSRB_RXB8, (entry & 0x100) !== 0);
    this.sleepHook.armed = this.transmitter.busy;
    this.rxLine.request(ucsra.has(UCSRA_RXC) && ucsrb.has(UCSRB_RXCIE));
    this.udreLine.request(ucsra.has(UCSRA_UDRE) && ucsrb.has(UCSRB_UDRIE));
    this.txLine.request(ucsra.has(UCSRA_TXC) && ucsrb.has(UCSRB_TXCIE));
  }
}
