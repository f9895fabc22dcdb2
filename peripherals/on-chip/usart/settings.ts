import type { Level } from '../../kernel/pin.ts';
import type { SpiFormat } from '../../kernel/spi-device.ts';
import { FORMATS } from '../spi/wires.ts';

export enum Mode {
  Asynchronous,
  /** Synchronous, with XCK an output. */
  Master,
  /** Synchronous, with XCK an input. */
  Slave,
  /** MSPIM: an SPI master, with XCK as SCK, TXD as MOSI and RXD as MISO. */
  Spi,
}

export enum Parity {
  None,
  Even,
  Odd,
}

/** What a frame looks like. Its bits are held with the start bit lowest. */
export class FrameFormat {
  /** The number of the first stop bit, which is the last that a receiver looks at. */
  readonly stopBit: number;
  readonly length: number;

  constructor(
    readonly dataBits: number,
    readonly parity: Parity,
    readonly stopBits: number,
  ) {
    this.stopBit = 1 + dataBits + (parity === Parity.None ? 0 : 1);
    this.length = this.stopBit + stopBits;
  }

  encode(value: number): number {
    const data = value & ((1 << this.dataBits) - 1);
    return (data << 1) | (this.parityOf(data) << (1 + this.dataBits)) | (3 << this.stopBit);
  }

  data(frame: number): number {
    return (frame >> 1) & ((1 << this.dataBits) - 1);
  }

  parityError(frame: number): boolean {
    return this.parity !== Parity.None && ((frame >> (1 + this.dataBits)) & 1) !== this.parityOf(this.data(frame));
  }

  frameError(frame: number): boolean {
    return ((frame >> this.stopBit) & 1) === 0;
  }

  /** In multi-processor mode the ninth data bit marks an address, or else the first stop bit does. */
  isAddress(frame: number): boolean {
    return ((frame >> (this.dataBits === 9 ? 9 : this.stopBit)) & 1) === 1;
  }

  private parityOf(data: number): number {
    if (this.parity === Parity.None) return 0;
    let bit = this.parity === Parity.Odd ? 1 : 0;
    for (let rest = data; rest !== 0; rest >>= 1) bit ^= rest & 1;
    return bit;
  }
}

const EIGHT_N_ONE = new FrameFormat(8, Parity.None, 1);

/** The frame format and the baud rate generator, which the transmitter and the receiver share. Cycles are clkI/O's. */
export class Settings {
  format = EIGHT_N_ONE;
  mode = Mode.Asynchronous;
  /** UCPOL: the level that XCK goes to at the edges on which RXD is sampled. Data changes on the others. */
  polarity: Level = 0;
  spiFormat: SpiFormat = FORMATS[0];
  /** When the generator was last restarted. It has ticked every `tickCycles` since. */
  origin = 0;
  tickCycles = 1;
  ticksPerBit = 16;

  get bitCycles(): number {
    return this.tickCycles * this.ticksPerBit;
  }

  /** From the first sample of a bit to the middle one of the three that vote on it. */
  get voteOffset(): number {
    return this.mode === Mode.Asynchronous ? this.bitCycles / 2 : 0;
  }

  /** The time between those three samples. A synchronous receiver samples once. */
  get voteSpacing(): number {
    return this.mode === Mode.Asynchronous ? this.tickCycles : 0;
  }

  /** The first cycle after `cycle` at which the transmitter can begin a bit. */
  bitAfter(cycle: number): number {
    return nextMultiple(cycle, this.origin, this.bitCycles);
  }

  /** The first sample of RXD that sees an edge made at `cycle`. */
  sampleAfter(cycle: number): number {
    if (this.mode === Mode.Asynchronous) return nextMultiple(cycle, this.origin, this.tickCycles);
    return nextMultiple(cycle, this.origin + this.tickCycles, this.bitCycles);
  }
}

function nextMultiple(after: number, origin: number, period: number): number {
  return origin + (Math.floor((after - origin) / period) + 1) * period;
}
