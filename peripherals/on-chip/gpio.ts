/** The general-purpose I/O ports. Alternate functions take a pin over through `Pin`'s overrides. */
import type { Bus } from '../kernel/bus.ts';
import type { Level, Pin } from '../kernel/pin.ts';
import type { Register } from '../kernel/register.ts';

export interface PortConfig {
  readonly letter: string;
  readonly width: number;
  readonly PIN: number;
  readonly DDR: number;
  readonly PORT: number;
}

export interface GpioConfig {
  /** The register that has the PUD bit, and that bit's number. */
  readonly PUD: number;
  readonly pudBit: number;
  /** Whether writing a one to PINx toggles that bit of PORTx. */
  readonly toggles: boolean;
  readonly ports: readonly PortConfig[];
}

class Port {
  /** Each pin is fetched when it is first needed, since that builds the models which watch it. */
  private readonly pins: (Pin | undefined)[];
  private readonly port: Register;
  private readonly ddr: Register;
  private readonly pin: Register;

  constructor(
    private readonly bus: Bus,
    private readonly config: PortConfig,
    private readonly pud: Register,
    toggles: boolean,
  ) {
    const bits = (1 << config.width) - 1;
    this.pins = new Array(config.width).fill(undefined);
    const write = (written: number, previous: number): void => this.update(written ^ previous);
    this.port = bus.register(config.PORT, { readWrite: bits, write, hints: { onlyChanges: true } });
    this.ddr = bus.register(config.DDR, { readWrite: bits, write, hints: { onlyChanges: true } });
    this.pin = bus.register(config.PIN, {
      readOnly: bits,
      sync: () => this.sample(),
      hints: { steadyFor: () => this.steadyFor() },
      strobes: toggles ? bits : 0,
      write: toggles ? (written): void => this.toggle(written) : undefined,
    });
  }

  update(changed: number = 0xff): void {
    const { pins } = this;
    const pullUps = this.pud.value === 0;
    for (let rest = changed & ((1 << pins.length) - 1); rest !== 0; rest &= rest - 1) {
      const bit = 31 - Math.clz32(rest & -rest);
      const level = ((this.port.value >> bit) & 1) as Level;
      this.pinAt(bit).setPort(level, this.ddr.has(1 << bit), pullUps && level === 1);
    }
  }

  private toggle(bits: number): void {
    this.port.value ^= bits;
    this.update(bits);
  }

  private sample(): void {
    const { pins } = this;
    let value = 0;
    for (let bit = 0; bit < pins.length; bit++) {
      const pin = this.pinAt(bit);
      if (pin.inputEnabled && !pin.digitalInputOff) value |= pin.synchronized << bit;
    }
    this.pin.value = value;
  }

  private steadyFor(): number {
    let cycles = Infinity;
    for (let bit = 0; bit < this.pins.length; bit++) cycles = Math.min(cycles, this.pinAt(bit).steadyFor);
    return Math.floor(cycles / this.bus.clocks.io.divisor);
  }

  private pinAt(bit: number): Pin {
    return this.pins[bit] ?? this.fetchPin(bit);
  }

  private fetchPin(bit: number): Pin {
    const { bus, config } = this;
    const pin = bus.pin(`P${config.letter}${bit}`);
    this.pins[bit] = pin;
    pin.onUnseenChange = (): void => bus.setUnseen(config.PORT, 1 << bit, pin.unseen);
    pin.onUnseenChange();
    return pin;
  }
}

export class Gpio {
  private readonly ports: Port[];

  constructor(bus: Bus, config: GpioConfig) {
    const pud = bus.register(config.PUD, {
      readWrite: 1 << config.pudBit,
      write: (written, previous) => {
        if (written !== previous) this.update();
      },
    });
    this.ports = config.ports.map((port) => new Port(bus, port, pud, config.toggles));
    bus.onReset(() => this.update());
  }

  private update(): void {
    for (const port of this.ports) port.update();
  }
}
