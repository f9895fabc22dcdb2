/** The board that a plain C program is compiled for, and the room that its chip has. */
import type { Board } from '../../boards/board.ts';
import { chooseBoard } from '../../boards/choose.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import { wishesOf } from '../../library/mote/board-options.ts';
import type { BoardOptions } from '../../library/mote/types.ts';
import { formatCount } from '../../text/numbers.ts';
import { quote } from '../../text/printable.ts';
import { PLAIN_FLAGS, Toolchain } from '../toolchain.ts';
import type { SourceFile } from '../unit.ts';

export const NO_PROGRAM: Firmware = {
  name: '',
  flash: new Uint8Array(),
  eeprom: new Uint8Array(),
  fuses: {},
  symbols: [],
};

/** The board that the options ask for. Once there is an image, its fuses may choose another clock. */
export function boardFor(options: BoardOptions, image: Firmware = NO_PROGRAM): Board {
  return chooseBoard(image, wishesOf(options, 'integrate: '));
}

interface Preprocessed {
  readonly tools: Toolchain;
  readonly preprocessed: string;
  /** What F_CPU expands to at the end of the program. */
  readonly fCpu: string;
}

const CLOCK_MARK = 'TOSSTI_clock';

/** Preprocesses the program, with F_CPU as the board's clock unless a flag or the program defines it. */
export async function preprocessFor(
  { mcu, clockHz }: Board,
  flags: readonly string[],
  { text, folder }: SourceFile,
): Promise<Preprocessed> {
  const other = flags.find((flag) => flag.startsWith('-mmcu=') && flag !== `-mmcu=${mcu.name}`);
  if (other) {
    throw new InputError(`${quote(other)} cannot be used, since the chip is the ${mcu.name}. Give --mcu or --board.`);
  }
  const attempt = async (usual: readonly string[]): Promise<Preprocessed> => {
    const tools = new Toolchain(flags, usual, mcu.name);
    const output = await tools.preprocess(`${text}\n${CLOCK_MARK} F_CPU\n`, 'c', [folder]);
    const mark = output.lastIndexOf(CLOCK_MARK);
    const fCpu = output
      .slice(mark + CLOCK_MARK.length)
      .replace(/^#.*/gm, '')
      .trim();
    return { tools, preprocessed: output.slice(0, mark), fCpu };
  };
  const clashes = (message: string): boolean => /F_CPU\W+redefined/.test(message);
  try {
    const result = await attempt([...PLAIN_FLAGS, `-DF_CPU=${clockHz}UL`]);
    if (!result.tools.warnings.some(clashes)) return result;
  } catch (error) {
    if (!(error instanceof InputError && clashes(error.message))) throw error;
  }
  return attempt(PLAIN_FLAGS);
}

/** Room for what a function's estimated size leaves out: its check of how it was called, and the linker's padding. */
const SPARE_BYTES = 48;

/** The flash that each of so many generated functions can have. */
export function flashLeft({ mcu }: Board, plain: Firmware, functions: number): number {
  return Math.max(1, Math.floor((mcu.core.flashBytes - plain.flash.length) / functions) - SPARE_BYTES);
}

/** Refuses variables that do not fit in SRAM, since older linkers do not know how much each chip has. */
export function checkRam({ mcu }: Board, { name, symbols }: Firmware): void {
  const { sramStart, ramEnd } = mcu.core;
  const end = Math.max(
    0,
    ...symbols.map(({ space, address, size }) => (space === 'data' && size ? address + size : 0)),
  );
  if (end <= ramEnd || mcu.externalMemory) return;
  const [needs, has] = [end - sramStart, ramEnd + 1 - sramStart].map(formatCount);
  throw new InputError(`${name}: its variables take ${needs} bytes of RAM, and the ${mcu.title} has ${has}`);
}
