/**
 * An image's source: lines, functions and variables. Nothing is parsed until one of them is asked for.
 *
 * The DWARF reader and the demangler are the project's own, because those on npm are WebAssembly modules that load
 * asynchronously, or read only WebAssembly's DWARF. The tests compare them with `addr2line` and `avr-c++filt`.
 */
import type { DebugSections, Firmware, FirmwareSymbol } from '../firmware.ts';
import type { CodeScope, LineRow, SourceFrame, SourceVariable } from './debug-types.ts';
import { Program } from './dwarf/program.ts';
import { Sections } from './dwarf/sections.ts';

export type DebugImage = Pick<Firmware, 'name' | 'symbols' | 'flash' | 'debug'>;

const known = new WeakMap<object, DebugInfo>();

/** An image's debugging information, which all motes that run it share. */
export function debugInfoOf(firmware: DebugImage): DebugInfo {
  const key = firmware.debug ?? firmware;
  const info = known.get(key) ?? new DebugInfo(firmware);
  known.set(key, info);
  return info;
}

export class DebugInfo {
  // Private names, so that a snapshot does not walk through all that has been parsed.
  readonly #firmware: DebugImage;
  readonly #sections: Sections;
  #parsed: Program | undefined;
  #rowsWithCode: LineRow[] | undefined;
  #isChecked = false;

  constructor(firmware: DebugImage) {
    this.#firmware = firmware;
    this.#sections = new Sections(firmware.debug?.sections ?? []);
    this.#sections.problem = firmware.debug?.problem;
  }

  /** All of the line table, by address. */
  get rows(): readonly LineRow[] {
    return this.#program.rows;
  }

  /** The functions that have code of their own. Each has the calls that were inlined into it. */
  get functions(): readonly CodeScope[] {
    return this.#program.functions;
  }

  get variables(): readonly SourceVariable[] {
    return this.#program.variables;
  }

  /** A warning about the damage that has been met so far. It parses nothing, but checks the units' lengths. */
  get warning(): string | undefined {
    if (!this.#isChecked) checkUnits(this.#sections, this.#firmware.debug);
    this.#isChecked = true;
    const { problem } = this.#sections;
    return problem && `${this.#firmware.name}: some or all of the debugging information cannot be used: ${problem}`;
  }

  /** Whether any line is the program's, and not the compiler's or the C library's. */
  get hasOwnLines(): boolean {
    return this.rows.some(({ file }) => !/\/(libgcc|avr-libc[^/]*)\//.test(file));
  }

  /** What to do to get lines and types, if the image lacks them. Libraries may have them when the program does not. */
  get advice(): string | undefined {
    const { name, symbols, debug } = this.#firmware;
    if (debug?.hasStabs) {
      return `${name} has debugging information as stabs, which are not read: build it with -gdwarf-2 in place of -g`;
    }
    if (this.hasOwnLines) return undefined;
    if (this.warning) return this.warning;
    const remedy = symbols.length > 0 ? 'build it with -gdwarf-2' : 'load an ELF file that was built with -gdwarf-2';
    return `${name} has no debugging information: ${remedy}`;
  }

  /**
   * Why a place has been shown without its line. Undefined for an image built without `-g`, which was meant to have
   * none.
   */
  get hint(): string | undefined {
    return this.#firmware.debug?.hasStabs ? this.advice : this.warning;
  }

  lineAt(address: number): LineRow | undefined {
    this.#rowsWithCode ??= this.rows.filter(({ start, end }) => start < end);
    const rows = this.#rowsWithCode;
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (rows[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    return low > 0 && address < rows[low - 1].end ? rows[low - 1] : undefined;
  }

  /** The rows of a line. `file` is a whole path or its last parts, as in `main.c` or `src/main.c`. */
  rowsOf(file: string, line: number): LineRow[] {
    return this.rows.filter((row) => row.line === line && (row.file === file || row.file.endsWith(`/${file}`)));
  }

  /** The innermost function or inlined call that has the address. The others are its `caller` and so on. */
  scopeAt(address: number): CodeScope | undefined {
    const covers = ({ ranges }: CodeScope): boolean =>
      ranges.some(({ start, end }) => start <= address && address < end);
    let innermost: CodeScope | undefined;
    for (let next = this.functions.find(covers); next; next = next.inlined.findLast(covers)) innermost = next;
    return innermost;
  }

  /** The frames at an address, the innermost first, as `avr-addr2line -fiC` gives them. Empty if nothing is known. */
  framesAt(address: number): SourceFrame[] {
    const frames: SourceFrame[] = [];
    let place: CodeScope['callSite'] = this.lineAt(address);
    let scope = this.scopeAt(address);
    while (scope || place) {
      const inlined = scope?.caller !== undefined;
      frames.push({ function: scope?.name ?? null, file: place?.file ?? null, line: place?.line ?? null, inlined });
      place = scope?.callSite;
      scope = scope?.caller;
    }
    return frames;
  }

  variableOf({ space, address, name }: FirmwareSymbol): SourceVariable | undefined {
    const there = this.variables.filter(({ symbol }) => symbol.space === space && symbol.address === address);
    return there.find(({ symbol }) => symbol.name === name) ?? there[0];
  }

  get #program(): Program {
    this.#parsed ??= new Program(this.#sections, this.#firmware.symbols, this.#firmware.flash.length);
    return this.#parsed;
  }
}

function checkUnits(sections: Sections, debug: DebugSections | undefined): void {
  for (const { name, packing } of debug?.sections ?? []) {
    if (packing || (name !== '.debug_info' && name !== '.debug_line')) continue;
    sections.attempt(() => {
      for (const from = sections.cursor(name); !from.atEnd; ) from.unit();
    });
  }
}
