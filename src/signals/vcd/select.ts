/** One wire's levels, from among a dump's signals. */
import { InputError } from '../../errors.ts';
import { printable, quote } from '../../text/printable.ts';
import { didYouMean } from '../../text/suggest.ts';
import type { Dump, Variable } from './reader.ts';

const MAX_LISTED = 12;
const LEVELS: Readonly<Record<string, WireLevel>> = { '0': '0', l: '0', '1': '1', h: '1', z: 'z' };

/** `z` means that nothing drives the wire, and `x` that its level is not known. */
export type WireLevel = '0' | '1' | 'z' | 'x';

export interface Wire {
  /** The wire's name, for messages. */
  readonly name: string;
  readonly seconds: readonly number[];
  readonly levels: readonly WireLevel[];
}

/** `name` is a signal's name, with as many of its scopes as it takes, and for a vector a bit: `top.port[3]`. */
export function selectWire(dump: Dump, name: string | undefined): Wire {
  const file = printable(dump.file);
  const [, vector, bit] = /^(.*)\[(-?\d+)\]$/.exec(name ?? '') ?? [];
  const whole = name === undefined ? distinct(dump.variables) : named(dump, name);
  const found = whole.length === 0 && vector !== undefined ? named(dump, vector) : whole;
  if (found.length === 0) {
    const hint =
      didYouMean(
        name ?? '',
        dump.variables.map((variable) => variable.name),
      ) || ` It has ${listOf(dump.variables)}.`;
    throw new InputError(`${file} has no signal${name === undefined ? '' : ` ${quote(name)}`}.${printable(hint)}`);
  }
  if (found.length > 1) throw new InputError(`${file}: say which signal is meant: ${listOf(found)}`);
  const [variable] = found;
  const [first, last] = variable.range;
  const wanted = whole.length === 0 ? Number(bit) : variable.width === 1 ? last : Number.NaN;
  if (!(wanted >= Math.min(first, last) && wanted <= Math.max(first, last))) {
    const example = printable(`${variable.name}[${last}]`);
    throw new InputError(
      `${file}: ${quote(variable.name)} has the bits ${first} to ${last}; name one, as in ${example}`,
    );
  }
  return wireOf(dump, variable, Math.abs(wanted - last));
}

/** `offset` counts from the lowest bit. */
export function wireOf({ file, ticksInSecond }: Dump, { name, changes }: Variable, offset: number = 0): Wire {
  // The bits that are left out are 0, unless the first one given is x or z.
  const bitOf = (value: string): string =>
    value.at(-1 - offset) ?? (value[0] === '1' || value[0] === 'h' ? '0' : value[0]);
  return {
    name: printable(`${name} in ${file}`),
    seconds: changes.ticks.map((tick) => tick / ticksInSecond),
    levels: changes.values.map((value) => LEVELS[bitOf(value)] ?? 'x'),
  };
}

function named({ variables }: Dump, name: string): Variable[] {
  const lower = name.toLowerCase();
  const tests: ((variable: Variable) => boolean)[] = [
    ({ path }) => path === name,
    ({ path }) => path.endsWith(`.${name}`),
    ({ path }) => `.${path.toLowerCase()}`.endsWith(`.${lower}`),
  ];
  return distinct(tests.map((test) => variables.filter(test)).find(({ length }) => length > 0) ?? []);
}

/** One variable for each net, which has a name in each scope that it passes through. */
export function distinct(variables: readonly Variable[]): Variable[] {
  return [...new Map(variables.map((variable) => [variable.changes, variable])).values()];
}

export function listOf(variables: readonly Variable[]): string {
  const names = variables.slice(0, MAX_LISTED).map(({ path }) => printable(path));
  return (names.join(', ') || 'no digital signal') + (variables.length > MAX_LISTED ? ', ...' : '');
}
