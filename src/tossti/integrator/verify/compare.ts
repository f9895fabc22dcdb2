/** Compares runs from two images, in which the same variable or function may have different addresses. */
import type { Core } from '../../../cpu/core.ts';
import { decode } from '../../../cpu/decoder.ts';
import type { Firmware, FirmwareSymbol } from '../../../image/firmware.ts';
import { symbolAt } from '../../../image/symbols.ts';
import { SCHEDULER_STATE } from './queue.ts';
import type { Run } from './record.ts';

/** Names an image's addresses in a way that holds for the other image too. */
export class Places {
  private readonly names = new Map<FirmwareSymbol, string>();
  private readonly symbols: readonly FirmwareSymbol[];
  private readonly variables = new Map<number, string>();
  private readonly end: number;

  constructor(
    private readonly firmware: Firmware,
    private readonly cpu: { readonly core: Core; readonly progMem: Uint16Array },
  ) {
    const { symbols } = firmware;
    this.symbols = symbols.filter(({ size }) => size > 0);
    // The compiler numbers a function's static variables, and differently in each build.
    const seen = new Map<string, number>();
    for (const symbol of this.symbols.toSorted((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))) {
      const stem = symbol.name.replace(/\.\d+$/, '');
      const count = seen.get(stem) ?? 0;
      seen.set(stem, count + 1);
      this.names.set(symbol, count > 0 ? `${stem} (${count + 1})` : stem);
    }
    const data = this.symbols.filter(({ space }) => space === 'data');
    this.end = Math.max(0, ...data.map(({ address, size }) => address + size));
    for (const symbol of data.filter(({ name }) => !SCHEDULER_STATE.test(name))) {
      for (let i = 0; i < symbol.size; i++) this.variables.set(symbol.address + i, `${this.names.get(symbol)}+${i}`);
    }
  }

  /** The byte's name, unless it is on the stack or belongs to the scheduler or the integrator. */
  variable(address: number): string | undefined {
    return this.variables.get(address);
  }

  /** What a 16-bit value would mean as a pointer: a variable, the end of one, a constant, a function, or a task's frame. */
  meanings(pointer: number): string[] {
    const entry = 2 * this.behindStub(pointer);
    const code = symbolAt(this.symbols, 'flash', entry);
    const table = symbolAt(this.symbols, 'flash', pointer);
    const data = symbolAt(this.symbols, 'data', pointer);
    const isFrame = pointer >= this.end || /^TOSSTI_.*_frames/.test(data?.name ?? '');
    return [
      this.variable(pointer),
      this.variable(pointer - 1)?.concat(' and 1'),
      code?.address === entry ? this.names.get(code) : undefined,
      table?.kind === 'object' ? `${this.names.get(table)}+${pointer - table.address}` : undefined,
      this.constantAt(pointer),
      isFrame && pointer <= this.cpu.core.ramEnd ? 'a frame' : undefined,
    ].flatMap((meaning) => meaning ?? []);
  }

  /** A pointer to a function above 128 KiB leads to a JMP that the linker made. */
  private behindStub(pointer: number): number {
    const { core, progMem } = this.cpu;
    if (core.pcBytes === 2 || symbolAt(this.symbols, 'flash', 2 * pointer)) return pointer;
    const stub = decode(progMem, pointer);
    return stub?.form.mnemonic === 'jmp' ? stub.k : pointer;
  }

  /** A string literal has no symbol, so it is known by its bytes. */
  private constantAt(pointer: number): string | undefined {
    const { dataSegments = [], flash } = this.firmware;
    const segment = dataSegments.find(({ address, size }) => address <= pointer && pointer < address + size);
    if (!segment || this.variables.has(pointer)) return undefined;
    const bytes = flash.subarray(segment.flashAddress + pointer - segment.address, segment.flashAddress + segment.size);
    return `the constant ${bytes.subarray(0, bytes.indexOf(0) + 1 || 1).join()}`;
  }
}

/** Some runs of one image, in order, taken as one. */
export interface Work {
  readonly places: Places;
  readonly runs: readonly Run[];
}

interface Stored {
  readonly value: number;
  /** What the byte would mean as the low or the high byte of a pointer. */
  meanings(): string[];
}

function storesOf({ places, runs }: Work): Map<string, Stored> {
  const memory = new Map(runs.flatMap((run) => [...run.memory]));
  const asPointer = (low: number, part: string): string[] => {
    const [a, b] = [memory.get(low), memory.get(low + 1)];
    return a === undefined || b === undefined
      ? []
      : places.meanings(a | (b << 8)).map((meaning) => `${part} ${meaning}`);
  };
  const stores = new Map<string, Stored>();
  for (const [address, value] of memory) {
    const name = places.variable(address);
    if (name)
      stores.set(name, { value, meanings: () => [...asPointer(address, 'low'), ...asPointer(address - 1, 'high')] });
  }
  return stores;
}

export interface RunDifference {
  /** The register, pin or variable that differs. */
  readonly subject: string;
  /** Equal for the same difference in different runs. */
  readonly key: string;
  readonly text: string;
}

/** What the two did differently: for each register and pin its first such write, and then each byte of a variable. */
export function differencesOf(plain: Work, other: Work): RunDifference[] {
  const differences: RunDifference[] = [];
  const note = (place: string, what: string, expected: unknown, found: unknown): void => {
    differences.push({
      subject: place.replace(/\+\d+$/, ''),
      key: expected === undefined || found === undefined ? `${place} is missing` : place,
      text: `${what} is ${found ?? 'missing'}, and in the plain image ${expected ?? 'missing'}`,
    });
  };
  for (const key of new Set([plain, other].flatMap(({ runs }) => runs.flatMap(({ io }) => [...io.keys()])))) {
    const [expected, found] = [plain, other].map(({ runs }) => runs.flatMap(({ io }) => io.get(key) ?? []));
    const at = (expected.length > found.length ? expected : found).findIndex((_, i) => expected[i] !== found[i]);
    if (at >= 0) note(key, `write ${at + 1} to ${key}`, expected[at], found[at]);
  }
  const [expected, found] = [plain, other].map(storesOf);
  for (const name of new Set([...expected.keys(), ...found.keys()])) {
    const [a, b] = [expected.get(name), found.get(name)];
    if (a?.value === b?.value || a?.meanings().some((meaning) => b?.meanings().includes(meaning))) continue;
    note(name, `the byte stored at ${name}`, a?.value, b?.value);
  }
  return differences;
}
