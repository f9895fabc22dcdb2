/** The public types of TinyOS's serial protocol. */
import type { Bytes } from '../devices/device-types.ts';

/** TinyOS's major version: 1 for 1.x, and 2 for 2.x. */
export type TinyOsVersion = 1 | 2;

/** An active message. */
export interface TinyOsMessage {
  readonly kind: 'message';
  readonly version: TinyOsVersion;
  /** The number that the receiver is to acknowledge. Null if no acknowledgement is asked for. */
  readonly sequence: number | null;
  readonly destination: number;
  /** The sender's address. Null in TinyOS 1.x, whose header has none. */
  readonly source: number | null;
  readonly group: number;
  /** The AM type. */
  readonly type: number;
  readonly payload: Uint8Array;
}

export interface TinyOsAck {
  readonly kind: 'ack';
  readonly version: TinyOsVersion;
  readonly sequence: number;
}

/** A frame with a good CRC that holds something else, such as a raw IEEE 802.15.4 frame. */
export interface TinyOsOther {
  readonly kind: 'other';
  /** The frame's bytes from the protocol byte on, without the CRC. */
  readonly payload: Uint8Array;
}

export type TinyOsPacket = TinyOsMessage | TinyOsAck | TinyOsOther;

/** `cycle` is that of the frame's last byte. */
export type TimedTinyOsPacket = TinyOsPacket & { readonly cycle: number };

export interface TinyOsMessageDescription {
  readonly type: number;
  /** Up to 255 bytes, though firmware usually takes 28 or 29. */
  readonly payload?: Bytes;
  /** The default is the broadcast address, 0xFFFF. */
  readonly destination?: number;
  /** The sender's address. The default is 0. TinyOS 1.x has none. */
  readonly source?: number;
  /** The AM group. The default is TinyOS's own: 0x7D in 1.x, and 0x22 in 2. */
  readonly group?: number;
  /** The number that the mote is to acknowledge, or null to ask for no acknowledgement. */
  readonly sequence?: number | null;
}

export interface TinyOsSerialOptions {
  /** Which USART to use. The default is 0. */
  readonly uart?: 0 | 1 | 2 | 3;
  /**
   * The protocol that `send` uses. By default it is that of the mote's latest packet or, before any, what the image's
   * symbols suggest.
   */
  readonly version?: TinyOsVersion;
}

/** What bytes from a serial port hold. */
export interface TinyOsOutput {
  /** Every packet, `printf`'s included. */
  readonly packets: readonly TinyOsPacket[];
  /** What `printf` has sent, in packets or as plain text between them. */
  readonly text: string;
  /** How many frames had a bad CRC, or were cut short. */
  readonly damaged: number;
}

type WithHex<Packet> = Packet extends { readonly payload: Uint8Array }
  ? Omit<Packet, 'payload'> & { readonly hex: string }
  : Packet;

/** One port's part of `tinyos` in the JSON report. */
export interface TinyOsReport extends Omit<TinyOsOutput, 'packets'> {
  /** How many packets there have been, kept or not. */
  readonly count: number;
  /** The first 10,000 packets, with `hex` in place of `payload`. */
  readonly packets: readonly WithHex<TimedTinyOsPacket>[];
}
