/**
 * A far end with a rate of its own. It knows the USART only by its two wires, so a rate that differs garbles bytes in
 * both directions, as on a real line. It takes the firmware's frame format, and samples each bit once, in its middle.
 */
import type { Bus } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import type { FrameFormat, Settings } from './settings.ts';

/** Two rates that differ by this much drift half a bit apart within a frame of ten. */
const MAX_MISMATCH = 0.05;

/** A frame on one of the wires. Its bits are held with the start bit lowest. */
class Passage {
  startAt = 0;
  bits = 0;
  /** The number of the bit that is next. */
  next = 0;

  constructor(
    public format: FrameFormat,
    readonly event: ClockEvent,
  ) {}
}

export class Terminal {
  private readonly sending: Passage;
  private readonly hearing: Passage;
  private queue: number[] = [];
  private sent = 0;
  private enabled = false;

  /** `bitCycles` are the board's, and need not be whole. `heard` gets each frame's data, with errors or without. */
  constructor(
    private readonly bus: Bus,
    private readonly name: string,
    private readonly wires: { readonly rxd: Pin; readonly txd: Pin },
    private readonly settings: Settings,
    public bitCycles: number,
    private readonly heard: (data: number) => void,
  ) {
    const { board } = bus.clocks;
    this.sending = new Passage(
      settings.format,
      board.event(() => this.shift()),
    );
    this.hearing = new Passage(
      settings.format,
      board.event(() => this.sample()),
    );
    // Both lines idle high, also while the USART leaves TXD alone.
    wires.rxd.setAnalog(1);
    wires.txd.setAnalog(1);
    wires.rxd.drive(1);
    wires.txd.watch((level) => this.edge(level));
  }

  /** How many bytes have not reached the MCU, counting the one on the line. */
  get queued(): number {
    return this.queue.length - this.sent;
  }

  send(values: ArrayLike<number>): void {
    if (this.sent * 2 > this.queue.length) {
      this.queue = this.queue.slice(this.sent);
      this.sent = 0;
    }
    for (let i = 0; i < values.length; i++) this.queue.push(values[i]);
    if (!this.sending.event.pending) this.startAfter(1);
  }

  /** Drops the queued bytes, but finishes a frame that has begun. */
  dropQueued(): void {
    const begun = this.sending.next > 0;
    this.queue.splice(this.sent + (begun ? 1 : 0));
    if (!begun) this.sending.event.cancel();
  }

  /** Firmware often enables the receiver before it sets the rate and format, so a frame's time is left after each. */
  receiverChanged(enabled: boolean): void {
    this.enabled = enabled;
    if (this.sending.next === 0) this.startAfter(this.settings.format.length);
  }

  private startAfter(bits: number): void {
    const { sending } = this;
    sending.startAt = this.bus.clocks.board.now + bits * this.bitCycles;
    sending.event.scheduleAt(this.enabled && this.queued > 0 ? Math.ceil(sending.startAt) : Infinity);
  }

  private shift(): void {
    const { sending } = this;
    if (sending.next === sending.format.length) {
      this.sent++;
      sending.startAt += sending.next * this.bitCycles;
      sending.next = 0;
      if (!this.enabled || this.queued === 0) return;
    }
    if (sending.next === 0) {
      this.checkRate();
      sending.format = this.settings.format;
      sending.bits = sending.format.encode(this.queue[this.sent]);
    }
    this.wires.rxd.drive(((sending.bits >> sending.next++) & 1) as Level);
    sending.event.scheduleAt(Math.ceil(sending.startAt + sending.next * this.bitCycles));
  }

  private edge(level: Level): void {
    const { hearing } = this;
    if (level === 1 || hearing.event.pending) return;
    hearing.format = this.settings.format;
    hearing.startAt = this.bus.clocks.board.now;
    hearing.bits = hearing.next = 0;
    this.planSample();
  }

  private planSample(): void {
    const { hearing } = this;
    hearing.event.scheduleAt(Math.round(hearing.startAt + (hearing.next + 0.5) * this.bitCycles));
  }

  private sample(): void {
    const { hearing } = this;
    hearing.bits |= this.wires.txd.level << hearing.next;
    // A start bit that is over by its middle was noise.
    if (hearing.bits & 1) return;
    if (hearing.next++ < hearing.format.stopBit) this.planSample();
    else this.heard(hearing.format.data(hearing.bits));
  }

  /** Warns if the USART's rate is too far from this one. */
  checkRate(): void {
    const { clockHz, clocks } = this.bus;
    const own = this.settings.bitCycles * clocks.io.divisor;
    if (Math.abs(this.bitCycles / own - 1) <= MAX_MISMATCH) return;
    const [near, far] = [own, this.bitCycles].map((cycles) => Math.round(clockHz / cycles));
    this.bus.warn(`${this.name} is at ${near} baud and the far end at ${far}, which garbles the bytes between them`);
  }
}
