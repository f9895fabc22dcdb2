/** Whether two tasks, each run whole, may change places. It is asked of every pair of an application's tasks. */
import { type Conflict, distinctEffects, type Effect, findConflict } from './effects.ts';
import type { Task } from './task.ts';

const distinct = new WeakMap<Task, Effect[]>();

const hasSpans = (effect: Effect): boolean => effect.kind === 'memory' && effect.spans !== undefined;

function effectsOf(task: Task): Effect[] {
  const effects = distinct.get(task) ?? distinctEffects([...new Set(task.order.flatMap(({ id }) => task.effects[id]))]);
  distinct.set(task, effects);
  return effects;
}

export function firstConflict(first: Task, second: Task, escaped: ReadonlySet<string>): Conflict | undefined {
  const [earlier, later] = [first, second].map(effectsOf);
  // Comparing spans needs the loops unrolled, which is slow, so it is left until nothing else conflicts.
  for (const withSpans of [false, true]) {
    for (const b of later) {
      for (const a of earlier) {
        const conflict = (hasSpans(a) || hasSpans(b)) === withSpans && findConflict(a, b, escaped);
        if (conflict) return conflict;
      }
    }
  }
  return undefined;
}
