/** IEEE 802.15.4 frames, between bytes and fields. */

import {
  FCF_ACK_REQUEST,
  FCF_INTRA_PAN,
  FCF_PENDING,
  FCF_TYPE,
  FCS_BYTES,
} from '../../../peripherals/devices/cc2420/frame.ts';
import { checkChoice, checkFlag, checkOptions, checkWhole, isRecord, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { quote } from '../../text/printable.ts';
import { checkedBytes, decodeScalar, encodeScalar, scalarNamed } from '../code/values.ts';
import type { Bytes, FrameDescription, FrameFields } from './device-types.ts';

const TYPES: readonly FrameFields['type'][] = ['beacon', 'data', 'ack', 'command', 'reserved'];
const FIELDS = ['type', 'sequence', 'ackRequest', 'pending', 'pan', 'destination', 'source', 'payload'];
const BROADCAST = 0xffff;
/** The frame control field and the sequence number. */
const FIXED_BYTES = 3;
/** An address's type, by addressing mode. Mode 0 has no address, and 1 is reserved. */
const ADDRESS_TYPES = [undefined, undefined, 'u16', 'u64'];

export function isBytes(value: Bytes | FrameDescription): value is Bytes {
  return !isRecord(value) || 'length' in value;
}

export function parseBytes(bytes: Bytes, what: string): Uint8Array {
  if (typeof bytes !== 'string') {
    return bytes?.length === undefined
      ? refuse(bytes, what, "bytes, or hex such as '41 88 01'")
      : checkedBytes(bytes, what);
  }
  const pairs = bytes.match(/[^\s:,]{1,2}/g) ?? [];
  const bad = pairs.find((pair) => !/^[\da-f]{2}$/i.test(pair));
  if (bad) throw new InputError(`${what} as text is hex, such as '41 88 01', and ${quote(bad)} is not a byte`);
  return Uint8Array.from(pairs, (pair) => Number.parseInt(pair, 16));
}

/** Returns the fields that are given, as `decodeFrame` would have them. The payload is left to the caller. */
export function checkFields(description: FrameDescription, what: string): FrameDescription {
  const { type, sequence, ackRequest, pending, pan, destination, source, payload } = checkOptions(
    description,
    what,
    FIELDS,
  );
  const flag = (value: unknown, name: string): boolean | undefined =>
    value === undefined ? value : checkFlag(value ?? false, `${what}.${name}`);
  if (type !== undefined) checkChoice(type, `${what}.type`, TYPES);
  if (sequence !== undefined) checkWhole(sequence, `${what}.sequence`, 0, 0xff);
  checkWhole(pan ?? 0, `${what}.pan`, 0, 0xffff);
  checkAddress(destination ?? 0, `${what}.destination`);
  checkAddress(source ?? 0, `${what}.source`);
  const flags = { ackRequest: flag(ackRequest, 'ackRequest'), pending: flag(pending, 'pending') };
  const fields = { type, sequence, ...flags, pan, destination, source, payload };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

function checkAddress(address: number | bigint, what: string): void {
  const fits =
    typeof address === 'bigint'
      ? address === BigInt.asUintN(64, address)
      : Number.isInteger(address) && address === (address & 0xffff);
  if (!fits) refuse(address, what, 'a short address from 0 to 0xffff, an extended one as a bigint, or null');
}

/** Decodes an IEEE 802.15.4 frame, or an MPDU with its FCS. Returns null if the header is cut short or malformed. */
export function decodeFrame(frame: { readonly bytes: Uint8Array } | Bytes): FrameFields | null {
  const bytes = parseBytes(
    isRecord(frame) && 'bytes' in frame ? (frame.bytes as Bytes) : (frame as Bytes),
    'decodeFrame: frame',
  );
  const end = bytes.length - FCS_BYTES;
  const [to, from] = [(bytes[1] >> 2) & 3, bytes[1] >> 6];
  if (to === 1 || from === 1) return null;
  let at = FIXED_BYTES;
  const take = (type: string | undefined): number | bigint | null => {
    if (!type) return null;
    const scalar = scalarNamed(type);
    at += scalar.size;
    return at > end ? null : (decodeScalar(scalar, bytes.subarray(at - scalar.size)) as number | bigint);
  };
  const destinationPan = take(to ? 'u16' : undefined);
  const destination = take(ADDRESS_TYPES[to]);
  const sourcePan = take(from && !(to && bytes[0] & FCF_INTRA_PAN) ? 'u16' : undefined);
  const source = take(ADDRESS_TYPES[from]);
  if (at > end) return null;
  return {
    type: TYPES[bytes[0] & FCF_TYPE] ?? 'reserved',
    sequence: bytes[2],
    ackRequest: (bytes[0] & FCF_ACK_REQUEST) !== 0,
    pending: (bytes[0] & FCF_PENDING) !== 0,
    pan: (destinationPan ?? sourcePan) as number | null,
    destination,
    source,
    payload: bytes.slice(at, end),
  };
}

/** Builds an MPDU without its FCS. By default it is a data frame from address 0 to everybody in any PAN. */
export function encodeFrame(description: FrameDescription, what: string): Uint8Array {
  const { type = 'data', sequence = 0, ackRequest, pending, pan, payload = [] } = checkFields(description, what);
  const { destination = type === 'ack' || type === 'beacon' ? null : BROADCAST, source = type === 'ack' ? null : 0 } =
    description;
  const [to, from] = [destination, source].map((address) =>
    address === null ? 0 : typeof address === 'bigint' ? 3 : 2,
  );
  const field = (name: string, type: string | undefined, value: unknown): Iterable<number> =>
    type ? encodeScalar(scalarNamed(type), value, `a frame's ${name}`) : [];
  const flags = (pending ? FCF_PENDING : 0) | (ackRequest ? FCF_ACK_REQUEST : 0) | (to && from ? FCF_INTRA_PAN : 0);
  return Uint8Array.from([
    TYPES.indexOf(type) | flags,
    (to << 2) | (from << 6),
    ...field('sequence', 'u8', sequence),
    ...field('pan', to || from ? 'u16' : undefined, pan ?? BROADCAST),
    ...field('destination', ADDRESS_TYPES[to], destination),
    ...field('source', ADDRESS_TYPES[from], source),
    ...parseBytes(payload, `${what}.payload`),
  ]);
}
