/** Tells a baud rate that was worked out for another crystal than the board's. */

// biome-ignore format: a table
const STANDARD_RATES = [
  300, 600, 1200, 2400, 4800, 9600, 14_400, 19_200, 28_800, 31_250, 38_400, 57_600, 76_800, 115_200,
  230_400, 250_000, 460_800, 500_000, 921_600, 1_000_000, 2_000_000,
];
/** Common crystals, the commonest first. */
const CLOCKS = [16e6, 8e6, 7_372_800, 20e6, 1e6, 14_745_600, 12e6, 11_059_200, 18_432_000, 4e6, 3_686_400];
/** 115,200 baud at 16 MHz is the worst that is in common use: 3.5% off without U2X, and 2.1% with it. */
const TOLERATED = 0.036;
const CLOSE = 0.022;
const MAX_SUGGESTED = 3;

function standardNear(baud: number, error: number): number | undefined {
  return STANDARD_RATES.find((rate) => Math.abs(baud / rate - 1) <= error);
}

/** The clocks at which the same divisor gives a standard rate. There are none for a rate that is standard already. */
export function standardElsewhere(baud: number, clockHz: number): { clockHz: number; baud: number }[] {
  if (standardNear(baud, TOLERATED)) return [];
  return CLOCKS.flatMap((other) => {
    const rate = standardNear((baud * other) / clockHz, CLOSE);
    return rate ? [{ clockHz: other, baud: rate }] : [];
  }).slice(0, MAX_SUGGESTED);
}
