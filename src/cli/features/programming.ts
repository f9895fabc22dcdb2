/** What a programmer would put into the chip besides FIRMWARE: a boot loader, fuses, and the memories' contents. */
import { InputError } from '../../errors.ts';
import { statusOfFile } from '../../files/descriptors.ts';
import { outputDescriptor } from '../../files/write.ts';
import type { Firmware } from '../../image/firmware.ts';
import { formatMemory, type MemoryFormat } from '../../image/memory-file.ts';
import { readFirmware } from '../../library/loading/load-firmware.ts';
import { readMemory } from '../../library/loading/memory-files.ts';
import { withBootloader } from '../../library/loading/with-bootloader.ts';
import { boardOf } from '../../library/mote/boards.ts';
import { quote } from '../../text/printable.ts';
import { type Flags, forFlag } from '../arguments.ts';
import { type Attachment, defineFeature, type Session } from '../feature.ts';
import { idOf, moteNamed } from '../mote-ids.ts';

export const PROGRAMMING_FLAGS = {
  bootloader: {
    value: 'FILE',
    help: 'A second image, which a reset starts. With it, FIRMWARE may be left out',
    mistakenFor: ['boot', 'boot-loader'],
  },
  fuses: {
    value: 'NAME=BYTE,...',
    repeat: true,
    help: "low, high, extended and lock, or avrdude's lfuse, hfuse and efuse: high=0xde,lock=0x0f",
    mistakenFor: ['fuse', 'lfuse', 'hfuse', 'efuse', 'lock'],
  },
} as const satisfies Flags;

export interface Programming {
  /** The boot loader's path. */
  readonly bootloader: string | undefined;
  readonly fuses: Firmware['fuses'];
}

const FUSE_NAMES = new Map<string, keyof Firmware['fuses']>([
  ['low', 'low'],
  ['lfuse', 'low'],
  ['high', 'high'],
  ['hfuse', 'high'],
  ['extended', 'extended'],
  ['efuse', 'extended'],
  ['lock', 'lock'],
]);
/** avrdude's letters, as in `settings.dat:i`. */
const FORMAT_LETTERS: Readonly<Record<string, MemoryFormat | undefined>> = { i: 'ihex', s: 'srec', r: 'raw' };
const MEMORIES = { eeprom: 'eeprom', dataflash: 'dataFlash' } as const;

/** Undefined if neither flag is given. */
export function programmingOf(bootloader: string | undefined, lists: readonly string[]): Programming | undefined {
  const fuses: Record<string, number> = {};
  for (const item of lists.flatMap((list) => list.split(','))) {
    const [, word = '', digits] = /^(\w+)\s*[=:]\s*(0x[\da-f]+|0b[01]+|\d+)$/.exec(item.trim().toLowerCase()) ?? [];
    const name = FUSE_NAMES.get(word);
    if (!name || Number(digits) > 0xff) {
      throw new InputError(`--fuses takes low, high, extended or lock and a byte, as in high=0xde, not ${quote(item)}`);
    }
    if (name in fuses) throw new InputError(`--fuses: ${name} is given twice`);
    fuses[name] = Number(digits);
  }
  return bootloader === undefined && lists.length === 0 ? undefined : { bootloader, fuses };
}

export function readProgram(path: string, programming: Programming | undefined): Firmware {
  const image = readFirmware(path);
  if (!programming) return image;
  const { bootloader, fuses } = programming;
  const firmware = { ...image, fuses: { ...image.fuses, ...fuses } };
  if (bootloader === undefined) return firmware;
  return withBootloader(firmware, bootloader === path ? image : readFirmware(bootloader));
}

export const memories = defineFeature({
  flags: {
    eeprom: {
      value: '[ID:]FILE',
      repeat: true,
      help: 'Keep the EEPROM in a file between runs: Intel HEX (.hex, .eep), S-records (.srec) or raw bytes',
    },
    dataflash: { value: '[ID:]FILE', repeat: true, help: 'The same for the DataFlash', mistakenFor: ['data-flash'] },
  },

  attach(values, session): Attachment {
    const savers = (['eeprom', 'dataflash'] as const).flatMap((flag) => keep(flag, values[flag], session));
    return {
      finish(): void {
        for (const save of savers) save();
      },
    };
  },
});

/** Loads each file, and gives the functions that write them again. */
function keep(flag: keyof typeof MEMORIES, texts: readonly string[], { simulation, output }: Session): (() => void)[] {
  const seen = new Set<object>();
  return texts.map((text) => {
    const [, id, path, letter = ''] = /^(?:(\d+):)?(.*?)(?::([isra]))?$/s.exec(text) as RegExpExecArray;
    const mote = moteNamed(simulation.motes, id, `--${flag}`);
    if (seen.has(mote)) throw new InputError(`--${flag} is given twice${id ? ` for mote ${idOf(mote)}` : ''}`);
    seen.add(mote);
    if (path === '' || outputDescriptor(path) !== undefined || statusOfFile(path)?.isFile() === false) {
      throw new InputError(`--${flag} takes a file that it can read and then replace, not ${quote(path)}`);
    }
    const file = output(path);
    const memory = mote[MEMORIES[flag]];
    const { format, warnings } = forFlag(`--${flag}`, () => readMemory(memory, path, FORMAT_LETTERS[letter]));
    for (const warning of warnings) boardOf(mote).machine.diagnostics.warnOfInput(warning, 0);
    return () => file.write(formatMemory(memory.read(), format));
  });
}
