/** The public types for what is wired to the MCU. */
import type { Duration } from '../../text/duration.ts';

/** One of the MCU's pins and the wire on it. */
export interface Pin {
  /** The data sheet's name for the pin, as in `PB1`. */
  readonly name: string;
  /** The level on the wire, whoever drives it. A wire that nothing drives or pulls up is low. */
  readonly level: 0 | 1;
  /** Whether the MCU drives the pin. */
  readonly isOutput: boolean;
  /** Drives the wire from outside, until the next `drive` or `release`. */
  drive(level: 0 | 1): void;
  /** Stops driving the wire from outside. */
  release(): void;
  /** Calls `listener` at every edge, until the returned function is called. */
  onEdge(listener: (level: 0 | 1, cycle: number) => void): () => void;
}

/** Whether each LED is lit; false for one that the board lacks. An Arduino's LED on D13 is the yellow one. */
export interface Leds {
  readonly red: boolean;
  readonly green: boolean;
  readonly yellow: boolean;
}

/** A memory's cells. Reading and writing them takes no simulated time. */
export interface Memory {
  /** The memory's size in bytes. */
  readonly size: number;
  /** Returns a copy of `length` bytes, or by default of all from `address` on. */
  read(address?: number, length?: number): Uint8Array;
  write(address: number, bytes: ArrayLike<number>): void;
}

export interface SpiFormat {
  /** The SPI mode: CPOL * 2 + CPHA. */
  readonly mode?: 0 | 1 | 2 | 3;
  readonly lsbFirst?: boolean;
}

/** An SPI slave of your own. If it states `mode` or `lsbFirst`, firmware that uses another format gets a warning. */
export interface SpiDevice extends SpiFormat {
  /** The pin of the device's active-low select, which gets a pull-up. */
  readonly select: string;
  /** The number of a USART in SPI mode, if the device is on its XCK, TXD and RXD and not on the SPI's pins. */
  readonly usart?: number;
  /**
   * Returns the next byte to shift out, given those received since the device was selected. Undefined leaves MISO
   * alone.
   */
  reply?(received: readonly number[]): number | undefined;
  /** Called with each byte that arrives. `index` counts from when the device was selected. */
  receive?(byte: number, index: number): void;
  /** Called when the device is deselected, with the bytes that it has received. */
  end?(received: readonly number[]): void;
}

export interface SpiMasterOptions extends SpiFormat {
  /** SCK's frequency. The default is 115,200. */
  readonly hz?: number;
  /** The time that firmware gets before each byte and after the last. The default is 64 cycles. */
  readonly gap?: Duration;
}

/** A transfer by a master outside the MCU. It is filled in once the mote has run far enough. */
export interface Transfer {
  readonly done: boolean;
  /** The bytes that the firmware has sent back. */
  readonly received: Uint8Array;
}

export interface Spi {
  /** Puts a slave of your own on the bus, and returns the function that takes it off. */
  attach(device: SpiDevice): () => void;
  /** Queues bytes from a master outside the MCU, for firmware that is a slave. */
  transfer(bytes: ArrayLike<number>, options?: SpiMasterOptions): Transfer;
}

/** An I2C slave of your own. */
export interface TwiDevice {
  /** The device's 7-bit address. */
  readonly address: number;
  /**
   * Called when the device is addressed, after a START or a repeated START. Returning false leaves the address
   * unacknowledged.
   */
  start?(reading: boolean): unknown;
  /** Takes a byte from the master. Returning false leaves it unacknowledged. */
  receive?(byte: number): unknown;
  /** Returns the next byte for the master. Without this callback the master reads 0xff. */
  reply?(): number;
  /** Called at the STOP that ends a transfer in which the device was addressed. */
  end?(): void;
}

/** A write, a read, or a write and then a read after a repeated START. With neither, only the address is sent. */
export interface TwiRequest {
  /** The slave's 7-bit address; 0 is the general call. */
  readonly address: number;
  readonly write?: ArrayLike<number>;
  /** How many bytes to read. */
  readonly read?: number;
  /** SCL's frequency. The default is 100,000. */
  readonly hz?: number;
}

export interface TwiTransfer extends Transfer {
  /** Whether every address and every byte written was acknowledged. The transfer ends at the first that is not. */
  readonly acknowledged: boolean;
  /** How many of the bytes written were acknowledged. */
  readonly written: number;
}

export interface Twi {
  /** Puts a slave of your own on the bus, and returns the function that takes it off. */
  attach(device: TwiDevice): () => void;
  /** Queues a transfer by a master outside the MCU, for firmware that is a slave. */
  transfer(request: TwiRequest): TwiTransfer;
}

/** The fields of an IEEE 802.15.4 frame. An address is a number if it is short, and a bigint if it is extended. */
export interface FrameFields {
  readonly type: 'beacon' | 'data' | 'ack' | 'command' | 'reserved';
  readonly sequence: number;
  readonly ackRequest: boolean;
  readonly pending: boolean;
  /** The destination's PAN, or the source's if there is no destination. */
  readonly pan: number | null;
  readonly destination: number | bigint | null;
  readonly source: number | bigint | null;
  /** The bytes between the addresses and the FCS. TinyOS's active message type is among them. */
  readonly payload: Uint8Array;
}

/** Bytes, or hex such as `'41 88 01'`. */
export type Bytes = ArrayLike<number> | string;

/** Some of a frame's fields. */
export interface FrameDescription extends Partial<Omit<FrameFields, 'payload'>> {
  readonly payload?: Bytes;
}

export interface InjectOptions {
  /** The power at the antenna, in dBm. The default is -60. */
  readonly dbm?: number;
  /** A checksum to send in place of the right one. */
  readonly fcs?: number;
}
