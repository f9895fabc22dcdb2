/**
 * A transmission in the cycles of a receiver whose crystal differs from the sender's. A real receiver follows the
 * sender's symbols, and the model counts its own. So a whole frame keeps its number of cycles, and is only shifted.
 */
import { NO_SYNC, Transmission } from './air.ts';

/** A receiver lags the air, so a frame's end may be put this many cycles early and still be known in time. */
const SLACK = 6;

/** A view of `sent`, which the sender may still be filling in. */
export class Retimed implements Transmission {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly sfd: number;
  readonly frequency: number;
  readonly sync: number;
  readonly dbm: number;

  /** `ratio` is the receiver's cycles in one of the sender's, and `longest` the cycles of the longest frame. */
  constructor(
    private readonly sent: Transmission,
    private readonly ratio: number,
    longest: number,
  ) {
    const delay = sent.sync === NO_SYNC ? 0 : Math.max(0, (ratio - 1) * longest - SLACK);
    this.bytes = sent.bytes;
    this.start = Math.round(sent.start * ratio + delay);
    this.sfd = this.start + sent.sfd - sent.start;
    this.frequency = sent.frequency;
    this.sync = sent.sync;
    this.dbm = sent.dbm;
  }

  get end(): number {
    const { sent, start } = this;
    return sent.sync === NO_SYNC ? Math.round(sent.end * this.ratio) : start + sent.end - sent.start;
  }

  get complete(): boolean {
    return this.sent.complete;
  }

  get digest(): number | undefined {
    return this.sent.digest;
  }

  get mpdu(): Uint8Array {
    return this.sent.mpdu;
  }

  mayCopy(other: Transmission, cycles: number, pastSfd: boolean): boolean {
    return Transmission.prototype.mayCopy.call(this, other, cycles, pastSfd);
  }

  seal(): void {
    this.sent.seal();
  }
}
