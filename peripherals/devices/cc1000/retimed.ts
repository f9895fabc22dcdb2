/** A transmission in the cycles of a receiver whose crystal differs from the sender's. */
import type { Level } from '../../kernel/pin.ts';
import type { Modulation, Transmission } from './air.ts';

/** A view of `sent`, which the sender may still be filling in. */
export class Retimed implements Transmission {
  readonly start: number;
  readonly dbm: number;
  readonly modulation: Modulation;
  readonly firstBit: number;
  readonly finder: Transmission['finder'];

  /** `ratio` is the receiver's cycles in one of the sender's. */
  constructor(
    private readonly sent: Transmission,
    private readonly ratio: number,
  ) {
    const { origin, cyclesPerBit } = sent.modulation;
    this.start = Math.round(sent.start * ratio);
    this.dbm = sent.dbm;
    this.modulation = { ...sent.modulation, origin: origin * ratio, cyclesPerBit: cyclesPerBit * ratio };
    this.firstBit = sent.firstBit;
    this.finder = sent.finder;
  }

  get end(): number {
    return Math.round(this.sent.end * this.ratio);
  }

  get sfd(): number {
    return Math.round(this.sent.sfd * this.ratio);
  }

  get frame(): Uint8Array | undefined {
    return this.sent.frame;
  }

  send(bit: Level, cycle: number = this.start): void {
    this.sent.send(bit, Math.round(cycle / this.ratio));
  }

  close(cycle: number): void {
    this.sent.close(Math.round(cycle / this.ratio));
  }
}
