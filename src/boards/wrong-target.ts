/** Notices an image that was built for another chip or radio than the one that it is to run on. */
import type { Firmware } from '../image/firmware.ts';
import { hex } from '../machine/diagnostics.ts';
import { findMcu, MCU_NAMES } from '../mcus/catalog.ts';
import type { Mcu } from '../mcus/mcu.ts';
import { printable } from '../text/printable.ts';
import type { Board } from './board.ts';
import { isSameChip, namedChip } from './choose.ts';
import { readStartUp, type StartUp } from './start-up.ts';

/** Among chips that an image fits equally well, these are named first. */
const COMMON = '328p 2560 128 1284p 644p 1280 324p 164p'.split(' ').map((number) => `atmega${number}`);

const vectorCount = ({ vectors }: Mcu): number => Math.max(...Object.values(vectors)) + 1;

/** nesC begins each name with its module's, as in `CC1000ControlM$gCurrentParameters` or `CC2420ControlP__m_pan`. */
const RADIO_DRIVER = /^(?:HPL|Hpl)?(CC1000|CC2420)[A-Za-z]*[MP](?:\$|__)/;
const BOARD_WITH: Readonly<Record<string, string>> = { CC1000: 'mica2', CC2420: 'micaz' };

/** A warning if the image seems to be for another chip or radio. */
export function wrongTarget(firmware: Firmware, board: Board): string | undefined {
  return wrongChip(firmware, board.mcu) ?? wrongRadio(firmware, board);
}

/** TinyOS waits for ever for a radio that does not answer. */
function wrongRadio({ name, symbols }: Firmware, { radio, title }: Board): string | undefined {
  const driven = new Set(symbols.flatMap((symbol) => RADIO_DRIVER.exec(symbol.name)?.[1] ?? []));
  const [chip] = driven;
  if (!chip || (radio && driven.has('PALE' in radio ? 'CC1000' : 'CC2420'))) return undefined;
  return `${name} has TinyOS's driver for the ${chip} radio, which the ${title} does not have. Try --board ${BOARD_WITH[chip]}`;
}

function wrongChip(firmware: Firmware, mcu: Mcu): string | undefined {
  const named = namedChip(firmware);
  const runs = `but runs on an ${mcu.title}`;
  if (named !== undefined) {
    return isSameChip(named, mcu.name) ? undefined : `${firmware.name} was built for the ${printable(named)}, ${runs}`;
  }
  const start = readStartUp(firmware.flash);
  if (hasVectorsOf(start, mcu) && start.stack === mcu.core.ramEnd) return undefined;
  const [likely, ...others] = likelyChips(firmware);
  const vectors = start.isLibc && !hasVectorsOf(start, mcu);
  if (likely ? isSameChip(likely.name, mcu.name) || (!vectors && start.stack === mcu.core.ramEnd) : !vectors) {
    return undefined;
  }
  const signs = [
    ...(vectors ? ['its vectors are not laid out as this chip has them'] : []),
    ...(start.stack === undefined || start.stack === mcu.core.ramEnd
      ? []
      : [`its stack starts at ${hex(start.stack, 4)}, where this chip's SRAM ends at ${hex(mcu.core.ramEnd, 4)}`]),
  ].join(', and ');
  if (!likely) return `${firmware.name} seems to be for a chip that is not simulated, ${runs}: ${signs}`;
  const or = others.length > 0 ? ` (or ${others.map(({ name }) => name).join(', ')})` : '';
  return `${firmware.name} seems to be for the ${likely.title}, ${runs}: ${signs}. Try --mcu ${likely.name}${or}`;
}

/** One form of each chip that the image fits, the likeliest first. */
export function likelyChips({ flash }: Firmware): Mcu[] {
  const start = readStartUp(flash);
  if (start.stack === undefined && !start.isLibc) return [];
  const chips = [...COMMON, ...MCU_NAMES].map((name) => findMcu(name) as Mcu);
  const roomy = chips.filter(({ core }) => flash.length <= core.flashBytes);
  const byStack = roomy.filter(({ core }) => core.ramEnd === start.stack);
  const byBoth = byStack.filter((mcu) => hasVectorsOf(start, mcu));
  // Assembly needs no more vectors than it uses.
  const fitting = byBoth.length > 0 || start.isLibc ? byBoth : byStack;
  return fitting.filter(({ name }, i) => fitting.findIndex((other) => isSameChip(other.name, name)) === i);
}

function hasVectorsOf({ jumps, jumpWords, isLibc, setsEind }: StartUp, mcu: Mcu): boolean {
  const isLarge = mcu.core.pcBytes === 3;
  if (jumpWords !== mcu.vectorWords || (isLibc && setsEind !== isLarge)) return false;
  // The linker's stubs for far jumps follow a large chip's vectors, and a table of RJMPs may follow a small one's.
  return isLarge || jumpWords === 1 ? jumps >= vectorCount(mcu) : jumps === vectorCount(mcu);
}
