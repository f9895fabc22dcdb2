/**
 * Finds what of each unit is in the linked program, and where. The linker leaves the description of a function that it
 * has discarded, at address 0. clang writes addresses in two bytes, which loses the memory that a variable is in and
 * the place of code past 64 KiB. The symbol table settles both.
 */

import { locate } from '../../elf-symbols.ts';
import type { FirmwareSymbol } from '../../firmware.ts';
import type { AddressRange, CodeScope, LineRow, SourceLine, SourceVariable } from '../debug-types.ts';
import { demangle } from '../demangle/demangle.ts';
import { Cursor } from './cursor.ts';
import { DataTypes } from './data-types.ts';
import { type Attribute, Entries, type Entry, TAG, type Unit } from './entries.ts';
import { type LineProgram, readLineProgram, type Sequence } from './line-program.ts';
import { rangesOf } from './ranges.ts';
import type { Sections } from './sections.ts';

const OP_ADDR = 0x03;
const OP_ADDRX = 0xa1;
const LANG_ASSEMBLER = 0x8001;
const SHORT = 0x10000;

interface GrowingScope extends CodeScope {
  readonly inlined: CodeScope[];
}

/** A function of the unit being read, with what has to be added to the addresses that describe it. */
interface Placed {
  readonly scope: GrowingScope;
  readonly shift: number;
}

export class Program {
  readonly functions: CodeScope[] = [];
  readonly variables: SourceVariable[] = [];
  readonly rows: LineRow[] = [];
  private readonly entries: Entries;
  private readonly types: DataTypes;
  private readonly linePrograms = new Map<Unit, LineProgram | undefined>();
  /** The symbols, by the low two bytes of their addresses. */
  private readonly symbols = new Map<number, FirmwareSymbol[]>();

  constructor(
    private readonly sections: Sections,
    symbols: readonly FirmwareSymbol[],
    private readonly flashBytes: number,
  ) {
    for (const symbol of symbols) {
      const key = symbol.address % SHORT;
      if (!this.symbols.get(key)?.push(symbol)) this.symbols.set(key, [symbol]);
    }
    this.entries = new Entries(sections);
    this.types = new DataTypes(this.entries);
    for (const unit of this.entries.units) this.addUnit(unit);
    this.rows.sort((a, b) => a.start - b.start);
  }

  private addUnit(unit: Unit): void {
    const placed: Placed[] = [];
    for (const entry of unit.entries) {
      const { tag, values } = entry;
      if (tag === TAG.variable && values.location) this.sections.attempt(() => this.addVariable(entry));
      if (tag === TAG.subprogram) this.sections.attempt(() => this.addFunction(entry, placed));
    }
    this.sections.attempt(() => {
      for (const sequence of this.lineProgram(unit)?.sequences ?? []) this.addSequence(unit, sequence, placed);
    });
  }

  private symbolsAt(address: number): readonly FirmwareSymbol[] {
    const symbols = this.symbols.get(address % SHORT) ?? [];
    this.sections.budget.spend(symbols.length >> 3);
    return symbols;
  }

  /** Compilers add to the names of clones and of static locals, as in `count.1234`, or `blink.count` for clang. */
  private isNamed({ name }: FirmwareSymbol, entry: Entry): boolean {
    const wanted = this.inherited(entry, 'linkageName') ?? this.inherited(entry, 'name') ?? '';
    return name.split('.').includes(wanted) || (name.startsWith('_Z') && name.includes(wanted));
  }

  private inherited(entry: Entry, name: Attribute): string | undefined {
    return this.entries.text(this.entries.owner(entry, name), name);
  }

  private addFunction(entry: Entry, placed: Placed[]): void {
    const isShort = entry.unit.addressSize === 2;
    const given = moved(rangesOf(this.entries, entry), 0, isShort).filter(({ start, end }) => start < end);
    if (given.length === 0) return;
    const [{ start }] = given;
    const there = this.symbolsAt(start).filter(
      ({ space, address }) => space === 'flash' && (isShort || address === start),
    );
    const symbol = there.find((one) => this.isNamed(one, entry));
    if (start === 0 && !symbol) return;
    const shift = (symbol?.address ?? start) - start;
    const scope = this.scopeOf(entry, moved(given, shift, isShort), undefined, symbol?.name);
    if (scope.ranges.some(({ end }) => end > this.flashBytes)) return;
    this.functions.push(scope);
    placed.push({ scope, shift });
    this.addInlined(entry, scope);
  }

  private addInlined(outer: Entry, caller: GrowingScope): void {
    for (const entry of outer.children) {
      if (entry.tag === TAG.subprogram) continue;
      if (entry.tag !== TAG.inlined) {
        this.addInlined(entry, caller);
        continue;
      }
      let ranges = rangesOf(this.entries, entry);
      if (entry.unit.addressSize === 2) ranges = ranges.map((range) => after(range, caller));
      const scope = this.scopeOf(
        entry,
        ranges.filter(({ start, end }) => start < end),
        caller,
        undefined,
      );
      caller.inlined.push(scope);
      this.addInlined(entry, scope);
    }
  }

  private scopeOf(
    entry: Entry,
    ranges: AddressRange[],
    caller: CodeScope | undefined,
    symbol: string | undefined,
  ): GrowingScope {
    const linkageName =
      this.inherited(entry, 'linkageName') ?? (symbol?.startsWith('_Z') ? symbol.split('.')[0] : undefined);
    const readable = linkageName && demangle(linkageName);
    return {
      name: (readable !== linkageName && readable) || (this.entries.qualifiedName(entry) ?? linkageName ?? '?'),
      linkageName,
      ranges,
      declared: this.lineOf(entry, 'declFile', 'declLine'),
      caller,
      callSite: caller && this.lineOf(entry, 'callFile', 'callLine'),
      inlined: [],
    };
  }

  private lineOf(entry: Entry, fileName: Attribute, lineName: Attribute): SourceLine | undefined {
    const { entries } = this;
    const [hasFile, hasLine] = [entries.owner(entry, fileName), entries.owner(entry, lineName)];
    const file = hasFile && this.lineProgram(hasFile.unit)?.files[entries.number(hasFile, fileName) ?? -1];
    const line = hasLine && entries.number(hasLine, lineName);
    return file && line ? { file, line } : undefined;
  }

  private lineProgram(unit: Unit): LineProgram | undefined {
    if (!this.linePrograms.has(unit)) {
      const { entries, sections } = this;
      const [root] = unit.entries;
      const offset = entries.number(root, 'stmtList');
      const folder = entries.text(root, 'compDir') ?? '';
      this.linePrograms.set(
        unit,
        offset === undefined ? undefined : sections.attempt(() => readLineProgram(sections, offset, folder)),
      );
    }
    return this.linePrograms.get(unit);
  }

  private addSequence(unit: Unit, { rows, end }: Sequence, placed: readonly Placed[]): void {
    const first = rows[0].address;
    this.sections.budget.spend(placed.length >> 6);
    const owners = placed.filter(({ scope, shift }) => scope.ranges[0].start - shift === first);
    // Several sequences can start at one address. A function's own sequence ends where it, or a later function, ends.
    const owner = owners.find(({ shift }) => placed.some(({ scope }) => scope.ranges[0].end === end + shift));
    const { entries } = this;
    const [root] = unit.entries;
    const isAssembly = entries.number(root, 'language') === LANG_ASSEMBLER;
    if (first === 0 && !owner && !(isAssembly && this.isAssemblyAtZero(entries.text(root, 'name')))) return;
    const shift = (owner ?? owners[0])?.shift ?? 0;
    // Types' units share the line program of the unit that they came from.
    if (end + shift > this.flashBytes || root.tag === TAG.typeUnit) return;
    const files = this.lineProgram(unit)?.files ?? [];
    for (const [i, { address, file: number, line, column, isStatement }] of rows.entries()) {
      const [file, next] = [files[number], rows[i + 1]?.address ?? end];
      // Line 0 marks code that comes from no line.
      if (!file || line <= 0 || next < address || next > end) continue;
      this.rows.push({ start: address + shift, end: next + shift, file, line, column, isStatement });
    }
  }

  /** Where avr-libc's vectors are linked in, no other assembly can be at address 0. */
  private isAssemblyAtZero(file: string | undefined): boolean {
    const there = this.symbolsAt(0).filter(({ space, address }) => space === 'flash' && address === 0);
    return !there.some(({ name }) => name === '__vectors') || /gcrt1\.S$/.test(file ?? '');
  }

  private addVariable(entry: Entry): void {
    const { entries } = this;
    const { unit, values } = entry;
    if (!ArrayBuffer.isView(values.location) || values.location.length === 0) return;
    const from = new Cursor('.debug_info', values.location);
    const operation = from.byte();
    if (operation !== OP_ADDR && operation !== OP_ADDRX) return;
    const value = operation === OP_ADDR ? from.unsigned(unit.addressSize) : entries.addressAt(unit, from.leb());
    // A longer expression computes the value, or gathers a variable that the optimiser has taken apart.
    if (!from.atEnd) return;
    const { space, address } = locate(value);
    const there = this.symbolsAt(value).filter(
      (one) => one.kind !== 'function' && (unit.addressSize === 2 || (one.space === space && one.address === address)),
    );
    const symbol = there.find((one) => this.isNamed(one, entry));
    const name = entries.qualifiedName(entry);
    if (!symbol || !name) return;
    this.variables.push({
      name,
      symbol,
      declared: this.lineOf(entry, 'declFile', 'declLine'),
      type: () => this.types.of(entry),
    });
  }
}

function moved(ranges: readonly AddressRange[], shift: number, isShort: boolean): AddressRange[] {
  return ranges.map(({ start, end }) => ({
    start: start + shift,
    end: (isShort && end < start ? SHORT : 0) + end + shift,
  }));
}

/** Widens a range of two-byte addresses to the first such range that is not before its function. */
function after({ start, end }: AddressRange, scope: CodeScope): AddressRange {
  if (scope.caller) return after({ start, end }, scope.caller);
  const base = scope.ranges[0].start;
  const wide = base + ((start - base) & (SHORT - 1));
  return { start: wide, end: wide + ((end - start) & (SHORT - 1)) };
}
