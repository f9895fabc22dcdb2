/**
 * Checks for what a program passes to the library. Each returns the value or throws `InputError`. `what` names the call
 * and the argument, and opens the message: `uart0.write: data must be text or bytes, not the number 65`.
 * None uses `instanceof`, because under Jest a test's arrays, promises and buffers come from another realm.
 */
import { InputError } from './errors.ts';
import { parseDuration } from './text/duration.ts';
import { printable, quote } from './text/printable.ts';
import { didYouMean } from './text/suggest.ts';

const SLOWEST_HZ = 1e3;

/** The built-in kind of a value: `Object`, `Array`, `RegExp`, `AsyncFunction`, `Uint8Array` ... */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** An object with named fields, or a module: not an array, a promise, a Map or the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return ['Object', 'Module'].includes(kindOf(value)) && !isPromise(value);
}

/** A value as a message names it: `the number 65`, `the text "PB9"`, `an array`. It calls none of its methods. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the text ${quote(value)}`;
  if (typeof value === 'number') return Number.isFinite(value) ? `the number ${value}` : String(value);
  if (typeof value === 'bigint') return `the bigint ${value}n`;
  if (value === undefined || value === null || typeof value === 'boolean') return String(value);
  if (isPromise(value)) return 'a promise';
  const kind = kindOf(value);
  if (kind === 'AsyncFunction') return 'an async function';
  if (kind.endsWith('GeneratorFunction')) return 'a generator function';
  const name = String((kind === 'Object' && Object.getPrototypeOf(value)?.constructor?.name) || kind);
  const noun = ['Object', 'Array', 'Function', 'Symbol'].includes(name) ? name.toLowerCase() : printable(name);
  return `${/^[aeio]/i.test(noun) ? 'an' : 'a'} ${noun}`;
}

/** Throws `<what> must be <expected>, not <value>`. A promise is put down to a forgotten `await`. */
export function refuse(value: unknown, what: string, expected: string): never {
  const hint = isPromise(value) ? '. Is an await missing?' : '';
  throw new InputError(`${what} must be ${expected}, not ${describeValue(value)}${hint}`);
}

export function checkText(value: unknown, what: string, expected: string = 'text'): string {
  return typeof value === 'string' ? value : refuse(value, what, expected);
}

/** A file's name, which the system would refuse if it were empty or had a NUL. */
export function checkPath(value: unknown, what: string): string {
  return typeof value === 'string' && value && !value.includes('\0') ? value : refuse(value, what, "a file's path");
}

/** Accepts 0 and 1 too, but no text, since `'false'` would count as true. */
export function checkFlag(value: unknown, what: string): boolean {
  return typeof value === 'boolean' || value === 0 || value === 1 ? !!value : refuse(value, what, 'true or false');
}

export function checkChoice<const Choice>(value: unknown, what: string, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const names = choices.map(String);
  return refuse(value, what, [names.slice(0, -1).join(', '), names.at(-1)].filter(Boolean).join(' or '));
}

function range(min: number, max: number): string {
  if (max < Infinity) return min > -Infinity ? ` from ${min} to ${max}` : `, ${max} or less`;
  return min > -Infinity ? `, ${min} or more` : '';
}

/** A finite number. The limits are included. */
export function checkNumber(value: unknown, what: string, min: number = -Infinity, max: number = Infinity): number {
  if (typeof value === 'number' && Number.isFinite(value) && value >= min && value <= max) return value;
  return refuse(value, what, `a number${range(min, max)}`);
}

/** A whole number. The limits are included. */
export function checkWhole(value: unknown, what: string, min: number = 0, max: number = Infinity): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  return refuse(value, what, `a whole number${range(min, max)}`);
}

/** A number of cycles, or a time such as `'60ms'`. Returns the duration in cycles. */
export function checkDuration(value: unknown, what: string, clockHz: number): number {
  if (typeof value !== 'number' && typeof value !== 'string') refuse(value, what, "cycles, or a time such as '60ms'");
  try {
    return parseDuration(value, clockHz);
  } catch (error) {
    throw new InputError(`${what}: ${(error as Error).message}`);
  }
}

/** For a duration whose clock is not known yet. One that is too long at that clock is refused later. */
export function checkTime(value: unknown, what: string): void {
  checkDuration(value, what, SLOWEST_HZ);
}

/** An ordinary function, not a generator, whose body would never run. It may be async, since nobody uses its result. */
export function checkFunction<Given>(value: Given, what: string): NonNullable<Given> {
  if (typeof value === 'function' && !kindOf(value).endsWith('GeneratorFunction')) return value;
  return refuse(value, what, 'a function');
}

/** A function whose result is used at once. An ordinary one can still return a promise: see `checkAnswer`. */
export function checkSyncFunction<Given>(value: Given, what: string): NonNullable<Given> {
  if (kindOf(value) === 'AsyncFunction') throw new InputError(`${what} cannot be async: its result is needed at once`);
  return checkFunction(value, what);
}

/** Checks the result of the user's function `what`. A promise is refused: it would count as true, or as no number. */
export function checkAnswer<Answer>(answer: Answer, what: string): Answer {
  if (isPromise(answer)) throw new InputError(`${what} cannot be async: it returned a promise`);
  return answer;
}

export function checkArray<Item>(value: readonly Item[], what: string, expected: string = 'an array'): readonly Item[] {
  return Array.isArray(value) ? value : refuse(value, what, expected);
}

/** A copy of an array, Buffer, typed array or other array-like, each of whose elements is from 0 to 255, or signed bytes. */
export function checkBytes(value: unknown, what: string, expected: string = 'bytes'): Uint8Array {
  const list = value as ArrayLike<number>;
  if (kindOf(value) === 'Uint8Array' || kindOf(value) === 'Int8Array') return new Uint8Array(list);
  if (typeof value !== 'object' || !Number.isInteger(list?.length) || list.length < 0) refuse(value, what, expected);
  for (let i = 0; i < list.length; i++) {
    if (typeof list[i] !== 'number' || list[i] !== (list[i] & 0xff)) checkWhole(list[i], `${what}[${i}]`, 0, 0xff);
  }
  return Uint8Array.from(list);
}

/** An object with no fields but the `known` ones. `undefined` stands for an empty one. */
export function checkOptions<Options extends object>(
  value: Options | undefined,
  what: string,
  known: readonly string[],
): Options {
  if (value === undefined) return {} as Options;
  if (!isRecord(value)) refuse(value, what, `an object with any of ${known.join(', ')}`);
  for (const name of Object.keys(value)) {
    if (known.includes(name) || value[name] === undefined) continue;
    throw new InputError(`${what} cannot have ${quote(name)}.${didYouMean(name, known)} It takes ${known.join(', ')}.`);
  }
  return value;
}
