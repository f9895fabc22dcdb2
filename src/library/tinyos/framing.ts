/** The frames of TinyOS's serial line: between two flags, escaped as in HDLC, and with a CRC at the end. */
import { crcOf } from '../../../peripherals/devices/cc1000/frame.ts';
import { isProtocol, isText, parsePacket, printedBy } from './packets.ts';
import type { TinyOsPacket } from './tinyos-types.ts';

const FLAG = 0x7e;
const ESCAPE = 0x7d;
const ESCAPED_BIT = 0x20;
const CRC_BYTES = 2;
/** The longest packet, with every byte escaped. */
const MAX_FRAME_BYTES = 2 * (2 + 10 + 255 + CRC_BYTES);

export function framed(contents: readonly number[]): Uint8Array {
  const crc = crcOf(contents);
  const escaped = [...contents, crc & 0xff, crc >> 8].flatMap((byte) =>
    byte === FLAG || byte === ESCAPE ? [ESCAPE, byte ^ ESCAPED_BIT] : [byte],
  );
  return Uint8Array.from([FLAG, ...escaped, FLAG]);
}

/** Unescapes a frame and takes its CRC off. Undefined if the CRC is wrong. */
function contentsOf(escaped: readonly number[]): Uint8Array | undefined {
  const bytes: number[] = [];
  for (let i = 0; i < escaped.length; i++) bytes.push(escaped[i] === ESCAPE ? escaped[++i] ^ ESCAPED_BIT : escaped[i]);
  const [low, high] = bytes.splice(-CRC_BYTES);
  return bytes.length > 0 && crcOf(bytes) === (low | (high << 8)) ? Uint8Array.from(bytes) : undefined;
}

export interface Findings {
  packet(packet: TinyOsPacket): void;
  /** Called with text from `printf`'s packets, and from between the frames. */
  text(text: string): void;
  damaged(): void;
}

/** Splits a stream into packets and plain text. Firmware may mix the two, and a flag is also the character `~`. */
export class Deframer {
  private readonly decoder = new TextDecoder();
  /** What has come since a flag, as long as it may be a frame. */
  private frame: number[] | undefined = undefined;
  /** Whether the last flag ended a frame, and so is not the character `~`. */
  private flagUsed = false;

  constructor(private readonly found: Findings) {}

  take(byte: number): void {
    const { frame } = this;
    if (byte === FLAG) {
      this.flagUsed = frame !== undefined && frame.length > 0 && this.close(frame);
      this.frame = [];
    } else if (!frame) {
      if (isText(byte)) this.print([byte]);
    } else if (frame.push(byte) > MAX_FRAME_BYTES || !isProtocol(frame[0])) {
      this.frame = undefined;
      if (!this.printIfText(frame) && frame.length > 1) this.found.damaged();
    }
  }

  /** What has been held back as the start of a frame, if it reads as text. */
  get pendingText(): string {
    const text = this.frame && this.asText(this.frame);
    // A few bytes without a line end may as well be the start of a header.
    return text && (text.length > 6 || text.at(-1) === 10) ? new TextDecoder().decode(Uint8Array.from(text)) : '';
  }

  /** Handles the bytes between two flags. Returns whether they were a frame, good or bad, and not text. */
  private close(frame: readonly number[]): boolean {
    const contents = contentsOf(frame);
    if (!contents) {
      if (this.printIfText(frame)) return false;
      this.found.damaged();
      return true;
    }
    const packet = parsePacket(contents);
    const text = printedBy(packet);
    if (text) this.print(text);
    this.found.packet(packet);
    return true;
  }

  private asText(bytes: readonly number[]): readonly number[] | undefined {
    if (!bytes.every(isText) || bytes.includes(0xff)) return undefined;
    return this.flagUsed ? bytes : [FLAG, ...bytes];
  }

  private printIfText(bytes: readonly number[]): boolean {
    const text = this.asText(bytes);
    if (text) this.print(text);
    return text !== undefined;
  }

  private print(bytes: ArrayLike<number>): void {
    const text = this.decoder.decode(Uint8Array.from(bytes), { stream: true });
    if (text !== '') this.found.text(text);
  }
}
