import { demangle } from './debug/demangle/demangle.ts';
import type { Firmware, FirmwareSymbol } from './firmware.ts';

/** The symbol that an address lies in: the sized one around it, or else the nearest label before it. */
export function symbolAt(
  symbols: readonly FirmwareSymbol[],
  space: FirmwareSymbol['space'],
  address: number,
): FirmwareSymbol | undefined {
  let nearest: FirmwareSymbol | undefined;
  for (const symbol of symbols) {
    if (symbol.space !== space || symbol.address > address) continue;
    if (address < symbol.address + symbol.size) return symbol;
    // Every vector that has no handler is another name for `__bad_interrupt`.
    if (!nearest || symbol.address > nearest.address) nearest = symbol;
    else if (symbol.address === nearest.address && symbol.name === '__bad_interrupt') nearest = symbol;
  }
  return nearest;
}

/** An address by its symbol, as in `main+0x1a`. */
export function describeAddress(
  symbols: readonly FirmwareSymbol[],
  space: FirmwareSymbol['space'],
  address: number,
): string | undefined {
  const symbol = symbolAt(symbols, space, address);
  if (!symbol) return undefined;
  return address === symbol.address ? symbol.name : `${symbol.name}+0x${(address - symbol.address).toString(16)}`;
}

/** What `describeAddress` gives, with a C++ name demangled. */
export function readableSymbol(description: string): string {
  return description.replace(/^[^+]+/, demangle);
}

/** The function that the symbol table puts around an instruction. A label before it may be another's, and is not taken. */
export function functionAt(symbols: readonly FirmwareSymbol[], address: number): string | undefined {
  const symbol = symbolAt(symbols, 'flash', address);
  return symbol && address < symbol.address + Math.max(symbol.size, 1) ? demangle(symbol.name) : undefined;
}

/** Where in flash the initial value of the variable at `dataAddress` is kept; undefined if it starts as zero. */
export function initialValueAddress(firmware: Firmware, dataAddress: number): number | undefined {
  const segment = firmware.dataSegments?.find(
    ({ address, size }) => dataAddress >= address && dataAddress < address + size,
  );
  return segment && segment.flashAddress + dataAddress - segment.address;
}
