/** Values of the types that the debugging information describes, to and from their bytes. */
import { isRecord, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import type { DataType, Member } from '../../image/debug/debug-types.ts';
import { printable, quote } from '../../text/printable.ts';
import type { SourceValue } from './code-types.ts';
import { membersOf, noSuchMember } from './source-path.ts';
import { decodeScalar, encodeScalar, encodeString, type Scalar } from './values.ts';

type Typed = Pick<Member, 'type' | 'bits'>;

/** Limits decoding, since unions within unions can make a few bytes stand for any number of values. */
const MAX_VALUES = 1 << 18;

export function sizeOf({ type, bits }: Typed): number {
  return bits ? Math.ceil((bits.shift + bits.width) / 8) : type.size;
}

/** How a value of this type is encoded. Undefined for an array, a struct or a union. */
function scalarOf(type: DataType): Scalar | undefined {
  const { name, size } = type;
  // nesC makes its network types structs of bytes, and only their names tell the order and the sign.
  const network = type.typedefs.map((typedef) => /^nx(le)?_(u?)int\d+_t$/.exec(typedef)).find(Boolean);
  if (network && size > 0 && size <= 8) return { name, kind: network[2] ? 'u' : 'i', size, bigEndian: !network[1] };
  if (type.kind === 'bool') return { name, kind: 'bool', size, bigEndian: false };
  if (type.kind === 'float') return { name, kind: 'f', size, bigEndian: false };
  if (type.kind === 'pointer' && size <= 4) return { name, kind: 'u', size, bigEndian: false };
  return 'signed' in type ? { name, kind: type.signed ? 'i' : 'u', size, bigEndian: false } : undefined;
}

function isText(type: DataType): boolean {
  return type.kind === 'array' && type.element.name === 'char';
}

function bitsOf(bytes: Uint8Array): bigint {
  return bytes.reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);
}

function viewOf({ buffer, byteOffset }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset);
}

/** The bytes of one member or element of a value. */
function partOf(bytes: Uint8Array, offset: number, part: Typed, name: string): Uint8Array {
  if (offset + sizeOf(part) > bytes.length) throw new InputError(`the debugging information for ${name} is damaged`);
  return bytes.subarray(offset, offset + sizeOf(part));
}

function unreadable(name: string, type: DataType): InputError {
  return new InputError(
    `${name} has the type ${printable(type.name)}, which is not understood: name one, such as 'bytes'`,
  );
}

export function decodeTyped(place: Typed, all: Uint8Array, name: string): SourceValue {
  let values = 0;
  const decode = ({ type, bits }: Typed, bytes: Uint8Array): SourceValue => {
    if (++values > MAX_VALUES) throw new InputError(`${name} has too many parts to be read whole`);
    const scalar = scalarOf(type);
    if (scalar) {
      const value = bits ? decodeBits(scalar, bits, bytes) : decodeNumber(scalar, bytes);
      const named = type.kind === 'enum' && [...type.enumerators].find(([, number]) => number === Number(value));
      return named ? named[0] : value;
    }
    if (isText(type))
      return new TextDecoder().decode(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined));
    if (type.kind === 'array') {
      const element = { type: type.element };
      return Array.from({ length: type.length ?? 0 }, (_, i) =>
        decode(element, partOf(bytes, i * type.element.size, element, name)),
      );
    }
    if (!('members' in type)) {
      if (values === 1) throw unreadable(name, type);
      return [...bytes];
    }
    const members = [...membersOf(type)];
    return Object.fromEntries(
      members.map(([key, member]) => [key, decode(member, partOf(bytes, member.offset, member, name))]),
    );
  };
  if (place.type.kind === 'array' && place.type.length === undefined) {
    throw new InputError(`the length of ${name} is not known: give an index, or a type and a length`);
  }
  return decode(place, all);
}

function decodeNumber(scalar: Scalar, bytes: Uint8Array): number | bigint | boolean {
  return scalar.kind === 'f' && scalar.size === 8 ? viewOf(bytes).getFloat64(0, true) : decodeScalar(scalar, bytes);
}

function decodeBits(
  { kind, size }: Scalar,
  { shift, width }: NonNullable<Typed['bits']>,
  bytes: Uint8Array,
): SourceValue {
  const value = (kind === 'i' ? BigInt.asIntN : BigInt.asUintN)(width, bitsOf(bytes) >> BigInt(shift));
  return kind === 'bool' ? value !== 0n : size === 8 ? value : Number(value);
}

/** Changes `bytes`, which hold the present value. Members and elements that `value` lacks keep theirs. */
export function encodeTyped({ type, bits }: Typed, bytes: Uint8Array, value: unknown, name: string): void {
  const scalar = scalarOf(type);
  if (scalar) {
    const number = type.kind === 'enum' && typeof value === 'string' ? enumerator(type, value, name) : value;
    if (scalar.kind === 'f' && scalar.size === 8 && typeof number === 'number')
      viewOf(bytes).setFloat64(0, number, true);
    else if (bits) encodeBits(scalar, bits, bytes, number, name);
    else bytes.set(encodeScalar(scalar, number, name));
  } else if (type.kind === 'array') {
    const isString = typeof value === 'string' && type.element.size === 1;
    const list = (isString ? encodeString(value) : value) as ArrayLike<unknown>;
    if (!Array.isArray(list) && !ArrayBuffer.isView(list))
      refuse(value, `mote.write: the value for ${name}`, 'an array');
    const { length } = list as ArrayLike<unknown>;
    if (length > (type.length ?? 0)) {
      throw new InputError(
        `${name} is a ${printable(type.name)}, too short for ${length} ${isString ? 'bytes with the NUL' : 'elements'}`,
      );
    }
    const element = { type: type.element };
    if (isString) bytes.set(list as Uint8Array);
    for (let i = 0; i < length && !isString; i++) {
      encodeTyped(
        element,
        partOf(bytes, i * type.element.size, element, name),
        (list as unknown[])[i],
        `${name}[${i}]`,
      );
    }
  } else if ('members' in type) {
    if (!isRecord(value)) refuse(value, `mote.write: the value for ${name}`, 'an object with some of its members');
    const members = membersOf(type);
    for (const [key, part] of Object.entries(value as object)) {
      const member = members.get(key);
      if (!member) throw noSuchMember(name, key, members);
      encodeTyped(member, partOf(bytes, member.offset, member, name), part, `${name}.${key}`);
    }
  } else {
    throw unreadable(name, type);
  }
}

function enumerator({ enumerators }: DataType & { kind: 'enum' }, wanted: string, name: string): number {
  const value = enumerators.get(wanted.replace(/^.*::/, ''));
  if (value !== undefined) return value;
  throw new InputError(
    `${name} cannot be ${quote(wanted)}. Its values are ${printable([...enumerators.keys()].join(', '))}`,
  );
}

function encodeBits(
  scalar: Scalar,
  bits: NonNullable<Typed['bits']>,
  bytes: Uint8Array,
  value: unknown,
  name: string,
): void {
  // Called only to refuse a value that is not a whole number.
  encodeScalar({ ...scalar, kind: 'x', size: 8 }, value, name);
  const whole = BigInt(value as number);
  const [shift, span] = [BigInt(bits.shift), 1n << BigInt(bits.width)];
  const min = scalar.kind === 'i' ? -span / 2n : 0n;
  if (whole < min || whole >= min + span) {
    throw new InputError(`${whole} does not fit in ${name} (a bit field: ${min} to ${min + span - 1n})`);
  }
  const all = (bitsOf(bytes) & ~((span - 1n) << shift)) | (BigInt.asUintN(bits.width, whole) << shift);
  for (let i = 0; i < bytes.length; i++) bytes[i] = Number((all >> BigInt(8 * i)) & 0xffn);
}
