import type { Bus } from './bus.ts';
import type { Pin } from './pin.ts';

/** Volts, or a function from the seconds since power-on to volts. */
export type AnalogSource = number | ((seconds: number) => number);

/** The data sheet's highest VIL and lowest VIH, as shares of the supply. */
const VIL = 0.2;
const VIH = 0.6;

/** The voltage on a pin: its level while the MCU drives it or it has no source, and otherwise its source's. */
export class AnalogInput {
  /** Called when a source is connected that gives the pin no logic level. */
  onUnknownLevel: (() => void) | undefined = undefined;
  private source: AnalogSource | undefined = undefined;

  constructor(
    private readonly bus: Bus,
    readonly name: string,
    readonly pin: Pin,
  ) {}

  /** Whether the voltage is that of the pin's logic level. */
  get isDigital(): boolean {
    return this.source === undefined || this.pin.isOutput;
  }

  /** Whether a function gives the voltage, which can then change with no notice. */
  get varies(): boolean {
    return typeof this.source === 'function' && !this.pin.isOutput;
  }

  get volts(): number {
    return this.voltsAt(this.bus.clocks.board.now);
  }

  /** Only a function can tell of a board cycle other than the present one. */
  voltsAt(cycle: number): number {
    const { source, bus } = this;
    if (source === undefined || this.pin.isOutput) return this.pin.level * bus.supplyVolts;
    if (typeof source === 'number') return source;
    const seconds = cycle / bus.crystal.rate / bus.clockHz;
    try {
      const volts = source(seconds);
      if (isVoltage(volts)) return volts;
      throw new TypeError(
        `the source of ${this.name} returned ${describe(volts)} at ${seconds} s, not a number of volts`,
      );
    } catch (error) {
      bus.defer(error);
      return 0;
    }
  }

  connect(source: AnalogSource): void {
    if (typeof source !== 'function' && !isVoltage(source)) {
      throw new TypeError(
        `the source of ${this.name} must be a number of volts or a function from seconds to volts, not ${describe(source)}`,
      );
    }
    this.source = source;
    // The thresholds are rounded to the microvolt, so that a voltage right at one is not put on its wrong side.
    const [low, high] = [VIL, VIH].map((share) => Math.round(share * this.bus.supplyVolts * 1e6) / 1e6);
    // A function is not asked for the level: it may count its calls, or hand out one sample at each.
    if (typeof source === 'function') this.doubt('varies, and is not followed as a logic level');
    else if (source > low && source < high) this.doubt(`is neither low (up to ${low} V) nor high (from ${high} V)`);
    else this.pin.setAnalog(source >= high ? 1 : 0);
  }

  private doubt(cause: string): void {
    this.pin.setAnalog(undefined, `whose source on ${this.name} ${cause}; the pin reads as if it had none`);
    this.onUnknownLevel?.();
  }
}

function isVoltage(value: unknown): boolean {
  return typeof value === 'number' && !Number.isNaN(value);
}

function describe(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}
