import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { Level } from '../../kernel/pin.ts';
import { Driver, type Station, type Wires } from './wires.ts';

export enum Phase {
  /** Not addressed, until the next START. */
  Idle,
  Address,
  Receiving,
  Transmitting,
}

export interface SlaveOwner {
  /** Eight bits of an address or of data have come in. Returns whether to acknowledge them. */
  accept(phase: Phase, byte: number): boolean;
  /** A byte's acknowledge bit is over. A slave that has to transmit next calls `send`, now or while it holds SCL low. */
  transferred(phase: Phase, byte: number, acknowledged: boolean): void;
  /** A START or a STOP has ended `phase`. */
  condition(start: boolean, phase: Phase, midByte: boolean): void;
}

/** Board cycles from SCL's falling edge to a change of SDA. */
export const DATA_HOLD = 1;

/** A slave's bit engine. It is clocked by the bus, so it works while the MCU sleeps. */
export class Slave implements Station {
  phase = Phase.Idle;

  private readonly sda: Driver;
  private readonly hold: ClockEvent;
  private nextLevel: Level = 1;
  private outgoing = 0xff;
  private incoming = 0;
  /** SCL's rising edges in this byte. */
  private count = 0;
  private accepted = false;

  constructor(
    board: Clock,
    private readonly wires: Wires,
    mcu: boolean,
    private readonly owner: SlaveOwner,
  ) {
    this.sda = new Driver(wires.sda, mcu);
    this.hold = board.event(() => this.sda.set(this.nextLevel));
    wires.join(this);
  }

  send(byte: number): void {
    this.outgoing = byte;
    this.put((byte >> 7) & 1);
  }

  /** Stops being addressed, and lets go of SDA. */
  reset(): void {
    this.phase = Phase.Idle;
    this.nextLevel = 1;
    this.hold.cancel();
    this.sda.set(1);
  }

  condition(start: boolean): void {
    const { phase, count } = this;
    this.reset();
    this.count = 0;
    if (start) this.phase = Phase.Address;
    // A proper START or STOP comes in what would have been the first bit of a byte.
    this.owner.condition(start, phase, count > 1);
  }

  clocked(scl: Level): void {
    if (this.phase === Phase.Idle) return;
    if (scl) {
      this.incoming = ((this.incoming << 1) & 0x1ff) | this.wires.sda.pin.level;
      this.count++;
    } else if (this.count === 9) {
      this.endByte();
    } else if (this.phase === Phase.Transmitting) {
      this.put(this.count === 8 ? 1 : (this.outgoing >> (7 - this.count)) & 1);
    } else if (this.count === 8) {
      this.accepted = this.owner.accept(this.phase, this.incoming & 0xff);
      this.put(this.accepted ? 0 : 1);
    }
  }

  private endByte(): void {
    const { phase, incoming } = this;
    const byte = incoming >> 1;
    const acknowledged = phase === Phase.Transmitting ? (incoming & 1) === 0 : this.accepted;
    this.count = 0;
    this.put(1);
    if (!acknowledged) this.phase = Phase.Idle;
    else if (phase === Phase.Address) this.phase = byte & 1 ? Phase.Transmitting : Phase.Receiving;
    this.owner.transferred(phase, byte, acknowledged);
  }

  private put(level: number): void {
    if (level === this.nextLevel) return;
    this.nextLevel = level as Level;
    this.hold.scheduleIn(DATA_HOLD);
  }
}
