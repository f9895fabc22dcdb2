/** Finds the symbol that a user means. */
import { InputError } from '../../errors.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import { demangle, demangleBare } from '../../image/debug/demangle/demangle.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { printable, quote } from '../../text/printable.ts';
import { suggest } from '../../text/suggest.ts';
import { mangledName } from './cpp-names.ts';

export type SymbolUse = 'code' | 'variable' | 'any';

type Index = ReadonlyMap<string, readonly FirmwareSymbol[]>;

const indexes = new WeakMap<readonly FirmwareSymbol[], Index>();

/** Gives a nesC name one spelling: nesC joins names with `$` or `__`, and its users write `.`. */
function oneSpelling(name: string): string {
  return name.replace(/(?<=.)(__|\.)/g, '$');
}

/** What gcc adds to the name of a function's clone, or of a piece that it has split off. */
const DERIVED = /\.(constprop|isra|part|cold)(\.|$)/;

/** The name in the source: without TOSSTI's marks, and without what gcc adds to static locals and to clones. */
export function sourceName(name: string): string {
  return name.replace(/___TOSSTI___(\w+)___/, '$1').replace(/(\.(lto_priv|constprop|isra|part|cold|\d+))+$/, '');
}

/** Whether `symbol` is a clone or a piece of the function `name`. False if `name` is the clone's own full name. */
export function isDerivedFrom(symbol: FirmwareSymbol, name: string): boolean {
  return DERIVED.test(symbol.name) && oneSpelling(sourceName(symbol.name)) === oneSpelling(name);
}

function indexOf(symbols: readonly FirmwareSymbol[]): Index {
  const known = indexes.get(symbols);
  if (known) return known;
  const index = new Map<string, FirmwareSymbol[]>();
  for (const symbol of symbols) {
    const names = [symbol.name, symbol.name.replace(/\.lto_priv\.\d+/g, ''), sourceName(symbol.name)];
    for (const key of new Set(names.map(oneSpelling))) {
      index.set(key, [...(index.get(key) ?? []), symbol]);
    }
  }
  indexes.set(symbols, index);
  return index;
}

function suits({ space, kind }: FirmwareSymbol, use: SymbolUse): boolean {
  if (use === 'code') return space === 'flash' && kind !== 'object';
  return use === 'any' || kind !== 'function';
}

/** The symbols that go by `name` in any spelling, clones and pieces included. */
export function namesakes({ symbols }: Firmware, name: string, use: SymbolUse): FirmwareSymbol[] {
  return (indexOf(symbols).get(oneSpelling(name)) ?? []).filter((symbol) => suits(symbol, use));
}

/** The mangled form of a C++ name. Any other name is returned as it is. @throws InputError that lists the overloads. */
export function linkerName(firmware: Firmware, name: string, use: SymbolUse): string {
  if (namesakes(firmware, name, use).length > 0) return name;
  return mangledName(firmware, name, (symbol) => suits(symbol, use)) ?? name;
}

/** Compilers name a function's static variables each in its own way, but the source has `count` or `blink::count`. */
function staticLocals(firmware: Firmware, name: string): FirmwareSymbol[] {
  // Parsing the debugging information is slow, so first see whether any symbol contains the name.
  const last = name.replace(/^.*::/, '');
  if (name.startsWith('__') || !firmware.symbols.some((symbol) => symbol.name.includes(last))) return [];
  const { variables } = debugInfoOf(firmware);
  return variables.filter((variable) => `::${variable.name}`.endsWith(`::${name}`)).map(({ symbol }) => symbol);
}

/** Every symbol that `name` can stand for. An exact spelling outranks the others, and a function its clones. */
export function matchSymbols(firmware: Firmware, given: string, use: SymbolUse): FirmwareSymbol[] {
  const name = linkerName(firmware, given, use);
  const matches = namesakes(firmware, name, use);
  if (matches.length === 0 && use !== 'code') return staticLocals(firmware, name);
  const exact = matches.filter((symbol) => symbol.name === name);
  const originals = exact.length > 0 ? exact : matches.filter((symbol) => !isDerivedFrom(symbol, name));
  return originals.length > 0 ? originals : matches;
}

/** @throws InputError that suggests a name, unless the name stands for exactly one address. */
export function findSymbol(firmware: Firmware, given: string, use: SymbolUse): FirmwareSymbol {
  const name = linkerName(firmware, given, use);
  const matches = matchSymbols(firmware, name, use);
  const [first] = matches;
  if (!first) throw new InputError(whyMissing(firmware, name, use));
  if (matches.every((symbol) => isDerivedFrom(symbol, name) && isPiece(symbol))) throw onlyPieces(name, matches);
  if (matches.every(({ space, address }) => space === first.space && address === first.address)) return first;
  const list = matches.map((symbol) => `${readable(symbol.name)} at 0x${symbol.address.toString(16)}`).join(', ');
  throw new InputError(`${quote(name)} is ambiguous in ${firmware.name}: ${list}. Give the full name or the address`);
}

/** A symbol's name as a message shows it. */
export function readable(name: string): string {
  return printable(demangle(name));
}

/** Whether a symbol is only the rest of a function, whose start gcc may have inlined in its callers. */
export function isPiece({ name }: FirmwareSymbol): boolean {
  return /\.(part|cold)(\.|$)/.test(name);
}

export const KEEP_WHOLE = 'To keep it whole, declare it with __attribute__((noinline, noclone, used))';

export function onlyPieces(name: string, pieces: readonly FirmwareSymbol[]): InputError {
  const names = pieces.map((piece) => printable(piece.name)).join(' and ');
  return new InputError(
    `the compiler has split ${readable(name)}: its start is inlined in its callers, and ${names} is only the rest. ` +
      `${KEEP_WHOLE}. For that piece alone, give its full name`,
  );
}

function whyMissing(firmware: Firmware, name: string, use: SymbolUse): string {
  if (firmware.symbols.length === 0) {
    return `${firmware.name} has no symbols, so ${quote(name)} cannot be found. Load the ELF file (TinyOS's main.exe)`;
  }
  const [wanted, other] = use === 'code' ? ['function', 'variable'] : ['variable', 'function'];
  if (matchSymbols(firmware, name, 'any').length > 0) return `${quote(name)} is a ${other}, not a ${wanted}`;
  const candidates = new Map<string, string>();
  for (const symbol of firmware.symbols) {
    const isCpp = symbol.name.startsWith('_Z') && !name.startsWith('_Z');
    const shown = isCpp ? (name.includes('(') ? demangle : demangleBare)(sourceName(symbol.name)) : symbol.name;
    if (suits(symbol, use)) candidates.set(oneSpelling(sourceName(shown)), shown);
  }
  const member = oneSpelling(name).replace(/^.*\$/, '$');
  const inOtherModule = [...candidates.keys()].find((key) =>
    member.startsWith('$') ? key.endsWith(member) : key.endsWith(`::${name}`),
  );
  const meant = candidates.get(suggest(oneSpelling(name), candidates.keys()) ?? inOtherModule ?? '');
  const missing = `${firmware.name} has no ${use === 'any' ? 'symbol' : wanted} ${quote(name)}.`;
  if (meant) return `${missing} Did you mean ${printable(meant)}?`;
  return `${missing} The compiler may have ${use === 'code' ? 'inlined it: mark it noinline' : 'optimised it away'}.`;
}
