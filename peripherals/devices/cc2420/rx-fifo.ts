import { MAX_MPDU_BYTES } from './air.ts';
import type { Context } from './context.ts';
import { FCF_SECURITY } from './frame.ts';
import type { InlineCipher } from './inline-cipher.ts';
import { FIFO_BYTES, IOCFG0, IOCFG0_FIFOP_THR, RAM, SECCTRL0, SECCTRL0_RXFIFO_PROTECTION } from './registers.ts';
import type { Security } from './security.ts';

/**
 * How many reads of an empty FIFO pass without a warning. The data sheet asks for a read before SFLUSHRX, and TinyOS
 * 1.x takes two bytes, after a stray one if an interrupt has used the bus before CSn rose.
 */
const READS_BEFORE_FLUSH = 4;

/** The RXFIFO, and the FIFO and FIFOP signals. Positions count bytes since the last flush. */
export class RxFifo {
  overflowed = false;
  /** A frame has been drowned or cut short since the last flush. A sound driver may then read beyond the end. */
  damaged = false;
  private written = 0;
  private taken = 0;
  /** Where the frame that is being read begins and ends. It has no end until its length byte has been read. */
  private head = 0;
  private headEnd = Infinity;
  /** Where the frame that is being received begins, and whether address recognition may still drop it. */
  private tail = 0;
  private tentative = false;
  /** Where the newest whole frame begins. FIFOP is active until that byte has been read. */
  private newest = -1;
  /** A frame has ended since the last read. */
  private justEnded = false;
  /** Whether the FIFO was empty as the byte on the SPI began, and the reads since the first such one after a flush. */
  private wasEmpty = false;
  private readsSinceEmpty = 0;
  private cipher: InlineCipher | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly security: Security,
  ) {}

  get fifo(): boolean {
    return this.count > 0 && !this.overflowed && !this.deciphering;
  }

  get fifop(): boolean {
    if (this.overflowed) return true;
    if (this.deciphering) return false;
    const recognised = (this.tentative ? this.tail : this.written) - this.taken;
    return this.justEnded || this.newest >= this.taken || recognised > this.threshold;
  }

  get overThreshold(): boolean {
    return this.count > this.threshold;
  }

  /** Whether an in-line operation is waiting for bytes. */
  get securing(): boolean {
    return this.cipher !== undefined && !this.cipher.done;
  }

  /** The next byte that can change a signal is this many bytes away. */
  get bytesUntilChange(): number {
    const { count, threshold } = this;
    if (count === 0 || this.securing) return 1;
    // Until its second byte is in, a frame may yet turn out to be protected.
    const room = FIFO_BYTES - (this.written - this.head);
    return Math.max(1, Math.min(count > threshold ? Infinity : threshold + 1 - count, room + 1));
  }

  /** How many reads in a row leave both signals as they are. */
  get quietReads(): number {
    const { count, threshold, newest, taken } = this;
    if (count === 0 || this.justEnded || this.readsSinceEmpty > 0 || this.cipher !== undefined) return 0;
    const reads = count > threshold ? count - threshold - 1 : count - 1;
    return newest >= taken ? Math.min(reads, newest - taken) : reads;
  }

  flush(): void {
    this.overflowed = this.damaged = this.tentative = this.justEnded = false;
    this.written = this.taken = this.head = this.tail = this.readsSinceEmpty = 0;
    this.headEnd = Infinity;
    this.newest = -1;
    this.cipher = undefined;
  }

  beginFrame(tentative: boolean): void {
    this.tail = this.written;
    this.tentative = tentative;
  }

  keepFrame(): void {
    this.tentative = false;
  }

  dropFrame(): void {
    this.tentative = false;
    this.written = this.tail;
    this.taken = Math.min(this.taken, this.tail);
    if (this.head >= this.tail) this.nextFrame();
  }

  endFrame(): void {
    this.newest = this.tail;
    this.justEnded = true;
  }

  /** Sets `overflowed` if there is no room. */
  write(byte: number): void {
    if (this.written - (this.protectsHead ? this.head : this.taken) >= FIFO_BYTES) this.overflowed = true;
    if (this.overflowed) return;
    this.context.ram[this.address(this.written++)] = byte;
    if (this.cipher !== undefined) this.security.advance(this.cipher, this.written - this.head);
  }

  /** The byte that a read would take. An empty FIFO gives what its RAM holds. */
  peek(): number {
    this.wasEmpty = this.count === 0;
    return this.context.ram[this.address(this.taken)];
  }

  /** Puts the `count` bytes that follow the one that a read would take into `bytes`, from index 1. */
  foresee(bytes: Uint8Array, count: number): void {
    for (let i = 1; i <= count; i++) bytes[i] = this.context.ram[this.address(this.taken + i)];
  }

  take(): void {
    this.justEnded = false;
    if (this.wasEmpty || this.readsSinceEmpty > 0) this.readAfterEmpty();
    if (this.count === 0) return;
    if (this.taken === this.head) this.headEnd = this.head + 1 + (this.peek() & MAX_MPDU_BYTES);
    if (++this.taken === this.headEnd) this.nextFrame();
  }

  /** SRXDEC: starts in-line security on the first frame, however much of it has been read. */
  secure(): void {
    this.cipher = this.security.begin(false, this.head % FIFO_BYTES);
    if (this.cipher !== undefined) this.security.advance(this.cipher, this.written - this.head);
  }

  private get count(): number {
    return this.written - this.taken;
  }

  private get threshold(): number {
    return this.context.registers.field(IOCFG0, IOCFG0_FIFOP_THR);
  }

  private get deciphering(): boolean {
    return this.cipher !== undefined && this.security.busy;
  }

  /** What has been read of a secured frame is kept until it has been authenticated. */
  private get protectsHead(): boolean {
    const { registers, ram } = this.context;
    const span = this.written - this.head;
    // Beyond the FIFO's size, later bytes have taken the place of the frame control field.
    if (span < 2 || span > FIFO_BYTES || this.cipher?.done) return false;
    return (
      registers.has(SECCTRL0, SECCTRL0_RXFIFO_PROTECTION) && (ram[this.address(this.head + 1)] & FCF_SECURITY) !== 0
    );
  }

  private readAfterEmpty(): void {
    if (++this.readsSinceEmpty <= READS_BEFORE_FLUSH) return;
    this.readsSinceEmpty = 0;
    if (this.damaged || this.overflowed) return;
    this.context.warn("the CC2420's RXFIFO was read while empty, which is undefined, and is read on without SFLUSHRX");
  }

  private nextFrame(): void {
    this.head = this.taken;
    this.headEnd = Infinity;
    this.cipher = undefined;
  }

  private address(position: number): number {
    return RAM.RXFIFO + (position % FIFO_BYTES);
  }
}
