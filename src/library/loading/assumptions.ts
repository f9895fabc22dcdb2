/** What was guessed in reading a file goes with the result, and becomes a warning of each mote that is given it. */
import type { Machine } from '../../machine/machine.ts';

/** The guesses are kept beside the results, so that a table of currents stays a plain object of numbers. */
const assumptions = new WeakMap<object, readonly string[]>();

export function withAssumptions<Result>(result: Result, messages: readonly string[]): Result {
  if (messages.length > 0) assumptions.set(result as object, messages);
  return result;
}

export const assumptionsOf = (input: unknown): readonly string[] => assumptions.get(input as object) ?? [];

export function warnOfAssumptions(machine: Machine, input: unknown): void {
  for (const message of assumptionsOf(input)) {
    machine.diagnostics.warnOfInput(message, machine.cpu.cycles);
  }
}
