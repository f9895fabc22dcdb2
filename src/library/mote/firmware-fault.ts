import type { StackFrame } from '../code/code-types.ts';
import type { Diagnostic } from './types.ts';

/** The firmware did something after which the chip's behaviour is undefined, such as running an illegal opcode. */
export class FirmwareFault extends Error implements Diagnostic {
  override readonly name: string = 'FirmwareFault';
  readonly address: number;
  readonly symbol: string | null;
  readonly cycle: number;
  readonly file?: string;
  readonly line?: number;
  /** The calls that were in progress, the innermost first. */
  readonly backtrace: readonly StackFrame[];

  constructor({ message, address, symbol, cycle, file, line, backtrace = [] }: Diagnostic) {
    super(message);
    this.address = address;
    this.symbol = symbol;
    this.cycle = cycle;
    this.file = file;
    this.line = line;
    this.backtrace = backtrace;
  }
}
