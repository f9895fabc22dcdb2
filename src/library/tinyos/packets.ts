/**
 * TinyOS's serial packets, between bytes and fields. A frame holds a protocol byte, a sequence number if it asks for an
 * acknowledgement, and then one of these headers and the payload:
 *
 *   TinyOS 2, big-endian        dispatch (0), destination:2, source:2, length, group, type
 *   TinyOS 1.x, little-endian   destination:2, type, group, length
 *   the same with a CC2420      length, frame control:2, number, PAN:2, destination:2, type, group
 *
 * The micaZ's own framer turns the last into the second.
 */
import { checkOptions, checkWhole } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { parseBytes } from '../devices/frames.ts';
import type { TinyOsMessage, TinyOsMessageDescription, TinyOsPacket, TinyOsVersion } from './tinyos-types.ts';

export const VERSIONS: readonly TinyOsVersion[] = [1, 2];
const PROTOCOLS = {
  1: { ack: 0x40, withAck: 0x41, withoutAck: 0x42 },
  2: { ack: 0x43, withAck: 0x44, withoutAck: 0x45 },
} as const;
/** TinyOS 1.x's answer to a protocol that it does not know. */
const UNKNOWN_PROTOCOL = 0xff;
const ACTIVE_MESSAGE = 0;
const AM_PRINTF_MSG = 100;
const DEFAULT_GROUPS = { 1: 0x7d, 2: 0x22 } as const;
const BROADCAST = 0xffff;
const MAX_PAYLOAD_BYTES = 255;
const FIELDS = ['type', 'payload', 'destination', 'source', 'group', 'sequence'];

type Header = Omit<TinyOsMessage, 'kind' | 'version' | 'sequence'>;

export const isProtocol = (byte: number): boolean =>
  (byte >= PROTOCOLS[1].ack && byte <= PROTOCOLS[2].withoutAck) || byte === UNKNOWN_PROTOCOL;

/** Whether a byte can be part of text, which may have tabs, line ends, colour codes and UTF-8. */
export const isText = (byte: number): boolean => (byte >= 0x20 && byte !== 0x7f) || [9, 10, 13, 27].includes(byte);

/** `frame` is unescaped, and without its CRC. */
export function parsePacket(frame: Uint8Array): TinyOsPacket {
  const [protocol, sequence] = frame;
  const version = protocol < PROTOCOLS[2].ack ? 1 : 2;
  const { ack, withAck, withoutAck } = PROTOCOLS[version];
  if (protocol === ack && frame.length >= 2) return { kind: 'ack', version, sequence };
  const asks = protocol === withAck;
  const header = (asks || protocol === withoutAck) && (version === 1 ? header1 : header2)(frame.slice(asks ? 2 : 1));
  if (!header) return { kind: 'other', payload: frame };
  return { kind: 'message', version, sequence: asks ? sequence : null, ...header };
}

function header1(bytes: Uint8Array): Header | undefined {
  const at = bytes[4] === bytes.length - 5 ? 0 : bytes[0] === bytes.length - 10 ? 6 : undefined;
  if (at === undefined) return undefined;
  const [low, high, type, group] = bytes.subarray(at);
  return { destination: low | (high << 8), source: null, group, type, payload: bytes.slice(at === 0 ? 5 : 10) };
}

function header2(bytes: Uint8Array): Header | undefined {
  const [dispatch, toHigh, toLow, fromHigh, fromLow, length, group, type] = bytes;
  if (dispatch !== ACTIVE_MESSAGE || length !== bytes.length - 8) return undefined;
  return {
    destination: (toHigh << 8) | toLow,
    source: (fromHigh << 8) | fromLow,
    group,
    type,
    payload: bytes.slice(8),
  };
}

/** The text of a packet from `printf`, which pads it with zeros. An application may use the same type for data. */
export function printedBy(packet: TinyOsPacket): Uint8Array | undefined {
  if (packet.kind !== 'message' || packet.type !== AM_PRINTF_MSG) return undefined;
  const text = packet.payload.subarray(0, packet.payload.findLastIndex((byte) => byte !== 0) + 1);
  // The bell, the backspace and the form feed are text too, where nothing else could be meant.
  return text.every((byte) => isText(byte) || (byte >= 7 && byte <= 12)) ? text : undefined;
}

/** A frame's contents. `next` is the sequence number unless the message has one. */
export function buildPacket(
  message: TinyOsMessageDescription,
  version: TinyOsVersion,
  next: number,
  what: string,
): number[] {
  const given = checkOptions(message, what, FIELDS);
  const type = checkWhole(given.type, `${what}.type`, 0, 0xff);
  const to = checkWhole(given.destination ?? BROADCAST, `${what}.destination`, 0, 0xffff);
  const from = checkWhole(given.source ?? 0, `${what}.source`, 0, 0xffff);
  const group = checkWhole(given.group ?? DEFAULT_GROUPS[version], `${what}.group`, 0, 0xff);
  const payload = parseBytes(given.payload ?? [], `${what}.payload`);
  if (payload.length > MAX_PAYLOAD_BYTES) {
    throw new InputError(`${what}.payload holds at most ${MAX_PAYLOAD_BYTES} bytes, not ${payload.length}`);
  }
  if (version === 1 && from !== 0) throw new InputError(`${what}.source: a message of TinyOS 1.x has no source`);
  const { withAck, withoutAck } = PROTOCOLS[version];
  const start =
    given.sequence === null ? [withoutAck] : [withAck, checkWhole(given.sequence ?? next, `${what}.sequence`, 0, 0xff)];
  const header =
    version === 1
      ? [to & 0xff, to >> 8, type, group, payload.length]
      : [ACTIVE_MESSAGE, to >> 8, to & 0xff, from >> 8, from & 0xff, payload.length, group, type];
  return [...start, ...header, ...payload];
}
