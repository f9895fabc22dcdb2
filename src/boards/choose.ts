/** Which board runs an image. The user's wishes outrank the image, which outranks the defaults. */
import type { Fuses } from '../../peripherals/kernel/bus.ts';
import { InputError } from '../errors.ts';
import type { Firmware } from '../image/firmware.ts';
import { hex } from '../machine/diagnostics.ts';
import { findMcu, MCU_NAMES } from '../mcus/catalog.ts';
import type { Mcu } from '../mcus/mcu.ts';
import { quote } from '../text/printable.ts';
import { bare } from './bare.ts';
import type { Board } from './board.ts';
import { DEFAULT_BOARD } from './catalog.ts';

export interface Wishes {
  readonly board?: Board;
  readonly mcu?: Mcu;
  readonly clockHz?: number;
  readonly supplyVolts?: number;
  readonly fuses?: Partial<Fuses>;
}

/** These are wider than any data sheet's range, so as to refuse only a mistake in the unit. */
export const CLOCK_RANGE = [1e3, 100e6] as const;
export const SUPPLY_RANGE = [1, 6] as const;

/** The ATmega128 runs the ATmega103's code. */
const STAND_INS: Readonly<Record<string, string>> = { atmega103: 'atmega128' };
/** For an ELF file without a device note. Older tool chains wrote avr5 for the ATmega128, so that tells nothing. */
const BY_ARCHITECTURE: Readonly<Record<number, string>> = { 4: 'atmega88', 6: 'atmega2560' };

/** Whether two chips are forms of one, as the ATmega328 and the 328P are. */
export function isSameChip(one: string, other: string): boolean {
  const stem = (name: string): string => name.replace(/(?<=\d)(a|p|pa|v)$/, '');
  return stem(one) === stem(other);
}

/** The chip that the image says it is for, in avr-gcc's spelling. It may be one that is not simulated. */
export function namedChip({ target = {} }: Firmware): string | undefined {
  const { simavr, device, signature } = target;
  const name = simavr?.mcu?.toLowerCase() ?? device;
  if (name) return Object.hasOwn(STAND_INS, name) ? STAND_INS[name] : name;
  if (signature === undefined) return undefined;
  return MCU_NAMES.find((one) => findMcu(one)?.signature === signature) ?? `signature ${hex(signature, 6)}`;
}

export function chooseBoard(firmware: Firmware, wishes: Wishes): Board {
  const wired = wiredBoard(firmware, wishes);
  const board = wired ?? bare(wishes.mcu ?? chipOf(firmware));
  // A board that is asked for by name brings its own crystal and supply.
  const image = wired ? undefined : firmware.target?.simavr;
  const { fuses } = board.mcu;
  const rcHz = wired ? undefined : fuses.rcClockHz({ ...fuses.defaults, ...firmware.fuses, ...wishes.fuses });
  const clockHz = wishes.clockHz ?? within(image?.clockHz, CLOCK_RANGE, 'Hz', firmware) ?? rcHz ?? board.clockHz;
  const supplyVolts =
    wishes.supplyVolts ?? within(image?.supplyVolts, SUPPLY_RANGE, 'V', firmware) ?? board.supplyVolts;
  return clockHz === board.clockHz && supplyVolts === board.supplyVolts ? board : { ...board, clockHz, supplyVolts };
}

/** The board that the image runs on, if that has wiring. Undefined stands for the bare board. */
function wiredBoard(firmware: Firmware, { board, mcu }: Wishes): Board | undefined {
  if (board) return board.name === 'bare' ? undefined : withChip(board, mcu ?? board.mcu);
  if (mcu || firmware.target?.simavr) return undefined;
  return isSameChip(chipOf(firmware).name, DEFAULT_BOARD.mcu.name) ? DEFAULT_BOARD : undefined;
}

function chipOf(firmware: Firmware): Mcu {
  const name = namedChip(firmware) ?? BY_ARCHITECTURE[firmware.target?.architecture ?? 0];
  const mcu = name === undefined ? DEFAULT_BOARD.mcu : findMcu(name);
  if (mcu) return mcu;
  throw new InputError(`${firmware.name}: it is for another AVR, ${quote(name)}, which is not simulated`);
}

/** The board with another chip. It loses its fuses and currents, which are those of its own chip. */
function withChip(board: Board, mcu: Mcu): Board {
  if (isSameChip(mcu.name, board.mcu.name)) return mcu === board.mcu ? board : { ...board, mcu };
  // The ATmega1281 takes the ATmega128's place, and has a port pin where that has PEN.
  const { pins } = board.mcu;
  if (mcu.pins.length > pins.length + 1 || !pins.every((pin) => mcu.pins.includes(pin))) {
    throw new InputError(`the ${mcu.title} does not have the pins of the ${board.title}'s ${board.mcu.title}`);
  }
  return { ...board, mcu, fuses: undefined, currents: undefined };
}

function within(
  value: number | undefined,
  [min, max]: readonly [number, number],
  unit: string,
  { name }: Firmware,
): number | undefined {
  if (value === undefined || (value >= min && value <= max)) return value;
  throw new InputError(`${name}: its .mmcu section asks for ${value} ${unit}, and the limits are ${min} and ${max}`);
}
