import type { Pin } from './pin.ts';

/** How the master clocks a byte. A device that cannot follow it warns. */
export interface SpiFormat {
  /** The SPI mode: CPOL * 2 + CPHA. */
  readonly mode: 0 | 1 | 2 | 3;
  readonly lsbFirst: boolean;
}

/** A slave on the SPI bus, a byte at a time. It takes part in a byte if `select` is low as the byte begins. */
export interface SpiSlave {
  readonly select: Pin;
  /**
   * How the device reads the pins when firmware drives them through the port. By default it samples as SCK rises, MSB
   * first.
   */
  readonly format?: SpiFormat;
  /**
   * The master starts to clock `mosi`. Returns the byte that the device shifts out, or undefined if it stays off MISO.
   * It should change nothing, because the byte may never end. When firmware drives the pins through the port the byte
   * is not known yet, and `mosi` is 0.
   */
  begin(mosi: number, format: SpiFormat): number | undefined;
  /** The eighth bit of `mosi` has been clocked in, with `select` still low. */
  end(mosi: number): void;
  /**
   * Asked after `begin`: whether this byte's `end` shows only in later bytes. It then costs no event, and may come late.
   * The device calls `hurry` before anything else changes it.
   */
  readonly quiet?: boolean;
  /**
   * Asked after `begin` of a quiet byte: how many more, of any value, would be quiet too, unless an event comes first.
   */
  readonly room?: number;
  /** Between bytes: the first `count` of `bytes`, for which there was `room`, have gone by with no `begin` or `end`. */
  fill?(bytes: Uint8Array, count: number): void;
  /**
   * Asked with `room`. If the next `count` bytes each get a reply of their own, as from a FIFO or a memory, it puts those
   * into `replies`, from index 1, and returns true. Otherwise they get the reply to the byte in progress.
   */
  foresee?(replies: Uint8Array, count: number): boolean;
  /** Asked with `room`: those replies hold for bytes that begin fewer than this many cycles later. The default is all. */
  readonly replySteadyFor?: number;
  /** Set by the bus. It ends a quiet byte that is over, and makes one that is not over end on time. */
  hurry?: () => void;
}
