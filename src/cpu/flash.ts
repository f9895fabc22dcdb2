import type { Core } from './core.ts';

/** The program memory's contents. They never change, so motes can share them and the code translated from them. */
export class Flash {
  /** The flash whose translated code serves this one too. */
  readonly origin: Flash;

  /** The byte addresses at which this flash may differ from `origin`. */
  readonly patched: readonly number[];
  /** What this flash has at those addresses, and what `origin` has. */
  readonly patchedBytes: readonly number[];
  readonly originalBytes: readonly number[];

  private blank: boolean | undefined = undefined;
  private byteView: Uint8Array | undefined = undefined;

  private constructor(
    readonly core: Core,
    /** Undefined while a patched copy has not been made: a thousand motes would need 128 MB for theirs. */
    private contents: Uint16Array | undefined,
    origin?: Flash,
    private readonly patches: ReadonlyMap<number, number> = new Map(),
  ) {
    this.origin = origin ?? this;
    this.patched = [...patches.keys()];
    this.patchedBytes = [...patches.values()];
    this.originalBytes = this.patched.map((address) => this.origin.bytes[address]);
  }

  static of(program: Uint8Array, core: Core): Flash {
    const bytes = new Uint8Array(core.flashBytes).fill(0xff);
    bytes.set(program);
    return new Flash(core, new Uint16Array(bytes.buffer));
  }

  get words(): Uint16Array {
    this.contents ??= new Uint16Array(this.copyPatched().buffer);
    return this.contents;
  }

  get bytes(): Uint8Array {
    this.byteView ??= new Uint8Array(this.words.buffer);
    return this.byteView;
  }

  /** Unlike `bytes`, this makes no copy. */
  byteAt(address: number): number {
    return this.patches.get(address) ?? this.origin.bytes[address];
  }

  get isBlank(): boolean {
    this.blank ??= this.words.every((word) => word === 0xffff);
    return this.blank;
  }

  /** A copy with a few bytes of data changed, such as a mote's id. It shares its origin's translation. */
  withPatch(address: number, data: ArrayLike<number>): Flash {
    const added = Array.from(data, (byte, offset) => [address + offset, byte & 0xff] as const);
    return new Flash(this.core, undefined, this.origin, new Map([...this.patches, ...added]));
  }

  /** A copy with code changed. It is translated afresh. */
  withPage(address: number, page: ArrayLike<number>): Flash {
    const bytes = this.copyPatched();
    bytes.set(page, address);
    return new Flash(this.core, new Uint16Array(bytes.buffer));
  }

  private copyPatched(): Uint8Array {
    const bytes = this.origin.bytes.slice();
    for (const [address, byte] of this.patches) bytes[address] = byte;
    return bytes;
  }
}
