/** Where avr-gcc's calling convention puts arguments and results. */
import { refuse } from '../../arguments.ts';
import type { Argument } from './code-types.ts';
import { checkedBytes, encodeScalar, encodeString, integerOfSize, type Scalar, scalarNamed } from './values.ts';

const ABOVE_ARGUMENTS = 26;
const LOWEST_ARGUMENT_REGISTER = 8;

export interface Placed {
  /** An address in data space, which starts with the CPU's registers. */
  readonly address: number;
  readonly bytes: Uint8Array;
}

export interface CallFrame {
  readonly contents: readonly Placed[];
  /** The parts of `contents` that are views of the caller's arrays. */
  readonly arrays: readonly Placed[];
  /** The stack pointer after everything has been pushed. */
  readonly sp: number;
}

function byValue(argument: Argument, what: string, variadic: boolean): Uint8Array {
  if (typeof argument !== 'object') {
    return encodeScalar(integerOfSize(2), argument, `${what}, whose type is int unless named as in { u32: 70000 }`);
  }
  const entries = Object.entries(argument ?? {});
  if (entries.length !== 1 || Array.isArray(argument)) {
    refuse(argument, what, 'a number, text, a typed array or { TYPE: value }');
  }
  const [[type, value]] = entries;
  if (type === 'struct') return checkedBytes(value, what);
  const bytes = encodeScalar(scalarNamed(type), value, what);
  // C promotes what it passes to `...`.
  return variadic && bytes.length === 1 ? encodeScalar(integerOfSize(2), value, what) : bytes;
}

/** Lays the arguments out below the stack pointer `top`. */
export function layOutCall(name: string, args: readonly Argument[], top: number, variadic: boolean): CallFrame {
  const contents: Placed[] = [];
  const arrays: Placed[] = [];
  let sp = top;
  const push = (bytes: Uint8Array): Placed => {
    sp -= bytes.length;
    const placed = { address: sp + 1, bytes };
    contents.push(placed);
    return placed;
  };
  const pointerTo = ({ address }: Placed): Uint8Array => Uint8Array.of(address, address >> 8);
  const values = Array.from(args, (argument, i) => {
    if (typeof argument === 'string') return pointerTo(push(encodeString(argument)));
    if (!ArrayBuffer.isView(argument)) return byValue(argument, `argument ${i + 1} of ${name}`, variadic);
    const array = push(new Uint8Array(argument.buffer, argument.byteOffset, argument.byteLength));
    arrays.push(array);
    return pointerTo(array);
  });
  // Each takes an even number of registers, from r25 down. The first that does not fit and all after it are pushed.
  let register = variadic ? 0 : ABOVE_ARGUMENTS;
  const pushed: Uint8Array[] = [];
  for (const bytes of values) {
    register -= bytes.length + (bytes.length & 1);
    if (register >= LOWEST_ARGUMENT_REGISTER) contents.push({ address: register, bytes });
    else pushed.unshift(bytes);
  }
  for (const bytes of pushed) push(bytes);
  return { contents, arrays, sp };
}

/** The number of the lowest register that holds a function's result. */
export function resultRegister({ size }: Scalar): number {
  return ABOVE_ARGUMENTS - size - (size & 1);
}
