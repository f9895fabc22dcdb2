/**
 * What a polling loop is, for the translator, the profile, `analyze` and the thread integrator:
 *
 * - None of its instructions has an effect.
 * - It leaves its next pass nothing in the registers, or else only a count.
 *
 * Such a loop is a poll if it reads something that can change by itself, and otherwise a delay. pass.ts applies that
 * to one way round a loop, and loop.ts to all of them at once.
 */
import { SREG } from '../processor.ts';
import type { Traced } from './traced.ts';

/** All that the rules need of an instruction, so it can also come from assembly that is not linked yet. */
export type Operands = Pick<Traced, 'form' | 'd' | 'r' | 'k'>;

export enum Pass {
  /** The pass leaves the next exactly what it found, so all are the same until something that they read changes. */
  Repeats,
  /** The pass gets nowhere either, but may call a function, turn interrupts off for a moment or kick the watchdog. */
  Idles,
  /** The pass also keeps a count, as a delay or a poll with a timeout does. */
  Counts,
  Works,
}

/** Whether a pass with this instruction is always work. An atomic section or a kick of the watchdog is not. */
export function hasEffect({ form: { access, mnemonic }, k }: Operands): boolean {
  if (access === 'out') return k !== SREG;
  return access === 'store' || access === 'modify' || (access === 'control' && mnemonic !== 'wdr');
}

/** What an instruction can do for a count. */
export enum Role {
  /** It looks at the count, or copies it, and computes nothing from it. */
  Compares,
  /** It moves the count's lowest byte. */
  Steps,
  /** It passes a step on to a higher byte. */
  Carries,
  /** It picks some bits out. */
  Masks,
}

const ROLES = new Map<string, Role>();
for (const [role, mnemonics] of [
  [Role.Compares, 'cp cpc cpi cpse sbrc sbrs and or mov movw'],
  [Role.Steps, 'inc dec adiw sbiw subi add sub'],
  [Role.Carries, 'sbci adc sbc'],
  [Role.Masks, 'andi ori'],
] as const) {
  for (const mnemonic of mnemonics.split(' ')) ROLES.set(mnemonic, role);
}

export const roleOf = ({ form }: Operands): Role | undefined => ROLES.get(form.mnemonic);

export const isUnit = (k: number): boolean => k <= 1 || k === 0xff;

/** Whether an instruction only compares, or steps by one. `units` is a mask of the registers that hold 0, 1 or -1. */
export function isPlain(instruction: Operands, units: number): boolean {
  const role = roleOf(instruction);
  if (role !== Role.Steps && role !== Role.Carries) return role === Role.Compares;
  const { form, r, k } = instruction;
  return form.reads.includes('Rr') ? (units & (1 << r)) !== 0 : !form.encoding.includes('K') || isUnit(k);
}
