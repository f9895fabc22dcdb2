/**
 * Some peripherals do not wait for their task: each sample, character or tick replaces the last. While a task serves such
 * a stream it is suspended only in its wait for the next one, and only for half of the time that it has to spare.
 *
 * That holds from the task's first look at the stream to its last access, and also before the first look unless the task
 * starts the stream itself. A wait for the SPI or for one conversion between two looks counts at its longest. With any
 * other wait or loop there, no time is known to be spare.
 */

import { exitsOf } from '../../../cpu/polling/loop.ts';
import { longestWait, OUTSIDE } from '../chip/flags.ts';
import { configuredStreams, FIXED_STREAMS, never, type Stream, type Test, timerFlags } from '../chip/streams.ts';
import { type Node, reach } from '../code/graph.ts';
import { type Analysis, cyclesOf } from './program.ts';
import type { Settings } from './settings.ts';
import type { Wait } from './waits.ts';

/** A place at which a task looks for an event, and how many cycles late it may come to it. */
export interface Watch {
  readonly head: Node;
  readonly flag: string;
  readonly patience: number;
}

export interface Deadlines {
  /** The task's waits, each with the patience that is left to it. */
  readonly waits: readonly Wait[];
  /** The places outside any wait at which the task looks at a stream. */
  readonly watches: readonly Watch[];
  /** The nodes before which the task may not be suspended, each with the reason. */
  readonly busy: ReadonlyMap<Node, string>;
}

/** With less patience than this, a change of task and back would use it up. */
const LEAST_PATIENCE = 16;

const isVolatilePointer: Test = (effect) => effect.kind === 'pointer' && effect.volatile;

/** A wait that is sure to end: the most cycles that it takes, and where the task goes on. */
interface Pause {
  readonly cycles: number;
  readonly next: readonly Node[];
}

/** The most cycles from any of `from` until the task is next at one of `ends`, or has left `within`. */
function longestWork(
  from: Iterable<Node>,
  within: ReadonlySet<Node>,
  ends: ReadonlySet<Node>,
  { calls }: Analysis,
  bounded: ReadonlyMap<Node, Pause>,
): number {
  const known = new Map<Node, number>();
  const visit = (node: Node): number => {
    if (!known.has(node)) {
      known.set(node, Number.POSITIVE_INFINITY);
      const { cycles, next } = bounded.get(node) ?? {
        cycles: cyclesOf(node, calls) + node.next.length - 1,
        next: node.next,
      };
      known.set(node, cycles + Math.max(0, ...next.filter((each) => within.has(each) && !ends.has(each)).map(visit)));
    }
    return known.get(node) ?? 0;
  };
  return Math.max(0, ...Array.from(from, visit));
}

const after = (nodes: readonly Node[]): Node[] => nodes.flatMap(({ next }) => next);

function pauseOf(wait: Wait, { calls, effects }: Analysis, settings: Settings): Pause {
  const hasOneFlag = [...wait.body].flatMap(({ id }) => effects[id]).length === 1;
  // The flag may come just after a poll, and one more turn sees it.
  const turn = [...wait.body].reduce((sum, node) => sum + cyclesOf(node, calls) + 1, 0);
  const next = after(exitsOf(wait)).filter((node) => !wait.body.has(node));
  return { cycles: hasOneFlag ? longestWait(wait.register, settings) + 2 * turn : Number.POSITIVE_INFINITY, next };
}

/** `ticks` are among the resulting waits only if they have time to spare. Otherwise they stay delays. */
export function findDeadlines(
  analysis: Analysis,
  waits: readonly Wait[],
  ticks: readonly Wait[],
  settings: Settings,
): Deadlines {
  if (ticks.length > 0) {
    const period = Math.min(...ticks.map(({ duration }) => duration));
    const found = deadlinesOf(analysis, [...waits, ...ticks], period, settings);
    if (ticks.every(({ head }) => !found.busy.has(head))) return found;
  }
  return deadlinesOf(analysis, waits, 0, settings);
}

function deadlinesOf(analysis: Analysis, given: readonly Wait[], tickPeriod: number, settings: Settings): Deadlines {
  const { order, effects } = analysis;
  const pauses = new Map(given.map((wait) => [wait.head, pauseOf(wait, analysis, settings)]));
  const waits = [...given];
  const watches: Watch[] = [];
  const busy = new Map<Node, string>();
  const waiting = new Set(waits.flatMap(({ body }) => [...body]));
  const doing = (test: Test): Node[] => order.filter(({ id }) => effects[id].some(test));

  function serve(stream: Stream, looks: readonly Node[]): void {
    if (looks.length === 0 || (stream.unless && doing(stream.unless).length > 0)) return;
    const own = given.filter(({ body }) => looks.some((node) => body.has(node)));
    const heads = new Set(own.map(({ head }) => head));
    const starts = new Set(doing(stream.starts));
    const needed = reach([...looks, ...doing(stream.serves)], 'previous');
    const serving = new Set([...reach(after(looks), 'next')].filter((node) => needed.has(node)));
    const leading = reach(looks, 'previous', (node) => !starts.has(node));
    const looksAgain = looks.some((node) => serving.has(node) || analysis.calls.get(node)?.cycles === Infinity);
    const isUnderWay = stream.isUnderWay?.(looksAgain) ?? true;
    const begun = isUnderWay ? leading : reach(after([...starts]), 'next');

    const others = new Map([...pauses].filter(([head]) => !heads.has(head)));
    const spare = (stream.period - longestWork(looks, serving, heads, analysis, others)) / 2;
    const patience = spare >= LEAST_PATIENCE ? spare : 0;
    const inStep = given.filter(({ flag, head }) => flag === stream.inStep && !serving.has(head));
    const open = new Set(patience > 0 ? [...heads, ...inStep.map(({ head }) => head)] : []);
    const why = settings.doubt && /may/.test(stream.name) ? `${stream.name}, since ${settings.doubt}` : stream.name;
    for (const node of [...serving, ...[...leading].filter((each) => begun.has(each))]) {
      if (!open.has(node)) busy.set(node, why);
    }
    for (const [i, wait] of waits.entries()) {
      if (heads.has(wait.head)) waits[i] = { ...wait, patience: Math.min(wait.patience, patience) };
    }
    // If the task starts the stream itself, it misses nothing by beginning late.
    if (!isUnderWay || !leading.has(order[0])) return;
    for (const head of looks.filter((node) => !waiting.has(node))) watches.push({ head, flag: stream.name, patience });
  }

  const known = configuredStreams(settings);
  for (const stream of [...known, timerFlags(tickPeriod), ...FIXED_STREAMS]) serve(stream, doing(stream.looks));
  const period = Math.min(2 * OUTSIDE.patience, ...known.map((stream) => stream.period));
  serve(
    { name: 'a flag behind a pointer', period, looks: isVolatilePointer, serves: isVolatilePointer, starts: never },
    doing(isVolatilePointer).filter((node) => waiting.has(node)),
  );

  // What is read or answered straight after an outside event may not be there for long.
  const answers = doing((effect) => effect.kind === 'io' || effect.statement.volatile);
  for (const { body, patience, flag } of given) {
    if (!Number.isFinite(patience)) continue;
    const following = reach(body, 'next', (node) => !waiting.has(node));
    const isFollowing = (node: Node): boolean => following.has(node) && !waiting.has(node);
    for (const node of reach(answers.filter(isFollowing), 'previous', isFollowing)) busy.set(node, flag);
  }
  return { waits, watches, busy };
}
