/** Motes with one program and one core share one `Flash`, and with it the translated code. */
import type { Core } from '../cpu/core.ts';
import { Flash } from '../cpu/flash.ts';

/** Tests often load their file afresh, so the latest programs are also found by their contents. */
const RECENT_PROGRAMS = 8;

interface Programmed {
  readonly flash: Flash;
  /** The program's bytes, after which the flash is erased. */
  readonly length: number;
}

const byIdentity = new WeakMap<Uint8Array, Programmed>();
/** The latest is first. */
let recent: Programmed[] = [];

function equal(a: Uint8Array, b: Uint8Array): boolean {
  // Where there is a Buffer, its comparison is far quicker.
  return globalThis.Buffer?.compare ? globalThis.Buffer.compare(a, b) === 0 : a.every((byte, i) => byte === b[i]);
}

export function sharedFlash(program: Uint8Array, core: Core): Flash {
  // A caller may have changed the bytes since they were last seen.
  const holdsProgram = (one: Programmed | undefined): boolean =>
    one?.flash.core === core &&
    one.length === program.length &&
    equal(one.flash.bytes.subarray(0, one.length), program);
  const found = [byIdentity.get(program), ...recent].find(holdsProgram) ?? {
    flash: Flash.of(program, core),
    length: program.length,
  };
  byIdentity.set(program, found);
  recent = [found, ...recent.filter((other) => other !== found)].slice(0, RECENT_PROGRAMS);
  return found.flash;
}
