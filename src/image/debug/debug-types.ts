/** What an image's debugging information says. Addresses are in bytes. */
import type { FirmwareSymbol } from '../firmware.ts';

export interface SourceLine {
  /** The path as the compiler saw it: absolute, unless the compiler was told to map paths. */
  readonly file: string;
  readonly line: number;
}

/** `end` is the first address after the range. */
export interface AddressRange {
  readonly start: number;
  readonly end: number;
}

/** A row of the line table. It is empty (`start === end`) if another row follows at the same address. */
export interface LineRow extends SourceLine, AddressRange {
  /** The column, from 1; 0 if it is not known. */
  readonly column: number;
  /** Whether a statement begins here, so that a debugger would stop at it. */
  readonly isStatement: boolean;
}

/** A function's code, or a copy of it that was inlined into another. */
export interface CodeScope {
  /** The name in the source; for C++, as `avr-c++filt` gives it. */
  readonly name: string;
  /** The mangled name, if there is one. */
  readonly linkageName: string | undefined;
  readonly ranges: readonly AddressRange[];
  readonly declared: SourceLine | undefined;
  /** What this copy was inlined into, and by which call. Both are undefined for a function of its own. */
  readonly caller: CodeScope | undefined;
  readonly callSite: SourceLine | undefined;
  /** The calls that were inlined directly into it. */
  readonly inlined: readonly CodeScope[];
}

/** One of the functions, inlined into each other, that an instruction belongs to. */
export interface SourceFrame {
  readonly function: string | null;
  readonly file: string | null;
  readonly line: number | null;
  /** Whether the function was inlined, so that its code is part of the next frame's. */
  readonly inlined: boolean;
}

export interface Member {
  /** Undefined for an anonymous struct or union and for a base class, whose members count as the outer type's. */
  readonly name: string | undefined;
  readonly type: DataType;
  /** The offset in bytes. For a bit field, that of the byte with its lowest bit. */
  readonly offset: number;
  /** A bit field's lowest bit in that byte, and its width. */
  readonly bits?: { readonly shift: number; readonly width: number };
}

export type TypeShape =
  | { readonly kind: 'integer'; readonly signed: boolean }
  | { readonly kind: 'bool' | 'float' | 'function' | 'unknown' }
  | { readonly kind: 'enum'; readonly signed: boolean; readonly enumerators: ReadonlyMap<string, number> }
  | { readonly kind: 'pointer'; readonly target: () => DataType }
  | { readonly kind: 'array'; readonly element: DataType; readonly length: number | undefined }
  | { readonly kind: 'struct' | 'union'; readonly members: readonly Member[] };

/** Qualifiers are dropped, and a typedef is the type that it stands for under its own name. `void` is `unknown`. */
export type DataType = TypeShape & {
  /** The type's name, as in `uint8_t` or `struct Limit[3]`. */
  readonly name: string;
  /** The typedefs that lead to the type, the outermost first. */
  readonly typedefs: readonly string[];
  /** The size in bytes; 0 if it is not known. */
  readonly size: number;
};

/** A global or static variable. */
export interface SourceVariable {
  /** The name with the classes, namespaces or function around it, as in `blink::count`. */
  readonly name: string;
  /** The symbol, which says where the variable is. */
  readonly symbol: FirmwareSymbol;
  readonly declared: SourceLine | undefined;
  readonly type: () => DataType;
}
