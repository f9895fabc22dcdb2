/** What a programmer does before a chip first runs: it writes the image and its boot loader, and sets the fuses. */
import type { Fuses } from '../../peripherals/kernel/bus.ts';
import { InputError } from '../errors.ts';
import type { Firmware } from '../image/firmware.ts';
import { hex } from '../machine/diagnostics.ts';
import type { Mcu } from '../mcus/mcu.ts';
import { plural } from '../text/numbers.ts';
import { isSameChip, namedChip } from './choose.ts';
import { likelyChips } from './wrong-target.ts';

export interface Contents {
  readonly flash: Uint8Array;
  readonly eeprom: Uint8Array;
  readonly warnings: readonly string[];
}

const ERASED = 0xff;
/** Every chip has BOOTSZ1:0 and BOOTRST in the low bits of one of these bytes. */
const BOOT_BYTES = ['high', 'extended'] as const;
const BOOT_BITS = 0b111;
const LARGEST_BOOT_SECTION: Fuses = { low: 0, high: 0, extended: 0, lock: 0 };

/**
 * Images that have been joined with their boot loader are cached, so that the motes of a network share one flash and
 * its translated code.
 */
const joined = new WeakMap<Firmware, Contents & { readonly mcu: Mcu }>();

const startOf = ({ flash }: Firmware): number => flash.findIndex((byte) => byte !== ERASED) & ~1;

function startsInBootSection(firmware: Firmware, { fuses, core }: Mcu): boolean {
  const start = startOf(firmware);
  return start > 0 && start >= 2 * fuses.bootStart(LARGEST_BOOT_SECTION) && start < core.flashBytes;
}

export function program(firmware: Firmware, mcu: Mcu): Contents {
  const { bootloader } = firmware;
  if (!bootloader) return fitted(firmware, mcu);
  const known = joined.get(firmware);
  if (known?.mcu === mcu) return known;
  const [first, second] = [fitted(firmware, mcu), fitted(bootloader, mcu)];
  const overlay = (memory: 'flash' | 'eeprom'): Uint8Array => {
    const bytes = new Uint8Array(Math.max(first[memory].length, second[memory].length)).fill(ERASED);
    bytes.set(first[memory]);
    second[memory].forEach((byte, at) => {
      if (byte === ERASED) return;
      if (bytes[at] !== ERASED && bytes[at] !== byte) {
        const where = `${hex(at, 4)} in ${memory === 'flash' ? 'flash' : 'the EEPROM'}`;
        throw new InputError(`${firmware.name} and its boot loader ${bootloader.name} overlap, at ${where}`);
      }
      bytes[at] = byte;
    });
    return bytes;
  };
  const warnings = [...first.warnings, ...second.warnings];
  const named = namedChip(bootloader);
  if (named && !isSameChip(named, mcu.name))
    warnings.push(`${bootloader.name} was built for another chip than the ${mcu.title}`);
  const contents = { mcu, flash: overlay('flash'), eeprom: overlay('eeprom'), warnings };
  joined.set(firmware, contents);
  return contents;
}

/** A boot loader that has outgrown the end of flash is cut there: Debian ships such an Optiboot, and most of it works. */
function fitted(firmware: Firmware, mcu: Mcu): Contents {
  const { title, core, models } = mcu;
  const { name, eeprom } = firmware;
  const warnings = (firmware.warnings ?? []).map((warning) => `${name}: ${warning}`);
  let { flash } = firmware;
  const excess = flash.length - core.flashBytes;
  if (excess > 0 && startsInBootSection(firmware, mcu)) {
    flash = flash.subarray(0, core.flashBytes);
    warnings.push(
      `${name} runs ${plural(excess, 'byte')} past the end of the ${title}'s flash. They are left out, and a jump to them wraps to the start`,
    );
  }
  const check = (bytes: number, room: number, memory: string): void => {
    if (bytes <= room) return;
    const [likely] = likelyChips(firmware);
    const hint = likely && likely.title !== title ? `. Try --mcu ${likely.name}` : '';
    throw new InputError(`${name} needs ${bytes} bytes of ${memory}, and the ${title} has ${room}${hint}`);
  };
  check(flash.length, core.flashBytes, 'flash');
  check(eeprom.length, models.eeprom.bytes, 'EEPROM');
  return { flash, eeprom, warnings };
}

/**
 * The user's fuses outrank the images', which outrank the board's. Where neither the user nor an image gives them,
 * BOOTRST and BOOTSZ are set so that a reset starts the boot loader.
 */
export function bootFuses(
  { bootloader, fuses: own }: Firmware,
  mcu: Mcu,
  board: Fuses,
  wished: Partial<Fuses> = {},
): { readonly fuses: Fuses; readonly warnings: readonly string[] } {
  const given = { ...bootloader?.fuses, ...own, ...wished };
  const fuses = { ...board, ...given };
  const start = bootloader ? startOf(bootloader) : 0;
  const starts = (candidate: Fuses): boolean => 2 * mcu.fuses.resetAddress(candidate) === start;
  if (!bootloader || starts(fuses)) return { fuses, warnings: [] };
  const missed = `a reset goes to ${hex(2 * mcu.fuses.resetAddress(fuses), 4)}, and not to ${bootloader.name} at ${hex(start, 4)}`;
  for (const name of BOOT_BYTES) {
    for (let bits = 0; bits <= BOOT_BITS; bits++) {
      const candidate = { ...fuses, [name]: (fuses[name] & ~BOOT_BITS) | bits };
      if (!starts(candidate)) continue;
      if (given[name] === undefined) return { fuses: candidate, warnings: [] };
      return { fuses, warnings: [`${missed}: that takes the ${name} fuse byte ${hex(candidate[name], 2)}`] };
    }
  }
  return { fuses, warnings: [`${missed}, where no boot section of the ${mcu.title} starts`] };
}
