/** The tree of entries in .debug_info: one for each unit, function, variable, type and so on. */
import { type Cursor, DebugFault } from './cursor.ts';
import { type Encoding, FORM_IMPLICIT_CONST, type FormValue, isTagged, readForm } from './forms.ts';
import type { Sections } from './sections.ts';

export const MAX_DEPTH = 256;
/** A concrete function names its abstract one, which names its declaration. Only damage makes longer chains. */
const MAX_ORIGINS = 8;

// biome-ignore format: a table
export const TAG = {
  array: 0x01, class: 0x02, enumeration: 0x04, member: 0x0d, pointer: 0x0f, reference: 0x10, struct: 0x13,
  subroutineType: 0x15, typedef: 0x16, union: 0x17, inheritance: 0x1c, inlined: 0x1d, subrange: 0x21, base: 0x24,
  const: 0x26, enumerator: 0x28, subprogram: 0x2e, variable: 0x34, volatile: 0x35, restrict: 0x37, namespace: 0x39,
  typeUnit: 0x41, rvalueReference: 0x42, atomic: 0x47,
} as const;

/** The attributes that are kept. */
// biome-ignore format: a table
const ATTRIBUTES = {
  2: 'location', 3: 'name', 11: 'byteSize', 12: 'bitOffset', 13: 'bitSize', 16: 'stmtList', 17: 'lowPc', 18: 'highPc',
  19: 'language', 27: 'compDir', 28: 'constValue', 47: 'upperBound', 49: 'abstractOrigin', 55: 'count',
  56: 'memberLocation', 58: 'declFile', 59: 'declLine', 60: 'declaration', 62: 'encoding', 71: 'specification',
  73: 'type', 85: 'ranges', 88: 'callFile', 89: 'callLine', 105: 'signature', 107: 'dataBitOffset', 110: 'linkageName',
  114: 'strOffsetsBase', 115: 'addrBase', 116: 'rnglistsBase', 118: 'dwoName', 8199: 'linkageName', 8496: 'dwoName',
} as const;

export type Attribute = (typeof ATTRIBUTES)[keyof typeof ATTRIBUTES];

export interface Entry {
  readonly tag: number;
  readonly unit: Unit;
  readonly parent: Entry | undefined;
  readonly children: Entry[];
  readonly values: { [Name in Attribute]?: FormValue };
}

export interface Unit extends Encoding {
  /** What references within the unit count from. */
  readonly offset: number;
  /** The entries in the file's order, so the first stands for the unit itself. */
  readonly entries: Entry[];
}

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly fields: { readonly name: Attribute | undefined; readonly form: number; readonly constant: number }[];
}

const UT_TYPE = 2;
const UT_SKELETON = 4;
/** Keeps the offsets of DWARF 4's .debug_types apart from those of .debug_info. */
const TYPES_BASE = 2 ** 30;

export class Entries {
  readonly units: Unit[] = [];
  /** The entries by offset, and a type unit's type also by its signature. */
  private readonly index = new Map<number | string, Entry>();
  private readonly abbreviations = new Map<number, Map<number, Abbreviation>>();

  constructor(readonly sections: Sections) {
    for (const name of ['.debug_info', '.debug_types']) {
      const from = sections.cursor(name);
      while (!from.atEnd) {
        const start = from.at;
        const header = sections.attempt(() => from.unit());
        if (!header) break;
        sections.attempt(() => this.readUnit(header, start, name === '.debug_types' ? TYPES_BASE : 0));
      }
    }
  }

  number({ values }: Entry, name: Attribute): number | undefined {
    const value = values[name];
    return typeof value === 'number' ? value : undefined;
  }

  text(entry: Entry | undefined, name: Attribute): string | undefined {
    const value = entry?.values[name];
    if (!entry || !isTagged(value)) return typeof value === 'string' ? value : undefined;
    const { sections } = this;
    const { unit } = entry;
    const at = this.base(unit, 'strOffsetsBase') + value.value * unit.offsetSize;
    return sections.attempt(() =>
      sections.text('.debug_str', sections.cursor('.debug_str_offsets', at).unsigned(unit.offsetSize)),
    );
  }

  address({ values, unit }: Entry, name: Attribute): number | undefined {
    const value = values[name];
    if (!isTagged(value)) return undefined;
    return value.kind === 'addressIndex' ? this.addressAt(unit, value.value) : value.value;
  }

  addressAt(unit: Unit, index: number): number {
    const at = this.base(unit, 'addrBase') + index * unit.addressSize;
    return this.sections.cursor('.debug_addr', at).unsigned(unit.addressSize);
  }

  /** Where one of the unit's tables starts. */
  base(unit: Unit, name: Attribute): number {
    return this.number(unit.entries[0], name) ?? 0;
  }

  /** The entry that an attribute refers to. */
  follow(entry: Entry | undefined, name: Attribute): Entry | undefined {
    const value = entry?.values[name];
    if (!entry || value === undefined) return undefined;
    const key = isTagged(value) ? value.value + (value.kind === 'inUnit' ? entry.unit.offset : 0) : String(value);
    const target = this.index.get(key);
    if (!target) this.sections.problem ??= '.debug_info is damaged: an entry refers to one that is not there';
    return target;
  }

  /** The entry, and then those that it takes its other attributes from. */
  origins(entry: Entry): Entry[] {
    const chain: Entry[] = [];
    for (let next: Entry | undefined = entry; next && chain.length < MAX_ORIGINS; ) {
      chain.push(next);
      next = this.follow(next, 'abstractOrigin') ?? this.follow(next, 'specification');
    }
    return chain;
  }

  /** The first of `origins` that has the attribute. */
  owner(entry: Entry, name: Attribute): Entry | undefined {
    return this.origins(entry).find(({ values }) => values[name] !== undefined);
  }

  /** An entry's name with the namespaces, classes and function around it, as in `Radio::state`. */
  qualifiedName(entry: Entry): string | undefined {
    const declared = this.owner(entry, 'name');
    const names = [this.text(declared, 'name')];
    if (!declared || !names[0]) return undefined;
    const scopes: number[] = [TAG.namespace, TAG.class, TAG.struct, TAG.union];
    if (entry.tag === TAG.variable) scopes.push(TAG.subprogram);
    for (let outer = this.origins(declared).at(-1)?.parent; outer; outer = outer.parent) {
      const name = scopes.includes(outer.tag) && this.text(this.owner(outer, 'name'), 'name');
      if (name) names.unshift(name);
    }
    return names.join('::');
  }

  private readUnit({ body, version, offsetSize }: ReturnType<Cursor['unit']>, start: number, base: number): void {
    const type = version >= 5 ? body.byte() : base === TYPES_BASE ? UT_TYPE : 0;
    const early = version >= 5 ? body.byte() : undefined;
    const table = this.abbreviationsAt(body.unsigned(offsetSize));
    const addressSize = early ?? body.byte();
    if (addressSize < 2 || addressSize > 8) throw body.fault(`an address cannot have ${addressSize} bytes`);
    const signature = type === UT_TYPE || type === UT_SKELETON ? body.bytes(8).join() : '';
    const typeOffset = type === UT_TYPE ? body.unsigned(offsetSize) : undefined;
    const unit: Unit = { version, addressSize, offsetSize, offset: base + start, entries: [] };
    const open: Entry[] = [];
    while (!body.atEnd) {
      const offset = base + body.at;
      const code = body.leb();
      if (code === 0) {
        open.pop();
        continue;
      }
      const abbreviation = table.get(code);
      if (!abbreviation) throw body.fault(`there is no abbreviation ${code}`);
      const entry = this.readEntry(body, abbreviation, unit, open.at(-1));
      if (unit.entries.push(entry) === 1) this.units.push(unit);
      entry.parent?.children.push(entry);
      this.index.set(offset, entry);
      if (offset - unit.offset === typeOffset) this.index.set(signature, entry);
      if (abbreviation.hasChildren && open.push(entry) > MAX_DEPTH) {
        throw new DebugFault(`its entries are nested more than ${MAX_DEPTH} deep, which is the limit`);
      }
    }
  }

  private readEntry(from: Cursor, { tag, fields }: Abbreviation, unit: Unit, parent: Entry | undefined): Entry {
    // An entry takes the memory of several attributes.
    this.sections.budget.spend(4 + fields.length);
    const values: Entry['values'] = {};
    for (const { name, form, constant } of fields) {
      if (name === 'dwoName') this.sections.problem ??= 'most of it is in .dwo files; build without -gsplit-dwarf';
      const value = form === FORM_IMPLICIT_CONST ? constant : readForm(from, form, unit, this.sections);
      if (name) values[name] = value;
    }
    return { tag, unit, parent, children: [], values };
  }

  private abbreviationsAt(offset: number): Map<number, Abbreviation> {
    const known = this.abbreviations.get(offset);
    if (known) return known;
    const table = new Map<number, Abbreviation>();
    const from = this.sections.cursor('.debug_abbrev', offset);
    for (let code = from.leb(); code !== 0; code = from.atEnd ? 0 : from.leb()) {
      const abbreviation: Abbreviation = { tag: from.leb(), hasChildren: from.byte() !== 0, fields: [] };
      for (;;) {
        this.sections.budget.spend();
        const attribute = from.leb();
        const form = from.leb();
        if (attribute === 0 && form === 0) break;
        const name: Attribute | undefined = ATTRIBUTES[attribute as keyof typeof ATTRIBUTES];
        abbreviation.fields.push({ name, form, constant: form === FORM_IMPLICIT_CONST ? from.leb(true) : 0 });
      }
      table.set(code, abbreviation);
    }
    this.abbreviations.set(offset, table);
    return table;
  }
}
