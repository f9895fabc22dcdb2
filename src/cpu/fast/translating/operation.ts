/** An operation is an instruction's form with the one detail that changes its code: which flag, or what kind of address. */
import type { Core } from '../../core.ts';
import { flagsRead, flagsWritten, type Instruction, registersRead, registersWritten } from '../../decoder.ts';
import { ALL_FORMS, type Form } from '../../instruction-set.ts';
import { EIND, IO_START, RAMPZ, SPH, SPL, SREG } from '../../processor.ts';
import { FLAG, itemsOfFlags } from './flags.ts';
import { flagWords, ITEM, ITEM_BIT, type Items } from './state.ts';

/** What a fixed data-space address is. For a pointer, `Peripheral` is code that copes with SRAM and peripherals alike. */
export enum Place {
  Sram,
  Peripheral,
  Sreg,
  Spl,
  Sph,
  Rampz,
  Eind,
}

export interface Operation {
  /** The operation's number, in one byte, as a record holds it. */
  readonly code: number;
  readonly form: Form;
  /** The flag that the form names, or -1. */
  readonly flag: number;
  /** The kind of address, where the form has one in data space. */
  readonly place: Place | undefined;
  readonly writesSp: boolean;
  /** Whether its code can hand it to a slower path. It errs towards yes. */
  readonly guarded: boolean;
}

/** The codes that stand for no operation. */
export const UNDECODED = 0;
export const RARE = 1;

const CPU_PLACES: Readonly<Record<number, Place>> = { [SREG]: Place.Sreg, [SPL]: Place.Spl, [SPH]: Place.Sph };
const IO_PLACES = [Place.Peripheral, Place.Sreg, Place.Spl, Place.Sph, Place.Rampz, Place.Eind];

function placesOf({ access, encoding }: Form): readonly Place[] | undefined {
  if (encoding.includes('A')) return encoding.includes('b') ? [Place.Peripheral] : IO_PLACES;
  return access === 'load' || access === 'store' ? [Place.Sram, Place.Peripheral] : undefined;
}

export const OPERATIONS: Operation[] = [];

/** For each form, its operations. */
const BY_FORM = ALL_FORMS.map((form) => {
  const first = OPERATIONS.length;
  const define = (flag: number, place: Place | undefined): void => {
    const writesSp = isStore(form) && (place === Place.Spl || place === Place.Sph);
    const throughPointer = form.pointer !== undefined && place !== undefined;
    const guarded = form.stackBytes !== 0 || writesSp || place === Place.Sreg || throughPointer || flag === FLAG.I;
    OPERATIONS.push({ code: RARE + 1 + OPERATIONS.length, form, flag, place, writesSp, guarded });
  };
  if (form.encoding.includes('s')) for (let flag = 0; flag < 8; flag++) define(flag, undefined);
  else if (form.access !== 'control') for (const place of placesOf(form) ?? [undefined]) define(-1, place);
  return OPERATIONS.slice(first);
});

function placeOf(address: number, core: Core): Place | undefined {
  if (address >= core.sramStart) return address <= core.ramEnd ? Place.Sram : undefined;
  if (address === RAMPZ && core.rampzMask) return Place.Rampz;
  if (address === EIND && core.eindMask) return Place.Eind;
  return address < IO_START ? undefined : (CPU_PLACES[address] ?? Place.Peripheral);
}

/**
 * Undefined for what is left to the reference engine, because it is rare or has to reach the run loop.
 * `pointsAt` is what its pointer, if it has one, is expected to reach.
 */
export function operationOf(instruction: Instruction, core: Core, pointsAt: Place): Operation | undefined {
  const { form, pc, d, r, k, b } = instruction;
  if (form.flow === 'jump' && !form.pointer && k === pc) return undefined;
  if (form.pointerStep !== 0 && ((d | r) & ~1) === form.pointer) return undefined;
  const operations = BY_FORM[form.index];
  if (operations.length === 0) return undefined;
  if (operations[0].flag >= 0) return operations[b];
  if (operations[0].place === undefined) return operations[0];
  const place = form.pointer ? pointsAt : placeOf(k, core);
  for (let i = 0; i < operations.length; i++) if (operations[i].place === place) return operations[i];
  return undefined;
}

export function isStore({ access }: Form): boolean {
  return access === 'store' || access === 'out';
}

export interface Effects {
  readonly reads: Items;
  readonly writes: Items;
  /** The `flagWords` of the items that are read and written. */
  readonly flagsRead: number;
  readonly flagsWritten: number;
  /** Whether the instruction changes nothing but those items. */
  readonly pure: boolean;
}

const SREG_ALL = 0xff;

const knownEffects = new Map<number, Effects>();

export function effectsOf(instruction: Instruction, operation: Operation): Effects {
  const key = (operation.code << 10) | (instruction.d << 5) | instruction.r;
  if (!knownEffects.has(key)) knownEffects.set(key, findEffects(instruction, operation));
  return knownEffects.get(key) as Effects;
}

function findEffects(instruction: Instruction, { form, place, flag }: Operation): Effects {
  const stores = isStore(form);
  const usesSp = form.stackBytes !== 0 || place === Place.Spl || place === Place.Sph;
  let read = place === Place.Sreg && !stores ? SREG_ALL : flagsRead(instruction);
  const written = place === Place.Sreg && stores ? SREG_ALL : flagsWritten(instruction);
  // N, V and S share a word, so setting one of them reads the others.
  if (flag >= FLAG.N && flag <= FLAG.S) read |= 1 << flag;
  const sp = usesSp ? ITEM_BIT[ITEM.SP] : 0n;
  const reads = BigInt(registersRead(instruction) >>> 0) | itemsOfFlags(read) | sp;
  const writes =
    BigInt(registersWritten(instruction) >>> 0) | itemsOfFlags(written) | (stores || place === undefined ? sp : 0n);
  return {
    reads,
    writes,
    flagsRead: flagWords(reads),
    flagsWritten: flagWords(writes),
    pure: !stores && form.access !== 'modify' && form.access !== 'push' && written < 1 << FLAG.T,
  };
}
