import type { Context } from './context.ts';
import type { InlineCipher } from './inline-cipher.ts';
import { FIFO_BYTES, RAM } from './registers.ts';
import type { Security } from './security.ts';

/** The TXFIFO. It holds one frame, which stays there to be sent again until the next is written. */
export class TxFifo {
  count = 0;
  underflowed = false;
  /** Whether the frame has gone out, so that the next write starts a new one. */
  sent = false;
  private cipher: InlineCipher | undefined = undefined;

  constructor(
    private readonly context: Context,
    private readonly security: Security,
  ) {}

  /** Whether an in-line operation is waiting for bytes. */
  get securing(): boolean {
    return this.cipher !== undefined && !this.cipher.done;
  }

  /** Whether a write only stores its byte. */
  get takesPlainly(): boolean {
    return this.cipher === undefined && this.count < FIFO_BYTES;
  }

  flush(): void {
    this.count = 0;
    this.underflowed = false;
    this.sent = false;
    this.cipher = undefined;
  }

  write(byte: number): void {
    if (this.sent && !this.underflowed) this.flush();
    if (this.count === FIFO_BYTES) {
      this.context.warn("the CC2420's TXFIFO is full; the byte is dropped");
      return;
    }
    this.context.ram[RAM.TXFIFO + this.count++] = byte;
    if (this.cipher !== undefined) this.advance(this.cipher);
  }

  /** Stores several bytes at once. Only after a `write`, while `takesPlainly` holds and there is room. */
  append(bytes: Uint8Array, count: number): void {
    const { ram } = this.context;
    const start = RAM.TXFIFO + this.count;
    for (let i = 0; i < count; i++) ram[start + i] = bytes[i];
    this.count += count;
  }

  /** Starts in-line security, unless the frame has had it. */
  secure(): void {
    this.cipher ??= this.security.begin(true, 0);
    if (this.cipher !== undefined) this.advance(this.cipher);
  }

  private advance(cipher: InlineCipher): void {
    this.security.advance(cipher, this.count);
    this.count = Math.max(this.count, cipher.position);
  }
}
