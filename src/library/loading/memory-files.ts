/** Keeps `mote.eeprom` and `mote.dataFlash` in files between runs. */
import { checkChoice, checkOptions, refuse } from '../../arguments.ts';
import { nodeFs } from '../../files/builtins.ts';
import { statusOfFile } from '../../files/descriptors.ts';
import { readWhole } from '../../files/read.ts';
import { writeOutput } from '../../files/write.ts';
import {
  formatByName,
  formatMemory,
  formatOf,
  MEMORY_FORMATS,
  type MemoryFormat,
  parseMemory,
} from '../../image/memory-file.ts';
import type { Memory } from '../devices/device-types.ts';
import { checkPathOrUrl } from './path.ts';

/** The limit for a file. The largest real one, the DataFlash as Intel HEX in UTF-16, takes under half of this. */
const MAX_BYTES = 8 << 20;

export interface MemoryFileOptions {
  /** By default an existing file keeps its format. A new one's follows its extension, and is otherwise `raw`. */
  readonly format?: 'ihex' | 'srec' | 'raw';
}

export interface LoadedMemory {
  /** False if the file does not exist yet, or is empty. The memory is then left as it was. */
  readonly found: boolean;
  readonly format: 'ihex' | 'srec' | 'raw';
  readonly warnings: readonly string[];
}

/** Replaces all of a memory's cells with a file's. Cells that the file leaves out are erased. */
export async function loadMemory(
  memory: Memory,
  path: string | URL,
  options: MemoryFileOptions = {},
): Promise<LoadedMemory> {
  return readMemory(memory, ...checkArguments('loadMemory', memory, path, options));
}

/** Writes all of a memory's cells to a file, which is replaced whole or not at all. */
export async function saveMemory(memory: Memory, path: string | URL, options: MemoryFileOptions = {}): Promise<void> {
  const [name, wanted] = checkArguments('saveMemory', memory, path, options);
  const format = wanted ?? formatFor(statusOfFile(name)?.isFile() ? contentsOf(name) : undefined, name);
  writeOutput(name, formatMemory(memory.read(), format));
}

export function readMemory(memory: Memory, path: string, wanted: MemoryFormat | undefined): LoadedMemory {
  // Reading nothing is enough to refuse a memory that the board lacks.
  memory.read(0, 0);
  const file = contentsOf(path);
  const format = wanted ?? formatFor(file, path);
  if (!file) return { found: false, format, warnings: [] };
  const { cells, warning } = parseMemory(file, path, format, memory.size);
  memory.write(0, cells);
  return { found: true, format, warnings: warning ? [warning] : [] };
}

function contentsOf(path: string): Uint8Array | undefined {
  const file = nodeFs().existsSync(path) ? readWhole(path, MAX_BYTES, "a memory's file") : undefined;
  return file?.length ? file : undefined;
}

function formatFor(file: Uint8Array | undefined, path: string): MemoryFormat {
  return file ? formatOf(file, path) : (formatByName(path) ?? 'raw');
}

function checkArguments(
  call: string,
  memory: Memory,
  path: string | URL,
  options: MemoryFileOptions,
): [string, MemoryFormat | undefined] {
  if (!(typeof memory?.read === 'function' && memory.size >= 0)) {
    refuse(memory, `${call}: memory`, 'mote.eeprom or mote.dataFlash');
  }
  const { format } = checkOptions(options, `${call}: options`, ['format']);
  if (format !== undefined) checkChoice(format, `${call}: options.format`, MEMORY_FORMATS);
  return [checkPathOrUrl(path, `${call}: path`), format];
}
