import type { Bus } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import { EdgeWatch } from '../../kernel/edge-watch.ts';
import type { Level } from '../../kernel/pin.ts';
import type { SpiFormat, SpiSlave } from '../../kernel/spi-device.ts';
import { FORMATS, type SpiPins, samplingLevel, wireOrder } from './wires.ts';

/** Gathers the edges that firmware makes through the port, with SPE clear, or through a USART, into bytes for one device. */
export class BitBang {
  private readonly sckWatch: EdgeWatch;
  private readonly selected: ClockEvent;
  /** Undefined until the device has been addressed since it was selected. */
  private format: SpiFormat | undefined = undefined;
  private begun = false;
  private driving = false;
  /** The device's reply and the bits that it has received, both in wire order. */
  private reply: number | undefined = undefined;
  private incoming = 0;
  private count = 0;

  constructor(
    bus: Bus,
    private readonly pins: Omit<SpiPins, 'ss'>,
    private readonly device: SpiSlave,
  ) {
    this.sckWatch = new EdgeWatch(pins.sck, (level) => this.clocked(level));
    this.selected = bus.clocks.board.passiveEvent(() => {
      const format = this.formatFrom(pins.sck.level);
      if ((format.mode & 1) === 0) this.present(format);
    });
  }

  /** `selecting` is whether select has just fallen. */
  setActive(active: boolean, selecting: boolean): void {
    this.sckWatch.set(active);
    // With CPHA clear the first bit is due before any edge. It waits until the device too has heard of the selection.
    this.selected.scheduleIn(active && selecting && this.pins.sck.isOutput ? 0 : Infinity);
    if (active) return;
    this.format = undefined;
    this.begun = false;
    this.count = 0;
    this.driveMiso(undefined);
  }

  /** Without a stated format the device samples on rising edges, which is mode 0 or 3 by where SCK rests. */
  private formatFrom(idle: number): SpiFormat {
    this.format ??= this.device.format ?? FORMATS[idle ? 3 : 0];
    return this.format;
  }

  private clocked(level: Level): void {
    const format = this.formatFrom(level ^ 1);
    const sampling = level === samplingLevel(format);
    if (!sampling || !this.begun) this.present(format);
    if (!sampling) return;
    this.incoming = (this.incoming >> 1) | (this.pins.mosi.synchronized << 7);
    if (++this.count < 8) return;
    this.count = 0;
    this.begun = false;
    this.device.end(wireOrder(this.incoming, format));
  }

  private present(format: SpiFormat): void {
    if (!this.begun) {
      this.begun = true;
      const reply = this.device.begin(0, format);
      this.reply = reply === undefined ? undefined : wireOrder(reply & 0xff, format);
    }
    this.driveMiso(this.reply === undefined ? undefined : (((this.reply >> this.count) & 1) as Level));
  }

  private driveMiso(level: Level | undefined): void {
    if (level !== undefined || this.driving) this.pins.miso.drive(level);
    this.driving = level !== undefined;
  }
}
