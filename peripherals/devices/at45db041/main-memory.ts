export const PAGES = 2048;
export const PAGE_BYTES = 264;
const ERASED = 0xff;

export function erasedPage(): Uint8Array {
  return new Uint8Array(PAGE_BYTES).fill(ERASED);
}

/** The flash array. An address is `page * 264 + byte`. A page takes memory only between a write and an erase. */
export class MainMemory {
  readonly size = PAGES * PAGE_BYTES;
  private readonly pages = new Map<number, Uint8Array>();

  /** Returns a copy of the bytes. */
  read(address: number, length: number): Uint8Array {
    this.check(address, length);
    return Uint8Array.from({ length }, (_, i) => this.byteAt(address + i));
  }

  /** Sets bytes at once, as if they had always been there. */
  write(address: number, bytes: ArrayLike<number>): void {
    this.check(address, bytes.length);
    for (let i = 0; i < bytes.length; i++) {
      this.page(Math.floor((address + i) / PAGE_BYTES))[(address + i) % PAGE_BYTES] = bytes[i];
    }
  }

  byteAt(address: number): number {
    return this.pages.get(Math.floor(address / PAGE_BYTES))?.[address % PAGE_BYTES] ?? ERASED;
  }

  isErased(page: number): boolean {
    return this.pages.get(page)?.every((byte) => byte === ERASED) ?? true;
  }

  erase(page: number): void {
    this.pages.delete(page);
  }

  /** Programming can only clear bits. */
  program(page: number, bytes: Uint8Array): void {
    const cells = this.page(page);
    for (let i = 0; i < PAGE_BYTES; i++) cells[i] &= bytes[i];
  }

  private page(page: number): Uint8Array {
    let cells = this.pages.get(page);
    if (!cells) {
      cells = erasedPage();
      this.pages.set(page, cells);
    }
    return cells;
  }

  private check(address: number, length: number): void {
    const whole = Number.isInteger(address) && Number.isInteger(length);
    if (!whole || address < 0 || length < 0 || address + length > this.size) {
      throw new RangeError(`${length} bytes at ${address} do not fit in the AT45DB041, which has ${this.size}`);
    }
  }
}
