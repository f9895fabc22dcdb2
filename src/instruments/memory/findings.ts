/** Words the memory check's findings, and gives each once. */
import type { DebugImage } from '../../image/debug/debug-info.ts';
import { demangle } from '../../image/debug/demangle/demangle.ts';
import { readableSymbol } from '../../image/symbols.ts';
import { framesAt } from '../../machine/backtrace/backtrace.ts';
import { shortLine } from '../../machine/backtrace/describe.ts';
import { type Diagnostic, hex } from '../../machine/diagnostics.ts';
import type { Machine } from '../../machine/machine.ts';
import { nameOf } from '../../machine/mcu-layout.ts';
import { variableAt } from '../../machine/stack-guard.ts';
import { ORIGIN_BITS, Source } from './shadow.ts';

export type Kind =
  | 'uninitialised'
  | 'null-pointer'
  | 'stack-overflow'
  | 'return-address'
  | 'heap-overrun'
  | 'use-after-free'
  | 'double-free'
  | 'invalid-free';

/** Places are limited, or runaway firmware would spend its time on backtraces that are never shown. */
const MAX_PLACES = 2000;

export class Findings {
  /** If this is false, only floating inputs are reported. */
  enabled = false;
  private readonly seen = new Set<string>();

  constructor(
    private readonly machine: Machine,
    private readonly image: DebugImage,
  ) {}

  /**
   * Reports a finding at the instruction that is about to run: once for each `subject` and line, or function without
   * lines.
   */
  report(kind: Kind, subject: number, cause: () => string): void {
    if (!this.enabled || !this.isNew(`${kind} ${subject} ${this.machine.cpu.pc}`)) return;
    this.give(kind, subject, this.locate(cause()));
  }

  /** Notes the present place, for what may turn out to be a finding later. */
  locate(cause: string): Diagnostic {
    const { diagnostics, cpu } = this.machine;
    return diagnostics.locate(cause, cpu.pc, cpu.cycles);
  }

  give(kind: Kind, subject: number, diagnostic: Diagnostic): void {
    const { file, line, symbol, address } = diagnostic;
    const place = file ? `${file}:${line}` : (symbol?.split('+')[0] ?? hex(address, 4));
    if (!this.enabled || !this.isNew(`${kind} ${subject} ${place}`)) return;
    this.machine.catchUp();
    this.machine.diagnostics.addFinding(kind, diagnostic);
  }

  /** `use` is the subject of the sentence, as in `a decision`. */
  undefinedUse(use: () => string, origin: number, pc: number = this.machine.cpu.pc): void {
    const detail = origin & ((1 << ORIGIN_BITS) - 1);
    const source = origin >> ORIGIN_BITS;
    if (source !== Source.Pins) {
      const subject = source === Source.PowerOn ? (variableAt(this.image.symbols, detail)?.address ?? 0) : origin;
      this.report('uninitialised', subject, () => `${use()} depends on uninitialised ${this.memory(source, detail)}`);
    } else if (this.isNew(`floating ${origin}`)) {
      const { diagnostics, cpu } = this.machine;
      const port = this.register(detail & 0xffff).replace('PIN', 'P');
      const pins = [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => (detail >> (16 + bit)) & 1).map((bit) => port + bit);
      const cause = `${use()} depends on ${pins.join(' or ')}, a floating input: nothing drives it or pulls it up`;
      this.machine.catchUp();
      diagnostics.warn(cause, pc, cpu.cycles);
    }
  }

  register(address: number): string {
    return nameOf(this.machine.bus.mcu.registers, address) ?? `I/O address ${hex(address, 2)}`;
  }

  /** An instruction's place, as in `main.c:12`. */
  where(pc: number): string {
    const [{ file, line, symbol }] = framesAt(this.image, 2 * pc);
    return file && line ? shortLine({ file, line }) : symbol ? readableSymbol(symbol) : hex(2 * pc, 4);
  }

  private memory(source: Source, detail: number): string {
    if (source === Source.Block) return `memory, from a block that was allocated at ${this.where(detail)}`;
    if (source === Source.Frame) {
      const name = framesAt(this.image, 2 * detail).at(-1)?.function;
      return `memory, from the stack frame ${name ? `of ${name}` : `made at ${this.where(detail)}`}`;
    }
    const variable = variableAt(this.image.symbols, detail);
    const what = variable ? `the variable ${demangle(variable.name)}` : `address ${hex(detail, 4)}`;
    return `memory, from ${what}, which has not been written since power-on`;
  }

  private isNew(key: string): boolean {
    if (this.seen.has(key) || this.seen.size >= MAX_PLACES) return false;
    this.seen.add(key);
    return true;
  }
}
