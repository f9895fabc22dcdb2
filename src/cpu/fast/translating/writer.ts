/** WebAssembly code as a tree, which is cheap to put together, and the writing of its bytes. */

/** Anything with an identity names a block. */
export type Label = object;

/** A block or a branch: branch depths are worked out when the code is written. */
interface Structured {
  readonly opcode: number;
  readonly labels: readonly Label[];
  readonly body: Code | undefined;
}

export type Code = number | Uint8Array | readonly Code[] | Structured;

const VOID = 0x40;
export const END = 0x0b;
export const BR_TABLE = 0x0e;

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

class Writer {
  private bytes = new Uint8Array(1 << 16);
  private length = 0;
  private readonly depths = new Map<Label, number>();

  /** The bytes of `code`. */
  take(code: Code): Uint8Array {
    this.length = 0;
    this.write(code, 0);
    if (this.depths.size > 0) this.depths.clear();
    return this.bytes.slice(0, this.length);
  }

  private append(bytes: Uint8Array): void {
    while (this.length + bytes.length > this.bytes.length) this.grow();
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  private grow(): void {
    this.bytes = concatenate([this.bytes, this.bytes]);
  }

  private push(byte: number): void {
    if (this.length === this.bytes.length) this.grow();
    this.bytes[this.length++] = byte;
  }

  private write(code: Code, depth: number): void {
    if (typeof code === 'number') {
      this.push(code);
    } else if (Array.isArray(code)) {
      for (let i = 0; i < code.length; i++) {
        const part = code[i];
        if (typeof part === 'number') this.push(part);
        else this.write(part, depth);
      }
    } else if (code instanceof Uint8Array) {
      this.append(code);
    } else {
      this.writeStructured(code as Structured, depth);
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
