/** Turns the counts of an image's instructions into those of its lines, functions and branches. */
import { decode, type Instruction, skippedWords } from '../../cpu/decoder.ts';
import type { DebugInfo } from '../../image/debug/debug-info.ts';
import type { AddressRange, CodeScope, SourceLine } from '../../image/debug/debug-types.ts';
import type { BranchCoverage, FileCoverage, FunctionCoverage, LineCoverage } from './coverage-types.ts';
import { mergeCoverage } from './merge.ts';

/** The compiler's and the C library's own code and headers. */
const TOOLCHAIN = /[\\/](libgcc|avr-libc[^\\/]*|avr[\\/]include|lib[\\/](gcc[\\/]avr|clang))[\\/]/;

interface Gathered extends FileCoverage {
  readonly lines: LineCoverage[];
  readonly functions: FunctionCoverage[];
  readonly branches: BranchCoverage[];
  /** By line: its count in each copy of its function, and how many branches it has. */
  readonly copies: Map<number, Map<CodeScope | undefined, number>>;
  readonly branchesOn: Map<number, number>;
}

class SourceCounts {
  private readonly files = new Map<string, Gathered | undefined>();
  /** By word address: the innermost function or inlined call. */
  private readonly scopes: (CodeScope | undefined)[];
  private readonly instructions: (Instruction | undefined)[];

  constructor(
    private readonly flash: Uint16Array,
    private readonly moves: Float64Array,
  ) {
    this.scopes = new Array(flash.length);
    this.instructions = new Array(flash.length);
  }

  addScope(scope: CodeScope): void {
    const inside = scope.ranges.flatMap((range) => this.instructionsIn(range));
    for (const { pc } of inside) this.scopes[pc] = scope;
    if (inside.length > 0) {
      const { name, linkageName, declared, caller, callSite } = scope;
      const count = this.entriesOf(inside, caller !== undefined);
      if (declared) this.fileOf(declared)?.functions.push({ name: linkageName ?? name, line: declared.line, count });
      // A line that only calls an inlined function has no instruction of its own.
      if (callSite) this.addLine(callSite, caller, count);
    }
    for (const inlined of scope.inlined) this.addScope(inlined);
  }

  addRow(row: SourceLine & AddressRange): void {
    const { line } = row;
    const file = this.fileOf(row);
    if (!file) return;
    for (const { pc, form } of this.instructionsIn(row)) {
      this.addLine(row, this.scopes[pc], this.countAt(pc));
      if (form.flow !== 'branch' && form.flow !== 'skip') continue;
      const index = file.branchesOn.get(line) ?? 0;
      file.branchesOn.set(line, index + 1);
      file.branches.push({ line, index, taken: this.moves[2 * pc + 1], notTaken: this.moves[2 * pc] });
    }
  }

  result(): FileCoverage[] {
    const files = [...this.files.values()].filter((file) => file?.copies.size) as Gathered[];
    for (const { copies, lines } of files) {
      for (const [line, counts] of copies) for (const count of counts.values()) lines.push({ line, count });
    }
    return mergeCoverage(files);
  }

  private addLine(place: SourceLine, scope: CodeScope | undefined, count: number): void {
    const copies = this.fileOf(place)?.copies;
    const counts = copies?.get(place.line) ?? new Map();
    copies?.set(place.line, counts.set(scope, Math.max(count, counts.get(scope) ?? 0)));
  }

  /** Line 0 is code that belongs to no line. */
  private fileOf({ file, line }: SourceLine): Gathered | undefined {
    if (!this.files.has(file)) {
      const empty = { file, lines: [], functions: [], branches: [], copies: new Map(), branchesOn: new Map() };
      this.files.set(file, TOOLCHAIN.test(file) ? undefined : empty);
    }
    return line > 0 ? this.files.get(file) : undefined;
  }

  private instructionsIn({ start, end }: AddressRange): Instruction[] {
    const { flash, instructions } = this;
    const found: Instruction[] = [];
    for (let pc = start >> 1; 2 * pc < end && pc < flash.length; pc += instructions[pc]?.form.words ?? 1) {
      instructions[pc] ??= decode(flash, pc);
      if (instructions[pc]) found.push(instructions[pc] as Instruction);
    }
    return found;
  }

  private countAt(pc: number): number {
    return this.moves[2 * pc] + this.moves[2 * pc + 1];
  }

  /**
   * How often a function has been entered: how often its first instruction was reached from outside, since a loop may
   * begin there. Inlined code can be entered anywhere, so it takes the instruction that was most often reached from
   * outside.
   */
  private entriesOf(inside: readonly Instruction[], inlined: boolean): number {
    const arrivals = new Map(inside.map(({ pc }) => [pc, this.countAt(pc)]));
    const comesFromInside = (pc: number, times: number): void => {
      if (arrivals.has(pc)) arrivals.set(pc, (arrivals.get(pc) as number) - times);
    };
    for (const { pc, form, k } of inside) {
      const next = pc + form.words;
      if (form.flow === 'branch') comesFromInside(k, this.moves[2 * pc + 1]);
      if (form.flow === 'skip') comesFromInside(next + skippedWords(this.flash, pc), this.moves[2 * pc + 1]);
      if (form.flow === 'jump' && !form.pointer) comesFromInside(k, this.moves[2 * pc]);
      if (form.flow !== 'jump' && form.flow !== 'return') comesFromInside(next, this.moves[2 * pc]);
    }
    const counts = [...arrivals.values()];
    const hasRun = inside.some(({ pc }) => this.countAt(pc) > 0);
    return Math.max(inlined ? counts.reduce((a, b) => Math.max(a, b)) : counts[0], Number(hasRun));
  }
}

/** `moves` has a count for each move: see `MoveCounter`. */
export function sourceCounts(info: DebugInfo, flash: Uint16Array, moves: Float64Array): FileCoverage[] {
  const counts = new SourceCounts(flash, moves);
  for (const scope of info.functions) counts.addScope(scope);
  for (const row of info.rows) counts.addRow(row);
  return counts.result();
}
