/** What the pointers that are kept in variables can point at, from every store that the program makes. */
import { GENERAL_PURPOSE } from '../chip/chip.ts';
import type { Unit } from '../code/unit.ts';
import { anything, type Effect } from './effects.ts';
import type { Target } from './states.ts';
import { derived, HEAP, isLoaded, join, STACK, UNKNOWN, type Value, variablesOf, ZERO } from './values.ts';

/** Stands for a store at an offset that is not known. */
const ANY_OFFSET = Number.NaN;

/** The linker's names for the ends of sections, which lie among the variables, and for the free RAM above them all. */
const AMONG_VARIABLES = /^(__(data|bss|noinit)_start|__(data|bss)_end|_edata|__(start|stop)_\w+)$/;
const ABOVE_VARIABLES = /^(__noinit_end|_end|__heap_(start|end)|__stack)$/;

export class Pointers {
  /** Objects whose address is kept in memory, or given to code that cannot be followed. */
  readonly escaped: Set<string>;
  private readonly stored = new Map<string, Map<number, Map<string, Value>>>();

  constructor(
    readonly unit: Unit,
    exposed: ReadonlySet<string>,
  ) {
    this.escaped = new Set(GENERAL_PURPOSE.filter((register) => unit.chip.has(register)));
    this.escape(derived([...exposed], true));
  }

  escape({ objects }: Value): void {
    for (const object of objects) {
      const name = this.unit.aliases.get(object) ?? object;
      if (this.escaped.has(name)) continue;
      this.escaped.add(name);
      // A pointer that walks from a section's start reaches variables whose own address is never taken.
      if (AMONG_VARIABLES.test(name) && name.includes('start'))
        for (const each of this.unit.initial.keys()) this.escaped.add(each);
    }
  }

  store({ address, pointer }: Target, value: Value): void {
    this.escape(value);
    for (const object of address ? [address.symbol] : pointer.objects) {
      const bytes = this.stored.get(object) ?? new Map<number, Map<string, Value>>();
      const offset = address?.offset ?? ANY_OFFSET;
      this.stored.set(object, bytes.set(offset, (bytes.get(offset) ?? new Map()).set(value.key, value)));
    }
  }

  /** Whether every store to the variable names it, so that none is unseen. */
  isPrivate(object: string): boolean {
    const { initial, aliases } = this.unit;
    return initial.has(object) && !this.escaped.has(object) && ![...aliases.values()].includes(object);
  }

  isStoredByIndex(object: string): boolean {
    return this.stored.get(object)?.has(ANY_OFFSET) ?? false;
  }

  /** All that may be stored in one byte of a variable, or in any. Undefined if some stores may be unseen. */
  storedIn(object: string, at?: number): Value[] | undefined {
    if (!this.isPrivate(object)) return undefined;
    return [...(this.stored.get(object) ?? [])]
      .filter(([offset]) => at === undefined || offset === at || Number.isNaN(offset))
      .flatMap(([, values]) => [...values.values()]);
  }

  /** Once every store is known: replaces an access through a variable with one of each object that it can lead to. */
  resolve(effects: readonly Effect[]): Effect[] {
    return effects.flatMap((effect) => this.resolveOne(effect));
  }

  private resolveOne(effect: Effect): Effect[] {
    if (effect.kind !== 'memory') return [effect];
    const { statement, writes, object } = effect;
    const objects = isLoaded(object) ? this.targetsOf(object) : [object];
    if (!objects) return [{ kind: 'pointer', statement, writes, volatile: statement.volatile }];
    return objects.map((each) => {
      const name = this.unit.aliases.get(each) ?? each;
      if (AMONG_VARIABLES.test(name)) return anything(statement, `may reach any variable from the linker's ${name}`);
      if (ABOVE_VARIABLES.test(name)) return { kind: 'pointer', statement, writes, volatile: false };
      // The linker may put a variable that is defined elsewhere on an I/O register.
      if (
        statement.volatile &&
        !this.unit.defined.has(name) &&
        !name.startsWith(HEAP) &&
        !GENERAL_PURPOSE.includes(name)
      )
        return { kind: 'pointer', statement, writes, volatile: true };
      return name === object ? effect : { kind: 'memory', statement, writes, object: name };
    });
  }

  /** What one byte of a variable, as in `txbuf+1`, may hold. If `byName`, only what is known to be put in that very byte. */
  private contents(byte: string, byName: boolean = false): Value {
    const [object, place] = byte.split('+');
    const at = Number(place);
    const first = this.unit.initial.get(object);
    if (!first || !this.isPrivate(object)) return UNKNOWN;
    const bytes = this.stored.get(object);
    const values = [bytes?.get(at), byName ? undefined : bytes?.get(ANY_OFFSET)].flatMap((each) => [
      ...(each?.values() ?? []),
    ]);
    const symbols = first
      .filter(({ offset, size }) => (Number.isNaN(offset + size) ? !byName : offset <= at && at < offset + size))
      .map(({ symbol }) => symbol);
    const start = symbols.length > 0 ? derived(symbols.filter(Boolean), symbols.includes('')) : ZERO;
    return values.reduce(join, start);
  }

  /**
   * Whether a variable's byte may hold part of an address. That decides which term of a sum is the pointer, so an
   * address elsewhere in the same structure must not count.
   */
  private holdsAddress(byte: string): boolean {
    const bytes = new Set([byte]);
    for (const each of bytes) {
      for (const object of this.contents(each, true).objects) {
        if (!isLoaded(object)) return true;
        for (const other of variablesOf(object)) bytes.add(other);
      }
    }
    return false;
  }

  /** The objects that a pointer loaded from variables may lead to. Undefined if it may lead anywhere. */
  targetsOf(loaded: string): string[] | undefined {
    const found = new Set([loaded]);
    for (const object of found) {
      // The stack may be that of main(), which both tasks can see.
      if (object === STACK) return undefined;
      if (!isLoaded(object)) continue;
      const values = variablesOf(object)
        .filter((byte) => this.holdsAddress(byte))
        .map((byte) => this.contents(byte));
      if (values.length === 0 || values.some(({ loose }) => loose)) return undefined;
      for (const other of values.flatMap(({ objects }) => objects)) found.add(other);
    }
    return [...found].filter((object) => !isLoaded(object));
  }
}
