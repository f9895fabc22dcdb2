/// <reference path="./libraries.d.ts" />
import { InputError } from '../errors.ts';
import { decodeText } from '../text/decode.ts';
import { formatSize } from '../text/numbers.ts';
import { quote } from '../text/printable.ts';
import { isElf, parseElf } from './elf.ts';
import type { Firmware } from './firmware.ts';
import { IntelHexReader } from './intel-hex.ts';
import { isRecord, parseRecords } from './records.ts';
import { SRecordReader } from './s-records.ts';

/** The limit for an ELF file, with room for its debugging information. */
export const MAX_IMAGE_BYTES = 32 << 20;
/** The limit for a text file. A full chip, in records of one byte and in UTF-16, takes half of this. */
const MAX_TEXT_BYTES = 8 << 20;

/** Reads Intel HEX, ELF or S-records, told apart by content. `name` is for messages. */
export function parseFirmware(bytes: Uint8Array, name: string): Firmware {
  const elf = isElf(bytes);
  const limit = elf ? MAX_IMAGE_BYTES : MAX_TEXT_BYTES;
  if (bytes.length > limit) {
    const kind = elf ? 'an ELF file' : 'Intel HEX and S-records';
    throw new InputError(`${name}: the file is too large: the limit for ${kind} is ${formatSize(limit)}`);
  }
  if (elf) return parseElf(bytes, name);

  const text = decodeText(bytes);
  const first = firstRecord(text);
  if (first === undefined) throw new InputError(`${name}: the file is empty`);
  // The second test finds a file whose first line is the damaged one, so that the message can name it.
  if (first[0] === ':' || /^:[0-9a-f]{10,}\s*$/im.test(text)) return parseRecords(text, name, new IntelHexReader());
  if (/^s\d[0-9a-f]*$/i.test(first) || /^s\d[0-9a-f]{8,}\s*$/im.test(text)) {
    return parseRecords(text, name, new SRecordReader());
  }
  throw new InputError(`${name}: this is not Intel HEX, ELF or S-records. ${hint(first, name)}`);
}

function firstRecord(text: string): string | undefined {
  for (const [line] of text.matchAll(/[^\r\n]+/g)) if (isRecord(line.trim())) return line.trim();
  return undefined;
}

function hint(firstLine: string, name: string): string {
  if (/\.(c|cc|cpp|nc|s)$/i.test(name))
    return 'Compile source first, as in: avr-gcc -mmcu=atmega128 -Os -o main.elf main.c';
  if (/\.(gz|zip|xz|bz2)$/i.test(name)) return 'Unpack it first';
  if (firstLine.includes('git-lfs')) return 'It is a Git LFS pointer: fetch the file with git lfs pull';
  if (/\.bin$/i.test(name)) return 'Convert a raw image first: avr-objcopy -I binary -O ihex main.bin main.hex';
  return `It starts with ${quote(firstLine)}`;
}
