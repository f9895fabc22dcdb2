/** C's types as bytes. */
import { describeValue, isPromise, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { quote } from '../../text/printable.ts';
import type { Value } from './code-types.ts';

export interface Scalar {
  readonly name: string;
  /** `x` is an integer whose sign is not known. */
  readonly kind: 'u' | 'i' | 'x' | 'f' | 'bool';
  readonly size: number;
  readonly bigEndian: boolean;
}

export function scalarNamed(name: string): Scalar {
  if (name === 'bool') return { name, kind: 'bool', size: 1, bigEndian: false };
  if (name === 'f32') return { name, kind: 'f', size: 4, bigEndian: false };
  const match = /^([ui])(8|16|24|32|64)(be)?$/.exec(name);
  if (!match) {
    throw new InputError(`${quote(name)} is not a type. Write it as in u8, i16, u32, u16be, i64, f32 or bool`);
  }
  return { name, kind: match[1] as 'u' | 'i', size: Number(match[2]) / 8, bigEndian: match[3] !== undefined };
}

/** An integer type that takes signed and unsigned values alike. */
export function integerOfSize(size: number): Scalar {
  return { name: `${8 * size} bits`, kind: 'x', size, bigEndian: false };
}

export function decodeScalar({ kind, size, bigEndian }: Scalar, bytes: Uint8Array): number | bigint | boolean {
  if (kind === 'bool') return bytes[0] !== 0;
  if (kind === 'f') return new DataView(bytes.buffer, bytes.byteOffset).getFloat32(0, true);
  let bits = 0n;
  for (let i = 0; i < size; i++) bits = (bits << 8n) | BigInt(bytes[bigEndian ? i : size - 1 - i]);
  const value = kind === 'i' ? BigInt.asIntN(8 * size, bits) : bits;
  return size === 8 ? value : Number(value);
}

/** `what` names the destination, for the message if the value does not fit. */
export function encodeScalar({ name, kind, size, bigEndian }: Scalar, value: unknown, what: string): Uint8Array {
  const bytes = new Uint8Array(size);
  if (kind === 'f' && typeof value === 'number') {
    new DataView(bytes.buffer).setFloat32(0, value, true);
    if (Number.isFinite(value) && !Number.isFinite(Math.fround(value))) {
      throw new InputError(`${value} does not fit in ${what} (f32: up to 3.4e38)`);
    }
    return bytes;
  }
  if (kind === 'f' || !(typeof value === 'bigint' || typeof value === 'boolean' || Number.isInteger(value))) {
    if (isPromise(value)) refuse(value, what, 'a number');
    const hint = Number.isFinite(value) ? ' For a float, name the type f32.' : '';
    throw new InputError(`${what} takes a${kind === 'f' ? '' : ' whole'} number, not ${describeValue(value)}.${hint}`);
  }
  const whole = BigInt(value as number);
  const half = 1n << BigInt(8 * size - 1);
  const [min, max] = [kind === 'i' || kind === 'x' ? -half : 0n, (kind === 'i' ? half : 2n * half) - 1n];
  if (whole < min || whole > max) throw new InputError(`${whole} does not fit in ${what} (${name}: ${min} to ${max})`);
  for (let i = 0; i < size; i++) bytes[bigEndian ? size - 1 - i : i] = Number((whole >> BigInt(8 * i)) & 0xffn);
  return bytes;
}

export function encodeArray(element: Scalar, given: Value, what: string): Uint8Array {
  const values = given as ArrayLike<unknown>;
  if (typeof values !== 'object' || !Number.isInteger(values?.length) || !(values.length === 0 || 0 in values)) {
    refuse(values, what, 'an array');
  }
  const bytes = new Uint8Array(element.size * values.length);
  for (let i = 0; i < values.length; i++) {
    bytes.set(encodeScalar(element, values[i], `element ${i} of ${what}`), i * element.size);
  }
  return bytes;
}

/** A copy of an array, each of whose elements has to be a byte, signed or not. */
export function checkedBytes(values: ArrayLike<number>, what: string): Uint8Array {
  return encodeArray(integerOfSize(1), values, what);
}

/** UTF-8, with a NUL at the end. */
export function encodeString(text: string): Uint8Array {
  return new TextEncoder().encode(`${text}\0`);
}
