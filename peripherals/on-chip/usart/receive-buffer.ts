import type { Clock } from '../../kernel/clock.ts';
import type { FrameFormat } from './settings.ts';

/** An entry is nine data bits and these flags. */
export const FRAME_ERROR = 1 << 9;
export const OVERRUN = 1 << 10;
export const PARITY_ERROR = 1 << 11;
export const EMPTY = -1;

/** The two-level FIFO, and the shift register as a third level until the next start bit. */
export class ReceiveBuffer {
  /** The entry that UDR shows. */
  head = EMPTY;
  /** MPCM. */
  addressesOnly = false;
  /** When the start bit of the frame that is arriving is recognised; Infinity if there is none. */
  startBitAt = Infinity;

  private second = EMPTY;
  private waiting = EMPTY;
  private lost = false;

  constructor(
    private readonly clock: Clock,
    private readonly changed: () => void,
  ) {}

  /** Takes a frame whose first stop bit has been sampled. */
  accept(frame: number, format: FrameFormat): void {
    this.checkOverrun();
    this.startBitAt = Infinity;
    if (this.addressesOnly && !format.isAddress(frame)) return;
    let entry = format.data(frame);
    if (format.frameError(frame)) entry |= FRAME_ERROR;
    if (format.parityError(frame)) entry |= PARITY_ERROR;
    if (this.lost) entry |= OVERRUN;
    this.lost = false;
    if (this.head === EMPTY) this.head = entry;
    else if (this.second === EMPTY) this.second = entry;
    else this.waiting = entry;
    this.changed();
  }

  pop(): void {
    this.checkOverrun();
    this.head = this.second;
    this.second = this.waiting;
    this.waiting = EMPTY;
  }

  flush(): void {
    this.head = this.second = this.waiting = EMPTY;
    this.lost = false;
    this.startBitAt = Infinity;
  }

  private checkOverrun(): void {
    if (this.waiting === EMPTY || this.clock.now < this.startBitAt) return;
    this.waiting = EMPTY;
    this.lost = true;
  }
}
