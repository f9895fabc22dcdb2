/** The CC1000's output power, and its supply current in each state. docs/mica2.md gives the sources. */
import type { Clock } from '../../kernel/clock.ts';
import type { PowerUse } from '../../kernel/radio.ts';

type Table = readonly (readonly [paPow: number, value: number])[];

/** The lower band is 315 and 433 MHz, and the upper one 868 and 915 MHz. */
export const UPPER_BAND_HZ = 500e6;

// biome-ignore format: a table
const LOWER_BAND_DBM: Table = [
  [0x01, -20], [0x02, -17], [0x03, -14], [0x04, -11], [0x05, -9], [0x0c, -2], [0x0e, -1], [0x0f, 0],
  [0x40, 1], [0x50, 2], [0x60, 4], [0x90, 7], [0xc0, 8], [0xe0, 9], [0xff, 10],
];
/** The output power is this much lower in the upper band. */
const UPPER_BAND_DB = 5;

// biome-ignore format: a table
const TRANSMIT_MILLIAMPS: Table = [
  [0x00, 3.72], [0x01, 5.21], [0x03, 5.37], [0x06, 6.47], [0x09, 7.05], [0x0f, 8.47],
  [0x60, 11.57], [0x80, 13.77], [0xc0, 17.37], [0xff, 21.48],
];

export const MILLIAMPS = {
  powerDown: 0.0002,
  crystal: 0.06,
  bias: 1.38,
  synthesizer: 5.5,
  receive: 7.03,
  fullPower: 21.48,
} as const;

/** Values that the table leaves out lie on the line between its two nearest rows. */
function lookUp(table: Table, paPow: number): number {
  const row = Math.max(
    1,
    table.findIndex(([setting]) => setting >= paPow),
  );
  const [[from, low], [to, high]] = [table[row - 1], table[row]];
  return low + ((high - low) * (paPow - from)) / (to - from);
}

export function outputDbm(paPow: number, hz: number): number {
  return paPow === 0 ? -Infinity : lookUp(LOWER_BAND_DBM, paPow) - (hz >= UPPER_BAND_HZ ? UPPER_BAND_DB : 0);
}

export const transmitMilliamps = (paPow: number): number => lookUp(TRANSMIT_MILLIAMPS, paPow);

export type PowerState = 'powerDown' | 'idle' | 'receive' | 'transmit';

export class PowerLog {
  private readonly totals = { powerDown: 0, idle: 0, receive: 0, transmit: 0, idleCharge: 0, transmitCharge: 0 };
  private state: PowerState = 'powerDown';
  private milliamps = 0;
  /** When the present state began. The radio draws nothing until firmware first sets it. */
  private since = Infinity;

  constructor(private readonly clock: Clock) {}

  get use(): PowerUse {
    return this.addedTo({ ...this.totals });
  }

  /** `milliamps` matters for the two states in which it varies. */
  enter(state: PowerState, milliamps: number = 0): void {
    this.addedTo(this.totals);
    this.since = this.clock.now;
    this.state = state;
    this.milliamps = milliamps;
  }

  /** The supply is cut: nothing is drawn until the next `enter`. */
  stop(): void {
    this.addedTo(this.totals);
    this.since = Infinity;
  }

  private addedTo(totals: PowerLog['totals']): PowerUse {
    const cycles = Math.max(0, this.clock.now - this.since);
    totals[this.state] += cycles;
    if (this.state === 'idle') totals.idleCharge += (cycles * this.milliamps) / MILLIAMPS.bias;
    if (this.state === 'transmit') totals.transmitCharge += (cycles * this.milliamps) / MILLIAMPS.fullPower;
    return totals;
  }
}
