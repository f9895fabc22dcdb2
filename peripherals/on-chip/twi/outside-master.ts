import type { Bus } from '../../kernel/bus.ts';
import { checkAddress } from './device.ts';
import { Master, type MasterOwner } from './master.ts';
import type { Wires } from './wires.ts';

/** A write, a read, or a write and then a read after a repeated START. With neither, only the address is sent. */
export interface TwiTransfer {
  /** The slave's 7-bit address; 0 is the general call. */
  readonly address: number;
  readonly write?: ArrayLike<number>;
  /** How many bytes to read. */
  readonly read?: number;
  /** SCL's frequency: 100,000 if not given, and at most a sixteenth of the CPU's clock. */
  readonly sclHz?: number;
  /** Called at the STOP. */
  readonly done?: (result: TwiResult) => void;
}

export interface TwiResult {
  /** Whether every address and every byte written was acknowledged. The transfer stops at the first that is not. */
  acknowledged: boolean;
  /** How many of the bytes written were acknowledged. */
  written: number;
  read: number[];
}

const STANDARD_MODE_HZ = 100_000;
/** CPU cycles that a slave needs in each period of SCL. */
export const MIN_CYCLES_PER_BIT = 16;

/** A master outside the MCU. Transfers take place one after the other, and one that loses the bus starts again. */
export class OutsideMaster implements MasterOwner {
  private readonly master: Master;
  private readonly queue: (TwiTransfer & { readonly write: number[]; readonly read: number })[] = [];
  private result: TwiResult = { acknowledged: true, written: 0, read: [] };
  private addressing = false;
  private reading = false;

  constructor(
    private readonly bus: Bus,
    wires: Wires,
  ) {
    this.master = new Master(bus.clocks.board, wires, false, this);
  }

  transfer(transfer: TwiTransfer): void {
    const { address, write = [], read = 0, sclHz } = transfer;
    const maxHz = this.bus.clockHz / MIN_CYCLES_PER_BIT;
    checkAddress(address);
    if (!Number.isInteger(read) || read < 0) throw new RangeError(`cannot read ${read} bytes`);
    if (sclHz !== undefined && !(sclHz >= 1 && sclHz <= maxHz)) {
      throw new RangeError(`sclHz is ${sclHz}; the TWI can follow 1 to ${maxHz}`);
    }
    this.queue.push({ ...transfer, write: Array.from(write), read });
    if (this.queue.length === 1) this.begin();
  }

  halfPeriod(): number {
    return Math.ceil(this.bus.clockHz / (this.queue[0].sclHz ?? STANDARD_MODE_HZ) / 2);
  }

  started(repeated: boolean): void {
    const { address, write, read } = this.queue[0];
    this.reading = repeated || (write.length === 0 && read > 0);
    this.addressing = true;
    this.master.write((address << 1) | (this.reading ? 1 : 0));
  }

  transferred(byte: number, acknowledged: boolean): void {
    const { master, result, addressing, reading } = this;
    const { write, read } = this.queue[0];
    this.addressing = false;
    if (reading && !addressing) result.read.push(byte);
    else if (!acknowledged) result.acknowledged = false;
    else if (!addressing) result.written++;

    if (!result.acknowledged) master.stop();
    else if (result.written < write.length) master.write(write[result.written] & 0xff);
    else if (result.read.length === read) master.stop();
    else if (reading) master.read(result.read.length < read - 1);
    else master.start();
  }

  stopped(): void {
    const { result } = this;
    const transfer = this.queue.shift();
    if (this.queue.length > 0) this.begin();
    transfer?.done?.(result);
  }

  failed(): void {
    this.begin();
  }

  private begin(): void {
    this.result = { acknowledged: true, written: 0, read: [] };
    this.master.start();
  }
}
