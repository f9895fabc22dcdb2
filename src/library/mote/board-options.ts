/** Reads `board`, `mcu`, `clock` and `supply`, as a program or the command line gives them. */
import { checkText, refuse } from '../../arguments.ts';
import type { Board } from '../../boards/board.ts';
import { BOARD_NAMES, findBoard } from '../../boards/catalog.ts';
import { CLOCK_RANGE, SUPPLY_RANGE, type Wishes } from '../../boards/choose.ts';
import { InputError } from '../../errors.ts';
import { findMcu, MCU_NAMES } from '../../mcus/catalog.ts';
import type { Mcu } from '../../mcus/mcu.ts';
import { quote } from '../../text/printable.ts';
import { didYouMean } from '../../text/suggest.ts';
import type { BoardOptions } from './types.ts';

export const BOARD_OPTIONS: readonly (keyof BoardOptions)[] = ['board', 'mcu', 'clock', 'supply'];

/** The units of a clock. C's suffixes L and UL are there for a value that is pasted from F_CPU. */
const HERTZ = { '': 1, l: 1, ul: 1, hz: 1, k: 1e3, khz: 1e3, m: 1e6, mhz: 1e6 };
const VOLTS = { '': 1, v: 1, mv: 1e-3 };

/** `prefix` goes before an option's name in a message: `--`, or `new Mote: options.`. */
export function wishesOf({ board, mcu, clock, supply }: BoardOptions, prefix: string): Wishes {
  return {
    board: board === undefined ? undefined : boardNamed(board, `${prefix}board`),
    mcu: mcu === undefined ? undefined : mcuNamed(mcu, `${prefix}mcu`),
    clockHz: clock === undefined ? undefined : clockOf(clock, `${prefix}clock`),
    supplyVolts: supply === undefined ? undefined : supplyOf(supply, `${prefix}supply`),
  };
}

function boardNamed(text: string, what: string): Board {
  const name = checkText(text, what).trim().toLowerCase();
  return findBoard(name) ?? unknown(what, 'board', text, didYouMean(name, BOARD_NAMES), BOARD_NAMES);
}

/** Accepts avr-gcc's name, avrdude's (`m328p`) and the plain number (`328p`). */
function mcuNamed(text: string, what: string): Mcu {
  const name = checkText(text, what)
    .trim()
    .toLowerCase()
    .replace(/^(mega|m)?(?=\d)/, 'atmega');
  // A name with another number is another chip, so no similar name is suggested.
  const hint = /^atmega\d+$/.test(name) ? '' : didYouMean(name, MCU_NAMES);
  return findMcu(name) ?? unknown(what, 'chip', text, hint, MCU_NAMES);
}

function unknown(what: string, noun: string, text: string, hint: string, names: readonly string[]): never {
  throw new InputError(`${what}: there is no ${noun} ${quote(text)}.${hint} The ${noun}s are ${names.join(', ')}.`);
}

function clockOf(value: number | string, what: string): number {
  const hz = Math.round(quantity(value, HERTZ));
  if (hz >= CLOCK_RANGE[0] && hz <= CLOCK_RANGE[1]) return hz;
  return refuse(value, what, 'a frequency from 1kHz to 100MHz, as in 16MHz or 7372800');
}

function supplyOf(value: number | string, what: string): number {
  const volts = quantity(typeof value === 'string' ? value.replace(/^(\d)v(\d)$/i, '$1.$2') : value, VOLTS);
  if (volts >= SUPPLY_RANGE[0] && volts <= SUPPLY_RANGE[1]) return Number(volts.toPrecision(12));
  return refuse(value, what, `a voltage from ${SUPPLY_RANGE[0]}V to ${SUPPLY_RANGE[1]}V, as in 3.3V`);
}

/** Parses a number with one of `units`. NaN for anything else. */
function quantity(value: unknown, units: Readonly<Record<string, number>>): number {
  if (typeof value !== 'string') return typeof value === 'number' ? value : Number.NaN;
  const [, amount, unit] = /^(\d[\d_]*\.?\d*(?:e\+?\d+)?)\s*([a-z]*)$/.exec(value.trim().toLowerCase()) ?? [];
  return amount && Object.hasOwn(units, unit) ? Number(amount.replaceAll('_', '')) * units[unit] : Number.NaN;
}
