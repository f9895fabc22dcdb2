/** Reads DWARF's little-endian numbers and its strings, and never past the end. */

/** Why a part of the debugging information cannot be used. The rest is still read. */
export class DebugFault extends Error {}

/** Longer names and paths are cut. */
export const MAX_TEXT_BYTES = 4096;
/** The limit for entries, attributes, line rows and address ranges together. A full ATmega128 has about 200,000. */
export const MAX_RECORDS = 4_000_000;

/** Bounds the time and the memory that one image can take, however its tables refer to each other. */
export class Budget {
  private left = MAX_RECORDS;

  get isSpent(): boolean {
    return this.left < 0;
  }

  spend(records: number = 1): void {
    this.left -= records;
    if (this.left < 0) throw new DebugFault(`it has more than ${MAX_RECORDS} records, which is the limit`);
  }
}

let decoder: InstanceType<typeof TextDecoder> | undefined;

export class Cursor {
  constructor(
    /** The section's name, for messages. */
    readonly section: string,
    private readonly data: Uint8Array,
    public at: number = 0,
    readonly end: number = data.length,
  ) {}

  get atEnd(): boolean {
    return this.at >= this.end;
  }

  fault(cause: string): DebugFault {
    return new DebugFault(`${this.section} is damaged at offset 0x${this.at.toString(16)}: ${cause}`);
  }

  /** Returns where the bytes that it has passed begin. */
  skip(count: number): number {
    if (!(count >= 0 && this.at >= 0 && this.at + count <= this.end)) throw this.fault('it ends too soon');
    this.at += count;
    return this.at - count;
  }

  byte(): number {
    return this.data[this.skip(1)];
  }

  bytes(count: number): Uint8Array {
    return this.data.subarray(this.skip(count), this.at);
  }

  unsigned(size: number): number {
    const start = this.skip(size);
    let value = 0;
    for (let i = size - 1; i >= 0; i--) value = value * 256 + this.data[start + i];
    return value;
  }

  signed(size: number): number {
    const start = this.skip(size);
    let value = (this.data[start + size - 1] << 24) >> 24;
    for (let i = size - 2; i >= 0; i--) value = value * 256 + this.data[start + i];
    return value;
  }

  /** LEB128: seven bits to a byte, the low ones first. */
  leb(signed: boolean = false): number {
    const start = this.at;
    while (this.byte() & 0x80) if (this.at - start > 18) throw this.fault('a number is too long');
    const last = this.data[this.at - 1];
    let value = signed ? (last << 25) >> 25 : last;
    for (let i = this.at - 2; i >= start; i--) value = value * 128 + (this.data[i] & 0x7f);
    return value;
  }

  /** Reads text up to a NUL. */
  text(): string {
    const start = this.skip(0);
    const nul = this.data.indexOf(0, start);
    this.skip((nul < 0 ? this.end : nul) + 1 - start);
    decoder ??= new TextDecoder();
    return decoder.decode(this.data.subarray(start, Math.min(nul, start + MAX_TEXT_BYTES)));
  }

  /** Passes over the next `count` bytes, and returns a cursor that has only them. */
  part(count: number): Cursor {
    return new Cursor(this.section, this.data, this.skip(count), this.at);
  }

  /** As `part`, for a unit of .debug_info or .debug_line, which opens with its length and its version. */
  unit(): { body: Cursor; version: number; offsetSize: number } {
    const length = this.unsigned(4);
    const offsetSize = length === 0xffffffff ? 8 : 4;
    const body = this.part(offsetSize === 8 ? this.unsigned(8) : length);
    const version = body.unsigned(2);
    if (version < 2 || version > 5) throw body.fault(`the version is ${version}, and not 2 to 5`);
    return { body, version, offsetSize };
  }
}
