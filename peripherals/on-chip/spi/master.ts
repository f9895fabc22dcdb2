import { BitStream, filledFrom } from '../../kernel/bit-stream.ts';
import type { Bus } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import { EdgeWatch } from '../../kernel/edge-watch.ts';
import { BURST_ROOM, type Burst, type Pending, type Reused } from '../../kernel/hints.ts';
import type { Level } from '../../kernel/pin.ts';
import type { SpiFormat, SpiSlave } from '../../kernel/spi-device.ts';
import type { BitBang } from './bit-bang.ts';
import { FORMATS, idleLevel, type SpiPins, wireOrder } from './wires.ts';

/** SCK after each of a byte's sixteen edges, by CPOL. */
const SCK_LEVELS = [0x5555, 0xaaaa];
/** MOSI rests high, which is played as a ninth bit. */
const MOSI_REST = 1 << 8;
/** SPIF is set so many cycles after the last edge of SCK, at every rate. */
const FLAG_DELAY = 1;

/** A device on the bus, and its part in the byte in progress. */
export interface Seat {
  readonly device: SpiSlave;
  readonly bitBang: BitBang;
  selected: boolean;
  listening: boolean;
}

/** The master's shift register. A whole byte is planned as it starts, so its edges need no events. */
export class Master implements Pending {
  readonly clock: Clock;
  readonly sck: BitStream;
  readonly mosi: BitStream;
  format: SpiFormat = FORMATS[0];
  halfPeriod = 2;
  /** When the last edge of SCK comes, and when SPIF is set. Each is Infinity once that has happened. */
  shiftedAt = Infinity;
  doneAt = Infinity;
  /** Whether a device has to be told of the byte's end on time. */
  awaited = false;

  private readonly reply: BitStream;
  private readonly misoWatch: EdgeWatch;
  private heard = false;
  /** SCK may have stopped away from its idle level. */
  private cutShort = false;
  private talker: Seat | undefined = undefined;
  private sent = 0;
  /** The bits from MISO, in wire order. Those still to come are what they will be if nothing changes. */
  private incoming = 0;
  private readonly lent: Reused<Burst> = {
    room: 0,
    period: 0,
    flag: 0,
    reply: 0,
    replySteadyFor: Infinity,
    foresee: (replies, count) => this.talker?.device.foresee?.(replies, count) ?? false,
    take: (bytes, count) => this.talker?.device.fill?.(bytes, count),
  };

  constructor(
    private readonly bus: Bus,
    private readonly pins: SpiPins,
    private readonly seats: readonly Seat[],
  ) {
    this.clock = bus.clocks.io;
    this.sck = new BitStream(this.clock, 0);
    this.mosi = new BitStream(this.clock, 1);
    this.reply = new BitStream(this.clock, 0);
    this.misoWatch = new EdgeWatch(pins.miso, (level) => this.misoMoved(level));
  }

  setFormat(format: SpiFormat, halfPeriod: number): void {
    this.halfPeriod = halfPeriod;
    if (format === this.format && !this.cutShort) return;
    this.format = format;
    this.cutShort = false;
    this.sck.hold(idleLevel(format));
    this.pins.sck.refresh();
  }

  start(byte: number): void {
    const { format, halfPeriod, pins, seats } = this;
    const { now } = this.clock;
    const firstBitAt = now + (format.mode & 1) * halfPeriod;
    this.sent = byte;
    this.doneAt = now + this.period;
    this.shiftedAt = this.doneAt - FLAG_DELAY;
    let answered = false;
    for (let i = 0; i < seats.length; i++) if (seats[i].selected) answered = this.ask(seats[i], firstBitAt, answered);
    if (!answered) this.listenToPin();
    this.sck.play(now + halfPeriod, halfPeriod, SCK_LEVELS[format.mode >> 1], 16);
    this.mosi.play(firstBitAt, 2 * halfPeriod, wireOrder(byte, format) | MOSI_REST, 9);
    pins.sck.refresh();
    pins.mosi.refresh();
  }

  /** The cycles from a write of SPDR until SPIF. */
  get period(): number {
    return 16 * this.halfPeriod + FLAG_DELAY;
  }

  /** What the byte in progress will bring in, if nothing changes. */
  get received(): number {
    return wireOrder(this.incoming & 0xff, this.format);
  }

  /** Straight after `start`. `flag` is SPIF. */
  burst(flag: number): Burst | undefined {
    const { room, lent } = this;
    if (room === 0) return undefined;
    lent.room = room;
    lent.period = this.period;
    lent.flag = flag;
    lent.reply = this.received;
    lent.replySteadyFor = this.talker?.device.replySteadyFor ?? Infinity;
    return lent;
  }

  /** How many more bytes would go the same way, and leave no trace on the pins. */
  private get room(): number {
    const { talker, seats } = this;
    const { sck, mosi, miso } = this.pins;
    // With CPHA set, a byte's last bit can still be on MOSI when the next begins.
    if (this.awaited || this.format.mode & 1 || !sck.ignored || !mosi.ignored || !mosi.isOutput) return 0;
    for (let i = 0; i < seats.length; i++) if (seats[i].selected && seats[i] !== talker) return 0;
    if (talker === undefined) return BURST_ROOM;
    return talker.listening && miso.ignored ? Math.min(talker.device.room ?? 0, BURST_ROOM) : 0;
  }

  /** At the last edge: tells the devices, and returns what came in. */
  finish(): number {
    const { received } = this;
    this.shiftedAt = Infinity;
    if (this.heard) this.dismiss(true);
    return received;
  }

  /** Stops being the master, in the middle of a byte if need be. */
  stop(): void {
    this.cutShort = this.shiftedAt !== Infinity;
    this.shiftedAt = this.doneAt = Infinity;
    this.dismiss(false);
    this.sck.freeze();
    this.mosi.hold(1);
    this.misoWatch.set(false);
    this.releaseMiso();
  }

  deselected(seat: Seat): void {
    seat.listening = false;
    if (seat !== this.talker) return;
    this.releaseMiso();
    if (this.shiftedAt === Infinity) return;
    this.misoWatch.set(true);
    this.misoMoved(this.pins.miso.level);
  }

  /** Returns whether MISO is being driven, by this device or an earlier one. */
  private ask(seat: Seat, firstBitAt: number, answered: boolean): boolean {
    if (!this.pins.sck.isOutput) {
      this.bus.warn(`the SPI is the master but SCK (${this.pins.sck.name}) is an input, so no device is clocked`);
      return false;
    }
    if (!this.pins.mosi.isOutput) this.sent = this.pins.mosi.level ? 0xff : 0;
    seat.listening = this.heard = true;
    const reply = seat.device.begin(this.sent, this.format);
    if (!seat.device.quiet) this.awaited = true;
    if (reply === undefined) return answered;
    if (answered) {
      this.bus.warn('two SPI devices drive MISO at once; the one attached first is used');
      return true;
    }
    this.talker = seat;
    this.incoming = wireOrder(reply & 0xff, this.format);
    this.misoWatch.set(false);
    this.reply.play(firstBitAt, 2 * this.halfPeriod, this.incoming, 8);
    this.pins.miso.drive(this.reply);
    this.pins.miso.refresh();
    return true;
  }

  private listenToPin(): void {
    this.releaseMiso();
    this.misoWatch.set(true);
    this.incoming = this.pins.miso.level ? 0xff : 0;
  }

  private releaseMiso(): void {
    if (this.talker === undefined) return;
    this.talker = undefined;
    this.pins.miso.drive(undefined);
  }

  /** A sample that is taken in the cycle of an edge sees the level before it. */
  private misoMoved(level: Level): void {
    const edgesLeft = Math.ceil((this.shiftedAt - this.clock.now) / this.halfPeriod);
    if (edgesLeft <= 0 || edgesLeft === Infinity) return;
    const samplesLeft = (edgesLeft + (this.format.mode & 1)) >> 1;
    this.incoming = filledFrom(this.incoming, 8 - samplesLeft, level);
  }

  private dismiss(complete: boolean): void {
    const { seats } = this;
    this.heard = this.awaited = false;
    for (let i = 0; i < seats.length; i++) {
      const seat = seats[i];
      if (!seat.listening) continue;
      seat.listening = false;
      if (complete) seat.device.end(this.sent);
    }
  }
}
