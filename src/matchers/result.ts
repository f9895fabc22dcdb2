import { describeValue } from '../arguments.ts';
import { InputError } from '../errors.ts';
import type { MatcherResult } from './types.ts';

/** `expected SUBJECT to CLAIM`, then the facts. A message is only shown for a pass when the matcher was negated. */
export function verdict(pass: boolean, subject: string, claim: string, facts: () => readonly string[]): MatcherResult {
  return { pass, message: () => [`expected ${subject} ${pass ? 'not ' : ''}to ${claim}`, ...facts()].join('\n  ') };
}

/** Tells a type by a field and not by its class, so that objects from another copy of the package pass too. */
export function has<Type extends object>(value: unknown, field: keyof Type): value is Type {
  return typeof value === 'object' && value !== null && field in value;
}

/**
 * For a subject that has measured nothing: the matcher fails, and so does its negation.
 * @param context What the test runner gives the matcher as `this`.
 */
export function undecided(context: unknown, subject: string, claim: string, reason: string): MatcherResult {
  return verdict(Object(context).isNot === true, subject, claim, () => [reason]);
}

/** Refuses extra arguments, since each would be a condition that the matcher does not check. */
export function checkNoMore(matcher: string, more: readonly unknown[]): void {
  const extra = more.find((argument) => argument !== undefined);
  if (extra !== undefined) throw new InputError(`${matcher} has no use for its last argument, ${describeValue(extra)}`);
}

/** As in `2.8% over the limit`. */
export function margin(value: number, limit: number): string {
  const side = value > limit ? 'over' : 'under';
  return `${limit > 0 ? `${Number(((100 * Math.abs(value - limit)) / limit).toPrecision(3))}% ` : ''}${side} the limit`;
}
