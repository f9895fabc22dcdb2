import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { Level } from '../../kernel/pin.ts';
import type { SpiFormat } from '../../kernel/spi-device.ts';
import { FORMATS, idleLevel, type SpiPins, wireOrder } from './wires.ts';

export interface SpiExchange extends Partial<SpiFormat> {
  readonly bytes: ArrayLike<number>;
  /** Board cycles in half an SCK period; 32 if not given. */
  readonly halfPeriod?: number;
  /** Board cycles that firmware gets before each byte and after the last, besides half a period; 64 if not given. */
  readonly gap?: number;
  /** Gets the bytes that came back on MISO, as SS rises. */
  readonly done?: (received: number[]) => void;
}

/** Cycles to wait, or something to do. */
type Step = number | (() => void);

/** A master outside the MCU, which drives SS, SCK and MOSI. Exchanges take place one after the other. */
export class OutsideMaster {
  private readonly queue: SpiExchange[] = [];
  private readonly timer: ClockEvent;
  /** What is left of the exchange in progress, with the next step last. */
  private steps: Step[] = [];
  /** The bits from MISO, in wire order. */
  private incoming = 0;
  private received: number[] = [];

  constructor(
    board: Clock,
    private readonly pins: SpiPins,
  ) {
    this.timer = board.event(() => this.step());
  }

  exchange(exchange: SpiExchange): void {
    const { halfPeriod = 1, gap = 0 } = exchange;
    if (!Number.isInteger(halfPeriod) || halfPeriod < 1 || !Number.isInteger(gap) || gap < 0) {
      throw new RangeError('halfPeriod and gap are whole numbers of cycles, and halfPeriod is at least 1');
    }
    this.queue.push({ ...exchange, bytes: Array.from(exchange.bytes) });
    if (!this.timer.pending) this.timer.scheduleIn(0);
  }

  private step(): void {
    if (this.steps.length === 0) this.steps = [...this.plan(this.queue[0])].reverse();
    for (let step = this.steps.pop(); step !== undefined; step = this.steps.pop()) {
      if (typeof step === 'number') {
        this.timer.scheduleIn(step);
        return;
      }
      step();
    }
    const { received } = this;
    this.received = [];
    const exchange = this.queue.shift();
    if (this.queue.length > 0) this.timer.scheduleIn(0);
    exchange?.done?.(received);
  }

  private *plan({ bytes, mode = 0, lsbFirst, halfPeriod = 32, gap = 64 }: SpiExchange): Generator<Step> {
    const { ss, sck, mosi, miso } = this.pins;
    const format = FORMATS[(lsbFirst ? 4 : 0) | (mode & 3)];
    const idle = idleLevel(format);
    const [lead, trail] = [(): void => sck.drive((idle ^ 1) as Level), (): void => sck.drive(idle)];
    const put = [(): void => mosi.drive(0), (): void => mosi.drive(1)];
    const sample = (): void => {
      this.incoming = (this.incoming >> 1) | (miso.level << 7);
    };
    const keep = (): void => void this.received.push(wireOrder(this.incoming, format));
    yield* [() => ss.drive(1), trail, halfPeriod, () => ss.drive(0)];
    for (let i = 0; i < bytes.length; i++) {
      const outgoing = wireOrder(bytes[i] & 0xff, format);
      yield gap + (mode & 1) * halfPeriod;
      for (let bit = 0; bit < 8; bit++) {
        if (mode & 1) yield lead;
        yield* [put[(outgoing >> bit) & 1], halfPeriod, sample, mode & 1 ? trail : lead];
        if (bit < 7 || (mode & 1) === 0) yield halfPeriod;
        yield trail;
      }
      yield keep;
    }
    yield* [gap + halfPeriod, () => ss.drive(1)];
  }
}
