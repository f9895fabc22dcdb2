/**
 * What the code around a write of SP means by it. SP has two halves: compilers write SPH and then SPL, and some kernels
 * the other way round. In between, its value means nothing.
 */
import { decode, formOf, type Instruction, registersWritten } from './decoder.ts';
import { SPH, SPL } from './processor.ts';

/** The write of SP's other half is at most this many instructions away. */
const HALVES_APART = 3;
const MAX_LOOK_BACK = 24;
const ADJUSTMENTS = ['add', 'adiw', 'sub', 'subi', 'sbiw'];
const RCALL_NEXT = 0xd000;
const PUSH_R0 = 0x920f;
const PUSH_R1 = 0x921f;
const PUSH_R28 = 0x93cf;
const PUSH_R29 = 0x93df;
const IN_R28_SPL = 0xb7cd;

/** `moved` is SP itself plus or minus something, as for a frame. The others may be a switch to another stack. */
export type SpSource = 'moved' | 'constant' | 'loaded';

function writes({ form, k }: Instruction, address: number): boolean {
  return k === address && (form.mnemonic === 'out' || form.mnemonic === 'sts');
}

/** Up to `count` instructions that run straight on from the one at `pc`, or straight into it. The nearest is first. */
function neighbours(flash: Uint16Array, pc: number, direction: 1 | -1, count: number): Instruction[] {
  const found: Instruction[] = [];
  const wordsAt = (at: number): number => formOf(flash[at] ?? 0, flash.length)?.words ?? 1;
  for (let at = pc; found.length < count; ) {
    at += direction > 0 ? wordsAt(at) : -wordsAt(at - 2);
    const instruction = at >= 0 && at < flash.length ? decode(flash, at) : undefined;
    if (instruction?.form.flow !== 'next') break;
    found.push(instruction);
  }
  return found;
}

function nearestWrite(flash: Uint16Array, pc: number, direction: 1 | -1): Instruction | undefined {
  return neighbours(flash, pc, direction, HALVES_APART).find((one) => writes(one, SPL) || writes(one, SPH));
}

/** Whether the write of SPL or SPH at `pc` is one of a pair that has SPL first. */
export function isLowFirst(flash: Uint16Array, pc: number, address: number): boolean {
  const [before, after] = [nearestWrite(flash, pc, -1), nearestWrite(flash, pc, 1)];
  return address === SPL ? after?.k === SPH && before?.k !== SPH : before?.k === SPL && after?.k !== SPL;
}

/**
 * Where SP's new value comes from, for the write at `pc` that completes it. It follows the low byte back through the
 * registers.
 */
export function sourceOfSp(flash: Uint16Array, pc: number): SpSource {
  const last = decode(flash, pc);
  const write = last && writes(last, SPH) ? nearestWrite(flash, pc, -1) : last;
  if (!write) return 'loaded';
  let register = write.r;
  let adjusted = false;
  for (const instruction of neighbours(flash, write.pc, -1, MAX_LOOK_BACK)) {
    if (((registersWritten(instruction) >>> register) & 1) === 0) continue;
    const { form, d, r, k } = instruction;
    if (form.mnemonic === 'mov' || form.mnemonic === 'movw') register += r - d;
    else if (ADJUSTMENTS.includes(form.mnemonic)) adjusted = true;
    else if (form.mnemonic === 'ldi') return 'constant';
    else return k === SPL && !form.pointer ? 'moved' : 'loaded';
  }
  // An epilogue adds to Y, which the prologue has set. A function's argument could be anything.
  return adjusted && register === 28 ? 'moved' : 'loaded';
}

/** avr-gcc makes a small frame with `rcall .+0` and `push r1`, and then reads SP. Gives its size, at that `in`. */
export function pushedFrameBytes(flash: Uint16Array, pc: number, pcBytes: number): number {
  if (flash[pc] !== IN_R28_SPL) return 0;
  let bytes = 0;
  let at = pc - 1;
  for (; flash[at] === PUSH_R0 || flash[at] === PUSH_R1; at--) bytes++;
  for (; flash[at] === RCALL_NEXT; at--) bytes += pcBytes;
  const savesY = flash[at] === PUSH_R28 || flash[at] === PUSH_R29;
  // `main` need not save Y. Other pushes of r0 and r1 may be those of a context.
  const opensFunction = neighbours(flash, at + 1, -1, 1).length === 0;
  return savesY || opensFunction || flash[at + 1] === RCALL_NEXT ? bytes : 0;
}
