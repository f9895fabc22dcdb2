import type { Level, Pin } from '../../kernel/pin.ts';

/** An open-drain wire: low while anybody pulls it. */
class Wire {
  private mcuPulls = 0;
  private outsidePulls = 0;

  constructor(readonly pin: Pin) {}

  addPull(change: 1 | -1, mcu: boolean): void {
    if (mcu) {
      this.mcuPulls += change;
      this.pin.overrideDirection(this.mcuPulls > 0 ? 'out' : 'in');
    } else {
      this.outsidePulls += change;
      this.pin.drive(this.outsidePulls > 0 ? 0 : undefined);
    }
  }
}

/** One output on a wire. */
export class Driver {
  private level: Level = 1;

  constructor(
    private readonly wire: Wire,
    private readonly mcu: boolean,
  ) {}

  /** 0 pulls the wire low, and 1 lets go. */
  set(level: Level): void {
    if (level === this.level) return;
    this.level = level;
    this.wire.addPull(level ? -1 : 1, this.mcu);
  }
}

/** Whatever follows the bus. */
export interface Station {
  /** A START, repeated or not, or a STOP. */
  condition(start: boolean): void;
  clocked(scl: Level): void;
}

/** SCL and SDA, and everything on them. */
export class Wires {
  readonly scl: Wire;
  readonly sda: Wire;
  private stations: readonly Station[] = [];
  private live = false;

  constructor(scl: Pin, sda: Pin) {
    this.scl = new Wire(scl);
    this.sda = new Wire(sda);
  }

  /** Fits the pull-up resistors. Until the bus is first used its pins are ordinary ones. */
  activate(): void {
    if (this.live) return;
    this.live = true;
    const scl = this.scl.pin;
    const sda = this.sda.pin;
    scl.setExternalPullUp(true);
    sda.setExternalPullUp(true);
    scl.watch((level) => {
      for (const station of this.stations) station.clocked(level);
    });
    sda.watch((level) => {
      if (scl.level) for (const station of this.stations) station.condition(level === 0);
    });
  }

  /** The TWI takes both pins over from the port, or gives them back. */
  connectMcu(connected: boolean): void {
    for (const { pin } of [this.scl, this.sda]) {
      if (!connected) pin.overrideValue(undefined);
      pin.overrideDirection(connected ? 'in' : undefined);
      if (connected) pin.overrideValue(0);
    }
  }

  join(station: Station): void {
    this.stations = [...this.stations, station];
  }

  leave(station: Station): void {
    this.stations = this.stations.filter((other) => other !== station);
  }
}
