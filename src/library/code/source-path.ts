/** Finds a place that is written as in C, such as `config.limits[2].high` or `head->next`. */
import { InputError } from '../../errors.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { DataType, Member } from '../../image/debug/debug-types.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { printable, quote } from '../../text/printable.ts';
import { suggest } from '../../text/suggest.ts';
import { findSymbol, matchSymbols } from './symbols.ts';

export interface TypedPlace {
  readonly space: FirmwareSymbol['space'];
  readonly address: number;
  readonly type: DataType;
  readonly bits?: Member['bits'];
}

/** Reads the pointer at a place. */
type Follow = (place: TypedPlace) => number;

const STEP = /^\s*(?:(\.|->)\s*([\p{L}_$][\p{L}\d_$]*)|\[\s*(-?\d+|0x[\da-f]+)\s*\])\s*/iu;

/** Where the variable's name ends and the steps begin; undefined for a plain name. nesC's names have dots too. */
export function endOfVariable(firmware: Firmware, text: string): number | undefined {
  const isVariable = (name: string): boolean => matchSymbols(firmware, name.trim(), 'variable').length > 0;
  const ends = [...text.matchAll(/\.|->|\[/g)].map(({ index }) => index);
  if (ends.length === 0 || isVariable(text)) return undefined;
  const found = ends.findLast((end) => isVariable(text.slice(0, end)));
  if (found !== undefined) return found;
  // No prefix is a variable. Guess where the name ends, so that looking it up gives a helpful error.
  const hasModules = firmware.symbols.some(({ name }) => /^[a-z]\w*(\$|__)/i.test(name));
  return ends.find((end) => !hasModules || text[end] !== '.');
}

/** @throws InputError that says how to get the types, if the image lacks them. */
export function typedVariable(firmware: Firmware, name: string): TypedPlace {
  const symbol = findSymbol(firmware, name, 'variable');
  const info = debugInfoOf(firmware);
  const type = info.variableOf(symbol)?.type();
  if (type) return { space: symbol.space, address: symbol.address, type };
  const cause = info.advice ?? info.warning ?? 'Its file was compiled without -gdwarf-2';
  throw new InputError(`the type of ${printable(name)} is not known. ${cause}`);
}

export function followPath(firmware: Firmware, text: string, end: number, follow: Follow): TypedPlace {
  let place = typedVariable(firmware, text.slice(0, end).trim());
  for (let at = end; at < text.length; ) {
    const [step, operator, member, index] = STEP.exec(text.slice(at)) ?? [];
    const name = printable(text.slice(0, at));
    if (!step) throw new InputError(`${quote(text)}: after ${name} should come .member, ->member or [index]`);
    if (operator === '->' && place.type.kind !== 'pointer') throw notA('a pointer', name, place);
    if (place.type.kind === 'pointer') place = pointee(place, place.type.target(), Number(index ?? 0), name, follow);
    else if (index) place = elementOf(place, Number(index), name);
    if (member) place = memberOf(place, member, name);
    at += step.length;
  }
  return place;
}

function notA(wanted: string, name: string, { type }: TypedPlace): InputError {
  return new InputError(`${name} is not ${wanted}: its type is ${printable(type.name)}`);
}

/** A pointer's type does not say that it leads into flash or EEPROM, so it is taken to lead into data space. */
function pointee(pointer: TypedPlace, type: DataType, index: number, name: string, follow: Follow): TypedPlace {
  if (type.size === 0) throw new InputError(`${name} points to ${printable(type.name)}, whose size is not known`);
  const target = follow(pointer);
  if (target === 0) throw new InputError(`${name} is a null pointer`);
  return { space: 'data', address: (target + index * type.size) & 0xffff, type };
}

function elementOf(array: TypedPlace, index: number, name: string): TypedPlace {
  const { space, address, type } = array;
  if (type.kind !== 'array') throw notA('an array', name, array);
  if (index < 0 || index >= (type.length ?? Infinity)) {
    throw new InputError(`${name}[${index}] is outside the array, whose type is ${printable(type.name)}`);
  }
  return { space, address: address + index * type.element.size, type: type.element };
}

function memberOf(record: TypedPlace, wanted: string, name: string): TypedPlace {
  if (record.type.kind !== 'struct' && record.type.kind !== 'union') throw notA('a struct or a union', name, record);
  const members = membersOf(record.type);
  const member = members.get(wanted);
  if (member)
    return { space: record.space, address: record.address + member.offset, type: member.type, bits: member.bits };
  throw noSuchMember(name, wanted, members);
}

export function noSuchMember(name: string, wanted: string, members: ReadonlyMap<string, Member>): InputError {
  const meant = suggest(wanted, members.keys());
  const hint = meant ? `Did you mean ${meant}?` : `It has ${[...members.keys()].join(', ') || 'none that are known'}.`;
  return new InputError(`${name} has no member ${quote(wanted)}. ${printable(hint)}`);
}

const flattened = new WeakMap<DataType, Map<string, Member>>();

/** A type's members, with those of its base classes and anonymous structs and unions unless its own hide them. */
export function membersOf(type: DataType): ReadonlyMap<string, Member> {
  const known = flattened.get(type);
  if (known) return known;
  const members = new Map<string, Member>();
  for (const member of 'members' in type ? type.members : []) {
    if (member.name !== undefined) members.set(member.name, member);
    for (const [name, inner] of member.name === undefined ? membersOf(member.type) : []) {
      if (!members.has(name)) members.set(name, { ...inner, offset: member.offset + inner.offset });
    }
  }
  flattened.set(type, members);
  return members;
}
