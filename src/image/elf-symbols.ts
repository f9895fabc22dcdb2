/** The symbol table, which elfy leaves as bytes. */
import type { Section } from 'elfy';
import type { FirmwareSymbol } from './firmware.ts';
import { DATA_BASE, EEPROM_BASE, FUSE_BASE, ImageFault } from './memories.ts';

const ENTRY_SIZE = 16;
const MAX_NAME_LENGTH = 1024;
/** The kinds of symbol, by type: STT_NOTYPE, STT_OBJECT, STT_FUNC, STT_SECTION, STT_FILE and STT_COMMON. */
const KINDS = ['label', 'object', 'function', undefined, undefined, 'object'] as const;
const SHN_ABS = 0xfff1;

export function readSymbols(sections: readonly Section[]): FirmwareSymbol[] {
  const table = sections.find(({ type }) => type === 'symtab');
  if (!table) return [];
  const strings = sections[table.link];
  if (strings?.type !== 'strtab') throw new ImageFault('the file is damaged: its symbol table has no names');
  const entries = new DataView(table.data.buffer, table.data.byteOffset, table.data.length);
  const names = new Uint8Array(strings.data);
  const decoder = new TextDecoder();
  const symbols: FirmwareSymbol[] = [];
  for (let at = 0; at + ENTRY_SIZE <= entries.byteLength; at += ENTRY_SIZE) {
    const nameAt = entries.getUint32(at, true);
    const value = entries.getUint32(at + 4, true);
    const kind = KINDS[entries.getUint8(at + 12) & 15];
    const index = entries.getUint16(at + 14, true);
    if (!kind || value >= FUSE_BASE || !(index === SHN_ABS || isLoaded(sections[index]))) continue;
    const text = names.subarray(nameAt, nameAt + MAX_NAME_LENGTH);
    const name = decoder.decode(text.subarray(0, text.includes(0) ? text.indexOf(0) : text.length));
    if (index === SHN_ABS && kind === 'label' && isConstant(name, value)) continue;
    if (name) symbols.push({ name, ...locate(value), size: entries.getUint32(at + 8, true), kind });
  }
  return symbols;
}

/** Whether a section is loaded into the chip. Debugging labels are in a section that is not. */
function isLoaded(section: Section | undefined): boolean {
  return section?.flags.alloc === true && section.type !== 'null';
}

/**
 * An absolute symbol without a type is a variable that the linker was told to place, or just a number. A small number
 * cannot be told from an address in flash, and the tool chain's own, such as __DATA_REGION_ORIGIN__, name no variable.
 */
function isConstant(name: string, value: number): boolean {
  return value < DATA_BASE || name.startsWith('__');
}

/** The memory that an address of the linker's is in. */
export function locate(value: number): Pick<FirmwareSymbol, 'space' | 'address'> {
  if (value >= EEPROM_BASE) return { space: 'eeprom', address: value - EEPROM_BASE };
  return value >= DATA_BASE ? { space: 'data', address: value - DATA_BASE } : { space: 'flash', address: value };
}
