/**
 * Names the ways in which a C program ends or starts over: `exit`, `abort`, an interrupt without a handler, and a jump
 * to 0. It only looks: the chip goes on as a real one would. All but `exit` are warnings that are marked as findings.
 */
import { Listeners } from '../../peripherals/kernel/listeners.ts';
import { decode } from '../cpu/decoder.ts';
import type { Flash } from '../cpu/flash.ts';
import { POINTERS, usesEind } from '../cpu/instruction-set.ts';
import { EIND, FROM_RESET, type Processor } from '../cpu/processor.ts';
import type { FirmwareSymbol } from '../image/firmware.ts';
import type { ChipBus } from './chip-bus.ts';
import type { Diagnostics } from './diagnostics.ts';
import { isBooting } from './erased-flash.ts';
import { findLandmarks, type Landmark, waysTo } from './landmarks.ts';
import { nameOf } from './mcu-layout.ts';

/** Where avr-gcc passes a function's first four arguments of 16 bits. */
const ARGUMENTS = [24, 22, 20, 18];
const MAX_TEXT = 200;
/** A statement in the source, and what its call of `abort` means. */
const ASSERTION = /\b\w*assert\w*\s*\(.*\)/i;
const TRAP = /\b__builtin_trap\b/;
const ABORT = /\babort\s*\(/;

/** By the addresses of the vector tables. */
type Surveys = Map<string, ReadonlyMap<number, Landmark>>;

/**
 * The motes of a network share an image, which is searched once. A program's HEX and ELF files share their `Flash` but
 * not their symbols, so the results are kept by both.
 */
const found = new WeakMap<Flash, WeakMap<readonly FirmwareSymbol[], Surveys>>();

function surveysOf({ origin }: Flash, symbols: readonly FirmwareSymbol[]): Surveys {
  const bySymbols = found.get(origin) ?? new WeakMap<readonly FirmwareSymbol[], Surveys>();
  const surveys: Surveys = bySymbols.get(symbols) ?? new Map();
  found.set(origin, bySymbols.set(symbols, surveys));
  return surveys;
}

export class Endings {
  /** What `exit` was last given, or `main` returned. `abort` gives 1. */
  exitCode: number | null = null;
  readonly exits = new Listeners<(code: number) => void>();
  /** The source text of the line at a byte address, where somebody can supply it. */
  statementAt: ((address: number) => string | undefined) | undefined = undefined;
  private landmarks: ReadonlyMap<number, Landmark> = new Map();
  /** Destructors run between `exit` and the end, and may change the registers that held the code. */
  private exiting = false;
  /** Whether the reason for the coming `abort` has been given. */
  private explained = false;
  /** The contents of flash that the symbols describe. */
  private readonly programmed: Flash;

  constructor(
    private readonly cpu: Processor,
    private readonly bus: ChipBus,
    private readonly symbols: readonly FirmwareSymbol[],
    private readonly diagnostics: Diagnostics,
  ) {
    this.programmed = cpu.flash;
    this.survey();
  }

  /** Finds the landmarks in new contents of flash. */
  survey(): void {
    const { flash } = this.cpu;
    const { fuses, vectors, vectorWords } = this.bus.mcu;
    const bases = [...new Set([0, fuses.resetAddress(this.bus.fuses)])];
    const tables = bases.map((base) => ({ base, vectorWords, count: Math.max(...Object.values(vectors)) + 1 }));
    const known = surveysOf(flash, this.symbols);
    this.landmarks = known.get(String(bases)) ?? findLandmarks(flash.words, this.validSymbols(), tables);
    known.set(String(bases), this.landmarks);
    this.cpu.setLandmarks([...this.landmarks.keys()]);
  }

  /** A boot loader or a debugger may have put another program where a symbol's code was. */
  private validSymbols(): readonly FirmwareSymbol[] {
    const [before, now] = [this.programmed.words, this.cpu.flash.words];
    if (before === now) return this.symbols;
    const isKept = (pc: number): boolean => before[pc] === now[pc] && before[pc + 1] === now[pc + 1];
    return this.symbols.filter(({ address }) => isKept(address >> 1));
  }

  restarted(): void {
    this.exiting = this.explained = false;
  }

  /** Called before the instruction at the program counter, which may be a landmark. */
  arrived(): void {
    const { pc, cameFrom } = this.cpu;
    switch (this.landmarks.get(pc)) {
      case 'start':
        this.restarted();
        this.startedOver();
        break;
      case 'bad-interrupt':
        this.unhandled(cameFrom);
        break;
      case 'assert':
        this.explain(this.failedAssertion(), cameFrom);
        break;
      case 'call-of-abort':
        this.aborted(this.isShared(pc) ? cameFrom : pc);
        break;
      case 'abort':
        this.aborted(cameFrom);
        break;
      case 'exit':
        this.exited();
    }
  }

  private exited(): void {
    if (this.exiting) return;
    this.exiting = true;
    const code = this.cpu.dataView.getInt16(ARGUMENTS[0], true);
    this.exitCode = code;
    for (const listener of this.exits.all) listener(code);
  }

  /** A compiler gives a function's assertions one call of `abort`. Only the branch to it tells which has failed. */
  private isShared(call: number): boolean {
    const { progMem, cameFrom } = this.cpu;
    const ways = waysTo(progMem, call, progMem.length);
    if (ways.length !== 1) return ways.length > 1;
    // The other way is from the instruction before it.
    const flow = decode(progMem, call - 1)?.form.flow;
    return cameFrom !== ways[0] || flow === 'branch' || flow === 'skip';
  }

  private aborted(pc: number): void {
    if (this.explained) return;
    const statement = this.statementAt?.(2 * pc) ?? '';
    const assertion = ASSERTION.exec(statement)?.[0];
    if (TRAP.test(statement)) this.explain('__builtin_trap() was reached, and calls abort()', pc, 'trap');
    else if (ABORT.test(statement)) this.explain('abort() was called', pc, 'abort');
    else if (assertion) this.explain(`${assertion.slice(0, MAX_TEXT)} failed, and calls abort()`, pc);
    else this.explain('abort() was called: directly, by a failed assert or by __builtin_trap', pc, 'abort');
  }

  private explain(cause: string, pc: number, finding: string = 'assert'): void {
    this.explained = true;
    this.find(finding, cause, pc);
  }

  /** From the arguments of avr-libc's `__assert(function, file, line, expression)`. */
  private failedAssertion(): string {
    const [, file, line, expression] = ARGUMENTS.map((register) => this.cpu.dataView.getUint16(register, true));
    return `assert(${this.textAt(expression)}) failed in ${this.textAt(file)}:${line}, and calls abort()`;
  }

  private textAt(address: number): string {
    const bytes = this.cpu.data.slice(address, address + MAX_TEXT);
    return new TextDecoder().decode(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes);
  }

  private unhandled(slot: number): void {
    const { vectors, vectorWords, fuses } = this.bus.mcu;
    const base = fuses.resetAddress(this.bus.fuses);
    const name = nameOf(vectors, (slot >= base ? slot - base : slot) / vectorWords);
    const what = name ? `the interrupt ${name} (${name}_vect) has no handler, so` : 'without an interrupt,';
    this.find('bad-interrupt', `${what} __bad_interrupt starts the program over`, this.cpu.pc);
  }

  private startedOver(): void {
    const { cpu } = this;
    const { cameFrom, progMem, core } = cpu;
    if (cameFrom === FROM_RESET || isBooting(cpu, this.bus) || this.landmarks.get(cameFrom) === 'bad-interrupt') return;
    const { form, k } = decode(progMem, cameFrom) ?? {};
    if (!form) return;
    // A debugger may have moved the program counter, so the instruction has to bear it out.
    const popped = cpu.data.subarray(cpu.SP + 1 - core.pcBytes, cpu.SP + 1);
    const pointer = (usesEind(form) ? cpu.data[EIND] << 16 : 0) | cpu.dataView.getUint16(POINTERS.Z, true);
    const goes = form.flow === 'call' || form.flow === 'jump';
    let how: string;
    if (form.flow === 'return' && popped.every((byte) => byte === 0)) how = 'by a return whose address is overwritten';
    else if (goes && form.pointer && (pointer & core.pcMask) === 0) how = 'through a null function pointer';
    else if (goes && !form.pointer && k === 0) how = `by a ${form.mnemonic.toUpperCase()} instruction`;
    else return;
    this.find('jump-to-0', `a jump to address 0, ${how}, starts the program over without a reset`, cameFrom);
  }

  private find(finding: string, cause: string, pc: number): void {
    this.diagnostics.find(finding, cause, Math.max(pc, 0), this.cpu.cycles);
  }
}
