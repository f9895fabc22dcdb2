/** What the build needs of an application's own scheduler, whichever TinyOS it is from. */
import type { Integration, KnownTask, MarkedTask, Scheduler } from '../tasks.ts';

export interface Plan {
  readonly scheduler: Scheduler;
  readonly tasks: readonly MarkedTask[];
  /** The integrated functions. Empty under the FIFO scheduler. */
  readonly integrations: readonly Integration[];
  /** The names of the integrated functions that the user has written. */
  readonly written: ReadonlySet<string>;
  /** Whether each of `tasks` has to stay a function of its own, for the integrator or the verification to find. */
  readonly keepsTasks: boolean;
  /** For each task of a guarded pair, by its symbol: the tasks that it may overtake. */
  readonly overtakes: ReadonlyMap<string, readonly KnownTask[]>;
}

export interface Rewritten {
  readonly text: string;
  /** For the scheduler's source: each macro, with its parameters, and its value. */
  readonly macros: Readonly<Record<string, string | number>>;
  /** The files of firmware/schedulers that go before and after the application, if it gets another scheduler. */
  readonly sources?: readonly [string, string];
  readonly warnings: readonly string[];
}

export interface Kernel {
  readonly tasks: readonly KnownTask[];
  /** Edits the application for the plan. Call it only once. */
  rewrite(plan: Plan): Rewritten;
}

/**
 * The macros of the schedulers that keep a guarded pair from overtaking.
 * `inQueue` is what stands for a task in the queue, if it can be told there.
 */
export function guardMacros(
  { tasks, integrations, overtakes }: Plan,
  inQueue: (task: KnownTask) => string | number | undefined,
): Rewritten['macros'] {
  const anyOf = (tests: readonly string[]): string => `(${['0', ...tests].join(' || ')})`;
  const pairs = integrations
    .filter(({ guarded }) => guarded)
    .flatMap(({ tasks: both }) => [both, both.toReversed()])
    .map(([a, b]) => `((first) == ${a.tid} && (second) == ${b.tid})`);
  const passes = tasks.flatMap(({ symbol, tid }) => {
    const others = overtakes.get(symbol)?.flatMap((task) => inQueue(task) ?? []) ?? [];
    return others.length > 0 ? `((tid) == ${tid} && ${anyOf(others.map((other) => `(task) == ${other}`))})` : [];
  });
  return { 'TOSSTI_IS_GUARDED(first, second)': anyOf(pairs), 'TOSSTI_MAY_OVERTAKE(tid, task)': anyOf(passes) };
}
