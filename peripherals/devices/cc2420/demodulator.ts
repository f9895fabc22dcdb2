/** Takes one frame, from its SFD on, into the RXFIFO. Bytes are dealt with in batches, by the time that they could show. */
import { chance } from '../../kernel/noise.ts';
import { decibels } from '../../kernel/radio.ts';
import { MAX_MPDU_BYTES, type Signal } from './air.ts';
import type { Antenna } from './antenna.ts';
import type { Context } from './context.ts';
import { FCF_BYTES, FCS_BYTES, recognises, recognitionBytes, updateFcs } from './frame.ts';
import { MDMCTRL0, MDMCTRL0_ADR_DECODE, MDMCTRL0_AUTOCRC } from './registers.ts';
import { RSSI_SYMBOLS, type RssiMeter, rssiValue } from './rssi.ts';
import type { RxFifo } from './rx-fifo.ts';

const CRC_OK = 1 << 7;
/** The data sheet gives only the ends of the scale. */
const CORRELATION_WORST = 50;
const CORRELATION_BEST = 110;
const CORRELATION_PER_DB = 6;

/** The error in a spoiled byte. It is never 0, so that it changes the byte that it is mixed with. */
function noiseByte(seed: number, position: number): number {
  const mixed = Math.imul(seed ^ Math.imul(position + 1, 0x9e3779b1), 0x85ebca6b);
  return 1 + ((Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 8) % 255);
}

export class Demodulator {
  /** What is being received; undefined between frames. */
  signal: Signal | undefined = undefined;
  /** Address recognition has turned the frame down, and its end is being waited for. */
  rejected = false;
  /** Address recognition has let the frame through. */
  recognised = false;
  /** The RXFIFO overflowed within a frame, which leaves the SFD pin active. */
  stuck = false;
  readonly mpdu = new Uint8Array(MAX_MPDU_BYTES);
  length = 0;
  /** How many bytes have been received, counting the length byte. */
  private position = 0;
  private sfdAt = 0;
  private fcs = 0;
  private spoiled = false;
  /** The position after which address recognition next has something to do. */
  private recognitionAt = Infinity;
  /** The received power in mW, over the symbols after the SFD. */
  private power = 0;
  /** The part of `power` that is the frame's own, copies included. */
  private ownPower = 0;
  /** The antenna's `riskAt` for the end of the last byte. */
  private risk = 0;

  constructor(
    private readonly context: Context,
    private readonly antenna: Antenna,
    private readonly meter: RssiMeter,
    private readonly fifo: RxFifo,
  ) {}

  get crcOk(): boolean {
    return this.fcs === 0 && this.length >= FCS_BYTES;
  }

  /** The end of the next byte that can change a pin. */
  get nextChange(): number {
    const { position } = this;
    if (position === 0) return this.endOf(1);
    const last = 1 + this.length;
    if (this.rejected) return this.endOf(last);
    const recognitionAt = this.recognitionAt === Infinity || this.passesUnseen() ? last : this.recognitionAt;
    return this.endOf(Math.min(recognitionAt, position + this.fifo.bytesUntilChange, last));
  }

  begin(signal: Signal): void {
    const decoding = this.context.registers.has(MDMCTRL0, MDMCTRL0_ADR_DECODE);
    this.signal = signal;
    this.sfdAt = this.context.clock.now;
    this.position = this.fcs = 0;
    this.rejected = this.recognised = this.spoiled = false;
    this.recognitionAt = decoding ? 1 + FCF_BYTES : Infinity;
    this.fifo.beginFrame(decoding);
    this.risk = this.antenna.riskAt(this.sfdAt);
    this.ownPower = signal.milliwatts;
    for (const copy of this.antenna.copies) {
      this.ownPower += copy.milliwatts;
      copy.spare = copy.fate !== 'foreign';
      copy.fate = 'foreign';
    }
  }

  /** Gives up the frame. What has reached the RXFIFO stays there. */
  abandon(): void {
    if (this.signal !== undefined && !this.rejected) {
      this.fifo.damaged = true;
      if (!this.spoiled) this.signal.fate = 'missed';
    }
    this.signal = undefined;
    this.stuck = false;
    this.fifo.keepFrame();
  }

  /** Takes in the bytes that are over by now. Returns whether a frame has thereby reached the RXFIFO in whole. */
  catchUp(): boolean {
    const { now } = this.context.clock;
    for (let { signal } = this; signal !== undefined && this.endOf(this.position + 1) <= now; { signal } = this) {
      const byte = this.read(signal);
      if (this.position++ === 0) this.length = byte & MAX_MPDU_BYTES;
      if (!this.rejected) this.store(signal, byte);
      if (this.signal !== undefined && this.position > this.length) return this.finish(signal);
    }
    return false;
  }

  /** Whether address recognition is sure to let the frame through and change no pin, unless the air or a setting changes. */
  private passesUnseen(): boolean {
    const { antenna, context, mpdu } = this;
    const signal = this.signal as Signal;
    const { bytes, complete } = signal.transmission;
    const clean = !this.spoiled && !antenna.bitErrors && antenna.copies.length === 0;
    if (!clean || !complete || !antenna.hasDominated(signal, this.sfdAt) || this.fifo.overThreshold) return false;
    // These are what `store` will put there.
    for (let i = 0; i < FCF_BYTES; i++) mpdu[i] = bytes[1 + i];
    const count = recognitionBytes(mpdu);
    if (count > this.length) return false;
    for (let i = FCF_BYTES; i < count; i++) mpdu[i] = bytes[1 + i];
    return recognises(mpdu, context.registers, context.ram);
  }

  private endOf(position: number): number {
    return this.sfdAt + this.context.symbols(2 * position);
  }

  private read(signal: Signal): number {
    const { position } = this;
    const byte = signal.transmission.bytes[position];
    if (this.antenna.hasDominated(signal, this.endOf(position)) && !this.isGarbled(signal)) return byte;
    this.spoiled = this.fifo.damaged = true;
    return byte ^ noiseByte(signal.noise, position);
  }

  /** Whether the byte of a signal that dominates goes wrong all the same. */
  private isGarbled(signal: Signal): boolean {
    const { antenna, position, risk } = this;
    if (antenna.bitErrors) {
      this.risk = antenna.riskAt(this.endOf(position + 1));
      if (this.risk > risk && chance(signal.noise, position) >= Math.exp(risk - this.risk)) return true;
    }
    return antenna.copies.length > 0 && antenna.isContradicted(signal, position);
  }

  private store(signal: Signal, byte: number): void {
    const { position, fifo } = this;
    const left = 1 + this.length - position;
    if (2 * position <= RSSI_SYMBOLS) this.power = this.meter.average(this.endOf(position));
    let stored = byte;
    if (position > 1) {
      this.mpdu[position - 2] = byte;
      this.fcs = updateFcs(this.fcs, byte);
      if (left < FCS_BYTES && this.context.registers.has(MDMCTRL0, MDMCTRL0_AUTOCRC)) {
        stored = left === 1 ? rssiValue(this.power) : (this.crcOk ? CRC_OK : 0) | this.correlation();
      }
    }
    fifo.write(stored);
    if (fifo.overflowed) {
      signal.fate = 'overflowed';
      this.stuck = true;
      this.signal = undefined;
    } else if (position === this.recognitionAt || (left === 0 && this.recognitionAt !== Infinity)) {
      this.recognise(signal, left);
    }
  }

  private recognise(signal: Signal, left: number): void {
    const { mpdu, position, context } = this;
    this.recognitionAt = 1 + (position > FCF_BYTES ? recognitionBytes(mpdu) : FCF_BYTES);
    const ready = position >= this.recognitionAt;
    if (!ready && left > 0) return;
    this.recognitionAt = Infinity;
    this.recognised = ready && recognises(mpdu, context.registers, context.ram);
    this.rejected = !this.recognised;
    if (this.recognised) this.fifo.keepFrame();
    else this.fifo.dropFrame();
    if (this.rejected && !this.spoiled) signal.fate = 'filtered';
  }

  private finish(signal: Signal): boolean {
    this.signal = undefined;
    if (this.rejected) return false;
    this.fifo.endFrame();
    const good = this.crcOk || !this.context.registers.has(MDMCTRL0, MDMCTRL0_AUTOCRC);
    if (!this.spoiled) signal.fate = good ? 'received' : 'faded';
    return true;
  }

  private correlation(): number {
    const { power, ownPower } = this;
    const sinr = power > ownPower ? decibels(ownPower / (power - ownPower)) : 0;
    return Math.max(
      CORRELATION_WORST,
      Math.min(CORRELATION_BEST, Math.round(CORRELATION_WORST + CORRELATION_PER_DB * sinr)),
    );
  }
}
