/**
 * The stepper's own decoder, for instructions whose record follows from their words alone. A program is decoded once,
 * before V8 has optimised anything, and JavaScript then takes a microsecond for each instruction. `Records.decode`
 * does the rest: I/O, skips, whatever is left to the reference engine, and a record that has been forgotten.
 */
import { LAYOUTS, type Layout } from '../../decoder.ts';
import type { Form } from '../../instruction-set.ts';
import { Field, FLASH, REACHED, REACHED_COUNT, RECORD_SHIFT, RECORDS } from '../layout.ts';
import { OPERATIONS, type Operation, Place } from './operation.ts';
import { type Sizes, storedSizes } from './sizes.ts';
import {
  add,
  and,
  block,
  branch,
  branchIf,
  type Code,
  eq,
  type FunctionSource,
  functionBody,
  get,
  geUnsigned,
  increase32,
  int,
  type Label,
  leave,
  load8,
  load16,
  load32,
  lt,
  mul,
  NOTHING,
  or,
  plus,
  set,
  shiftLeft,
  shiftRight,
  store32,
  sub,
  when,
  xor,
  ZERO,
} from './wasm.ts';

/** A chip with less flash has no CALL. */
const FLASH_FOR_CALL = 0x2000;

const LOCALS = { pc: 0, record: 1, opcode: 2, second: 3, operands: 4, k: 5 } as const;
const [PC, RECORD, OPCODE, SECOND, OPERANDS, K] = Object.values(LOCALS).map(get);

const found: Label = {};
const declined: Label = {};

/** The opcode's bits under `mask`, moved together. */
function field(mask: number, to: number = 0): Code {
  const from = 31 - Math.clz32(mask & -mask);
  const run = mask & ~(mask + (1 << from));
  const bits = shiftRight(and(OPCODE, int(run)), int(from - to));
  return run === mask ? bits : or(bits, field(mask ^ run, to + 32 - Math.clz32(run) - from));
}

function register({ firstRegister, registerStep }: Layout, mask: number): Code {
  return plus(registerStep === 1 ? field(mask) : mul(field(mask), int(registerStep)), firstRegister);
}

function constant({ form, k, kSign }: Layout, { pcMask }: Sizes): Code {
  if (form.words === 2) return form.flow === 'next' ? SECOND : and(or(shiftLeft(field(k), int(16)), SECOND), pcMask);
  return kSign === 0 ? field(k) : and(add(PC, plus(xor(field(k), int(kSign)), 1 - kSign)), pcMask);
}

/** True where `operationOf` has a special rule, or the chip lacks the instruction. */
function isSpecial(layout: Layout, sizes: Sizes): Code | undefined {
  const { form, d, r } = layout;
  if (form.pointerStep !== 0) return eq(and(register(layout, d | r), int(~1)), int(form.pointer as number));
  if (form.pointer) return undefined;
  if (form.flow === 'jump') return eq(K, PC);
  if (form.words === 1) return undefined;
  if (form.flow === 'call') return lt(sizes.flashMask, int(FLASH_FOR_CALL));
  return geUnsigned(sub(K, sizes.sramStart), sizes.sramBytes);
}

function recognise({ form, code, flag }: Operation, sizes: Sizes): Code {
  const layout = LAYOUTS[form.index];
  const { d, r, k, b } = layout;
  // A form that names a flag has an operation for each.
  let operands = flag < 0 ? int(code) : plus(field(b), code);
  if (d) operands = or(operands, shiftLeft(register(layout, d), int(8 * Field.D)));
  if (r) operands = or(operands, shiftLeft(register(layout, r), int(8 * Field.R)));
  if (b) operands = or(operands, shiftLeft(field(b), int(8 * Field.B)));
  const special = isSpecial(layout, sizes);
  return when(eq(and(OPCODE, int(layout.fixed)), int(layout.pattern)), [
    set(LOCALS.operands, operands),
    k || form.words === 2 ? set(LOCALS.k, constant(layout, sizes)) : NOTHING,
    special ? branchIf(special, declined) : NOTHING,
    branch(found),
  ]);
}

function isPlain({ form, flag, place }: Operation): boolean {
  if (form.flow === 'skip' || form.mnemonic === 'elpm' || form.mnemonic === 'jmp') return false;
  return flag <= 0 && (place === undefined || place === Place.Sram);
}

/** `fill(pc)` gives 1 if it has filled in the record. */
export function fillFunction(forms: ReadonlySet<Form>): FunctionSource {
  const sizes = storedSizes();
  const wordAt = (pc: Code): Code => load16(FLASH, shiftLeft(pc, int(1)));
  const recognised = OPERATIONS.filter((operation) => forms.has(operation.form) && isPlain(operation));
  const body = [
    block(declined, [
      set(LOCALS.record, shiftLeft(PC, int(RECORD_SHIFT))),
      branchIf(or(load8(RECORDS + Field.Operation, RECORD), load8(RECORDS + Field.Forgotten, RECORD)), declined),
      set(LOCALS.opcode, wordAt(PC)),
      set(LOCALS.second, wordAt(and(plus(PC, 1), sizes.pcMask))),
      block(found, [recognised.map((operation) => recognise(operation, sizes)), branch(declined)]),
      store32(RECORDS + Field.Operation, OPERANDS, RECORD),
      store32(RECORDS + Field.K, K, RECORD),
      store32(REACHED, PC, shiftLeft(load32(REACHED_COUNT), int(2))),
      increase32(REACHED_COUNT, int(1)),
      leave(int(1)),
    ]),
    leave(ZERO),
  ];
  return { name: 'fill', parameters: 1, body: functionBody(Object.keys(LOCALS).length - 1, body) };
}
