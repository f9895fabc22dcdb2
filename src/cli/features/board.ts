import { BOARD_NAMES } from '../../boards/catalog.ts';
import { wishesOf } from '../../library/mote/board-options.ts';
import type { BoardOptions } from '../../library/mote/types.ts';
import type { Flags } from '../arguments.ts';

export const BOARD_FLAGS = {
  board: { value: 'NAME', help: `${BOARD_NAMES.join(', ')}. The default follows the image` },
  mcu: {
    value: 'NAME',
    help: 'The chip, as avr-gcc names it: atmega328p. Alone, it means the bare board',
    mistakenFor: ['m', 'mmcu', 'chip', 'device', 'cpu'],
  },
  clock: {
    value: 'FREQUENCY',
    help: "In place of the board's: 16MHz, 7372800",
    mistakenFor: ['freq', 'frequency', 'f-cpu', 'f_cpu'],
  },
  supply: { value: 'VOLTS', help: "In place of the board's: 3.3V", mistakenFor: ['vcc', 'voltage'] },
} as const satisfies Flags;

/** The board's options are checked here, so that a message names the flag. */
export function boardOptions({ board, mcu, clock, supply }: BoardOptions): BoardOptions {
  const options = { board, mcu, clock, supply };
  wishesOf(options, '--');
  return options;
}
