/**
 * The part of Node's Buffer that elfy and intel-hex use. elfy is handed one everywhere; intel-hex names the global,
 * so the browser build puts this in its place.
 */
export class PortableBuffer extends Uint8Array {
  static alloc(size: number): PortableBuffer {
    return new PortableBuffer(size);
  }

  /** A view of the same bytes, not a copy. */
  static over(bytes: Uint8Array): PortableBuffer {
    return new PortableBuffer(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length);
  }

  /** Only ever called with hexadecimal text. */
  static override from(digits: unknown): PortableBuffer {
    const text = String(digits);
    return new PortableBuffer(text.length >> 1).map((_, i) =>
      Number.parseInt(text.slice(2 * i, 2 * i + 2), 16),
    ) as PortableBuffer;
  }

  override slice(start?: number, end?: number): PortableBuffer {
    return this.subarray(start, end) as PortableBuffer;
  }

  copy(target: Uint8Array, at: number, start?: number, end?: number): void {
    target.set(this.subarray(start, end), at);
  }

  readUInt16LE(at: number): number {
    return this[at] | (this[at + 1] << 8);
  }

  readUInt32LE(at: number): number {
    return this.readUInt16LE(at) + this.readUInt16LE(at + 2) * 0x10000;
  }
}
