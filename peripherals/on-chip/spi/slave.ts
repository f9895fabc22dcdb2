import type { Bus } from '../../kernel/bus.ts';
import { EdgeWatch } from '../../kernel/edge-watch.ts';
import type { Level } from '../../kernel/pin.ts';
import type { SpiFormat } from '../../kernel/spi-device.ts';
import { FORMATS, idleLevel, type SpiPins, samplingLevel } from './wires.ts';

/** SCK has to stay high, and low, for this many cycles. */
const MIN_HALF_PERIOD = 2;

/** The shift register when it is clocked from the pins. What has been shifted in goes out next, unless it is replaced. */
export class Slave {
  format: SpiFormat = FORMATS[0];
  /** True from a byte's first SCK edge until its last bit has been sampled. */
  busy = false;

  private readonly sckWatch: EdgeWatch;
  private enabled = false;
  private shifter = 0;
  private count = 0;
  private lastEdgeAt = -Infinity;

  constructor(
    private readonly bus: Bus,
    private readonly pins: SpiPins,
    private readonly received: (byte: number) => void,
  ) {
    this.sckWatch = new EdgeWatch(pins.sck, (level) => this.clocked(level));
  }

  setEnabled(enabled: boolean): void {
    this.enabled = enabled;
    this.sckWatch.set(enabled);
    this.selectMoved();
  }

  load(byte: number): void {
    this.shifter = byte;
    // With CPHA clear the first bit has to be there before any edge; otherwise the master may be sampling the last.
    if (this.enabled && (this.format.mode & 1) === 0) this.present();
  }

  /** SS resets the bit counter, and MISO is an output only while SS is low. */
  selectMoved(): void {
    this.count = 0;
    this.busy = false;
    if (!this.enabled) return;
    this.present();
    this.pins.miso.overrideDirection(this.pins.ss.level ? 'in' : undefined);
  }

  private clocked(level: Level): void {
    const { bus, format, pins } = this;
    const { running, now } = bus.clocks.io;
    if (pins.ss.level || !running) return;
    if (now - this.lastEdgeAt < MIN_HALF_PERIOD) {
      bus.warn('SCK is faster than the quarter of the CPU clock that an SPI slave can follow; it is followed anyway');
    }
    this.lastEdgeAt = now;
    if (level !== idleLevel(format)) this.busy = true;
    if (level !== samplingLevel(format)) {
      this.present();
      return;
    }
    const bit = pins.mosi.synchronized;
    this.shifter = format.lsbFirst ? (this.shifter >> 1) | (bit << 7) : ((this.shifter << 1) & 0xff) | bit;
    if (++this.count < 8) return;
    this.count = 0;
    this.busy = false;
    this.received(this.shifter);
  }

  private present(): void {
    this.pins.miso.overrideValue((this.format.lsbFirst ? this.shifter & 1 : this.shifter >> 7) as Level);
  }
}
