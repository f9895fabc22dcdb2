/** The calls that are in progress, with their places in the source. Nothing is recorded while the firmware runs. */
import { decode } from '../../cpu/decoder.ts';
import { type Processor, SREG } from '../../cpu/processor.ts';
import { type DebugImage, debugInfoOf } from '../../image/debug/debug-info.ts';
import type { SourceFrame } from '../../image/debug/debug-types.ts';
import { describeAddress, functionAt } from '../../image/symbols.ts';
import { StackModel, UNKNOWN, Y } from './stack-model.ts';
import { Unwinder } from './unwinder.ts';

/** One function of a backtrace. `function`, `file` and `line` are null where the image does not say. */
export interface StackFrame extends SourceFrame {
  /** The byte address of the instruction that the function is at, which for a caller is the call. */
  readonly address: number;
  /** The address by its symbol, as in `main+0x1a`; null if the image has no symbols. */
  readonly symbol: string | null;
  /** Whether an interrupt broke in here, so that the frame before this one is a handler's and not a call's. */
  readonly interrupted: boolean;
}

export interface Stopped {
  readonly cpu: Processor;
  peek(address: number): number;
}

const unwinders = new WeakMap<Uint16Array, Unwinder>();

/**
 * The calls in progress, the innermost first. `during` is the word address of an instruction that is in progress or has
 * just been executed. The fast engine keeps most registers to itself then, so only SP and Y are used, and both engines
 * give the same frames.
 */
export function takeBacktrace(machine: Stopped, image: DebugImage, during?: number): StackFrame[] {
  const { cpu } = machine;
  const { core } = cpu;
  const inInstruction = during !== undefined;
  const pc = during ?? cpu.pc;
  const sp = cpu.SP + (pc === cpu.pc ? cpu.pushedSoFar : (decode(cpu.flash.words, pc)?.form.stackBytes ?? 0));
  // A stack is in SRAM or in external memory, and does not lead from one into the other.
  const end = sp > core.ramEnd ? 0xffff : core.ramEnd;
  const memory = (address: number): number =>
    address >= core.sramStart && address <= end ? machine.peek(address) : UNKNOWN;
  const registers = Int16Array.from(cpu.data.subarray(0, 32), (value, i) =>
    !inInstruction || i >> 1 === Y >> 1 ? value : UNKNOWN,
  );
  const model = new StackModel(registers, sp, memory);
  if (!inInstruction) model.carry = machine.peek(SREG) & 1;
  const known = unwinders.get(cpu.flash.words);
  const unwinder = known?.symbols === image.symbols ? known : new Unwinder(cpu.flash.words, core, image.symbols);
  unwinders.set(cpu.flash.words, unwinder);
  return unwinder.unwind(pc, model).flatMap((call) => framesAt(image, 2 * call.pc, call.interrupted));
}

/** The function that has the instruction, after those that were inlined into it there. */
export function framesAt(image: DebugImage, address: number, interrupted: boolean = false): StackFrame[] {
  const symbol = describeAddress(image.symbols, 'flash', address) ?? null;
  const known = debugInfoOf(image).framesAt(address);
  return (known.length > 0 ? known : [{ function: null, file: null, line: null, inlined: false }]).map((frame, i) => ({
    address,
    symbol,
    ...frame,
    function: frame.function ?? functionAt(image.symbols, address) ?? null,
    interrupted: interrupted && i === 0,
  }));
}
