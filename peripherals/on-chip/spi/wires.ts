import { reversed } from '../../kernel/bit-stream.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import type { SpiFormat } from '../../kernel/spi-device.ts';

export interface SpiPins {
  readonly ss: Pin;
  readonly sck: Pin;
  readonly mosi: Pin;
  readonly miso: Pin;
}

/** Every format, by DORD, CPOL and CPHA. */
export const FORMATS: readonly SpiFormat[] = [false, true].flatMap((lsbFirst) =>
  ([0, 1, 2, 3] as const).map((mode) => ({ mode, lsbFirst })),
);

/** SCK's level at rest, which is CPOL. */
export function idleLevel({ mode }: SpiFormat): Level {
  return (mode >> 1) as Level;
}

/** The level that SCK goes to at the edges on which data is sampled. */
export function samplingLevel({ mode }: SpiFormat): Level {
  return mode === 0 || mode === 3 ? 1 : 0;
}

/** Turns a byte into its bits with the first on the wire lowest, and back. */
export function wireOrder(byte: number, { lsbFirst }: SpiFormat): number {
  return lsbFirst ? byte : reversed(byte);
}
