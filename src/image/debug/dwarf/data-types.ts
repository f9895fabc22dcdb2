/** C's and C++'s types, from their entries. */
import type { DataType, Member, TypeShape } from '../debug-types.ts';
import { Cursor, MAX_TEXT_BYTES } from './cursor.ts';
import { type Entries, type Entry, MAX_DEPTH, TAG } from './entries.ts';

const ATE_BOOLEAN = 2;
const ATE_FLOAT = 4;
const ATE_SIGNED = 5;
const ATE_SIGNED_CHAR = 6;
const ATE_UNSIGNED = 7;
const ATE_UNSIGNED_CHAR = 8;
const ATE_UTF = 16;
const OP_PLUS_UCONST = 0x23;
/** A pointer has two bytes on every AVR. clang does not give the size. */
const POINTER_SIZE = 2;
const MAX_INTEGER_SIZE = 8;

function typeOf(shape: TypeShape, name: string, size: number): DataType {
  return { ...shape, name: name.slice(0, MAX_TEXT_BYTES), typedefs: [], size };
}

function unknown(name: string, size: number = 0): DataType {
  return typeOf({ kind: 'unknown' }, name, size);
}

export class DataTypes {
  private readonly known = new Map<Entry, DataType>();
  private depth = 0;

  constructor(private readonly entries: Entries) {}

  /** The type that a variable, a member or another type refers to. */
  of(user: Entry): DataType {
    const owner = this.entries.owner(user, 'type');
    const entry = this.entries.follow(owner, 'type');
    return entry ? this.define(entry) : unknown(owner ? '?' : 'void');
  }

  private define(entry: Entry): DataType {
    let type = this.known.get(entry);
    if (type || this.depth > MAX_DEPTH) return type ?? unknown('?');
    // Only in a damaged file does a type contain itself.
    this.known.set(entry, unknown('?'));
    this.depth++;
    type = this.entries.sections.attempt(() => this.build(entry)) ?? unknown('?');
    this.depth--;
    this.known.set(entry, type);
    return type;
  }

  private build(entry: Entry): DataType {
    const { entries } = this;
    const defined = entries.follow(entry, 'signature');
    if (defined) return this.define(defined);
    const name = entries.text(entries.owner(entry, 'name'), 'name');
    const size = Math.max(entries.number(entry, 'byteSize') ?? 0, 0);
    switch (entry.tag) {
      case TAG.base:
        return baseType(entries.number(entry, 'encoding'), name ?? '?', size);
      case TAG.const:
      case TAG.volatile:
      case TAG.restrict:
      case TAG.atomic:
        return this.of(entry);
      case TAG.typedef: {
        const type = this.of(entry);
        return name ? { ...type, name, typedefs: [name, ...type.typedefs] } : type;
      }
      case TAG.pointer:
      case TAG.reference:
      case TAG.rvalueReference:
        return typeOf({ kind: 'pointer', target: () => this.of(entry) }, 'pointer', size || POINTER_SIZE);
      case TAG.subroutineType:
        return typeOf({ kind: 'function' }, 'function', 0);
      case TAG.array:
        return this.array(entry);
      case TAG.enumeration:
        return this.enumeration(entry, `enum ${name ?? '{...}'}`, size);
      case TAG.struct:
      case TAG.class:
      case TAG.union:
        return this.record(entry, name, size);
      default:
        return unknown(name ?? '?', size);
    }
  }

  private array(entry: Entry): DataType {
    const { entries } = this;
    let type = this.of(entry);
    const { name } = type;
    let bounds = '';
    const ranges = entry.children.filter(({ tag }) => tag === TAG.subrange).slice(0, MAX_DEPTH);
    for (const range of ranges.reverse()) {
      const count = entries.number(range, 'count') ?? (entries.number(range, 'upperBound') ?? -1) + 1;
      // `[]` and `[0]` leave the length open. Some compilers give the latter a bound of -1, without a sign.
      const length = count > 0 && count < 0x10000 ? count : undefined;
      bounds = `[${length ?? ''}]${bounds}`;
      type = typeOf({ kind: 'array', element: type, length }, name + bounds, type.size * (length ?? 0));
    }
    return type;
  }

  private enumeration(entry: Entry, name: string, given: number): DataType {
    const { entries } = this;
    const base = this.of(entry);
    const size = given || base.size;
    if (size < 1 || size > MAX_INTEGER_SIZE) return unknown(name, size);
    const listed = entry.children
      .filter(({ tag }) => tag === TAG.enumerator)
      .map((one) => [entries.text(one, 'name') ?? '?', entries.number(one, 'constValue') ?? 0] as const);
    const signed = base.kind === 'integer' ? base.signed : listed.some(([, value]) => value < 0);
    return typeOf({ kind: 'enum', signed, enumerators: new Map(listed) }, name, size);
  }

  private record(entry: Entry, name: string | undefined, size: number): DataType {
    const definition = entry.values.declaration && name ? this.definitionOf(entry, name) : undefined;
    if (definition) return this.define(definition);
    const kind = entry.tag === TAG.union ? 'union' : 'struct';
    // A static member is only declared here.
    const members = entry.children
      .filter(({ tag, values }) => (tag === TAG.member || tag === TAG.inheritance) && !values.declaration)
      .flatMap((child) => this.member(child) ?? []);
    return typeOf({ kind, members }, `${entry.tag === TAG.class ? 'class' : kind} ${name ?? '{...}'}`, size);
  }

  /**
   * Finds a type's definition in another unit. A class with virtual functions is described only in the unit that has
   * its table, and an opaque struct in the unit that defines it.
   */
  private definitionOf(declaration: Entry, name: string): Entry | undefined {
    const { entries } = this;
    const qualified = entries.qualifiedName(declaration);
    for (const unit of entries.units) {
      entries.sections.budget.spend(unit.entries.length >> 6);
      for (const entry of unit.entries) {
        if (entry.tag !== declaration.tag || entry.values.declaration) continue;
        if (entries.text(entry, 'name') === name && entries.qualifiedName(entry) === qualified) return entry;
      }
    }
    return undefined;
  }

  private member(entry: Entry): Member | undefined {
    const { entries } = this;
    const offset = this.offsetOf(entry);
    if (offset === undefined || offset < 0) return undefined;
    const name = entries.text(entry, 'name');
    const type = this.of(entry);
    const width = entries.number(entry, 'bitSize');
    if (width === undefined) return { name, type, offset };
    // Before DWARF 4, bits count from the top of a storage unit.
    const fromTop = entries.number(entry, 'bitOffset');
    const unitBits = 8 * (entries.number(entry, 'byteSize') ?? type.size);
    const bit =
      entries.number(entry, 'dataBitOffset') ?? 8 * offset + (fromTop === undefined ? 0 : unitBits - fromTop - width);
    if (bit < 0 || width < 1 || width > 8 * MAX_INTEGER_SIZE) return undefined;
    return { name, type, offset: Math.floor(bit / 8), bits: { shift: bit % 8, width } };
  }

  /** Undefined for a virtual base class, whose place is found at run time. */
  private offsetOf(entry: Entry): number | undefined {
    const place = entry.values.memberLocation;
    if (!ArrayBuffer.isView(place)) return this.entries.number(entry, 'memberLocation') ?? 0;
    return place[0] === OP_PLUS_UCONST ? new Cursor('.debug_info', place, 1).leb() : undefined;
  }
}

function baseType(encoding: number | undefined, name: string, size: number): DataType {
  if (size < 1 || size > MAX_INTEGER_SIZE) return unknown(name, size);
  if (encoding === ATE_BOOLEAN) return typeOf({ kind: 'bool' }, name, size);
  if (encoding === ATE_FLOAT && (size === 4 || size === 8)) return typeOf({ kind: 'float' }, name, size);
  const signed = encoding === ATE_SIGNED || encoding === ATE_SIGNED_CHAR;
  const isInteger = signed || encoding === ATE_UNSIGNED || encoding === ATE_UNSIGNED_CHAR || encoding === ATE_UTF;
  return isInteger ? typeOf({ kind: 'integer', signed }, name, size) : unknown(name, size);
}
