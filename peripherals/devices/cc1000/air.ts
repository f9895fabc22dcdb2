/** What passes between CC1000s, and the figures of their FSK. docs/mica2.md lists which are assumed. */
import type { Level } from '../../kernel/pin.ts';
import type { Burst, PhysicalLayer } from '../../kernel/radio.ts';
import { FrameFinder } from './frame.ts';

/** From a change of mode or frequency until the synthesizer has locked. */
export const SETTLING_SECONDS = 200e-6;
/** How far a receiver lags the air. */
export const LATENCY_SECONDS = 8e-6;

/** The sensitivity is the power at which `bitErrorRate` is 1e-3. */
export const PHYSICAL_LAYER: PhysicalLayer = { noiseDbm: -107, sensitivityDbm: -98, leastSnrDb: 4, maxDbm: 10 };

/** Non-coherent FSK, with a noise bandwidth of 30 kHz at 19.2 kbit/s. `sinr` is a ratio of powers. */
export const bitErrorRate = (sinr: number): number => 0.5 * Math.exp((-sinr / 2) * (30 / 19.2));

/** As a frequency: whichever the receiver is set to. */
export const ANY = -1;

/** The last bits that a radio has sent. A receiver is never further behind, so an endless carrier needs no more. */
export class Tape {
  /** How many bits have been sent. */
  count = 0;
  private readonly bytes: Uint8Array;

  /** The default holds 0.85 s at the highest rate. */
  constructor(bytes: number = 8192) {
    this.bytes = new Uint8Array(bytes);
  }

  push(bit: Level): void {
    const at = this.count++ % (8 * this.bytes.length);
    this.bytes[at >> 3] = (this.bytes[at >> 3] & ~(1 << (at & 7))) | (bit << (at & 7));
  }

  at(index: number): Level {
    const at = index % (8 * this.bytes.length);
    return ((this.bytes[at >> 3] >> (at & 7)) & 1) as Level;
  }
}

/** How a sender is set. Times are in board cycles. */
export interface Modulation {
  /** The frequency in Hz, midway between that of a 0 and that of a 1. */
  readonly frequency: number;
  readonly manchester: boolean;
  readonly cyclesPerBit: number;
  /** When the tape's bit 0 would have begun, had the bits always come at this rate. */
  readonly origin: number;
  readonly tape: Tape;
}

/** A carrier of constant power. With the amplifier off, that is -Infinity dBm. */
export class Transmission implements Burst {
  end = Infinity;
  /** The number on the tape of the first bit that this carrier can hold. */
  readonly firstBit: number;
  readonly finder = new FrameFinder();
  /** The frame that the carrier held. Known once it has ended. */
  frame: Uint8Array | undefined = undefined;

  constructor(
    readonly start: number,
    readonly dbm: number,
    readonly modulation: Modulation,
  ) {
    this.firstBit = modulation.tape.count;
  }

  /** When the synchronisation word ended. */
  get sfd(): number {
    const { origin, cyclesPerBit } = this.modulation;
    return Math.round(origin + this.finder.firstBit * cyclesPerBit);
  }

  /** A bit whose `cycle` is before the start is lost. */
  send(bit: Level, cycle: number = this.start): void {
    const { tape } = this.modulation;
    tape.push(bit);
    if (this.dbm > -Infinity && cycle >= this.start) this.finder.take(bit, tape.count);
  }

  close(cycle: number): void {
    this.end = Math.max(this.start, cycle);
    this.frame = this.finder.frame;
  }
}

/** A transmission that comes from no radio, on whichever frequency the receiver is set to. */
export function transmissionOf(
  bytes: readonly number[],
  start: number,
  dbm: number,
  line: Pick<Modulation, 'manchester' | 'cyclesPerBit'>,
): Transmission {
  const tape = new Tape(bytes.length);
  const transmission = new Transmission(start, dbm, { ...line, frequency: ANY, origin: start, tape });
  for (const byte of bytes) for (let bit = 7; bit >= 0; bit--) transmission.send(((byte >> bit) & 1) as Level);
  transmission.close(start + Math.floor(tape.count * line.cyclesPerBit));
  return transmission;
}
