/** What passes between radios, and the figures of the 2.4 GHz physical layer. Times are in board cycles. */
import {
  type Signal as AnySignal,
  type Burst,
  type Framing,
  milliwatts,
  type PhysicalLayer,
} from '../../kernel/radio.ts';

export const SYMBOL_SECONDS = 16e-6;
export const SYMBOL_BITS = 4;
/** From a command strobe until the synthesizer has settled. TX_TURNAROUND can make it the shorter one for sending. */
export const TURNAROUND_SYMBOLS = 12;
export const SHORT_TURNAROUND_SYMBOLS = 8;
/** How far a receiver's SFD pin lags the sender's: an eighth of a symbol, 2 us. */
export const LATENCY_SYMBOLS = 1 / 8;

/** The typical sensitivity, and the noise that gives it when a frame needs twice the power of all else. */
export const SENSITIVITY_DBM = -95;
export const NOISE_DBM = -98;
/** The co-channel rejection: a frame is read while it is 3 dB above the noise and all other signals together. */
export const CAPTURE_RATIO = 10 ** ((SENSITIVITY_DBM - NOISE_DBM) / 10) * (1 - 1e-9);

export const PHYSICAL_LAYER: PhysicalLayer = {
  noiseDbm: NOISE_DBM,
  sensitivityDbm: SENSITIVITY_DBM,
  // At this ratio one bit in 13 is wrong, and one acknowledgement in 150 gets through.
  leastSnrDb: -5,
  maxDbm: 0,
};

/** Identical frames that are no further apart than this, which is one chip of a symbol, are read as one. */
export const COPY_SECONDS = 0.5e-6;

/** IEEE 802.15.4-2006, E.4.1.7. `sinr` is a ratio of powers. */
export function bitErrorRate(sinr: number): number {
  // From here on the rate is below 1e-16.
  if (sinr >= 4) return 0;
  let sum = 0;
  let signedBinomial = -16;
  for (let k = 2; k <= 16; k++) {
    signedBinomial *= (k - 17) / k;
    sum += signedBinomial * Math.exp(20 * sinr * (1 / k - 1));
  }
  return (8 / 15) * (1 / 16) * sum;
}

export const MAX_MPDU_BYTES = 127;
/** The link type is LINKTYPE_IEEE802_15_4_WITHFCS. */
export const FRAMING: Framing = { linkType: 195, maxBytes: MAX_MPDU_BYTES, longestSeconds: 4.2e-3 };

/** As a frequency or a synchronisation word: whichever the receiver is set to. */
export const ANY = -1;
/** The synchronisation word of a carrier that holds no frame. No receiver's matches it. */
export const NO_SYNC = 1 << 24;

export const NOISE_MILLIWATTS = milliwatts(NOISE_DBM);

/** The share of a signal's power that passes the channel filter, `offset` MHz above the receiver's frequency. */
export function selectivity(offset: number): number {
  const distance = Math.abs(offset);
  if (distance < 3) return 1;
  const rejection = distance < 8 ? (offset > 0 ? 45 : 30) : distance < 13 ? (offset > 0 ? 54 : 53) : 62;
  // The data sheet's rejections are relative to a frame that is just readable.
  return milliwatts(-rejection) / CAPTURE_RATIO;
}

/** SYNCWORD as it is sent: a symbol of F goes out as 0. Bit 20 stands for the reversed modulation. */
export function syncSymbols(syncword: number, reversed: boolean): number {
  let symbols = syncword;
  for (let mask = 0xf; mask <= 0xf000; mask <<= 4) if ((syncword & mask) === mask) symbols &= ~mask;
  return reversed ? symbols | (1 << 20) : symbols;
}

const FRAME_BYTES = 1 + MAX_MPDU_BYTES;
const SLAB_BYTES = 32 * FRAME_BYTES;
let slab = new ArrayBuffer(0);
let taken = 0;

/** Frames are cut from a larger buffer, because allocating one for each frame takes longer than simulating it. */
function newFrame(): Uint8Array {
  if (taken === slab.byteLength) [slab, taken] = [new ArrayBuffer(SLAB_BYTES), 0];
  taken += FRAME_BYTES;
  return new Uint8Array(slab, taken - FRAME_BYTES, FRAME_BYTES);
}

/** One burst of carrier. The sender fills it in as it goes. */
export class Transmission implements Burst {
  /** The length byte, then the MPDU. */
  readonly bytes = newFrame();
  /** When the carrier stops; Infinity until that is known. */
  end = Infinity;
  /** Whether the whole frame went out. */
  complete = false;
  /** From the SFD on: the frame's last two bytes, if the sender had them by then. */
  digest: number | undefined = undefined;

  constructor(
    /** When the preamble begins. */
    readonly start: number,
    /** When the last symbol of the SFD is over. */
    readonly sfd: number,
    /** The carrier's frequency in MHz. */
    readonly frequency: number,
    /** The synchronisation word, from `syncSymbols`. */
    readonly sync: number,
    readonly dbm: number,
  ) {}

  /**
   * Whether both send the same symbols within `cycles` of each other, as far as can be told. Until the SFD is over
   * that is only the header.
   */
  mayCopy(other: Transmission, cycles: number, pastSfd: boolean): boolean {
    if (Math.abs(this.sfd - other.sfd) > cycles || this.frequency !== other.frequency) return false;
    if (this.sync !== other.sync || this.sync === NO_SYNC) return false;
    return !pastSfd || this.digest === other.digest || this.digest === undefined || other.digest === undefined;
  }

  /** Takes the `digest`. Call it at the SFD, if all the bytes are there. */
  seal(): void {
    const length = this.bytes[0] & MAX_MPDU_BYTES;
    this.digest = (this.bytes[Math.max(0, length - 1)] << 8) | this.bytes[length];
  }

  get mpdu(): Uint8Array {
    return this.bytes.subarray(1, 1 + (this.bytes[0] & MAX_MPDU_BYTES));
  }
}

export type Signal = AnySignal<Transmission>;
