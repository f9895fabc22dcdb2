/**
 * Which bits of an instruction's results are undefined, given those of its operands. A bit is defined if it comes out
 * the same whatever the undefined ones are. That is exact for moves, shifts and logic; sums are judged by their extremes.
 */
import type { Instruction } from '../../cpu/decoder.ts';
import { ALL_FORMS } from '../../cpu/instruction-set.ts';
import { SREG } from '../../cpu/processor.ts';
import { FLAG_T, ORIGIN_BITS, type Shadow, Source } from './shadow.ts';

const C = 0x01;
const Z = 0x02;
const N = 0x04;
const V = 0x08;
const S = 0x10;
const H = 0x20;

/** `values` has Rd, then from bit 8 Rr or the other half of Rd's pair, and from bit 16 the flags C and Z. */
type Rule = (shadow: Shadow, instruction: Instruction, values: number) => void;

/** The origin of the first operand that has undefined bits. */
function originAmong({ undefinedBits, origins }: Shadow, first: number, second: number): number {
  return origins[undefinedBits[first] ? first : undefinedBits[second] ? second : SREG];
}

function setFlags(shadow: Shadow, written: number, bits: number, origin: number): void {
  const kept = shadow.undefinedBits[SREG] & ~written;
  shadow.set(SREG, kept | (bits & written), bits & written ? origin : shadow.origins[SREG]);
}

/** Z is defined as soon as one defined bit of the result is set. */
const zeroFlag = (value: number, bits: number): number => (bits !== 0 && (value & ~bits) === 0 ? Z : 0);
const signFlags = (bits: number): number => (bits & 0x80 ? N | S : 0);

/** Masking what has been read from a port tells which of its pins matter. */
export function narrowed(origin: number, bits: number): number {
  const isMask = origin >> ORIGIN_BITS === Source.Pins && bits !== 0 && ((origin >> 16) & bits) === bits;
  return isMask ? (origin & ~0xff0000) | (bits << 16) : origin;
}

/** The bits that differ between the least and the greatest sum, with all that lie above the byte. */
function spread(sign: 1 | -1, a: number, aBits: number, b: number, bBits: number, c: number, cBits: number): number {
  const [least, most] = [(b & ~bBits) + (c & ~cBits), (b | bBits) + (c | cBits)];
  return sign > 0 ? ((a & ~aBits) + least) ^ ((a | aBits) + most) : ((a & ~aBits) - most) ^ ((a | aBits) - least);
}

function sum(sign: 1 | -1, immediate: boolean): Rule {
  return (shadow, { form, d, r, k }, values) => {
    const { undefinedBits } = shadow;
    const same = !immediate && d === r;
    const a = values & 0xff;
    const b = immediate ? k : (values >> 8) & 0xff;
    // A register less itself is 0, whatever it holds.
    const aBits = same && sign < 0 ? 0 : undefinedBits[d];
    const bBits = immediate ? 0 : same ? aBits : undefinedBits[r];
    const c = (values >> 16) & form.flagsRead & C;
    const cBits = undefinedBits[SREG] & form.flagsRead & C;
    const origin = aBits | bBits ? originAmong(shadow, d, r) : shadow.origins[SREG];
    // A register plus itself is a shift.
    const wide = same && sign > 0 ? (aBits << 1) | cBits : spread(sign, a, aBits, b, bBits, c, cBits) | aBits | bBits;
    const bits = wide & 0xff;
    const differs = sign < 0 && ((a ^ b) & ~(aBits | bBits)) !== 0;
    const result = (a + sign * (b + c)) & 0xff;
    let flags = differs ? 0 : zeroFlag(result, bits);
    if (form.flagsRead & Z) {
      const wasDoubtful = undefinedBits[SREG] & Z;
      if (wasDoubtful && !differs && (result & ~bits) === 0) flags = Z;
      else if (!wasDoubtful && !((values >> 16) & Z)) flags = 0;
    }
    if (wide & 0x100) flags |= C;
    if (wide & 0x18) flags |= H;
    if (wide & 0x80) flags |= N;
    if (wide & 0x180) flags |= V;
    if (spread(sign, a ^ 0x80, aBits, b ^ 0x80, bBits, c, cBits) & 0x100) flags |= S;
    if (form.writes.length > 0) shadow.set(d, bits, origin);
    setFlags(shadow, form.flagsWritten, flags, origin);
  };
}

function wordSum(sign: 1 | -1): Rule {
  return (shadow, { form, d, k }, values) => {
    const aBits = shadow.undefinedBits[d] | (shadow.undefinedBits[d + 1] << 8);
    const a = values & 0xffff;
    const origin = originAmong(shadow, d, d + 1);
    const wide = spread(sign, a, aBits, k, 0, 0, 0) | aBits;
    const differs = sign < 0 && ((a ^ k) & ~aBits) !== 0;
    const zero = differs ? 0 : zeroFlag((a + sign * k) & 0xffff, wide & 0xffff);
    shadow.set(d, wide & 0xff, origin);
    shadow.set(d + 1, (wide >> 8) & 0xff, origin);
    const signed = spread(sign, a ^ 0x8000, aBits, k, 0, 0, 0) & 0x18000 ? S : 0;
    setFlags(shadow, form.flagsWritten, zero | (wide & 0x10000 ? C : 0) | (wide & 0x8000 ? N | V : 0) | signed, origin);
  };
}

function logic(operator: 'and' | 'or' | 'eor', immediate: boolean): Rule {
  return (shadow, { form, d, r, k }, values) => {
    const a = values & 0xff;
    const b = immediate ? k : (values >> 8) & 0xff;
    const aBits = shadow.undefinedBits[d];
    const bBits = immediate ? 0 : shadow.undefinedBits[r];
    let bits = aBits | bBits;
    if (operator === 'and') bits &= (a | aBits) & (b | bBits);
    else if (operator === 'or') bits &= (~a | aBits) & (~b | bBits);
    else if (d === r) bits = 0;
    const result = operator === 'and' ? a & b : operator === 'or' ? a | b : a ^ b;
    const origin = narrowed(originAmong(shadow, d, r), bits);
    shadow.set(d, bits, origin);
    setFlags(shadow, form.flagsWritten, zeroFlag(result, bits) | signFlags(bits), origin);
  };
}

function step(sign: 1 | -1): Rule {
  return (shadow, { form, d }, values) => {
    const aBits = shadow.undefinedBits[d];
    const bits = (spread(sign, values & 0xff, aBits, 1, 0, 0, 0) | aBits) & 0xff;
    const flags = zeroFlag((values + sign) & 0xff, bits) | (bits & 0x80 ? N | V | S : 0);
    shadow.set(d, bits, shadow.origins[d]);
    setFlags(shadow, form.flagsWritten, flags, shadow.origins[d]);
  };
}

const negate: Rule = (shadow, { form, d }, values) => {
  const aBits = shadow.undefinedBits[d];
  const bits = (spread(-1, 0, 0, values & 0xff, aBits, 0, 0) | aBits) & 0xff;
  const zero = zeroFlag(values & 0xff, aBits) ? Z | C : 0;
  shadow.set(d, bits, shadow.origins[d]);
  setFlags(shadow, form.flagsWritten, zero | (bits & 0x80 ? N | V | S : 0) | (bits & 0x0f ? H : 0), shadow.origins[d]);
};

const complement: Rule = (shadow, { form, d }, values) => {
  const bits = shadow.undefinedBits[d];
  setFlags(shadow, form.flagsWritten, zeroFlag(~values & 0xff, bits) | signFlags(bits), shadow.origins[d]);
};

const shiftRight: Rule = (shadow, { form, d }, values) => {
  const aBits = shadow.undefinedBits[d];
  const origin = originAmong(shadow, d, d);
  const top = (byte: number, flags: number): number =>
    form.mnemonic === 'asr' ? byte & 0x80 : (flags & form.flagsRead & C) << 7;
  const bits = (aBits >> 1) | top(aBits, shadow.undefinedBits[SREG]);
  const result = ((values & 0xff) >> 1) | top(values, values >> 16);
  shadow.set(d, bits, origin);
  const flags = zeroFlag(result, bits) | (aBits & 1 ? C | V | S : 0) | (bits & 0x80 ? N | V : 0);
  setFlags(shadow, form.flagsWritten, flags, origin);
};

/** An undefined bit spoils the product from where it meets the other factor's lowest bit that may be set. */
const multiply: Rule = (shadow, { form, d, r }, values) => {
  const [aBits, bBits] = [shadow.undefinedBits[d], shadow.undefinedBits[r]];
  const [a, b] = [(values & 0xff) | aBits, ((values >> 8) & 0xff) | bBits];
  const lowest = ((aBits & -aBits) * (b & -b)) | ((bBits & -bBits) * (a & -a));
  let bits = (lowest | -lowest) & 0xffff;
  if (form.mnemonic === 'mul') bits &= 2 ** (32 - Math.clz32(a * b)) - 1;
  const origin = originAmong(shadow, d, r);
  shadow.set(0, bits & 0xff, origin);
  shadow.set(1, bits >> 8, origin);
  setFlags(shadow, form.flagsWritten, (bits ? Z : 0) | (bits & 0x8000 ? C : 0), origin);
};

function copy(shadow: Shadow, to: number, from: number): void {
  shadow.set(to, shadow.undefinedBits[from], shadow.origins[from]);
}

const defineFlag: Rule = (shadow, { b }) => setFlags(shadow, 1 << b, 0, 0);

const RULES: Readonly<Record<string, Rule>> = {
  add: sum(1, false),
  adc: sum(1, false),
  sub: sum(-1, false),
  sbc: sum(-1, false),
  cp: sum(-1, false),
  cpc: sum(-1, false),
  subi: sum(-1, true),
  sbci: sum(-1, true),
  cpi: sum(-1, true),
  adiw: wordSum(1),
  sbiw: wordSum(-1),
  and: logic('and', false),
  andi: logic('and', true),
  or: logic('or', false),
  ori: logic('or', true),
  eor: logic('eor', false),
  inc: step(1),
  dec: step(-1),
  neg: negate,
  com: complement,
  lsr: shiftRight,
  ror: shiftRight,
  asr: shiftRight,
  bset: defineFlag,
  bclr: defineFlag,
  ldi: (shadow, { d }) => shadow.set(d, 0, 0),
  mov: (shadow, { d, r }) => copy(shadow, d, r),
  movw(shadow, { d, r }) {
    copy(shadow, d, r);
    copy(shadow, d + 1, r + 1);
  },
  swap(shadow, { d }) {
    const bits = shadow.undefinedBits[d];
    shadow.set(d, ((bits << 4) | (bits >> 4)) & 0xff, shadow.origins[d]);
  },
  bst(shadow, { d, b }) {
    const bit = shadow.undefinedBits[d] & (1 << b);
    setFlags(shadow, FLAG_T, bit ? FLAG_T : 0, narrowed(shadow.origins[d], bit));
  },
  bld(shadow, { d, b }) {
    const bit = shadow.undefinedBits[SREG] & FLAG_T ? 1 << b : 0;
    shadow.set(d, (shadow.undefinedBits[d] & ~(1 << b)) | bit, shadow.origins[bit ? SREG : d]);
  },
};

/** The rule for each form, by its index. Only forms that work on registers and flags alone have one. */
export const PROPAGATION: readonly (Rule | undefined)[] = ALL_FORMS.map(({ mnemonic }) =>
  mnemonic.includes('mul') ? multiply : RULES[mnemonic],
);
