/** What each operation does, as WebAssembly. Where execution goes next is the caller's business. */
import { type Form, usesEind } from '../../instruction-set.ts';
import { EIND, IO_START, RAMPZ, SREG, SREG_I } from '../../processor.ts';
import { FLASH, HELD, HIGHEST_SP, LIMIT, LOCAL, LOWEST_SP, UNMASKED_LIMIT } from '../layout.ts';
import { ARITHMETIC, bitOf, highByte, lowByte, pair, setPair, withBit } from './arithmetic.ts';
import { FLAG, readFlag, readSreg, spreadSreg, writeFlag } from './flags.ts';
import type { Frame } from './frame.ts';
import { isStore, type Operation, Place } from './operation.ts';
import { ITEM } from './state.ts';
import {
  add,
  and,
  type Code,
  eq,
  ge,
  get,
  geUnsigned,
  gt,
  int,
  isZero,
  load8,
  load32,
  lt,
  max,
  min,
  NOTHING,
  or,
  plus,
  set,
  shiftLeft,
  shiftRight,
  store8,
  store32,
  when,
  xor,
  ZERO,
} from './wasm.ts';

const A = get(LOCAL.a);

/** After `execute`: whether a branch or skip is taken, or where a return or an indirect jump or call goes. */
export const OUTCOME = get(LOCAL.result);

const outcome = (value: Code): Code => set(LOCAL.result, value);

export function execute(frame: Frame, operation: Operation): Code {
  const { form, flag } = operation;
  if (form.flow !== 'next') return transfer(frame, operation);
  if (flag >= 0) {
    const value = form.mnemonic === 'bset' ? 1 : 0;
    return [flag === FLAG.I && value ? holdInterrupts(frame, form.cycles) : NOTHING, writeFlag(frame, flag, value)];
  }
  switch (form.access) {
    case 'none':
      return ARITHMETIC[form.mnemonic](frame);
    case 'push':
      return [frame.guardStack(1), push(frame, frame.register('r'))];
    case 'pop':
      return [frame.guardStack(-1), moveSp(frame, 1), frame.setRegister('d', load8(0, frame.get(ITEM.SP)))];
    case 'modify': {
      const level = int(form.mnemonic === 'sbi' ? 1 : 0);
      return frame.write(frame.k, withBit(frame.read(frame.k, frame.time(0)), frame.b, level), frame.time(form.cycles));
    }
    case 'flash':
      return loadFlash(frame, operation);
    default:
      if (form.pointer) return throughPointer(frame, operation, form.pointer);
      return isStore(form) ? storeDirect(frame, operation) : frame.setRegister('d', loadDirect(frame, operation));
  }
}

/** True unless the stack can go `deepest` bytes down and `highest` up from SP with no further check. */
export function stackIsUnusual(frame: Frame, deepest: number, highest: number): Code {
  const sp = frame.get(ITEM.SP);
  return or(lt(plus(sp, -deepest), load32(LOWEST_SP)), gt(plus(sp, highest), load32(HIGHEST_SP)));
}

const wrapPc = ({ sizes }: Frame, pc: Code): Code => and(pc, sizes.pcMask);

function indirectTarget(frame: Frame, { form }: Operation): Code {
  if (!form.pointer) return NOTHING;
  const z = pair(frame, form.pointer);
  return outcome(wrapPc(frame, usesEind(form) ? or(z, shiftLeft(load8(EIND), int(16))) : z));
}

function returnAddress(frame: Frame): Code {
  const sp = frame.get(ITEM.SP);
  const { pcBytes } = frame.core;
  const lower = or(shiftLeft(load8(pcBytes - 1, sp), int(8)), load8(pcBytes, sp));
  return wrapPc(frame, pcBytes === 3 ? or(shiftLeft(load8(1, sp), int(16)), lower) : lower);
}

function transfer(frame: Frame, operation: Operation): Code {
  const { form, flag } = operation;
  const target = indirectTarget(frame, operation);
  switch (form.flow) {
    case 'branch':
      return outcome(form.mnemonic === 'brbs' ? readFlag(frame, flag) : isZero(readFlag(frame, flag)));
    case 'skip': {
      if (form.mnemonic === 'cpse') return outcome(eq(frame.register('d'), frame.register('r')));
      const level = bitOf(form.access === 'in' ? frame.read(frame.k, frame.time(0)) : frame.register('r'), frame.b);
      return outcome(form.mnemonic.endsWith('s') ? level : isZero(level));
    }
    case 'call':
      return [frame.guardStack(form.stackBytes), pushAddress(frame, wrapPc(frame, plus(frame.pc, form.words))), target];
    case 'return':
      return [
        frame.guardStack(form.stackBytes),
        form.mnemonic === 'reti' ? [holdInterrupts(frame, form.cycles), writeFlag(frame, FLAG.I, 1)] : NOTHING,
        outcome(returnAddress(frame)),
        moveSp(frame, -form.stackBytes),
      ];
    default:
      return target;
  }
}

/** Interrupts count again, but only after one more instruction. */
function holdInterrupts(frame: Frame, cycles: number): Code {
  const [unmasked, limit] = [load32(UNMASKED_LIMIT), load32(LIMIT)];
  return [
    when(lt(unmasked, limit), [
      frame.guardLimit(unmasked),
      store32(LIMIT, min(limit, max(unmasked, frame.time(cycles + 1)))),
    ]),
    store32(HELD, frame.time(cycles)),
  ];
}

function moveSp(frame: Frame, bytes: number): Code {
  return frame.set(ITEM.SP, plus(frame.get(ITEM.SP), bytes));
}

function push(frame: Frame, value: Code): Code {
  return [store8(0, value, frame.get(ITEM.SP)), moveSp(frame, -1)];
}

export function pushAddress(frame: Frame, pc: Code): Code {
  const third = frame.core.pcBytes === 3 ? push(frame, shiftRight(pc, int(16))) : NOTHING;
  return [push(frame, pc), push(frame, shiftRight(pc, int(8))), third];
}

export const outside = (address: Code, first: number, last: number): Code =>
  geUnsigned(plus(address, -first), int(last + 1 - first));

/** Reaches the byte at A, which may be a peripheral's. */
function accessAnywhere(frame: Frame, form: Form, inSram: Code): Code {
  const { sramStart, sramBytes } = frame.sizes;
  const inPeripheral = isStore(form)
    ? frame.write(A, frame.register('r'), frame.time(form.cycles))
    : frame.setRegister('d', frame.read(A, frame.time(form.cycles - 1)));
  return [
    frame.bail(or(or(lt(A, int(IO_START)), ge(A, add(sramStart, sramBytes))), isZero(outside(A, RAMPZ, SREG)))),
    when(lt(A, sramStart), inPeripheral),
    when(isZero(lt(A, sramStart)), inSram),
  ];
}

function throughPointer(frame: Frame, { form, place }: Operation, pointer: number): Code {
  const base = pair(frame, pointer);
  const step = form.pointerStep;
  const inSram = isStore(form) ? store8(0, frame.register('r'), A) : frame.setRegister('d', load8(0, A));
  return [
    set(LOCAL.a, form.encoding.includes('q') ? add(base, frame.k) : plus(base, Math.min(step, 0))),
    place === Place.Sram ? [frame.guardPointer(A), inSram] : accessAnywhere(frame, form, inSram),
    step === 0 ? NOTHING : setPair(frame, pointer, plus(A, Math.max(step, 0))),
  ];
}

function loadDirect(frame: Frame, { form, place }: Operation): Code {
  switch (place) {
    case Place.Peripheral:
      return frame.read(frame.k, frame.time(form.cycles - 1));
    case Place.Sreg:
      return readSreg(frame);
    case Place.Spl:
      return lowByte(frame.get(ITEM.SP));
    case Place.Sph:
      return highByte(frame.get(ITEM.SP));
    default:
      return load8(0, frame.k);
  }
}

function storeDirect(frame: Frame, { form, place }: Operation): Code {
  const value = frame.register('r');
  switch (place) {
    case Place.Peripheral:
      return frame.write(frame.k, value, frame.time(form.cycles));
    case Place.Sreg: {
      const enables = and(and(value, xor(load8(SREG), int(SREG_I))), int(SREG_I));
      return [when(enables, holdInterrupts(frame, form.cycles)), store8(SREG, value), spreadSreg(frame, value)];
    }
    case Place.Spl:
      return [
        set(LOCAL.a, or(and(frame.get(ITEM.SP), int(0xff00)), value)),
        frame.bail(or(lt(A, load32(LOWEST_SP)), gt(A, load32(HIGHEST_SP)))),
        frame.set(ITEM.SP, A),
      ];
    case Place.Sph:
      return frame.set(ITEM.SP, or(lowByte(frame.get(ITEM.SP)), shiftLeft(value, int(8))));
    case Place.Rampz:
      return store8(RAMPZ, and(value, frame.sizes.rampzMask));
    case Place.Eind:
      return store8(EIND, and(value, frame.sizes.eindMask));
    default:
      return store8(0, value, frame.k);
  }
}

function loadFlash(frame: Frame, { form }: Operation): Code {
  const { flashMask, rampzMask } = frame.sizes;
  const extended = form.mnemonic === 'elpm';
  const next = plus(A, 1);
  const carry = extended ? store8(RAMPZ, and(shiftRight(next, int(16)), rampzMask)) : NOTHING;
  return [
    set(LOCAL.a, or(pair(frame, 30), extended ? shiftLeft(load8(RAMPZ), int(16)) : ZERO)),
    frame.setRegister(form.encoding.includes('d') ? 'd' : 0, load8(FLASH, and(A, flashMask))),
    form.pointerStep === 0 ? NOTHING : [setPair(frame, 30, next), carry],
  ];
}
