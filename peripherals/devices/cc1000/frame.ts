/**
 * The CC1000 sends bits, and knows no frames. For reports, those of TinyOS are picked out: a preamble of alternating
 * bits, 0x33 0xCC, a header whose fifth byte is the payload's length, the payload, and a CRC.
 */
import type { Level } from '../../kernel/pin.ts';
import type { Framing } from '../../kernel/radio.ts';

const PREAMBLE = 0xaa;
const PREAMBLE_BYTES = 8;
const SYNC_WORD = 0x33cc;
/** The last byte of the preamble, and the synchronisation word. */
export const SYNC_BITS = 24;

const LENGTH_AT = 4;
/** The length of the header in TinyOS 1.x, and in 2. */
const HEADER_BYTES: readonly number[] = [5, 7];
const CRC_BYTES = 2;
const MAX_FRAME_BYTES = 7 + 255 + CRC_BYTES;

/** No pcap link type is registered for these frames, so they get LINKTYPE_USER0. */
export const FRAMING: Framing = { linkType: 147, maxBytes: MAX_FRAME_BYTES, longestSeconds: 1 };

/** The ITU-T CRC-16, most significant bit first, from 0. It is sent with its low byte first. */
export function crcOf(bytes: readonly number[]): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

/** All that goes on the air for a frame that is given without its CRC. The byte at the end flushes the receiver. */
export function framed(bytes: readonly number[], crc: number = crcOf(bytes)): number[] {
  const preamble: number[] = Array(PREAMBLE_BYTES).fill(PREAMBLE);
  return [...preamble, SYNC_WORD >> 8, SYNC_WORD & 0xff, ...bytes, crc & 0xff, crc >> 8, PREAMBLE];
}

/** Finds the first frame of a carrier. */
export class FrameFinder {
  /** The number of the bit after the synchronisation word; Infinity until that has been sent. */
  firstBit = Infinity;
  private shifter = 0;
  private readonly bytes: number[] = [];

  /**
   * The frame from its header to its CRC. If no header fits, as with TinySec, it is all that followed the
   * synchronisation word.
   */
  get frame(): Uint8Array | undefined {
    const { bytes } = this;
    if (bytes.length === 0) return undefined;
    const end = this.crcAt;
    return Uint8Array.from(end === undefined ? bytes : bytes.slice(0, end + CRC_BYTES));
  }

  /** The carrier has broken off, so bytes without a right CRC are no frame. */
  cut(): void {
    if (this.crcAt === undefined) this.bytes.length = 0;
  }

  private get crcAt(): number | undefined {
    const { bytes } = this;
    return HEADER_BYTES.map((header) => header + bytes[LENGTH_AT]).find(
      (at) => at + CRC_BYTES <= bytes.length && crcOf(bytes.slice(0, at)) === (bytes[at] | (bytes[at + 1] << 8)),
    );
  }

  /** `next` is the number of the bit after this one. */
  take(bit: Level, next: number): void {
    const shifter = ((this.shifter << 1) | bit) & (2 ** SYNC_BITS - 1);
    this.shifter = shifter;
    if (this.firstBit !== Infinity) {
      if ((next - this.firstBit) % 8 === 0 && this.bytes.length < MAX_FRAME_BYTES) this.bytes.push(shifter & 0xff);
    } else if ((shifter & 0xffff) === SYNC_WORD && (shifter >> 16 === PREAMBLE || shifter >> 16 === PREAMBLE >> 1)) {
      this.firstBit = next;
    }
  }
}
