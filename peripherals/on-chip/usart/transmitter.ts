import { BitStream } from '../../kernel/bit-stream.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import { wireOrder } from '../spi/wires.ts';
import { Mode, type Settings } from './settings.ts';
import type { SpiPort } from './spi-port.ts';

const EMPTY = -1;

/** The transmit buffer and shift register. A whole frame is planned as it is loaded, and costs one event. */
export class Transmitter {
  private readonly stream: BitStream;
  private readonly done: ClockEvent;
  private enabled = false;
  private buffer = EMPTY;
  private shifting = EMPTY;
  /** The part of the frame that had not gone on the line when it was last planned. */
  private bits = 0;
  private count = 0;

  /** `sent` is called as a frame's last stop bit ends, after the next frame has been loaded. */
  constructor(
    private readonly clock: Clock,
    private readonly txd: Pin,
    private readonly settings: Settings,
    private readonly spi: SpiPort | undefined,
    private readonly sent: (data: number) => void,
  ) {
    this.stream = new BitStream(clock, 1);
    this.done = clock.event(() => this.finish());
  }

  get bufferEmpty(): boolean {
    return this.buffer === EMPTY;
  }

  get busy(): boolean {
    return this.shifting !== EMPTY;
  }

  /** True from an asynchronous frame's start bit to its first stop bit, while the far end depends on the rate. */
  get midFrame(): boolean {
    const { format, mode } = this.settings;
    const bitsLeft = this.count - this.stream.begun;
    return this.busy && mode === Mode.Asynchronous && bitsLeft < format.length && bitsLeft >= format.stopBits;
  }

  /** Disabling waits until the shift register and the buffer are empty. */
  setEnabled(enabled: boolean): void {
    this.enabled = enabled;
    if (this.busy) return;
    this.takePin(enabled);
    if (enabled && !this.bufferEmpty) this.load(this.settings.bitAfter(this.clock.now));
  }

  /** A write to a full buffer is ignored. */
  write(data: number): void {
    if (!this.bufferEmpty) return;
    this.buffer = data;
    if (this.enabled && !this.busy) this.load(this.settings.bitAfter(this.clock.now));
  }

  /** The rest of the frame goes out by the clock as it is now. */
  retime(): void {
    if (!this.busy) return;
    const { begun } = this.stream;
    this.bits >>= begun;
    this.count -= begun;
    this.plan(this.settings.bitAfter(this.clock.now));
  }

  /** An edge of an outside XCK, on which data changes. */
  shift(): void {
    if (this.busy && this.count === 0) this.finish();
    if (!this.busy) return;
    this.stream.hold((this.bits & 1) as Level);
    this.stream.freeze();
    this.bits >>= 1;
    this.count--;
    this.txd.refresh();
  }

  reset(): void {
    this.buffer = this.shifting = EMPTY;
    this.done.cancel();
    this.setEnabled(false);
    this.stream.hold(1);
  }

  private load(start: number): void {
    const { format, mode, spiFormat } = this.settings;
    this.bits = format.encode(this.buffer);
    this.count = format.length;
    this.shifting = format.data(this.bits);
    if (mode === Mode.Spi) {
      this.bits = wireOrder(this.shifting, spiFormat);
      this.count = format.dataBits;
    }
    this.buffer = EMPTY;
    this.plan(start);
  }

  private plan(start: number): void {
    const { mode, bitCycles } = this.settings;
    if (mode === Mode.Slave) {
      this.stream.freeze();
      this.done.cancel();
    } else {
      this.stream.play(start, bitCycles, this.bits, this.count);
      this.done.scheduleAt(start + this.count * bitCycles);
      if (mode === Mode.Spi) this.spi?.run(start, Math.min(this.count, 8));
    }
    this.txd.refresh();
  }

  private finish(): void {
    const data = this.shifting;
    this.shifting = EMPTY;
    if (!this.bufferEmpty) this.load(this.clock.now);
    else this.rest();
    this.sent(data);
  }

  private rest(): void {
    // An SPI frame has no stop bit to leave the line high.
    if (this.stream.levelAt(this.clock.now) === 0) {
      this.stream.hold(1);
      this.txd.refresh();
    }
    if (!this.enabled) this.takePin(false);
  }

  private takePin(taken: boolean): void {
    if (!taken) this.txd.overrideDirection(undefined);
    this.txd.overrideValue(taken ? this.stream : undefined);
    if (taken) this.txd.overrideDirection('out');
  }
}
