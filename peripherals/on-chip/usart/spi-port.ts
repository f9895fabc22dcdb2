/** What a USART needs to be an SPI master, besides its transmitter: a clock that runs only with data, and MISO. */
import { BitStream } from '../../kernel/bit-stream.ts';
import type { Bus } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import type { SpiSlave } from '../../kernel/spi-device.ts';
import { BitBang } from '../spi/bit-bang.ts';
import { idleLevel, type SpiPins, wireOrder } from '../spi/wires.ts';
import type { Settings } from './settings.ts';

export class SpiPort {
  readonly sck: BitStream;
  /** RXEN. */
  receiving = false;
  private readonly sampling: ClockEvent;
  private readonly devices: BitBang[] = [];
  private incoming = 0;
  private bitsLeft = 0;

  constructor(
    private readonly bus: Bus,
    private readonly pins: Omit<SpiPins, 'ss'>,
    private readonly settings: Settings,
    private readonly received: (byte: number) => void,
  ) {
    this.sck = new BitStream(bus.clocks.io, 0);
    this.sampling = bus.clocks.io.event(() => this.sample());
  }

  /** Attaches a device, which follows the wires edge by edge. Returns the function that takes it off them. */
  attach(device: SpiSlave): () => void {
    const wired = new BitBang(this.bus, this.pins, device);
    this.devices.push(wired);
    const unwatch = device.select.watch((level) => wired.setActive(level === 0, true));
    wired.setActive(device.select.level === 0, false);
    return () => {
      unwatch();
      wired.setActive(false, false);
    };
  }

  rest(): void {
    this.sampling.cancel();
    this.sck.hold(idleLevel(this.settings.spiFormat));
  }

  /** Clocks `count` bits, the first of which goes on MOSI at `start`. Each is sampled in its middle. */
  run(start: number, count: number): void {
    const { spiFormat, tickCycles } = this.settings;
    const leadsLate = (spiFormat.mode & 1) === 0;
    const pulses = (leadsLate ? 0xaaaa : 0x5555) & ((1 << (2 * count)) - 1);
    this.sck.play(start, tickCycles, idleLevel(spiFormat) ? ~pulses : pulses, 2 * count + 1);
    this.pins.sck.refresh();
    this.bitsLeft = count;
    this.sampling.scheduleAt(this.receiving && count > 0 ? start + tickCycles : Infinity);
  }

  private sample(): void {
    const { settings } = this;
    this.incoming = (this.incoming >> 1) | (this.pins.miso.synchronized << 7);
    if (--this.bitsLeft > 0) this.sampling.scheduleIn(settings.bitCycles);
    else if (this.receiving) this.received(wireOrder(this.incoming, settings.spiFormat));
  }
}
