/** Just enough of WebAssembly's binary format to write functions over 32-bit integers and one memory. */

import {
  Blank,
  BR_TABLE,
  bytesOf,
  type Code,
  concatenate,
  END,
  type Label,
  lengthOf,
  type Operand,
  unsigned,
} from './writer.ts';

export type { Code, Label };

export const NOTHING: Code = [];

const I32 = 0x7f;
const UNREACHABLE = 0x00;

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

export const int = (value: number): Code => [0x41, signed(value)];
export const blankInt = (operand: Operand): Code => [0x41, new Blank(operand, 0)];
export const get = (local: number | Blank): Code => [0x20, local];
export const set = (local: number | Blank, value: Code): Code => [value, 0x21, local];

type Binary = (a: Code, b: Code) => Code;

function binary(opcode: number): Binary {
  return (a, b) => [a, b, opcode];
}

export const eq = binary(0x46);
export const ne = binary(0x47);
export const lt = binary(0x48);
export const gt = binary(0x4a);
export const ge = binary(0x4e);
export const geUnsigned = binary(0x4f);
export const add = binary(0x6a);
export const sub = binary(0x6b);
export const mul = binary(0x6c);
export const divide = binary(0x6e);
export const remainder = binary(0x70);
export const and = binary(0x71);
export const or = binary(0x72);
export const xor = binary(0x73);
export const shiftLeft = binary(0x74);
export const shiftRightSigned = binary(0x75);
export const shiftRight = binary(0x76);
export const isZero = (a: Code): Code => [a, 0x45];
export const signExtend8 = (a: Code): Code => [a, 0xc0];
export const signExtend16 = (a: Code): Code => [a, 0xc1];
export const choose = (condition: Code, yes: Code, no: Code): Code => [yes, no, condition, 0x1b];
/** These two evaluate their operands twice. */
export const min: Binary = (a, b) => choose(lt(a, b), a, b);
export const max: Binary = (a, b) => choose(gt(a, b), a, b);
export const plus = (a: Code, constant: number): Code => (constant === 0 ? a : add(a, int(constant)));

export const ZERO = int(0);

export const load8 = (offset: number, base: Code = ZERO): Code => [base, 0x2d, 0, unsigned(offset)];
export const load16 = (offset: number, base: Code = ZERO): Code => [base, 0x2f, 0, unsigned(offset)];
export const load32 = (offset: number, base: Code = ZERO): Code => [base, 0x28, 0, unsigned(offset)];
export const store8 = (offset: number, value: Code, base: Code = ZERO): Code => [
  base,
  value,
  0x3a,
  0,
  unsigned(offset),
];
export const store16 = (offset: number, value: Code, base: Code = ZERO): Code => [
  base,
  value,
  0x3b,
  0,
  unsigned(offset),
];
export const store32 = (offset: number, value: Code, base: Code = ZERO): Code => [
  base,
  value,
  0x36,
  0,
  unsigned(offset),
];
export const increase32 = (offset: number, amount: Code, base: Code = ZERO): Code =>
  store32(offset, add(load32(offset, base), amount), base);

export const block = (label: Label, body: Code): Code => ({ opcode: 0x02, labels: [label], body });
export const loop = (label: Label, body: Code): Code => ({ opcode: 0x03, labels: [label], body });
export const when = (condition: Code, body: Code): Code => [condition, { opcode: 0x04, labels: [], body }];
export const branch = (label: Label): Code => ({ opcode: 0x0c, labels: [label], body: undefined });
export const branchIf = (condition: Code, label: Label): Code => [
  condition,
  { opcode: 0x0d, labels: [label], body: undefined },
];
/** The last label is also the default. */
export const branchTable = (index: Code, labels: readonly Label[]): Code => [
  index,
  { opcode: BR_TABLE, labels, body: undefined },
];
export const drop = (value: Code): Code => [value, 0x1a];
export const leave = (result: Code): Code => [result, 0x0f];
export const call = (index: number, ...args: Code[]): Code => [args, 0x10, index];
export const callIndirect = (index: Code, ...args: Code[]): Code => [args, index, 0x11, args.length, 0];

/** Lays `sections` out in order, so that code in each can branch to the label of any later one. */
export function sequence(first: Code, sections: readonly (readonly [Label, Code])[]): Code {
  let code = first;
  for (const section of sections) code = [block(section[0], code), section[1]];
  return code;
}

/** `locals` are those beyond the parameters. `code` must not run off its end. */
export function functionBody(locals: number, code: Code): Uint8Array {
  return bytesOf([1, locals, I32, code, UNREACHABLE, END]);
}

const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];
const name = (text: string): Code => vector(Array.from(text, (letter) => letter.charCodeAt(0)));

/** Every function takes and returns 32-bit integers, so its count of parameters is its type. */
export interface Signature {
  readonly name: string;
  readonly parameters: number;
}

export interface FunctionSource extends Signature {
  readonly body: Uint8Array;
}

export interface ModuleSource {
  /** The imports from `env`, which also has `memory` and `table`. They come first in the functions' numbering. */
  readonly imports: readonly Signature[];
  /** The module's own functions, all of which are exported. */
  readonly functions: readonly FunctionSource[];
}

const TYPES = [0, 1, 2, 3, 4].map((count): Code => [0x60, vector(new Array(count).fill(I32)), 1, I32]);
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

export function encodeModule({ imports, functions }: ModuleSource): Uint8Array<ArrayBuffer> {
  const env = name('env');
  const imported: Code[] = imports.map((item) => [env, name(item.name), 0, item.parameters]);
  imported.push([env, name('memory'), 2, 0, 1], [env, name('table'), 1, 0x70, 0, 1]);
  const section = (id: number, parts: Uint8Array[]): Uint8Array[] => [
    bytesOf([id, unsigned(lengthOf(parts))]),
    ...parts,
  ];
  const list = (items: readonly Code[]): Uint8Array => bytesOf(vector(items));
  const bodies = functions.flatMap(({ body }) => [bytesOf(unsigned(body.length)), body]);
  return concatenate([
    Uint8Array.from(HEADER),
    ...section(1, [list(TYPES)]),
    ...section(2, [list(imported)]),
    ...section(3, [list(functions.map((item) => item.parameters))]),
    ...section(7, [list(functions.map((item, i) => [name(item.name), 0, unsigned(imports.length + i)]))]),
    ...section(10, [bytesOf(unsigned(functions.length)), ...bodies]),
  ]);
}
