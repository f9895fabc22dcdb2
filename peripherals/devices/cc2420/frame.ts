/** IEEE 802.15.4 frames: the check sequence, and which frames address recognition lets through. */
import {
  IOCFG0,
  IOCFG0_BCN_ACCEPT,
  MDMCTRL0,
  MDMCTRL0_PAN_COORDINATOR,
  MDMCTRL0_RESERVED_FRAME_MODE,
  RAM,
  type Registers,
} from './registers.ts';

export const FCS_BYTES = 2;
export const FCF_BYTES = 2;

/** The bits of the frame control field's first byte. */
export const FCF_TYPE = 7;
export const FCF_SECURITY = 1 << 3;
export const FCF_PENDING = 1 << 4;
export const FCF_ACK_REQUEST = 1 << 5;
export const FCF_INTRA_PAN = 1 << 6;

const TYPE_BEACON = 0;
export const TYPE_ACK = 2;
const TYPE_COMMAND = 3;

const MODE_NONE = 0;
const MODE_RESERVED = 1;
const MODE_SHORT = 2;

/** Where the addresses start: after the frame control field and the sequence number. */
const ADDRESSES = 3;
const PAN_BYTES = 2;

/** The ITU-T CRC-16, least significant bit first, from 0. Over a frame with its FCS it comes to 0 again. */
export function updateFcs(fcs: number, byte: number): number {
  let x = (fcs ^ byte) & 0xff;
  x = (x ^ (x << 4)) & 0xff;
  return (fcs >> 8) ^ (x << 8) ^ (x << 3) ^ (x >> 4);
}

const destinationMode = (mpdu: Uint8Array): number => (mpdu[1] >> 2) & 3;
const sourceMode = (mpdu: Uint8Array): number => mpdu[1] >> 6;
const addressBytes = (mode: number): number => (mode === MODE_SHORT ? 2 : 8);

function sourcePanOffset(mpdu: Uint8Array): number {
  const mode = destinationMode(mpdu);
  return mode === MODE_NONE || mpdu[0] & FCF_INTRA_PAN ? ADDRESSES : ADDRESSES + PAN_BYTES + addressBytes(mode);
}

/** How many bytes of an MPDU address recognition looks at, given its frame control field. */
export function recognitionBytes(mpdu: Uint8Array): number {
  const type = mpdu[0] & FCF_TYPE;
  if (type > TYPE_COMMAND || type === TYPE_ACK) return FCF_BYTES;
  const mode = destinationMode(mpdu);
  const destination = mode === MODE_NONE ? FCF_BYTES : ADDRESSES + PAN_BYTES + addressBytes(mode);
  const needsSourcePan = sourceMode(mpdu) !== MODE_NONE && (type === TYPE_BEACON || mode === MODE_NONE);
  return Math.max(destination, needsSourcePan ? sourcePanOffset(mpdu) + PAN_BYTES : 0);
}

function matches(mpdu: Uint8Array, offset: number, ram: Uint8Array, address: number, count: number): boolean {
  for (let i = 0; i < count; i++) if (mpdu[offset + i] !== ram[address + i]) return false;
  return true;
}

function matchesOrBroadcast(mpdu: Uint8Array, offset: number, ram: Uint8Array, address: number): boolean {
  return (mpdu[offset] & mpdu[offset + 1]) === 0xff || matches(mpdu, offset, ram, address, 2);
}

/** The rules of IEEE 802.15.4, 7.5.6.2, as the CC2420 applies them. */
export function recognises(mpdu: Uint8Array, registers: Registers, ram: Uint8Array): boolean {
  const type = mpdu[0] & FCF_TYPE;
  if (type > TYPE_COMMAND) return registers.has(MDMCTRL0, MDMCTRL0_RESERVED_FRAME_MODE);
  if (type === TYPE_ACK) return true;
  const mode = destinationMode(mpdu);
  if (mode === MODE_RESERVED || sourceMode(mpdu) === MODE_RESERVED) return false;
  if (mode !== MODE_NONE) {
    const offset = ADDRESSES + PAN_BYTES;
    const addressed =
      mode === MODE_SHORT
        ? matchesOrBroadcast(mpdu, offset, ram, RAM.SHORTADR)
        : matches(mpdu, offset, ram, RAM.IEEEADR, addressBytes(mode));
    if (!addressed || !matchesOrBroadcast(mpdu, ADDRESSES, ram, RAM.PANID)) return false;
    if (type !== TYPE_BEACON) return true;
  }
  const fromOwnPan = sourceMode(mpdu) !== MODE_NONE && matches(mpdu, sourcePanOffset(mpdu), ram, RAM.PANID, PAN_BYTES);
  if (type === TYPE_BEACON) return fromOwnPan || registers.has(IOCFG0, IOCFG0_BCN_ACCEPT);
  return sourceMode(mpdu) === MODE_NONE || (fromOwnPan && registers.has(MDMCTRL0, MDMCTRL0_PAN_COORDINATOR));
}
