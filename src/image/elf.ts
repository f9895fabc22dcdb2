import elfy, { type Header, type Program, type Section } from 'elfy';
import { isForDebugging, keepDebugSections, sectionName } from './debug/elf-sections.ts';
import { readSymbols } from './elf-symbols.ts';
import type { DataSegment, Firmware } from './firmware.ts';
import { DATA_BASE, EEPROM_BASE, ImageFault, locating, Memories } from './memories.ts';
import { parseMmcu } from './mmcu.ts';
import { PortableBuffer } from './portable-buffer.ts';

const HEADER_SIZE = 52;
const PROGRAM_HEADER_SIZE = 32;
const SECTION_HEADER_SIZE = 40;
const MAX_SEGMENTS = 256;
const NOTE_HEADER_SIZE = 12;
/** How many note sections, and how many notes in each, are looked at. */
const MAX_NOTES = 256;
const MAX_NOTE_TEXT = 128;
/** The type of avr-libc's note, and the bytes of memory addresses and sizes that it starts with. */
const DEVICE_NOTE = 1;
const DEVICE_NOTE_NUMBERS = 24;
const EM_AVR = 83;
/** What binutils wrote before the AVR had a number of its own. */
const EM_AVR_OLD = 0x1057;
const OTHER_MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  40: 'ARM',
  62: 'x86-64',
  94: 'Xtensa',
  105: 'MSP430',
  183: 'AArch64',
  243: 'RISC-V',
};
/** The architectures of the ATmegas. avr3 and avr31 are the ATmega103, whose code the ATmega128 runs. */
const ARCHITECTURES = [4, 5, 51, 6, 3, 31];

export function isElf(bytes: Uint8Array): boolean {
  return bytes[0] === 0x7f && bytes[1] === 0x45 && bytes[2] === 0x4c && bytes[3] === 0x46;
}

export function parseElf(bytes: Uint8Array, name: string): Firmware {
  return locating(
    () => name,
    () => {
      const { header, programs, sections } = readTables(PortableBuffer.over(bytes));
      const loaded = programs.filter(({ type, filesz }) => type === 'load' && filesz > 0);
      const memories = new Memories();
      load(loaded, sections, memories);
      const debug = keepDebugSections(sections, sections[header.shstrndx], bytes.subarray(header.shoff));
      const contents = memories.finish();
      const mmcu = sections.find((section) => sectionName(section, sections[header.shstrndx]) === '.mmcu');
      const target = {
        ...contents.target,
        ...(mmcu && { simavr: parseMmcu(mmcu.data) }),
        architecture: architectureOf(header),
        device: deviceOf(sections),
      };
      return { name, ...contents, target, symbols: readSymbols(sections), dataSegments: dataSegments(loaded), debug };
    },
  );
}

/**
 * A segment may hold padding and the file's own headers besides its sections. avr-objcopy leaves those out, so the
 * chip has erased cells there. Without sections to go by, all of the segment is loaded.
 */
function load(segments: readonly Program[], sections: readonly Section[], memories: Memories): void {
  const parts = sections.filter((section) => section.flags.alloc && hasBytes(section)).sort((a, b) => a.off - b.off);
  for (const { offset, paddr, data } of segments) {
    let done = 0;
    for (const { off, size } of parts.length > 0 ? parts : [{ off: offset, size: data.length }]) {
      const start = Math.max(off - offset, done);
      const end = Math.min(off - offset + size, data.length);
      if (start >= end) continue;
      memories.write(paddr + start, data.subarray(start, end));
      done = end;
    }
  }
}

function hasBytes({ type }: Section): boolean {
  return type !== 'nobits' && type !== 'null';
}

function readTables(file: PortableBuffer): { header: Header; programs: Program[]; sections: Section[] } {
  if (file.length < HEADER_SIZE) throw new ImageFault('the ELF file is truncated: it ends inside its header');
  checkMachine(file);
  const parser = new elfy.Parser();
  const header = parser.parseHeader(file);
  checkHeader(header, file.length);
  const { programs, sections } = parser.parseBody(file, header);
  const isNeeded = (section: Section): boolean => !isForDebugging(sectionName(section, sections[header.shstrndx]));
  // The other fields of a null entry mean nothing, in either table.
  if (
    programs.some(({ type, data, filesz }) => type !== 'null' && data.length < filesz) ||
    sections.some((section) => hasBytes(section) && section.data.length < section.size && isNeeded(section))
  ) {
    throw new ImageFault('the ELF file is truncated or damaged: a segment or section runs past its end');
  }
  return { header, programs, sections };
}

function checkMachine(file: PortableBuffer): void {
  const littleEndian = file[5] === 1;
  const machine = littleEndian ? file.readUInt16LE(18) : (file[18] << 8) | file[19];
  if (machine !== EM_AVR && machine !== EM_AVR_OLD) {
    const processor = OTHER_MACHINES[machine] ?? `machine type ${machine}`;
    throw new ImageFault(`this ELF file is for another processor (${processor}), not for an AVR`);
  }
  if (file[4] !== 1 || !littleEndian) throw new ImageFault('the ELF file is damaged: it is not 32-bit little-endian');
}

function architectureOf({ flags }: Header): number {
  return flags & 0x7f;
}

function checkHeader(header: Header, length: number): void {
  const { phoff, phnum, phentsize, shoff, shnum, shentsize } = header;
  if (header.type !== 'exec') throw new ImageFault('this ELF file is not a linked program; link it with avr-gcc first');
  const architecture = architectureOf(header);
  if (!ARCHITECTURES.includes(architecture)) {
    throw new ImageFault(
      `this ELF file is for another AVR (avr${architecture}); only the classic ATmegas are simulated`,
    );
  }
  const programsFit = phnum === 0 || (phentsize === PROGRAM_HEADER_SIZE && phnum <= MAX_SEGMENTS);
  if (!programsFit || (shnum > 0 && shentsize !== SECTION_HEADER_SIZE)) {
    throw new ImageFault('the ELF file is damaged: its header gives impossible table sizes');
  }
  const end = Math.max(phoff + phnum * phentsize, shoff + shnum * shentsize);
  if (end > length) throw new ImageFault(`the ELF file is truncated: it has ${length} of at least ${end} bytes`);
}

/** avr-libc's start-up code leaves the device's name in a note. */
function deviceOf(sections: readonly Section[]): string | undefined {
  for (const { data } of sections.filter(({ type }) => type === 'note').slice(0, MAX_NOTES)) {
    const device = deviceIn(PortableBuffer.over(data));
    if (device) return device;
  }
  return undefined;
}

/** Each note is two sizes and a type, then its owner's name and its contents, both padded to whole words. */
function deviceIn(notes: PortableBuffer): string | undefined {
  const padded = (size: number): number => 4 * Math.ceil(size / 4);
  for (let at = 0, count = 0; at + NOTE_HEADER_SIZE <= notes.length && count < MAX_NOTES; count++) {
    const [ownerSize, size, type] = [0, 4, 8].map((field) => notes.readUInt32LE(at + field));
    const text = (from: number, length: number): string =>
      String.fromCharCode(...notes.subarray(from, from + Math.min(length, MAX_NOTE_TEXT)));
    const contents = at + NOTE_HEADER_SIZE + padded(ownerSize);
    if (type === DEVICE_NOTE && text(at + NOTE_HEADER_SIZE, ownerSize) === 'AVR\0') {
      return /\0(at[a-z0-9]+)\0/.exec(text(contents + DEVICE_NOTE_NUMBERS, size - DEVICE_NOTE_NUMBERS))?.[1];
    }
    at = contents + padded(size);
  }
  return undefined;
}

function dataSegments(loaded: readonly Program[]): DataSegment[] {
  return loaded
    .filter(({ vaddr }) => vaddr >= DATA_BASE && vaddr < EEPROM_BASE)
    .map(({ vaddr, paddr, filesz }) => ({ address: vaddr - DATA_BASE, flashAddress: paddr, size: filesz }));
}
