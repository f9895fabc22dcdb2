/** A command's flags as a table, which gives both the parser and the help. */
import { InputError } from '../errors.ts';
import { quote } from '../text/printable.ts';
import { didYouMean, suggest } from '../text/suggest.ts';

export interface Flag {
  /** What the help calls the flag's value, as in `FILE`. A flag with neither this nor `choices` is a switch. */
  readonly value?: string;
  /** The only values allowed, in lower case. */
  readonly choices?: readonly string[];
  /** Whether the flag may be given many times. */
  readonly repeat?: boolean;
  /** The flag's one-letter form. */
  readonly short?: string;
  readonly help: string;
  /** Other names that people try, which get this one as a suggestion. */
  readonly mistakenFor?: readonly string[];
}

/** Flags by long name, without the dashes. Declare a table `as const satisfies Flags`, and its values are typed. */
export type Flags = Readonly<Record<string, Flag>>;

type ValueOf<F> = F extends { repeat: true }
  ? string[]
  : F extends { choices: readonly (infer Choice)[] }
    ? Choice | undefined
    : F extends { value: string }
      ? string | undefined
      : boolean;

export type Values<Table extends Flags> = { readonly [Name in keyof Table]: ValueOf<Table[Name]> };

export interface Command<Table extends Flags = Flags> {
  /** As in `tossti-sim build APP.c [options]`. */
  readonly usage: string;
  readonly summary: string;
  readonly flags: Table;
  /** The help's headings, each with its flags' names. The rest come last. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
  /** Text that the help prints after the flags, as it stands. */
  readonly notes?: string;
}

export interface Arguments<Table extends Flags> {
  readonly positionals: string[];
  readonly values: Values<Table>;
  /** Whether `--help` or `-h` was given, in which case nothing else has been looked at. Print `formatHelp`. */
  readonly help: boolean;
}

const HELP: Flags = { help: { short: 'h', help: 'Show this help' } };
const HELP_WIDTH = 100;
const MAX_HELP_INDENT = 32;

const takesValue = (flag: Flag): boolean => flag.value !== undefined || flag.choices !== undefined;
const valueName = (flag: Flag): string => flag.value ?? flag.choices?.join('|') ?? '';
/** A word that starts with a dash counts too, since a word processor turns two hyphens into one. */
const isFlag = (word: string): boolean => /^(-[-a-z]|[–—][a-z])/i.test(word);

/** Takes `--name value`, `--name=value`, `-n value` and `-nvalue`; after `--`, everything is positional. */
export function parseArguments<Table extends Flags>(
  args: readonly string[],
  { flags }: Command<Table>,
): Arguments<Table> {
  const values: Record<string, string[] | string | boolean | undefined> = {};
  for (const [name, flag] of Object.entries(flags))
    values[name] = flag.repeat ? [] : takesValue(flag) ? undefined : false;
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const help = args.slice(0, end).some((word) => word === '--help' || word === '-h');
  const words = help ? [] : args.slice(0, end);
  const positionals: string[] = [];

  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (!isFlag(word)) {
      positionals.push(word);
      continue;
    }
    const [written, attached] = splitFlag(word, flags);
    const name = nameOf(written, flags);
    const flag = flags[name];
    if (!takesValue(flag)) {
      if (attached !== undefined) throw new InputError(`--${name} takes no value`);
      values[name] = true;
      continue;
    }
    const value = checkValue(name, flag, attached ?? (isFlag(words[0] ?? '') ? undefined : words.shift()));
    const earlier = values[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else values[name] = value;
  }
  return { positionals: [...positionals, ...args.slice(end + 1)], values: values as Values<Table>, help };
}

/** `PC0=ACTIVE` gives both sides; without an equals sign the second is undefined. */
export function splitAtEquals(text: string): [string, string | undefined] {
  const at = text.indexOf('=');
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** The one positional argument that a command takes. `name` is what its usage calls it. */
export function onePositional(positionals: readonly string[], name: string, { usage }: Command): string {
  if (positionals.length === 1 && positionals[0] !== '') return positionals[0];
  const fault = positionals.length > 1 ? `unexpected argument ${quote(positionals[1])}` : `${name} is missing`;
  throw new InputError(`${fault}\nUsage: ${usage}`);
}

/** A flag's value as a whole number within limits. */
export function parseInteger(flag: string, text: string, min: number, max: number): number {
  const value = /^\s*(-?\d+|0x[\da-f]+)\s*$/i.test(text) ? Number(text) : Number.NaN;
  if (value >= min && value <= max) return value;
  throw new InputError(`${flag} takes a whole number from ${min} to ${max}, not ${quote(text)}`);
}

/** Runs `parse`, and puts the flag in front of its complaint. */
export function forFlag<T>(flag: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${flag}: ${error.message}`) : error;
  }
}

function splitFlag(word: string, flags: Flags): [string, string | undefined] {
  const [written, attached] = splitAtEquals(word);
  const short = Object.values(flags).some((flag) => flag.short === word[1] && takesValue(flag));
  // `-duration` is a slip for `--duration`, and not `-d uration`.
  const joined = short && written.length > 2 && !suggest(`-${written}`, longNames(flags));
  return joined ? [word.slice(0, 2), word.slice(2)] : [written, attached];
}

function longNames(flags: Flags): string[] {
  return Object.keys({ ...flags, ...HELP }).map((key) => `--${key}`);
}

function nameOf(written: string, flags: Flags): string {
  const name = Object.keys(flags).find((key) => written === `--${key}` || written.slice(1) === flags[key].short);
  if (name) return name;
  const bare = written.replace(/^[-–—]+/, '').toLowerCase();
  const [meant = bare] =
    Object.entries({ ...flags, ...HELP }).find(([, flag]) => flag.short === bare || flag.mistakenFor?.includes(bare)) ??
    [];
  const suggestion = meant.length > 1 && didYouMean(`--${meant}`, longNames(flags));
  throw new InputError(`unknown option ${written}.${suggestion || ' --help lists the options.'}`);
}

function checkValue(name: string, flag: Flag, value: string | undefined): string {
  if (!value) throw new InputError(`--${name} needs a value: --${name} ${valueName(flag)}`);
  const { choices } = flag;
  if (!choices) return value;
  if (choices.includes(value.toLowerCase())) return value.toLowerCase();
  throw new InputError(`--${name} takes ${choices.join(' or ')}, not ${quote(value)}.${didYouMean(value, choices)}`);
}

export function formatHelp({ usage, summary, flags, groups, notes }: Command): string {
  const rows = Object.entries({ ...flags, ...HELP }).map(([name, flag]) => ({
    name,
    form: `  ${flag.short ? `-${flag.short}, ` : '    '}--${name} ${valueName(flag)}`.trimEnd(),
    help: flag.repeat ? `${flag.help} (repeatable)` : flag.help,
  }));
  const indent = Math.min(MAX_HELP_INDENT, Math.max(...rows.map(({ form }) => form.length)) + 2);
  const line = ({ form, help }: (typeof rows)[number]): string =>
    (form.length + 2 > indent ? `${form}\n${' '.repeat(indent)}` : form.padEnd(indent)) + wrap(help, indent);
  const grouped = Object.values(groups ?? {}).flat();
  const rest = rows.map(({ name }) => name).filter((name) => !grouped.includes(name));
  const sections = Object.entries({ ...groups, [groups ? 'Other options' : 'Options']: rest }).map(([title, names]) =>
    [`${title}:`, ...names.flatMap((name) => rows.filter((row) => row.name === name).map(line))].join('\n'),
  );
  return `${[`Usage: ${usage}`, wrap(summary, 0), ...sections, ...(notes ? [notes] : [])].join('\n\n')}\n`;
}

function wrap(text: string, indent: number): string {
  const lines = text.match(new RegExp(`\\S.{0,${Math.max(HELP_WIDTH - indent, 30) - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return lines.join(`\n${' '.repeat(indent)}`);
}
