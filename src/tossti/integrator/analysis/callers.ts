/** What a function leads to, going by the text of its code. */
import type { Operation } from '../code/operation.ts';
import { findRoutine, type Unit } from '../code/unit.ts';

/**
 * Whether any instruction of these functions, or of those that they call, passes the test. Code that cannot be followed
 * and a call through a pointer are taken to pass it. Functions outside the unit are not looked into.
 */
export function mayRun(unit: Unit, functions: Iterable<string>, test: (operation: Operation) => boolean): boolean {
  const names = new Set(functions);
  for (const name of names) {
    const routine = findRoutine(unit, name);
    if (name === '' || routine?.problem) return true;
    for (const { operation, targets } of routine?.statements ?? []) {
      if (test(operation)) return true;
      if (!targets && ['call', 'jump'].includes(operation.form.flow)) names.add(operation.operand);
    }
  }
  return false;
}
