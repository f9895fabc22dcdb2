/** Reads and writes the firmware's memories by name. */

import { checkText, checkWhole, isRecord } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { tellWritten } from '../../cpu/monitor.ts';
import { InputError } from '../../errors.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { hex } from '../../machine/diagnostics.ts';
import type { Names } from '../../machine/mcu-layout.ts';
import { plural } from '../../text/numbers.ts';
import { printable, quote } from '../../text/printable.ts';
import type { Place, Value, ValueType } from './code-types.ts';
import { cpuRegisterNamed, jump, PC } from './cpu-registers.ts';
import { isBeforeMain } from './cpu-status.ts';
import { endOfVariable, followPath, type TypedPlace, typedVariable } from './source-path.ts';
import { decodeTyped, encodeTyped, sizeOf } from './source-values.ts';
import { findSymbol, matchSymbols } from './symbols.ts';
import { decodeScalar, encodeArray, encodeScalar, encodeString, integerOfSize, scalarNamed } from './values.ts';

const DATA_SPACE_BYTES = 0x10000;
/** The limit for a string whose place has no size. */
const MAX_STRING_BYTES = 4096;

interface Span {
  readonly name: string;
  readonly space: FirmwareSymbol['space'];
  readonly address: number;
  /** Undefined where only an address is known. */
  readonly size: number | undefined;
  /** Set for a member or an element of a variable, which only the debugging information can find. */
  readonly typed?: TypedPlace;
}

function spanOf(name: string, typed: TypedPlace): Span {
  return { name, space: typed.space, address: typed.address, size: sizeOf(typed) || undefined, typed };
}

/** The data sheet's 16-bit registers, such as TCNT1, go by the names of their halves without the L. */
function registerNamed(registers: Names, name: string): Span | undefined {
  if (Object.hasOwn(registers, name)) return { name, space: 'data', address: registers[name], size: 1 };
  const low = registers[`${name}L`];
  return registers[`${name}H`] === low + 1 ? { name, space: 'data', address: low, size: 2 } : undefined;
}

export class Variables {
  /** While this is set, each read is noted in it by name, for the message of a timeout. */
  seen: Map<string, unknown> | undefined = undefined;

  constructor(private readonly board: BuiltBoard) {}

  read(place: Place, type?: ValueType, length?: number): unknown {
    if (this.isPc(place, type)) return 2 * this.board.machine.cpu.pc;
    const span = this.locate(place, 'mote.read: place');
    checkText(type ?? '', 'mote.read: type');
    if (length !== undefined) checkWhole(length, 'mote.read: length');
    const typed = this.typeOf(span, type);
    if (typed && length !== undefined) throw new InputError(`mote.read: length takes a type such as 'u8[]'`);
    const value = typed
      ? decodeTyped(typed, this.bytesAt(span, sizeOf(typed)), printable(span.name))
      : this.decode(span, type ?? `u${8 * integerSize(span)}`, length);
    this.seen?.set(span.name, value);
    return value;
  }

  write(place: Place, value: Value, type?: ValueType): void {
    if (this.isPc(place, type)) {
      jump(this.board.machine, value);
      return;
    }
    const span = this.locate(place, 'mote.write: place');
    checkText(type ?? '', 'mote.write: type');
    const typed = this.typeOf(span, type ?? (this.needsType(span, value) ? 'auto' : undefined));
    const bytes = typed ? this.bytesAt(span, sizeOf(typed)) : encode(span, value, type);
    if (typed) encodeTyped(typed, bytes, value, printable(span.name));
    this.checkRoom(span, bytes.length);
    if (span.space === 'flash') throw new InputError(`${span.name} is in flash, which a test cannot write`);
    if (span.space === 'eeprom') {
      this.board.chip.rcTimed.eeprom.contents.set(bytes, span.address);
      return;
    }
    this.checkNotStartingUp(span);
    // High bytes first, which is the order that 16-bit registers need.
    for (let i = bytes.length - 1; i >= 0; i--) this.poke(span.address + i, bytes[i]);
  }

  private isPc(place: Place, type: ValueType | undefined): boolean {
    if (place !== PC || matchSymbols(this.board.firmware, PC, 'variable').length > 0) return false;
    if (type !== undefined) throw new InputError('PC is an address in bytes, and takes no type');
    return true;
  }

  /** The type in the source, if that is to be used. Undefined where the caller's type or the default applies. */
  private typeOf(span: Span, type: ValueType | undefined): TypedPlace | undefined {
    if (type === 'auto') return span.typed ?? typedVariable(this.board.firmware, span.name);
    if (type && span.typed?.bits) throw new InputError(`${printable(span.name)} is a bit field, and takes no type`);
    return type ? undefined : span.typed;
  }

  /** Whether the value is a struct's members or an enumerator, which mean nothing without the variable's type. */
  private needsType({ name }: Span, value: Value): boolean {
    if (isRecord(value) && !('length' in value)) return true;
    const { firmware } = this.board;
    const [symbol] = typeof value === 'string' ? matchSymbols(firmware, name, 'variable') : [];
    // Text that fits is a C string, as it is in any other variable.
    const isTooLong = symbol && String(value).length >= symbol.size;
    return isTooLong && debugInfoOf(firmware).variableOf(symbol)?.type().kind === 'enum';
  }

  private locate(place: Place, what: string): Span {
    if (typeof place === 'number') {
      checkWhole(place, what);
      return { name: hex(place, 4), space: 'data', address: place, size: undefined };
    }
    checkText(place, what, "a variable's or a register's name, or an address");
    const { firmware } = this.board;
    const [, base = place, offsetText = '0'] = /^(.+?)\s*\+\s*(\d+|0x[\da-f]+)$/i.exec(place) ?? [];
    const register = registerNamed(this.board.declaration.mcu.registers, base) ?? cpuRegisterNamed(base);
    const isRegister = register && matchSymbols(firmware, base, 'variable').length === 0;
    const part = isRegister ? undefined : this.locatePart(base);
    if (part && base === place) return part;
    const { space, address, size } = isRegister ? register : (part ?? findSymbol(firmware, base, 'variable'));
    const offset = Number(offsetText);
    if (size && offset >= size)
      throw new InputError(`${quote(place)} is outside ${base}, which has ${plural(size, 'byte')}`);
    return { name: place, space, address: address + offset, size: size ? size - offset : undefined };
  }

  private locatePart(path: string): Span | undefined {
    const { firmware } = this.board;
    const end = endOfVariable(firmware, path);
    const pointerAt = (typed: TypedPlace): number => this.decode(spanOf(path, typed), 'u16', undefined) as number;
    return end === undefined ? undefined : spanOf(path, followPath(firmware, path, end, pointerAt));
  }

  private decode(span: Span, type: string, length: number | undefined): unknown {
    if (type === 'string') {
      const most = length ?? span.size ?? Math.min(MAX_STRING_BYTES, this.sizeOf(span) - span.address);
      const bytes = this.bytesAt(span, most);
      return new TextDecoder().decode(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : most));
    }
    if (type !== 'bytes' && !type.endsWith('[]')) {
      const scalar = scalarNamed(type);
      if (length !== undefined && length !== 1) {
        throw new InputError(`mote.read: length counts an array's elements, so it takes a type such as '${type}[]'`);
      }
      return decodeScalar(scalar, this.bytesAt(span, scalar.size));
    }
    const element = scalarNamed(type === 'bytes' ? 'u8' : type.slice(0, -2));
    const count = length ?? (span.size && Math.floor(span.size / element.size));
    if (count === undefined)
      throw new InputError(`the size of ${span.name} is not known: give a length after the type`);
    const bytes = this.bytesAt(span, count * element.size);
    if (type === 'bytes') return bytes;
    return Array.from({ length: count }, (_, i) => decodeScalar(element, bytes.subarray(i * element.size)));
  }

  private bytesAt(span: Span, count: number): Uint8Array {
    this.checkRoom(span, count);
    const { machine, chip } = this.board;
    const { space, address } = span;
    if (space === 'flash') return machine.cpu.flash.bytes.slice(address, address + count);
    if (space === 'eeprom') return chip.rcTimed.eeprom.contents.slice(address, address + count);
    const bytes = new Uint8Array(count);
    for (let i = 0; i < count; i++) bytes[i] = machine.peek(address + i);
    return bytes;
  }

  private poke(address: number, byte: number): void {
    const { machine } = this.board;
    if (machine.cpu.isInternal(address)) machine.cpu.data[address] = byte;
    else machine.poke(address, byte);
    tellWritten(machine.cpu, address);
  }

  private sizeOf({ space }: Span): number {
    if (space === 'eeprom') return this.board.chip.rcTimed.eeprom.contents.length;
    return space === 'flash' ? this.board.machine.cpu.core.flashBytes : DATA_SPACE_BYTES;
  }

  private checkRoom(span: Span, count: number): void {
    if (span.size !== undefined && count > span.size) {
      throw new InputError(`${span.name} has ${plural(span.size, 'byte')}, not ${count}`);
    }
    if (span.address + count > this.sizeOf(span)) {
      throw new InputError(`${plural(count, 'byte')} at ${span.name} would pass the end of the memory`);
    }
  }

  private checkNotStartingUp({ name, address }: Span): void {
    if (address < this.board.machine.cpu.core.sramStart || !isBeforeMain(this.board)) return;
    const { firmware } = this.board;
    const [end] = [...matchSymbols(firmware, '__bss_end', 'any'), ...matchSymbols(firmware, '__data_end', 'any')];
    if (end && address < end.address) {
      throw new InputError(`the start-up code would overwrite ${name}: first call runUntil({ symbol: 'main' })`);
    }
  }
}

/** The size of the integer that a place holds, when no type is given. */
function integerSize({ name, size = 1 }: Span): number {
  if (size <= 4) return size;
  throw new InputError(
    `${name} has ${size} bytes, so name its type, such as 'bytes', 'u16[]', 'string' or 'u64', or 'auto' for the source's`,
  );
}

function encode(span: Span, value: Value, type: ValueType | undefined): Uint8Array {
  const { name } = span;
  if (type === 'string' || (!type && typeof value === 'string')) {
    return encodeString(typeof value === 'number' ? String(value) : checkText(value, 'mote.write: value'));
  }
  if (type === 'bytes' || (!type && typeof value === 'object'))
    return encodeArray(integerOfSize(1), value, `mote.write: the value for ${name}`);
  if (!type) return encodeScalar(integerOfSize(integerSize(span)), value, name);
  if (type.endsWith('[]'))
    return encodeArray(scalarNamed(type.slice(0, -2)), value, `mote.write: the value for ${name}`);
  return encodeScalar(scalarNamed(type), value, name);
}
