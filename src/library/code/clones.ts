/**
 * gcc does not always compile a function once, as it is written. A clone (`.constprop`, `.isra`) is all of the function,
 * made for some of its callers, with other arguments. A piece (`.part`, `.cold`) is only some of it.
 */
import type { BuiltBoard } from '../../boards/built-board.ts';
import { decode } from '../../cpu/decoder.ts';
import { InputError } from '../../errors.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { printable } from '../../text/printable.ts';
import {
  findSymbol,
  isDerivedFrom,
  isPiece,
  KEEP_WHOLE,
  linkerName,
  matchSymbols,
  namesakes,
  onlyPieces,
  readable,
  sourceName,
} from './symbols.ts';

/** The places at which the runs of a function start. */
export interface Copies {
  /** The symbol's name or, if there are several copies, the function's name in the source. */
  readonly name: string;
  /** The word address at which each copy starts. */
  readonly pcs: readonly number[];
  /** The names of the copies that are clones. */
  readonly clones: readonly string[];
}

/** Finds the function with the arguments that it has in the source. A clone is refused, since its arguments differ. */
export function findCallable(firmware: Firmware, given: string): FirmwareSymbol {
  const name = linkerName(firmware, given, 'code');
  const clones = matchSymbols(firmware, name, 'code').filter(
    (symbol) => isDerivedFrom(symbol, name) && !isPiece(symbol),
  );
  if (clones.length === 0) return findSymbol(firmware, name, 'code');
  const names = clones.map((clone) => printable(clone.name)).join(' and ');
  const kind = clones.length > 1 ? 'clones, which take' : 'a clone, which takes';
  throw new InputError(
    `${readable(name)} cannot be called: the compiler has kept only ${names}, ${kind} other arguments than the source. ${KEEP_WHOLE}`,
  );
}

/** The function and its clones. @throws InputError if it can also run without passing the start of any of them. */
export function findCopies(board: BuiltBoard, given: string): Copies {
  const { firmware } = board;
  const name = linkerName(firmware, given, 'code');
  const derived = namesakes(firmware, name, 'code').filter((symbol) => isDerivedFrom(symbol, name));
  const clones = derived.filter((symbol) => !isPiece(symbol));
  const hasOriginal = matchSymbols(firmware, name, 'code').some((symbol) => !derived.includes(symbol));
  const copies = hasOriginal || clones.length === 0 ? [findSymbol(firmware, name, 'code'), ...clones] : clones;
  // Two clones of one name come from static functions in two files, which `findSymbol` refuses as ambiguous.
  for (const clone of clones) findSymbol(firmware, clone.name, 'code');
  const shared = enteredFromOutside(board, derived.filter(isPiece), [...copies, ...derived]);
  if (shared.length > 0) throw onlyPieces(name, shared);
  return {
    name: copies.length > 1 ? sourceName(copies[0].name) : copies[0].name,
    pcs: [...new Set(copies.map(({ address }) => address >> 1))],
    clones: clones.map((clone) => clone.name),
  };
}

/** The `pieces` that are called or jumped to from a function that is not in `own`. */
function enteredFromOutside(
  { firmware, machine }: BuiltBoard,
  pieces: readonly FirmwareSymbol[],
  own: readonly FirmwareSymbol[],
): FirmwareSymbol[] {
  if (pieces.length === 0) return [];
  const { words } = machine.cpu.flash;
  const targets = new Set<number>();
  for (const { kind, address, size } of firmware.symbols) {
    if (kind !== 'function' || own.some((symbol) => symbol.address === address)) continue;
    for (let pc = address >> 1; 2 * pc < address + size; ) {
      const instruction = decode(words, pc);
      if (instruction?.form.flow === 'call' || instruction?.form.flow === 'jump') targets.add(2 * instruction.k);
      pc += instruction?.form.words ?? 1;
    }
  }
  return pieces.filter(({ address }) => targets.has(address));
}
