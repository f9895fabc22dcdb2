/** The CC2420's output power, and the time that it spends in each state that has a supply current of its own. */
import type { Clock } from '../../kernel/clock.ts';
import type { PowerUse } from '../../kernel/radio.ts';

const PA_LEVELS = 32;

/** The data sheet's table, for PA_LEVEL 3, 7, ... 31. */
const OUTPUT_DBM = [-25, -15, -10, -7, -5, -3, -1, 0];
const SUPPLY_MILLIAMPS = [8.5, 9.9, 11.2, 12.5, 13.9, 15.2, 16.5, 17.4];

/** Levels that the table leaves out lie on the line through its two nearest rows. */
function interpolate(table: readonly number[], level: number): number {
  const position = (level - 3) / 4;
  const row = Math.max(0, Math.min(table.length - 2, Math.floor(position)));
  return table[row] + (table[row + 1] - table[row]) * (position - row);
}

export const outputDbm = (level: number): number => interpolate(OUTPUT_DBM, level);
export const transmitMilliamps = (level: number): number => interpolate(SUPPLY_MILLIAMPS, level);

export enum PowerState {
  Off,
  PowerDown,
  Idle,
  Receive,
  /** The state is this value plus PA_LEVEL. */
  Transmit,
}

/**
 * The board cycles spent in each state. Starting the crystal counts as idle, and calibrating as the mode that it leads
 * to.
 */
export interface PowerCycles {
  readonly off: number;
  readonly powerDown: number;
  readonly idle: number;
  readonly receive: number;
  /** The cycles spent sending, by PA_LEVEL. */
  readonly transmit: readonly number[];
}

/** Weighs the time at each power level by its current, since a board's table has only the current at full power. */
export function powerUse({ powerDown, idle, receive, transmit: byLevel }: PowerCycles): PowerUse {
  const full = transmitMilliamps(PA_LEVELS - 1);
  const transmit = byLevel.reduce((total, cycles) => total + cycles, 0);
  const transmitCharge = byLevel.reduce(
    (total, cycles, level) => total + cycles * (transmitMilliamps(level) / full),
    0,
  );
  return { powerDown, idle, receive, transmit, idleCharge: idle, transmitCharge };
}

export class PowerLog {
  private readonly totals: number[] = new Array(PowerState.Transmit + PA_LEVELS).fill(0);
  private state: number = PowerState.Off;
  private since = 0;

  constructor(private readonly clock: Clock) {}

  get cycles(): PowerCycles {
    const totals = [...this.totals];
    totals[this.state] += this.clock.now - this.since;
    const [off, powerDown, idle, receive, ...transmit] = totals;
    return { off, powerDown, idle, receive, transmit };
  }

  enter(state: number): void {
    if (state === this.state) return;
    const { now } = this.clock;
    this.totals[this.state] += now - this.since;
    this.state = state;
    this.since = now;
  }
}
