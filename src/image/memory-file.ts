/** One memory's contents as a file of its own, in the formats that avrdude reads and writes. */
import { InputError } from '../errors.ts';
import { decodeText } from '../text/decode.ts';
import { formatCount } from '../text/numbers.ts';
import { isElf } from './elf.ts';
import { IntelHexReader } from './intel-hex.ts';
import { EEPROM_BASE, ImageFault, Overwrites } from './memories.ts';
import { readRecords } from './records.ts';
import { SRecordReader } from './s-records.ts';

export const MEMORY_FORMATS = ['ihex', 'srec', 'raw'] as const;
export type MemoryFormat = (typeof MEMORY_FORMATS)[number];

const ERASED = 0xff;
const RECORD_BYTES = 32;
const SEGMENT_BYTES = 0x10000;
/** How much of a file is read to tell its format: enough for the comments that may come before the first record. */
const SNIFFED_BYTES = 1 << 12;

export function formatByName(name: string): MemoryFormat | undefined {
  if (/\.(hex|ihex|ihx|eep)$/i.test(name)) return 'ihex';
  if (/\.(srec|s19|s28|s37|mot)$/i.test(name)) return 'srec';
  return /\.(bin|raw|img)$/i.test(name) ? 'raw' : undefined;
}

/** A raw file may hold anything, even text that looks like records, so a name that says raw decides. */
export function formatOf(file: Uint8Array, name: string): MemoryFormat {
  const named = formatByName(name);
  if (named === 'raw') return named;
  const text = decodeText(file.subarray(0, SNIFFED_BYTES));
  if (/^\s*:[0-9a-f]{10,}\s*$/im.test(text)) return 'ihex';
  return /^\s*s\d[0-9a-f]{8,}\s*$/im.test(text) ? 'srec' : (named ?? 'raw');
}

/** Reads a file into all `size` cells of a memory. Cells that the file leaves out are erased. */
export function parseMemory(
  file: Uint8Array,
  name: string,
  format: MemoryFormat,
  size: number,
): { readonly cells: Uint8Array; readonly warning: string | undefined } {
  const cells = new Uint8Array(size).fill(ERASED);
  const room = `the memory's ${formatCount(size)} bytes`;
  if (isElf(file) && formatByName(name) !== 'raw') {
    throw new InputError(`${name}: this is an ELF file; a memory is kept as Intel HEX, S-records or raw bytes`);
  }
  if (format === 'raw') {
    if (file.length > size)
      throw new InputError(`${name}: its ${formatCount(file.length)} bytes do not fit in ${room}`);
    cells.set(file);
    return { cells, warning: undefined };
  }
  const given = new Uint8Array(size);
  const overwrites = new Overwrites();
  const write = (address: number, bytes: Uint8Array): void => {
    // avr-objcopy leaves the EEPROM at the linker's address unless it is told to move it.
    const start = address >= EEPROM_BASE ? address - EEPROM_BASE : address;
    bytes.forEach((byte, i) => {
      const at = start + i;
      if (at >= size) throw new ImageFault(`address 0x${(address + i).toString(16)} is outside ${room}`);
      if (given[at] && cells[at] !== byte) overwrites.note(address + i);
      cells[at] = byte;
      given[at] = 1;
    });
  };
  readRecords(decodeText(file), name, format === 'ihex' ? new IntelHexReader() : new SRecordReader(), { write });
  return { cells, warning: overwrites.warning && `${name}: ${overwrites.warning}` };
}

/** Erased cells are written too: avrdude leaves alone those that a file does not name. */
export function formatMemory(cells: Uint8Array, format: MemoryFormat): Uint8Array | string {
  if (format === 'raw') return cells;
  const isWide = cells.length > SEGMENT_BYTES;
  const lines = format === 'srec' ? [sRecord(0, [0, 0])] : [];
  for (let at = 0; at < cells.length; at += RECORD_BYTES) {
    const [segment, ...offset] = [at >> 16, (at >> 8) & 0xff, at & 0xff];
    const data = cells.subarray(at, at + RECORD_BYTES);
    if (format === 'srec') {
      lines.push(isWide ? sRecord(2, [segment, ...offset, ...data]) : sRecord(1, [...offset, ...data]));
    } else {
      if (isWide && at % SEGMENT_BYTES === 0) lines.push(hexRecord([2, 0, 0, 4, 0, segment]));
      lines.push(hexRecord([data.length, ...offset, 0, ...data]));
    }
  }
  if (format === 'ihex') lines.push(hexRecord([0, 0, 0, 1]));
  else lines.push(isWide ? sRecord(8, [0, 0, 0]) : sRecord(9, [0, 0]));
  return `${lines.join('\n')}\n`;
}

const sum = (bytes: readonly number[]): number => bytes.reduce((total, byte) => total + byte, 0);
const digits = (bytes: readonly number[]): string =>
  bytes
    .map((byte) => (byte & 0xff).toString(16).padStart(2, '0'))
    .join('')
    .toUpperCase();

function hexRecord(bytes: readonly number[]): string {
  return `:${digits([...bytes, -sum(bytes)])}`;
}

function sRecord(type: number, fields: readonly number[]): string {
  const bytes = [fields.length + 1, ...fields];
  return `S${type}${digits([...bytes, ~sum(bytes)])}`;
}
