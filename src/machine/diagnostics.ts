/** Warnings and faults, each tied to the place in the firmware where it arose. */
import type { Crystal } from '../../peripherals/kernel/crystal.ts';
import { Listeners } from '../../peripherals/kernel/listeners.ts';
import { type DebugImage, debugInfoOf } from '../image/debug/debug-info.ts';
import { readableSymbol } from '../image/symbols.ts';
import type { StackFrame } from './backtrace/backtrace.ts';
import { shortLine } from './backtrace/describe.ts';

/** Runaway firmware could otherwise fill memory with distinct messages. */
const MAX_WARNINGS = 100;

export interface Diagnostic {
  /** The cause, then the address, the symbol and the line. */
  readonly message: string;
  /** The instruction's address in bytes, as a disassembly gives it. */
  readonly address: number;
  /** The address by its symbol, as in `main+0x1a`; null if the image has no symbols. */
  readonly symbol: string | null;
  readonly cycle: number;
  /** Marks a bug in the firmware, which fails a test, and names its kind: `assert`, `bad-interrupt`, `jump-to-0` ... */
  readonly finding?: string;
  /** The source file and line of the innermost frame that has them. */
  readonly file?: string;
  readonly line?: number;
  /** The calls that were in progress, the innermost first. A warning about an input file has none. */
  readonly backtrace?: readonly StackFrame[];
}

export function hex(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

export class Diagnostics {
  readonly warnings: Diagnostic[] = [];
  readonly listeners = new Listeners<(warning: Diagnostic) => void>();
  private readonly given = new Set<string>();
  private readonly found = new Set<string>();

  constructor(
    private readonly image: DebugImage,
    private readonly backtraceAt: (pc: number) => StackFrame[],
    /** Converts the board cycles that are given to the true time that is reported. */
    private readonly crystal?: Crystal,
  ) {
    this.warnOfDamage(0);
  }

  locate(cause: string, pc: number, cycle: number): Diagnostic {
    const address = pc * 2;
    const backtrace = this.backtraceAt(pc);
    const [{ symbol }] = backtrace;
    const { file, line, address: known } = backtrace.find((frame) => frame.file) ?? {};
    const source = file && line ? { file, line } : undefined;
    const within = symbol ? ` in ${readableSymbol(symbol)}` : '';
    const from = source ? `, ${known === address ? '' : 'from '}${shortLine(source)}` : '';
    this.warnOfDamage(cycle);
    return {
      message: `${cause} (at ${hex(address, 4)}${within}${from})`,
      address,
      symbol,
      cycle: this.crystal?.toTrue(cycle) ?? cycle,
      ...source,
      backtrace,
    };
  }

  warn(cause: string, pc: number, cycle: number): void {
    if (this.given.has(cause) || this.given.size > MAX_WARNINGS) return;
    this.given.add(cause);
    const last = this.given.size > MAX_WARNINGS;
    const warning = this.locate(last ? `more than ${MAX_WARNINGS} warnings; the rest are left out` : cause, pc, cycle);
    this.add(warning);
  }

  /** A warning that is marked as a finding. One is given for each cause and place, however many other warnings there are. */
  find(finding: string, cause: string, pc: number, cycle: number): void {
    if (this.isNewFinding(`${pc} ${cause}`)) this.add({ ...this.locate(cause, pc, cycle), finding });
  }

  /** As `find`, for a diagnostic that `locate` has already made, perhaps at an earlier cycle. */
  addFinding(finding: string, diagnostic: Diagnostic): void {
    if (this.isNewFinding(diagnostic.message)) this.add({ ...diagnostic, finding });
  }

  /** For a file that the user gave. No instruction is its cause, so the message names none. */
  warnOfInput(message: string, cycle: number): void {
    if (this.warnings.some((warning) => warning.message === message)) return;
    this.add({ message, address: 0, symbol: null, cycle: this.crystal?.toTrue(cycle) ?? cycle });
  }

  /** Most damage to the debugging information shows only once that is parsed. */
  private warnOfDamage(cycle: number): void {
    const { warning } = debugInfoOf(this.image);
    if (warning) this.warnOfInput(warning, cycle);
  }

  private isNewFinding(key: string): boolean {
    if (this.found.has(key) || this.found.size >= MAX_WARNINGS) return false;
    this.found.add(key);
    return true;
  }

  private add(warning: Diagnostic): void {
    this.warnings.push(warning);
    for (const listener of this.listeners.all) listener(warning);
  }
}
