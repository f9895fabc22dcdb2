import { BitStream } from '../../kernel/bit-stream.ts';
import { type Bus, CLK_IO_STOPPED, type SleepHook } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import type { Pin } from '../../kernel/pin.ts';
import type { ReceiveBuffer } from './receive-buffer.ts';
import { type FrameFormat, Mode, type Settings } from './settings.ts';

/**
 * The other end of the cable: it sends queued bytes to RXD at the receiver's own rate and format. Such frames need no
 * recovery, so each goes to the receive buffer at the cycle of its last sample, for one event. It keeps the board's time,
 * and does not stop when the MCU sleeps.
 */
export class FarEnd {
  private readonly stream: BitStream;
  private readonly sampled: ClockEvent;
  private readonly sleepHook: SleepHook;
  private queue: number[] = [];
  private next = 0;
  private enabled = false;
  private format: FrameFormat;
  private frame = 0;
  private startAt = 0;
  /** The line is not used before this cycle. */
  private freeAt = 0;
  /** Why the receiver will not get the frame that is on the line. */
  private missed: 'disabled' | 'asleep' | undefined = undefined;

  /** `changed` is called when `active` may have changed. */
  constructor(
    private readonly bus: Bus,
    private readonly name: string,
    private readonly rxd: Pin,
    private readonly settings: Settings,
    private readonly buffer: ReceiveBuffer,
    private readonly changed: () => void,
  ) {
    this.format = settings.format;
    this.stream = new BitStream(bus.clocks.board, 1);
    this.sampled = bus.clocks.board.event(() => this.finish());
    this.sleepHook = bus.onSleep(CLK_IO_STOPPED, () => this.sleepChanged());
    this.sleepHook.armed = false;
  }

  /** How many bytes have not reached the MCU, counting the one on the line. */
  get queued(): number {
    return this.queue.length - this.next;
  }

  /** Whether a frame is planned or on the line. */
  get active(): boolean {
    return this.sampled.pending;
  }

  /** Whether the receiver is in the middle of one of these frames. */
  get arriving(): boolean {
    return this.midFrame && !this.missed;
  }

  send(values: ArrayLike<number>): void {
    if (values.length === 0) return;
    if (this.next * 2 > this.queue.length) {
      this.queue = this.queue.slice(this.next);
      this.next = 0;
    }
    for (let i = 0; i < values.length; i++) this.queue.push(values[i]);
    if (this.active) return;
    // A start bit needs a high line before it.
    if (this.rxd.level === 0) this.pause(1);
    this.rxd.drive(this.stream);
    this.plan();
  }

  /** Drops the queued bytes, but finishes a frame that has begun. */
  dropQueued(): void {
    if (this.midFrame) this.queue.splice(this.next + 1);
    else this.withdraw();
  }

  /** Gives up the line, and returns what has not been sent. */
  withdraw(): number[] {
    const rest = this.queue.splice(this.next);
    this.plan();
    return rest;
  }

  /** Firmware often enables the receiver before it sets the rate and format, so a frame's time is left after each. */
  receiverChanged(enabled: boolean): void {
    this.enabled = enabled;
    if (this.midFrame) {
      if (!enabled) this.missed = 'disabled';
      return;
    }
    this.freeAt = 0;
    this.pause(this.settings.format.length);
    this.plan();
  }

  private sleepChanged(): void {
    if (this.midFrame) {
      this.missed ??= 'asleep';
    } else if (this.active) {
      this.freeAt = this.startAt;
      this.plan();
    }
  }

  private get midFrame(): boolean {
    return this.active && this.startAt <= this.bus.clocks.board.now;
  }

  private pause(bits: number): void {
    const { board, io } = this.bus.clocks;
    this.freeAt = Math.max(this.freeAt, board.now + bits * this.settings.bitCycles * io.divisor);
  }

  private plan(): void {
    const { settings, bus } = this;
    if (this.queued > 0 && this.enabled && settings.mode !== Mode.Slave) {
      this.planFrame();
    } else if (this.active) {
      this.sampled.cancel();
      this.stream.freeze();
      this.buffer.startBitAt = Infinity;
    }
    if (this.queued > 0 && this.enabled && settings.mode === Mode.Slave) {
      bus.warn(`${this.name} is a synchronous slave, which has no rate of its own; the bytes for it stay queued`);
    }
    this.sleepHook.armed = this.active;
    this.rxd.refresh();
    this.changed();
  }

  private planFrame(): void {
    const { settings } = this;
    const { board, io } = this.bus.clocks;
    const { format, bitCycles } = settings;
    let start = io.now + Math.ceil(Math.max(0, this.freeAt - board.now) / io.divisor);
    if (settings.mode === Mode.Master) start = settings.bitAfter(start - 1);
    const startBitAt = settings.sampleAfter(start) + settings.voteOffset + settings.voteSpacing;
    this.format = format;
    this.frame = format.encode(this.queue[this.next]);
    this.missed = io.running ? undefined : 'asleep';
    this.startAt = this.toBoard(start);
    this.freeAt = this.toBoard(start + format.length * bitCycles);
    this.buffer.startBitAt = startBitAt;
    this.stream.play(this.startAt, bitCycles * io.divisor, this.frame, format.length);
    this.sampled.scheduleAt(this.toBoard(startBitAt + format.stopBit * bitCycles));
  }

  private toBoard(ioCycle: number): number {
    const { board, io } = this.bus.clocks;
    return board.now + (ioCycle - io.now) * io.divisor;
  }

  private finish(): void {
    this.next++;
    if (this.missed) this.buffer.startBitAt = Infinity;
    else this.buffer.accept(this.frame, this.format);
    if (this.missed === 'asleep') {
      this.bus.warn(`a byte for ${this.name} is lost: it came in a sleep mode that stops the receiver's clock`);
    }
    this.plan();
  }
}
