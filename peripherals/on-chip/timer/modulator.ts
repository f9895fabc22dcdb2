/** The output compare modulator: two compare outputs on one pin, ANDed while its PORT bit is 0 and ORed while it is 1. */
import type { Bus } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import type { Level, Pin, Waveform } from '../../kernel/pin.ts';
import type { OutputPort } from './compare-output.ts';

export interface ModulatorConfig {
  readonly pin: string;
  readonly PORT: number;
  /** The PINx register, on a chip where writing it toggles PORT. */
  readonly PIN?: number;
  readonly bit: number;
}

class Input implements OutputPort {
  waveform: Waveform | undefined = undefined;

  constructor(
    private readonly pin: Pin,
    private readonly reconnect: () => void,
  ) {}

  get isOutput(): boolean {
    return this.pin.isOutput;
  }

  overrideValue(waveform: Waveform | undefined): void {
    this.waveform = waveform;
    this.reconnect();
  }

  refresh(): void {
    this.pin.refresh();
  }
}

class Product implements Waveform {
  constructor(
    readonly clock: Clock,
    readonly first: Waveform,
    readonly second: Waveform,
    private readonly modulator: Modulator,
  ) {}

  levelAt(cycle: number): Level {
    const first = this.first.levelAt(cycle);
    const second = this.second.levelAt(cycle);
    return (this.modulator.orsAt(cycle) ? first | second : first & second) as Level;
  }

  nextEdge(): number {
    return Math.min(this.first.nextEdge(), this.second.nextEdge());
  }
}

/** Both outputs run on clkI/O. */
export class Modulator {
  readonly first: Input;
  readonly second: Input;
  private readonly pin: Pin;
  private readonly clock: Clock;
  private product: Product | undefined = undefined;
  private ors = false;
  private switchedAt = -1;

  constructor(bus: Bus, config: ModulatorConfig) {
    this.pin = bus.pin(config.pin);
    this.clock = bus.clocks.io;
    const reconnect = (): void => this.reconnect();
    this.first = new Input(this.pin, reconnect);
    this.second = new Input(this.pin, reconnect);
    bus.register(config.PORT, {
      writeOnly: 1 << config.bit,
      write: (written) => this.select(written !== 0),
      hints: { onlyChanges: true },
    });
    if (config.PIN !== undefined) {
      bus.register(config.PIN, { writeOnly: 1 << config.bit, write: (one) => this.select(this.ors !== (one !== 0)) });
    }
    bus.onReset(() => this.select(false));
  }

  orsAt(cycle: number): boolean {
    return cycle < this.switchedAt ? !this.ors : this.ors;
  }

  private select(ors: boolean): void {
    if (ors === this.ors) return;
    this.ors = ors;
    this.switchedAt = this.clock.now;
    this.pin.refresh();
  }

  private reconnect(): void {
    const first = this.first.waveform;
    const second = this.second.waveform;
    if (first && second) this.product ??= new Product(this.clock, first, second, this);
    this.pin.overrideValue(first && second ? this.product : (first ?? second));
  }
}
