/** Which tasks the later task of a guarded pair may overtake, on its way to its partner's place in the queue. */
import type { Integrator } from './integrator/integrate.ts';
import type { KnownTask, MarkedTask } from './tasks.ts';

/** Why `later` must not run before `earlier`, if there is a reason. */
export function whyNotOvertake(integrator: Integrator, later: KnownTask, earlier: KnownTask): string | undefined {
  // The later task's post would find the overtaken tasks still waiting: the queue fuller, or in TinyOS 2 their posts
  // refused.
  if (integrator.posts(later.symbol)) return `${later.name} may post a task`;
  // A post of the later task fails while that is waiting, and would now succeed.
  if (later.id !== undefined && integrator.posts(earlier.symbol, later.id)) return `${earlier.name} may post it`;
  return integrator.conflict(earlier.symbol, later.symbol);
}

/**
 * For each task in `guarded`, by its symbol, the tasks that it may overtake. A task that is not among `all`, such as
 * one posted through a pointer, is never overtaken.
 */
export function findOvertaking(
  integrator: Integrator,
  all: readonly KnownTask[],
  guarded: readonly MarkedTask[],
): Map<string, KnownTask[]> {
  const own = all.filter((task) => guarded.some(({ symbol }) => symbol === task.symbol));
  return new Map(
    own.map((later) => [
      later.symbol,
      all.filter((earlier) => earlier !== later && whyNotOvertake(integrator, later, earlier) === undefined),
    ]),
  );
}
