/** WebAssembly code as a tree, which is cheap to put together, and the writing of its bytes. */

/** Anything with an identity names a block. */
export type Label = object;

/** A block or a branch: branch depths are worked out when the code is written. */
interface Structured {
  readonly opcode: number;
  readonly labels: readonly Label[];
  readonly body: Code | undefined;
}

export enum Operand {
  D,
  R,
  B,
  K,
}

type Operands = Readonly<Record<'d' | 'r' | 'b' | 'k', number>>;

/** In a template, the place of an operand plus `offset`. That is one byte, or three for k. */
export class Blank {
  constructor(
    readonly operand: Operand,
    readonly offset: number,
  ) {}
}

export interface Template {
  readonly bytes: Uint8Array;
  /** For each blank, its position times four plus its `Operand`. */
  readonly blanks: readonly number[];
}

export class Filled {
  constructor(
    readonly template: Template,
    readonly operands: Operands,
  ) {}
}

export type Code = number | Uint8Array | readonly Code[] | Structured | Blank | Filled;

const VOID = 0x40;
export const END = 0x0b;
export const BR_TABLE = 0x0e;

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

class Writer {
  private bytes = new Uint8Array(1 << 16);
  private length = 0;
  /** A copy of `bytes.length`, which is slow to read until V8 has optimised the writer. */
  private room = this.bytes.length;
  /** The blanks that have been met while a template is being written. */
  blanks: number[] = [];
  private readonly depths = new Map<Label, number>();

  /** The bytes of `code`. */
  take(code: Code): Uint8Array {
    this.length = 0;
    this.write(code, 0);
    if (this.depths.size > 0) this.depths.clear();
    return this.bytes.slice(0, this.length);
  }

  private append(bytes: Uint8Array): void {
    while (this.length + bytes.length > this.room) this.grow();
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  private grow(): void {
    this.bytes = concatenate([this.bytes, this.bytes]);
    this.room = this.bytes.length;
  }

  private push(byte: number): void {
    if (this.length === this.room) this.grow();
    this.bytes[this.length++] = byte;
  }

  private write(code: Code, depth: number): void {
    if (typeof code === 'number') {
      this.push(code);
    } else if (Array.isArray(code)) {
      // Most parts are single bytes, and until V8 has optimised this, a call for each would double its time.
      for (let i = 0, count = code.length; i < count; i++) {
        const part = code[i];
        if (typeof part !== 'number') this.write(part, depth);
        else if (this.length < this.room) this.bytes[this.length++] = part;
        else this.push(part);
      }
    } else if (code instanceof Filled) {
      this.fill(code);
    } else if (ArrayBuffer.isView(code)) {
      this.append(code);
    } else if (code instanceof Blank) {
      this.blanks.push((this.length << 2) | code.operand);
      this.write(code.operand === Operand.K ? [0, 0, 0] : code.offset, depth);
    } else {
      this.writeStructured(code as Structured, depth);
    }
  }

  private fill({ template, operands }: Filled): void {
    const start = this.length;
    this.append(template.bytes);
    const { bytes } = this;
    const { blanks } = template;
    const { d, r, b, k } = operands;
    for (let i = 0; i < blanks.length; i++) {
      const at = start + (blanks[i] >> 2);
      const operand = blanks[i] & 3;
      if (operand !== Operand.K) {
        bytes[at] += operand === Operand.D ? d : operand === Operand.R ? r : b;
      } else {
        bytes[at] = k | 0x80;
        bytes[at + 1] = (k >> 7) | 0x80;
        bytes[at + 2] = k >> 14;
      }
    }
  }

  private writeStructured({ opcode, labels, body }: Structured, depth: number): void {
    this.push(opcode);
    if (body !== undefined) {
      this.push(VOID);
      if (labels.length > 0) this.depths.set(labels[0], depth + 1);
      this.write(body, depth + 1);
      this.push(END);
      return;
    }
    if (opcode === BR_TABLE) this.write(unsigned(labels.length - 1), depth);
    for (let i = 0; i < labels.length; i++) this.write(unsigned(depth - (this.depths.get(labels[i]) as number)), depth);
  }
}

const writer = new Writer();

export const lengthOf = (parts: readonly Uint8Array[]): number =>
  parts.reduce((length, part) => length + part.length, 0);

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(lengthOf(parts));
  let length = 0;
  for (const part of parts) {
    whole.set(part, length);
    length += part.length;
  }
  return whole;
}

/** Bytes are also the form of code that is quickest to write again. It must not branch out of itself. */
export const bytesOf = (code: Code): Uint8Array => writer.take(code);

export function templateOf(code: Code): Template {
  const blanks: number[] = [];
  writer.blanks = blanks;
  return { bytes: writer.take(code), blanks };
}
