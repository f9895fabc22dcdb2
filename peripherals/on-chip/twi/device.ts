import type { Clock } from '../../kernel/clock.ts';
import { Phase, Slave, type SlaveOwner } from './slave.ts';
import type { Wires } from './wires.ts';

/** An I2C slave, a byte at a time. */
export interface TwiDevice {
  /** The device's 7-bit address. */
  readonly address: number;
  /**
   * Called when the device is addressed, after a START or a repeated START. Returning false leaves the address
   * unacknowledged.
   */
  start?(reading: boolean): unknown;
  /** Takes a byte from the master. Returning false leaves it unacknowledged. */
  write?(byte: number): unknown;
  /** Returns the next byte for the master. Without this method the master reads 0xff. */
  read?(): number;
  /** Called at the STOP that ends a transfer in which the device was addressed. */
  stop?(): void;
}

export function checkAddress(address: number): void {
  if (!Number.isInteger(address) || address < 0 || address > 0x7f) {
    throw new RangeError(`${address} is not a seven-bit I2C address; leave out the read/write bit`);
  }
}

/** Puts a device on the wires, so that it answers the TWI, an outside master and firmware that drives the port alike. */
export class DevicePort implements SlaveOwner {
  private readonly slave: Slave;
  private addressed = false;

  constructor(
    board: Clock,
    private readonly wires: Wires,
    private readonly device: TwiDevice,
  ) {
    this.slave = new Slave(board, wires, false, this);
  }

  detach(): void {
    this.wires.leave(this.slave);
    this.slave.reset();
  }

  accept(phase: Phase, byte: number): boolean {
    const { device } = this;
    if (phase === Phase.Receiving) return device.write?.(byte) !== false;
    const accepted = byte >> 1 === device.address && device.start?.((byte & 1) === 1) !== false;
    this.addressed ||= accepted;
    return accepted;
  }

  transferred(): void {
    if (this.slave.phase === Phase.Transmitting) this.slave.send(this.device.read?.() ?? 0xff);
  }

  condition(start: boolean): void {
    if (start || !this.addressed) return;
    this.addressed = false;
    this.device.stop?.();
  }
}
