/** What the memory check knows of each byte of data space. Both engines work on it. */
import { type Core, MAX_DATA_BYTES } from '../../cpu/core.ts';
import type { Area } from '../../cpu/monitor.ts';
import { SREG } from '../../cpu/processor.ts';

export enum Mark {
  /** Part of a return address that a call or an interrupt has pushed. */
  Return = 1,
  /** A byte of a waiting thread's return address that a store has changed. */
  Overwritten = 2,
  /** The return that takes this byte ends a call of the allocator. */
  Awaited = 4,
  /** Next to one of `malloc`'s blocks. */
  Margin = 8,
  Freed = 16,
  /** A PINx register, while floating inputs are looked for. */
  Pins = 32,
}

export const HEAP_MARKS = Mark.Margin | Mark.Freed;
export const LOAD_MARKS = HEAP_MARKS | Mark.Pins;
export const STORE_MARKS = HEAP_MARKS | Mark.Return;

/** The indices of `Shadow.words`. */
export enum Word {
  /** Bit n: register n may have undefined bits. See `FLAGS_BIT`. */
  Tainted,
  /** The lowest address that the current stack may use. */
  Floor,
  /** A mask of the marks that count at present. */
  Heeded,
  /** SP before the first of its halves was written, or 0. */
  FormerSp,
  Count,
}

/** The flags share their bits of `Word.Tainted` with r1 and r3, so that one test covers an instruction. */
export const FLAGS_BIT = 1 << 1;
export const T_BIT = 1 << 3;
export const FLAG_T = 0x40;

/**
 * Where the shadow's parts are in the monitor's area. A mark is looked up for any address, and those above SRAM have
 * none.
 */
export const UNDEFINED_AT = 4 * Word.Count;
export const MARKS_AT = UNDEFINED_AT + MAX_DATA_BYTES;
export const AREA_BYTES = MARKS_AT + 0x10004;

/** Where undefined bits come from. An origin has one of these above `ORIGIN_BITS`, and a number below. */
export enum Source {
  /** Memory as it was at power-on. The number is its address, or 0 while it has not been loaded. */
  PowerOn,
  /** A stack frame or a heap block. The number is the word address of the instruction that made it. */
  Frame,
  Block,
  /** Floating pins. The number is the address of a PINx register, and from bit 16 a mask of its pins. */
  Pins,
}

export const ORIGIN_BITS = 24;
export const originOf = (source: Source, detail: number): number => (source << ORIGIN_BITS) | detail;

export class Shadow {
  /** By address, the bits that have no defined value. Of the I/O registers, only SREG has any. */
  undefinedBits: Uint8Array;
  marks: Uint8Array;
  words: Int32Array;
  /** The origin of each address's undefined bits. It means nothing where there are none. */
  readonly origins: Int32Array;
  private readonly home: Pick<Shadow, 'undefinedBits' | 'marks' | 'words'>;

  constructor({ ramEnd }: Core) {
    this.undefinedBits = new Uint8Array(ramEnd + 1);
    this.marks = new Uint8Array(ramEnd + 1);
    this.words = new Int32Array(Word.Count);
    this.origins = new Int32Array(ramEnd + 1);
    this.home = { undefinedBits: this.undefinedBits, marks: this.marks, words: this.words };
  }

  moveIn({ bytes, words }: Area): void {
    const { length } = this.marks;
    this.moveTo({
      undefinedBits: bytes.subarray(UNDEFINED_AT, UNDEFINED_AT + length),
      marks: bytes.subarray(MARKS_AT, MARKS_AT + length),
      words: words.subarray(0, Word.Count),
    });
  }

  moveOut(): void {
    this.moveTo(this.home);
  }

  /** Sets the undefined bits of a register, SREG or a byte of SRAM. */
  set(address: number, bits: number, origin: number): void {
    const { undefinedBits, words } = this;
    undefinedBits[address] = bits;
    this.origins[address] = origin;
    if (address >= 32 && address !== SREG) return;
    const flags = undefinedBits[SREG];
    let tainted = words[Word.Tainted] & ~(FLAGS_BIT | T_BIT);
    if (address < 32) tainted = bits & 0xff ? tainted | (1 << address) : tainted & ~(1 << address);
    if (undefinedBits[1] | (flags & ~FLAG_T)) tainted |= FLAGS_BIT;
    if (undefinedBits[3] | (flags & FLAG_T)) tainted |= T_BIT;
    words[Word.Tainted] = tainted;
  }

  /** Makes part of SRAM as new: undefined, and without marks. */
  renew(start: number, end: number, origin: number): void {
    const { undefinedBits, marks, origins } = this;
    for (let at = start, last = Math.min(end, marks.length); at < last; at++) {
      undefinedBits[at] = 0xff;
      marks[at] = 0;
      origins[at] = origin;
    }
  }

  /** Marks bytes that may not be used. They count as defined, since reading them is a finding already. */
  forbid(start: number, end: number, mark: Mark): void {
    const { undefinedBits, marks } = this;
    for (let at = start, last = Math.min(end, marks.length); at < last; at++) {
      undefinedBits[at] = 0;
      marks[at] = mark;
    }
  }

  private moveTo({ undefinedBits, marks, words }: Shadow['home']): void {
    undefinedBits.set(this.undefinedBits);
    marks.set(this.marks);
    words.set(this.words);
    this.undefinedBits = undefinedBits;
    this.marks = marks;
    this.words = words;
  }
}
