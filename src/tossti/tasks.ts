/** Tasks: their names, their tids, and the pairs that the integrated-tasks file makes of them. */
import { InputError } from '../errors.ts';
import { didYouMean } from '../text/suggest.ts';
import type { ItfEntry } from './itf.ts';

export const SCHEDULERS = ['fifo', 'dynamic', 'static'] as const;
export type Scheduler = (typeof SCHEDULERS)[number];

/** A task that an application has. */
export interface KnownTask {
  readonly name: string;
  readonly symbol: string;
  /** The number that TinyOS 2 knows it by. */
  readonly id?: number;
}

/** A task that is marked with `TOSSTI()` or listed in the integrated-tasks file. */
export interface MarkedTask {
  /** The task's name, as in `Radio$send`. */
  readonly name: string;
  /** The task's function, as in `Radio$___TOSSTI___send___` or, in TinyOS 2, `Radio$send$runTask`. */
  readonly symbol: string;
  /** The task's number for the TOSSTI schedulers. It is 0 under the FIFO scheduler, which has no use for one. */
  readonly tid: number;
}

export interface Integration {
  /** The integrated function's name. */
  readonly name: string;
  readonly tasks: readonly [MarkedTask, MarkedTask];
  /** Set if no scheduler runs the function: plain C calls it, in place of the first task and then the second. */
  readonly called?: true;
  /** Where the pair is listed, as in `tasks.itf:3`. */
  readonly place: string;
  /** Whether the later task overtakes only tasks that it does not conflict with. */
  readonly guarded?: true;
}

const MARK = /___TOSSTI___(.+)___$/;
/** The most marked tasks under each scheduler. A tid is one byte, and 0 means unmarked. */
const MAX_MARKED: Readonly<Record<Scheduler, number>> = { fifo: Infinity, dynamic: 8, static: 255 };

/** The name that a task would have without its mark. */
export function plainName(symbol: string): string {
  return symbol.replace(MARK, '$1');
}

export const isMarked = (symbol: string): boolean => MARK.test(symbol);

/** The label by which a scheduler runs an integrated function when its second task was posted first. */
export const reversedLabel = (name: string): string => `.L${name}.either`;

/** What the scheduler's C calls that label. */
export const reversedInC = (name: string): string => `TOSSTI_reversed_${name}`;

/** The function at that label, where the order of the posts matters. Otherwise it is the integrated function itself. */
export const reversedName = (name: string): string => `${name}.reversed`;

/** nesC writes `Module.task` as `Module$task` or as `Module__task`, depending on its release. */
function spelling(name: string): string {
  return plainName(name).replace(/[$.]/g, '__');
}

/** Numbers the tasks that are marked or listed. TinyOS 2's tasks have numbers already, so there marks mean nothing. */
export function assignTids(
  known: readonly KnownTask[],
  entries: readonly ItfEntry[],
  scheduler: Scheduler,
  appName: string,
): MarkedTask[] {
  const listed = new Set(entries.flatMap(({ tasks }) => tasks.map((name) => findTask(name, known))));
  const tasks = known.filter((task) => listed.has(task) || (task.id === undefined && isMarked(task.symbol)));
  const limit = MAX_MARKED[scheduler];
  if (tasks.length > limit && tasks[0].id === undefined) {
    const marks = tasks.every(({ symbol }) => isMarked(symbol));
    throw new InputError(
      `${appName} ${marks ? 'marks' : 'has, marked or listed,'} ${tasks.length} tasks, but the ${scheduler} scheduler's ` +
        `one-byte tid tells only ${limit} apart, and ${tasks[limit].name} is one too many. ` +
        `${listed.size > limit ? 'List fewer' : 'Take TOSSTI() off the tasks that are not integrated'}` +
        `${scheduler === 'dynamic' ? ', or use --scheduler static' : ''}.`,
    );
  }
  return tasks.map(({ name, symbol, id }, index) => {
    const tid = id === undefined ? { dynamic: 1 << index, static: index + 1 } : { dynamic: id + 1, static: id + 1 };
    return { name, symbol, tid: scheduler === 'fifo' ? 0 : tid[scheduler] };
  });
}

/** What an application has, for saying why a name is not one of its tasks. */
interface Names {
  readonly tasks: readonly KnownTask[];
  readonly functions: ReadonlySet<string>;
}

export function resolveIntegrations(
  entries: readonly ItfEntry[],
  marked: readonly MarkedTask[],
  names: Names,
): Integration[] {
  const integrations: Integration[] = [];
  for (const { name, tasks, place, guarded } of entries) {
    const [a, b] = tasks.map((task) => findTask(task, marked) ?? refuseTask(task, place, names));
    if (a === b)
      throw new InputError(`${place}: ${a.name} cannot be integrated with itself. Name two different tasks.`);
    if (names.tasks.some((task) => task.symbol === name)) {
      throw new InputError(`${place}: ${name} is a task. Give the integrated function a name of its own.`);
    }
    for (const earlier of integrations) {
      if (earlier.name === name) {
        throw new InputError(
          `${place}: ${name} is already listed at ${earlier.place}. Give each pair its own function.`,
        );
      }
      if (earlier.tasks.includes(a) && earlier.tasks.includes(b)) {
        throw new InputError(
          `${place}: ${a.name} and ${b.name} are already paired at ${earlier.place}. Keep one line.`,
        );
      }
    }
    integrations.push({ name, tasks: [a, b], place, ...(guarded && { guarded }) });
  }
  return integrations;
}

/** Finds a task by its name or its function's. Of a marked and an unmarked task with one name, the marked one wins. */
function findTask<Task extends KnownTask>(name: string, tasks: readonly Task[]): Task | undefined {
  const matches = tasks.filter((task) => [task.name, task.symbol].map(spelling).includes(spelling(name)));
  return matches.find(({ symbol }) => isMarked(symbol)) ?? matches[0];
}

function refuseTask(name: string, place: string, { tasks, functions }: Names): never {
  if ([...functions].some((known) => spelling(known) === spelling(name))) {
    throw new InputError(`${place}: ${plainName(name)} is a function that the application never posts by its name`);
  }
  const names = tasks.map((each) => each.name);
  const known = names.length > 0 ? ` Its tasks are ${names.join(', ')}.` : ' It has none.';
  const slip = didYouMean(plainName(name), names) || didYouMean(spelling(name), names);
  throw new InputError(`${place}: the application has no task ${name}.${slip || known}`);
}
