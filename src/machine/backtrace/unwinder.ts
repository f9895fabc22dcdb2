/**
 * Finds the return addresses on the stack by reading the code. Call-frame information would not do: avr-gcc's leaves
 * out epilogues, and clang, avr-libc and HEX files have none.
 *
 * A function is followed from where it is to its RET, which then shows where the return address lies. If it never
 * returns, it is followed from its start to where it is, which shows how much it has pushed. Either way, the address
 * counts only if a call stands before it, or the function is an interrupt's handler.
 */
import type { Core } from '../../cpu/core.ts';
import { decode, type Instruction, skippedWords } from '../../cpu/decoder.ts';
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import { isByte, StackModel, UNKNOWN, Y } from './stack-model.ts';

export const MAX_CALLS = 100;
/** The most instructions that one search follows. */
const MAX_STEPS = 20_000;
/** Stands for SP at a function's start. No SRAM is near, so a value around it has come from SP. */
const ENTRY_SP = 0xc000;
/** Marks the caller's Y. */
const CALLERS_Y = [0x100, 0x101];

/** A function that is in progress. */
export interface Activation {
  /** The word address of the instruction that the function is at, which for a caller is the call. */
  readonly pc: number;
  readonly interrupted: boolean;
}

interface Position extends Activation {
  readonly model: StackModel;
}

interface Path {
  readonly pc: number;
  readonly model: StackModel;
}

/** An unwinder keeps what it learns of the code for the next backtrace. */
export class Unwinder {
  private readonly functionStarts: Set<number>;
  private readonly decoded = new Map<number, Instruction | undefined>();
  private readonly reached = new Map<string, StackModel | undefined>();
  private readonly returning = new Map<number, boolean>();

  constructor(
    private readonly words: Uint16Array,
    private readonly core: Core,
    readonly symbols: readonly FirmwareSymbol[],
  ) {
    this.functionStarts = new Set(symbols.filter(({ kind }) => kind === 'function').map(({ address }) => address >> 1));
  }

  /** The functions in progress, the innermost first. The list ends at `main`, or where the caller cannot be told. */
  unwind(pc: number, model: StackModel): Activation[] {
    const found: Activation[] = [];
    for (let at: Position | undefined = { pc, model, interrupted: false }; at && found.length < MAX_CALLS; ) {
      found.push({ pc: at.pc, interrupted: at.interrupted });
      const symbol = symbolAt(this.symbols, 'flash', 2 * at.pc);
      if (symbol?.name === 'main' && 2 * at.pc < symbol.address + symbol.size) break;
      at = this.byReturn(at) ?? this.byEntry(at, symbol) ?? this.byJumper(at, symbol) ?? this.byTarget(at);
    }
    return found;
  }

  private at(pc: number): Instruction | undefined {
    if (!this.decoded.has(pc)) this.decoded.set(pc, decode(this.words, pc));
    return this.decoded.get(pc);
  }

  private byReturn(from: Position): Position | undefined {
    if (!this.canReturn(from.pc)) return undefined;
    for (const { pc, model } of this.paths([{ pc: from.pc, model: from.model.copy() }], new Set())) {
      const form = this.at(pc)?.form;
      if (form?.flow !== 'return' || model.sp < from.model.sp || model.hasPushed(model.sp + 1)) continue;
      const caller = this.returnFrom(model.copy(), form.mnemonic === 'reti');
      if (caller) return caller;
    }
    return undefined;
  }

  private byEntry({ pc, model }: Position, symbol: FirmwareSymbol | undefined): Position | undefined {
    const there = symbol && this.stateAt(symbol, pc);
    if (!there) {
      // A wild call has pushed nothing but its return address.
      return this.at(pc) ? undefined : this.returnFrom(model.copy(), false);
    }
    // SP says nothing while it is half written, or under an array of variable length. Y is the frame pointer then.
    const pairs = [there.newHigh === undefined ? [there.sp, model.sp] : [], [there.y, model.y]];
    for (const [supposed = UNKNOWN, real] of pairs) {
      if (real === UNKNOWN || supposed > ENTRY_SP || supposed < ENTRY_SP / 2) continue;
      const shift = real - supposed;
      const registers = new Int16Array(32).fill(UNKNOWN);
      for (const [i, mark] of CALLERS_Y.entries()) {
        const saved = there.placeOf(mark);
        if (there.registers[Y + i] === mark) registers[Y + i] = model.registers[Y + i];
        else if (saved !== undefined) registers[Y + i] = model.memory(saved + shift);
      }
      const isHandler = /^__(vector_|bad_interrupt)/.test(symbol.name);
      const caller = this.returnFrom(new StackModel(registers, ENTRY_SP + shift, model.memory), isHandler);
      if (caller) return caller;
    }
    return undefined;
  }

  /** Functions jump into libgcc's routines for a prologue or a `switch`, and the routine is then in their frame. */
  private byJumper(from: Position, routine: FirmwareSymbol | undefined): Position | undefined {
    if (!routine || !/^__(prologue_saves|tablejump)/.test(routine.name)) return undefined;
    for (const symbol of this.symbols) {
      const caller = symbol.kind === 'function' && this.jumpsInto(symbol, routine) && this.byEntry(from, symbol);
      if (!caller) continue;
      const call = this.at(caller.pc);
      if (caller.interrupted || call?.form.pointer || call?.k === symbol.address >> 1) return caller;
    }
    return undefined;
  }

  /** A jump leaves the stack as it is. The linker's stubs for code past 128 KiB are nothing but jumps. */
  private byTarget(from: Position): Position | undefined {
    const { form, k = 0 } = this.at(from.pc) ?? {};
    return form?.mnemonic === 'jmp'
      ? this.byEntry({ ...from, pc: k }, symbolAt(this.symbols, 'flash', 2 * k))
      : undefined;
  }

  private jumpsInto({ address, size }: FirmwareSymbol, routine: FirmwareSymbol): boolean {
    for (let pc = address >> 1; 2 * pc < address + size && pc <= this.core.pcMask; pc++) {
      const { form, k = 0 } = this.at(pc) ?? {};
      if (form?.flow === 'jump' && 2 * k >= routine.address && 2 * k < routine.address + routine.size) return true;
    }
    return false;
  }

  private stateAt(symbol: FirmwareSymbol, pc: number): StackModel | undefined {
    const key = `${symbol.address} ${pc}`;
    if (!this.reached.has(key)) this.reached.set(key, this.reach(symbol, pc));
    return this.reached.get(key);
  }

  /** The state in which the function gets to `target`. */
  private reach({ address, size }: FirmwareSymbol, target: number): StackModel | undefined {
    const registers = new Int16Array(32).fill(UNKNOWN);
    registers.set(CALLERS_Y, Y);
    const queue = [{ pc: address >> 1, model: new StackModel(registers, ENTRY_SP, () => UNKNOWN) }];
    const seen = new Set<number>();
    let atSwitch: StackModel | undefined;
    for (let next = address >> 1; ; ) {
      for (const { pc, model } of this.paths(queue, seen)) {
        if (pc === target) return model;
        const form = this.at(pc)?.form;
        if (form?.flow === 'jump' && form.pointer && model.z === UNKNOWN) atSwitch ??= model.copy();
      }
      // The code that no path has come to is the cases of a `switch` with a table.
      while (seen.has(next)) next += this.at(next)?.form.words ?? 1;
      if (!atSwitch || 2 * next >= address + size || seen.size >= MAX_STEPS) return undefined;
      queue.push({ pc: next, model: atSwitch.copy() });
    }
  }

  private returnFrom(model: StackModel, interrupted: boolean): Position | undefined {
    let to = 0;
    for (let i = 0; i < this.core.pcBytes; i++) {
      const byte = model.pop();
      if (!isByte(byte)) return undefined;
      to = (to << 8) | byte;
    }
    if (to > this.core.pcMask || to === 0) return undefined;
    const isCall = (words: number): boolean => {
      const form = to >= words ? this.at(to - words)?.form : undefined;
      return form?.flow === 'call' && form.words === words;
    };
    const back = interrupted ? 0 : [2, 1].find(isCall);
    if (back === undefined || !this.at(to - back)) return undefined;
    // The caller starts from a clean slate: what the callee was supposed to push is not on the stack.
    const callers = new StackModel(model.registers, model.sp, model.memory);
    if (interrupted) callers.carry = model.carry;
    return { pc: to - back, interrupted, model: callers };
  }

  /** Each instruction that can be reached, once and the nearest first, with the state before it. Calls are passed over. */
  private *paths(queue: Path[], seen: Set<number>): Generator<Path> {
    for (let path = queue.shift(); path && seen.size < MAX_STEPS; path = queue.shift()) {
      const { pc, model } = path;
      if (seen.has(pc)) continue;
      seen.add(pc);
      yield path;
      const instruction = this.at(pc);
      if (!instruction) continue;
      const { form } = instruction;
      const targets = this.successors(instruction).filter(() => form.flow !== 'call' || this.comesBack(instruction));
      if (form.flow === 'jump' && form.pointer && model.z !== UNKNOWN) targets.push(model.z & this.core.pcMask);
      if (this.makesRoom(instruction)) for (let i = 0; i < form.stackBytes; i++) model.push(UNKNOWN);
      else if (form.flow === 'call') model.passCall();
      else if (form.flow === 'next') model.execute(instruction);
      for (const [i, target] of targets.entries()) queue.push({ pc: target, model: i === 0 ? model : model.copy() });
    }
  }

  /** The successors that the instruction itself names. A call is taken to return. */
  private successors({ form, pc, k }: Instruction): number[] {
    const next = (pc + form.words) & this.core.pcMask;
    if (form.flow === 'return') return [];
    if (form.flow === 'jump') return form.pointer ? [] : [k];
    if (form.flow === 'branch') return [next, k];
    return form.flow === 'skip' ? [next, (next + skippedWords(this.words, pc)) & this.core.pcMask] : [next];
  }

  /** Compilers call the next instruction to make room on the stack. */
  private makesRoom({ form, pc, k }: Instruction): boolean {
    return form.mnemonic === 'rcall' && k === pc + 1 && !this.functionStarts.has(k);
  }

  /** Whether a call returns. After a call of `abort` or the like stands other code, which has another stack depth. */
  private comesBack(call: Instruction): boolean {
    if (this.makesRoom(call)) return true;
    if (this.functionStarts.has(call.pc + call.form.words)) return false;
    return call.form.pointer !== undefined || this.canReturn(call.k);
  }

  private canReturn(pc: number): boolean {
    if (!this.returning.has(pc)) this.returning.set(pc, this.findReturn(pc));
    return this.returning.get(pc) as boolean;
  }

  private findReturn(start: number): boolean {
    const reached = new Set([start]);
    for (const pc of reached) {
      const instruction = this.at(pc);
      if (!instruction) continue;
      const { flow, pointer, words } = instruction.form;
      if (flow === 'return' || (flow === 'jump' && pointer) || reached.size > MAX_STEPS) return true;
      if (flow === 'call' && this.functionStarts.has(pc + words)) continue;
      for (const next of this.successors(instruction)) reached.add(next);
    }
    return false;
  }
}
