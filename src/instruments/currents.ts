/** The entries of a table of currents. Each board has its own figures, or none. */
import type { Board } from '../boards/board.ts';
import { findBoard } from '../boards/catalog.ts';
import { InputError } from '../errors.ts';
import { formatClock } from '../text/numbers.ts';
import { quote } from '../text/printable.ts';
import { didYouMean } from '../text/suggest.ts';
import type { Currents } from './energy-types.ts';

// biome-ignore format: a table
export const ENTRIES: readonly (keyof Currents)[] = [
  'supply', 'battery',
  'mcu.active', 'mcu.idle', 'mcu.adc-noise-reduction', 'mcu.power-down', 'mcu.power-save', 'mcu.standby',
  'mcu.extended-standby',
  'radio.off', 'radio.power-down', 'radio.idle', 'radio.receive', 'radio.transmit',
  'led.red', 'led.green', 'led.yellow', 'other',
];

/** The capacity in mAh for a board without a table: two AA cells. */
const DEFAULT_BATTERY = 2000;

/** Large enough for any battery, and small enough that no product overflows. */
const MAX_VALUE = 1e9;

export type Table = Partial<Currents> & Pick<Currents, 'supply' | 'battery' | 'other'>;

export function checkName(name: string): keyof Currents {
  if (ENTRIES.includes(name as keyof Currents)) return name as keyof Currents;
  const hint = didYouMean(name, ENTRIES) || ` The entries are ${ENTRIES.join(', ')}.`;
  throw new InputError(`the table of currents has no entry ${quote(name)}.${hint}`);
}

export function checkValue(name: keyof Currents, value: unknown): number {
  const positive = name === 'supply' || name === 'battery';
  if (typeof value === 'number' && (positive ? value > 0 : value >= 0) && value <= MAX_VALUE) return value;
  const shown = typeof value === 'number' ? value : quote(String(value));
  throw new InputError(`${name} is a number ${positive ? 'above' : 'from'} 0 and up to 1e9, not ${shown}`);
}

/** The board's table, with some entries replaced. Without a table, a current that is not given stays out. */
export function completeCurrents(board: Board, changes: Partial<Currents> = {}): Table {
  if (typeof changes !== 'object' || changes === null) {
    throw new InputError("the currents are an object, as in { 'mcu.active': 12 }; loadCurrents reads one from a file");
  }
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) checkValue(checkName(name), value);
  if (!board.currents && changes['mcu.active'] === undefined) {
    throw new InputError(
      `there is no table of currents for the ${board.title} with an ${board.mcu.title}. Give your own, with ` +
        '--currents FILE or to meterEnergy. It needs at least mcu.active, as in: mcu.active = 9 mA',
    );
  }
  const table = { battery: DEFAULT_BATTERY, other: 0, ...board.currents, supply: board.supplyVolts };
  return { ...table, ...Object.fromEntries(given) };
}

/** A warning, if the board's own figure for the MCU is used at a clock or a supply that it was not measured at. */
export function misfitOfTable(board: Board, changes: Partial<Currents> = {}): string | undefined {
  const { clockHz, supplyVolts } = findBoard(board.name) ?? board;
  const fits = clockHz === board.clockHz && supplyVolts === board.supplyVolts;
  if (fits || changes['mcu.active'] !== undefined) return undefined;
  const conditions = `${formatClock(clockHz)} and ${supplyVolts} V`;
  return `the ${board.title}'s currents are those at ${conditions}, and are not scaled: give your own with --currents FILE`;
}
