/** Tells from the code after a read whether some of the bits that it gets can matter. When in doubt, they can. */
import {
  decode,
  flagsRead,
  flagsWritten,
  type Instruction,
  registersRead,
  registersWritten,
  skippedWords,
} from './decoder.ts';

/** The most instructions that are followed, over all paths together. */
const MAX_INSTRUCTIONS = 100;
/** SREG's C, Z, N, V and S; and T. */
const RESULT_FLAGS = 0x1f;
const T = 1 << 6;
const SREG_ADDRESS = 0x5f;

/** Where the bits have got to: a mask over one register, and one over SREG. */
interface Trail {
  readonly pc: number;
  readonly bits: number;
  readonly flags: number;
}

/** `pc` is the instruction that reads, and `bits` a mask over the byte. */
export function usesBits(flash: ArrayLike<number>, pc: number, bits: number): boolean {
  const read = decode(flash, pc);
  if (!read) return true;
  if (read.form.flow === 'skip') return ((bits >> read.b) & 1) === 1;
  // SBI and CBI write back what they read, which a register that is read-only ignores.
  if (read.form.access === 'modify') return false;
  if (read.form.writes[0] !== 'Rd') return true;
  const trails: Trail[] = [{ pc: after(flash, read), bits, flags: 0 }];
  const seen = new Set<string>();
  for (let trail = trails.pop(); trail; trail = trails.pop()) {
    const key = `${trail.pc} ${trail.bits} ${trail.flags}`;
    if (!(trail.bits | trail.flags) || seen.has(key)) continue;
    const instruction = decode(flash, trail.pc);
    const left = instruction && pass(instruction, read.d, trail);
    if (!left || seen.add(key).size > MAX_INSTRUCTIONS) return true;
    const next = successors(flash, instruction);
    if (!next && left.bits | left.flags) return true;
    for (const pc of next ?? []) trails.push({ ...left, pc });
  }
  return false;
}

function after(flash: ArrayLike<number>, { pc, form }: Instruction): number {
  return (pc + form.words) & (flash.length - 1);
}

/** Where an instruction can lead. Undefined where the code leaves the function. */
function successors(flash: ArrayLike<number>, instruction: Instruction): number[] | undefined {
  const { form, pc, k } = instruction;
  const next = after(flash, instruction);
  if (form.flow === 'next') return [next];
  if (form.flow === 'branch') return [next, k];
  if (form.flow === 'skip') return [next, (next + skippedWords(flash, pc)) & (flash.length - 1)];
  return form.flow === 'jump' && !form.pointer ? [k] : undefined;
}

/** What is left of the bits after one instruction, or undefined if it uses them. */
function pass(instruction: Instruction, register: number, trail: Trail): Omit<Trail, 'pc'> | undefined {
  const { form, d, r, k, b } = instruction;
  const { bits } = trail;
  const readsSreg = form.access === 'in' && k === SREG_ADDRESS;
  if (trail.flags & (readsSreg ? 0xff : flagsRead(instruction))) return undefined;
  const flags = trail.flags & ~flagsWritten(instruction);
  // A mask that drops the bits also makes harmless what the shifts before it have left in C.
  if (form.mnemonic === 'andi' && d === register && !(bits & k)) return { bits: 0, flags: flags & T };
  if (!bits || !((registersRead(instruction) >> register) & 1)) {
    return { bits: (registersWritten(instruction) >> register) & 1 ? 0 : bits, flags };
  }
  switch (form.mnemonic) {
    case 'andi':
      return { bits: bits & k, flags: flags | RESULT_FLAGS };
    case 'com':
      return { bits, flags: flags | RESULT_FLAGS };
    case 'lsr':
      return { bits: bits >> 1, flags: flags | RESULT_FLAGS };
    case 'swap':
      return { bits: ((bits << 4) | (bits >> 4)) & 0xff, flags };
    case 'bst':
      return { bits, flags: (bits >> b) & 1 ? flags | T : flags };
    case 'sbrc':
    case 'sbrs':
      return (bits >> b) & 1 ? undefined : { bits, flags };
    case 'eor':
      return d === r ? { bits: 0, flags } : undefined;
    default:
      return undefined;
  }
}
