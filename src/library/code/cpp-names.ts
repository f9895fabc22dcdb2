/** C++ names as people write them: `Led::set`, or `Led::set(const char *)` for one of its overloads. */
import { InputError } from '../../errors.ts';
import { demangle, demangleBare } from '../../image/debug/demangle/demangle.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { printable, quote } from '../../text/printable.ts';

/** What the standard typedefs stand for on the AVR, since a mangled name has only the types behind them. */
// biome-ignore format: a table
const TYPEDEFS: Readonly<Record<string, string>> = {
  int8_t: 'signed char', int16_t: 'int', int32_t: 'long', int64_t: 'long long', size_t: 'unsigned int',
  uint8_t: 'unsigned char', uint16_t: 'unsigned int', uint32_t: 'unsigned long', uint64_t: 'unsigned long long',
};

const indexes = new WeakMap<readonly FirmwareSymbol[], Map<string, FirmwareSymbol[]>>();

/** Normalises a C++ name, so that spellings which mean the same are equal. */
function spelling(name: string): string {
  return name
    .replace(/\b(u?int\d+|size)_t\b/g, (typedef) => TYPEDEFS[typedef] ?? typedef)
    .replace(/\bunsigned\b(?!\s+(char|short|int|long|__))/g, 'unsigned int')
    .replace(/([(,<]\s*)const\s+([\w: ]+)/g, '$1$2 const')
    .replace(/\s+/g, '')
    .replace('(void)', '()');
}

/** A symbol's name without the suffix that gcc adds to a clone. */
function mangledPart({ name }: FirmwareSymbol): string {
  return name.split('.')[0];
}

/** The names by which a user may ask for a symbol, from the most exact to the least. */
function namesOf(mangled: string): string[] {
  const [whole, bare] = [demangle(mangled), demangleBare(mangled)];
  const withoutResult = whole.slice(Math.max(whole.indexOf(bare), 0));
  const names = [whole, withoutResult, withoutResult.replace(/\)( const| volatile| &&?)+$/, ')'), bare];
  if (!bare.includes('operator')) names.push(bare.replace(/<[^:]*>$/, ''));
  return [...names, ...names.map((name) => name.replaceAll('(anonymous namespace)::', ''))];
}

function indexOf(symbols: readonly FirmwareSymbol[]): Map<string, FirmwareSymbol[]> {
  const known = indexes.get(symbols);
  if (known) return known;
  const index = new Map<string, FirmwareSymbol[]>();
  for (const symbol of symbols.filter(({ name }) => name.startsWith('_Z'))) {
    for (const key of new Set(namesOf(mangledPart(symbol)).map(spelling))) {
      if (!index.get(key)?.push(symbol)) index.set(key, [symbol]);
    }
  }
  indexes.set(symbols, index);
  return index;
}

/** @throws InputError that lists the overloads, if the name does not tell them apart. */
export function mangledName(
  firmware: Firmware,
  name: string,
  suits: (symbol: FirmwareSymbol) => boolean,
): string | undefined {
  const wanted = spelling(name);
  const all = indexOf(firmware.symbols).get(wanted)?.filter(suits) ?? [];
  const exact = all.filter((symbol) => spelling(demangle(mangledPart(symbol))) === wanted);
  // A constructor has two names for one address, and a function may have several clones.
  const distinct = (exact.length > 0 ? exact : all).filter(
    (symbol, i, list) =>
      i === list.findIndex((other) => other.address === symbol.address || mangledPart(other) === mangledPart(symbol)),
  );
  if (distinct.length < 2) return distinct[0] && mangledPart(distinct[0]);
  const names = distinct.map((symbol) => demangle(mangledPart(symbol)));
  const lines = names.map((one, i) =>
    names.indexOf(one) === names.lastIndexOf(one) ? one : `${one}, as ${distinct[i].name}`,
  );
  const list = lines.sort().map((line) => `\n  ${printable(line)}`);
  throw new InputError(`${quote(name)} is overloaded in ${firmware.name}. Give one of:${list.join('')}`);
}
