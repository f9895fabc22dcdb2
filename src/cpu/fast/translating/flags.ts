/**
 * SREG's arithmetic flags, kept in the form that is cheapest to produce, since few are ever read.
 *
 * - C is 0 or 1.
 * - Z is a word that is zero when the flag is set.
 * - NVS is the result as if the operands were signed and it could not overflow: bit 7 is N and bit 8 is S. V is N ^ S,
 *   unless bits 31 and 30 differ, which only a direct write of the flags brings about.
 * - H is bit 4.
 *
 * T and I stay in SREG's own byte.
 */
import { SREG } from '../../processor.ts';
import { ITEM, ITEM_BIT, type Items, type State } from './state.ts';
import { and, type Code, int, isZero, load8, or, shiftLeft, shiftRight, store8, xor } from './wasm.ts';

export const FLAG = { C: 0, Z: 1, N: 2, V: 3, S: 4, H: 5, T: 6, I: 7 } as const;

const WORD_OF_FLAG = [ITEM.C, ITEM.Z, ITEM.NVS, ITEM.NVS, ITEM.NVS, ITEM.H];

export const bit = (value: Code, position: number): Code => and(shiftRight(value, int(position)), int(1));

/** The flag words behind a mask over SREG. */
export function itemsOfFlags(mask: number): Items {
  let items = 0n;
  for (let flag = FLAG.C; flag <= FLAG.H; flag++) if ((mask >> flag) & 1) items |= ITEM_BIT[WORD_OF_FLAG[flag]];
  return items;
}

/** A flag's value, as 0 or 1. */
export function readFlag(state: State, flag: number): Code {
  if (flag > FLAG.H) return bit(load8(SREG), flag);
  const word = state.get(WORD_OF_FLAG[flag]);
  switch (flag) {
    case FLAG.C:
      return word;
    case FLAG.Z:
      return isZero(word);
    case FLAG.N:
      return bit(word, 7);
    case FLAG.S:
      return bit(word, 8);
    case FLAG.V:
      return xor(bit(xor(word, shiftRight(word, int(1))), 7), shiftRight(xor(word, shiftLeft(word, int(1))), int(31)));
    default:
      return bit(word, 4);
  }
}

function nvsWord(n: Code, v: Code, s: Code): Code {
  return or(or(shiftLeft(n, int(7)), shiftLeft(s, int(8))), shiftLeft(xor(xor(n, v), s), int(30)));
}

export function writeFlag(state: State, flag: number, value: 0 | 1): Code {
  if (flag > FLAG.H) return store8(SREG, or(and(load8(SREG), int(~(1 << flag))), int(value << flag)));
  if (WORD_OF_FLAG[flag] !== ITEM.NVS) {
    return state.set(WORD_OF_FLAG[flag], int(flag === FLAG.Z ? 1 - value : flag === FLAG.H ? value << 4 : value));
  }
  const after = (other: number): Code => (other === flag ? int(value) : readFlag(state, other));
  return state.set(ITEM.NVS, nvsWord(after(FLAG.N), after(FLAG.V), after(FLAG.S)));
}

export function readSreg(state: State): Code {
  let sreg = and(load8(SREG), int(0xc0));
  for (let flag = FLAG.C; flag <= FLAG.H; flag++) sreg = or(sreg, shiftLeft(readFlag(state, flag), int(flag)));
  return sreg;
}

/** Sets the flag words from a value of SREG, which is evaluated several times. */
export function spreadSreg(state: State, sreg: Code): Code {
  return [
    state.set(ITEM.C, and(sreg, int(1))),
    state.set(ITEM.Z, and(xor(sreg, int(2)), int(2))),
    state.set(ITEM.NVS, nvsWord(bit(sreg, FLAG.N), bit(sreg, FLAG.V), bit(sreg, FLAG.S))),
    state.set(ITEM.H, shiftRight(sreg, int(1))),
  ];
}
