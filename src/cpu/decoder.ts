/** Turns opcodes into instructions, and says which registers and flags an instruction touches. */
import { ALL_FORMS, type Form, formsFor, POINTERS, type RegisterUse } from './instruction-set.ts';

export interface Instruction {
  readonly form: Form;
  /** The instruction's address in words. */
  readonly pc: number;
  /** Register numbers, or 0 where the form has none. */
  readonly d: number;
  readonly r: number;
  /** The constant K, the displacement q, a data-space address (A too is given as one), or a target in words. */
  readonly k: number;
  /** The bit number b or s. */
  readonly b: number;
}

/** I/O address 0 in data space. */
export const IO_OFFSET = 0x20;

/** Where a form has its fixed bits and each of its operands, as masks over the opcode. */
export interface Layout {
  readonly form: Form;
  readonly fixed: number;
  readonly pattern: number;
  readonly d: number;
  readonly r: number;
  readonly k: number;
  readonly b: number;
  /** A register's number is `firstRegister` plus its field times `registerStep`. */
  readonly firstRegister: number;
  readonly registerStep: number;
  /** What is added to k. */
  readonly kOffset: number;
  /** For a relative target, the sign bit of k; otherwise 0. */
  readonly kSign: number;
}

function layoutOf(form: Form): Layout {
  const { encoding, mnemonic, words } = form;
  let zeros = 0;
  let pattern = 0;
  let d = 0;
  let r = 0;
  let k = 0;
  let b = 0;
  for (let i = 0, bit = 0x8000; i < 16; i++, bit >>= 1) {
    const letter = encoding[i];
    if (letter === '0') zeros |= bit;
    else if (letter === '1') pattern |= bit;
    else if (letter === 'd') d |= bit;
    else if (letter === 'r') r |= bit;
    else if (letter === 'b' || letter === 's') b |= bit;
    else k |= bit;
  }
  const registers = gather(0xffff, d || r) + 1;
  return {
    form,
    fixed: zeros | pattern,
    pattern,
    d,
    r,
    k,
    b,
    firstRegister: registers === 32 || mnemonic === 'movw' ? 0 : registers === 4 ? 24 : 16,
    registerStep: registers === 4 || mnemonic === 'movw' ? 2 : 1,
    kOffset: encoding.includes('A') ? IO_OFFSET : 0,
    kSign: words === 1 && encoding.includes('k') ? (gather(0xffff, k) + 1) >> 1 : 0,
  };
}

/** The bits of `opcode` that `mask` picks, moved together. It takes a run of neighbouring bits at a time. */
function gather(opcode: number, mask: number): number {
  let value = 0;
  for (let left = mask, unit = 1; left !== 0; ) {
    const lowest = left & -left;
    const run = left & ~(left + lowest);
    value += ((opcode & run) / lowest) * unit;
    unit *= run / lowest + 1;
    left ^= run;
  }
  return value | 0;
}

/** Each form's layout, by `Form.index`. */
export const LAYOUTS: readonly Layout[] = ALL_FORMS.map(layoutOf);

const ILLEGAL = 0xff;

/** Finds opcodes among one chip's forms. */
class Lookup {
  /** For each opcode that has been looked up, one more than its form's index. */
  private readonly known = new Uint8Array(0x10000);
  /** The forms that an opcode can have, by its first six bits. */
  private readonly candidates = new Array<Layout[] | undefined>(64).fill(undefined);

  constructor(private readonly forms: readonly Form[]) {}

  find(opcode: number): Layout | undefined {
    const known = this.known[opcode] || this.search(opcode);
    return known === ILLEGAL ? undefined : LAYOUTS[known - 1];
  }

  private search(opcode: number): number {
    const candidates = this.candidates[opcode >> 10] ?? this.findCandidates(opcode);
    let i = 0;
    while (i < candidates.length && (opcode & candidates[i].fixed) !== candidates[i].pattern) i++;
    this.known[opcode] = i < candidates.length ? candidates[i].form.index + 1 : ILLEGAL;
    return this.known[opcode];
  }

  private findCandidates(opcode: number): Layout[] {
    const found: Layout[] = [];
    for (let i = 0; i < this.forms.length; i++) {
      const layout = LAYOUTS[this.forms[i].index];
      if (((opcode & layout.fixed) ^ layout.pattern) >> 10 === 0) found.push(layout);
    }
    this.candidates[opcode >> 10] = found;
    return found;
  }
}

/** A lookup for each size of flash, by the leading zeros of that size. */
const lookups = new Array<Lookup | undefined>(33).fill(undefined);

function layoutFor(opcode: number, flashWords: number): Layout | undefined {
  const size = Math.clz32(flashWords);
  lookups[size] ??= new Lookup(formsFor(flashWords));
  return lookups[size].find(opcode);
}

/** An opcode's form. Undefined for one that a chip with so many words of flash does not have. */
export function formOf(opcode: number, flashWords: number): Form | undefined {
  return layoutFor(opcode, flashWords)?.form;
}

/** The words that a skip instruction at `pc` passes over. A JMP or a CALL is two, also on a chip that lacks them. */
export function skippedWords(flash: ArrayLike<number>, pc: number): number {
  return formOf(flash[(pc + 1) & (flash.length - 1)], 0x10000)?.words ?? 1;
}

/** `flash` is all of a chip's: its length says which instructions there are, and where addresses wrap. */
export function decode(flash: ArrayLike<number>, pc: number): Instruction | undefined {
  const opcode = flash[pc];
  const pcMask = flash.length - 1;
  const layout = layoutFor(opcode, pcMask + 1);
  if (!layout) return undefined;
  const { form, firstRegister, registerStep, kSign } = layout;
  const d = layout.d && firstRegister + registerStep * gather(opcode, layout.d);
  const r = layout.r && firstRegister + registerStep * gather(opcode, layout.r);
  let k = layout.k && layout.kOffset + gather(opcode, layout.k);
  if (form.words === 2 && form.flow === 'next') k = flash[(pc + 1) & pcMask];
  else if (form.words === 2) k = ((k << 16) | flash[(pc + 1) & pcMask]) & pcMask;
  else if (kSign !== 0) k = (pc + 1 + (k ^ kSign) - kSign) & pcMask;
  return { form, pc, d, r, k, b: layout.b && gather(opcode, layout.b) };
}

type Operands = Pick<Instruction, 'form' | 'd' | 'r' | 'b'>;

function registerMask(list: readonly RegisterUse[], { d, r }: Operands): number {
  let mask = 0;
  for (const use of list) {
    if (use === 'Rd') mask |= 1 << d;
    else if (use === 'Rr') mask |= 1 << r;
    else if (use === 'Rd:2') mask |= 3 << d;
    else if (use === 'Rr:2') mask |= 3 << r;
    else if (use === 'R0') mask |= 1;
    else if (use === 'R1') mask |= 2;
    else mask |= 3 << POINTERS[use];
  }
  return mask;
}

/** A mask in which bit n stands for register n. */
export function registersRead(instruction: Operands): number {
  return registerMask(instruction.form.reads, instruction);
}

export function registersWritten(instruction: Operands): number {
  return registerMask(instruction.form.writes, instruction);
}

/** A mask over SREG. It leaves out SREG reached by its address. */
export function flagsRead({ form, b }: Operands): number {
  return form.flow === 'branch' ? 1 << b : form.flagsRead;
}

export function flagsWritten({ form, b }: Operands): number {
  return form.mnemonic === 'bset' || form.mnemonic === 'bclr' ? 1 << b : form.flagsWritten;
}
