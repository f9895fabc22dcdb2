/**
 * With no run to go by: a likely path through a task, and a rough model of how long each wait takes.
 *
 * The path is the one with the most waits and code. A loop goes round as often as its code shows, or else a usual number
 * of times. A wait's length follows from the clock dividers that the program sets, and a library call takes its upper
 * bound. With a run, follow.ts takes all of these from the run, and a wait that was never met is not filled.
 */
import { allWaits, type CountedLoop, type Task } from '../analysis/task.ts';
import type { Wait } from '../analysis/waits.ts';
import { type Node, reach } from '../code/graph.ts';
import { type Path, PathBuilder, type Pause } from './path.ts';

/** Longer loops would only make the walks slower. */
export const MAX_TRIPS = 256;
const MAX_TASK_STEPS = 12_000;
/** A path that is longer than this is taken never to end. */
const MAX_POSITIONS = 100_000;
/** The guess for a call whose length is not known. */
const LOOPING_CALL_CYCLES = 200;

/** What a task does at a node. */
interface Habit {
  /** The edge that the task takes or, in a loop, takes to stay in it. */
  readonly usual: number;
  /** The edge that the task takes after `trips` visits. */
  readonly leave: number;
  readonly trips: number;
}

/** Each loop's trips, scaled down together until the task's walk is short. */
function shortTrips({ loops, order }: Task, uncounted: number | undefined): Map<object, number> {
  const around = order.map((node) => loops.filter(({ body }) => body.has(node)));
  for (let most = MAX_TRIPS; ; most = Math.floor(most * 0.7)) {
    const tripsOf = ({ trips, isCounted }: CountedLoop): number =>
      Math.max(1, Math.min(most, isCounted ? trips : (uncounted ?? trips)));
    const steps = around.reduce((sum, nest) => sum + nest.reduce((runs, loop) => runs * tripsOf(loop), 1), 0);
    if (steps <= MAX_TASK_STEPS || most <= 1) return new Map(loops.map((loop) => [loop, tripsOf(loop)]));
  }
}

/** The waits that a turn of their loop can bypass, where it has another that it cannot. They may seldom be met. */
export function sideWaits({ waits, atomicWaits, loops }: Task): Wait[] {
  const placed = [...waits, ...atomicWaits].map((wait) => {
    const [loop] = loops.filter(({ body }) => body.has(wait.head)).sort((a, b) => a.body.size - b.body.size);
    const isOnWay = (node: Node): boolean => loop.body.has(node) && node !== wait.head;
    const isAvoidable = loop && reach(loop.head.next.filter(isOnWay), 'next', isOnWay).has(loop.head);
    return { wait, loop, isAvoidable };
  });
  return placed
    .filter(({ loop, isAvoidable }) => isAvoidable && placed.some((each) => each.loop === loop && !each.isAvoidable))
    .map(({ wait }) => wait);
}

function findHabits(task: Task, uncounted: number | undefined, avoided: readonly Wait[]): Habit[] {
  const waits = allWaits(task);
  const loops = task.loops.toSorted((a, b) => b.body.size - a.body.size);
  const trips = shortTrips(task, uncounted);
  const returning = reach([task.graph.exit], 'previous');
  const rank = new Map(task.order.map((node, i) => [node, i]));
  // The way with the most waits and the most code ahead of it is the one that is worth making fast.
  const promise = new Map<Node, number>();
  for (const node of task.order.toReversed()) {
    const own = waits.some(({ head }) => head === node) || loops.some(({ head }) => head === node) ? 100 : 1;
    const ahead = node.next.map((next) =>
      (rank.get(next) ?? 0) > (rank.get(node) ?? 0) ? (promise.get(next) ?? 0) : 0,
    );
    const isAvoided = avoided.some(({ head }) => head === node);
    promise.set(node, returning.has(node) ? (isAvoided ? 0 : own + Math.max(0, ...ahead)) : -1);
  }

  return task.graph.nodes.map((node) => {
    const leaves = ({ body }: { body: ReadonlySet<Node> }): boolean =>
      body.has(node) && node.next.some((next) => !body.has(next) && returning.has(next));
    const wait = waits.find(leaves);
    const loop = wait ?? loops.findLast(leaves);
    const best = (isWanted: (next: Node) => boolean): number => {
      const worth = node.next.map((next) => (isWanted(next) ? (promise.get(next) ?? 0) : -2));
      return worth.indexOf(Math.max(...worth));
    };
    return {
      usual: best((next) => !loop || loop.body.has(next)),
      leave: best((next) => (wait?.timeOuts.includes(node) ? wait.body.has(next) : !loop?.body.has(next))),
      trips: (loop && trips.get(loop)) ?? 1,
    };
  });
}

/**
 * A likely path through a task. `uncounted` is the trips of a loop whose code does not show them. The path bypasses the
 * `avoided` waits. It stops short of the exit if the task seems never to end.
 */
export function guessPath(task: Task, uncounted?: number, avoided: readonly Wait[] = []): Path {
  const habits = findHabits(task, uncounted, avoided);
  const builder = new PathBuilder(task);
  const { nodes } = builder.path;
  const visits = new Int32Array(habits.length);
  let lastPause = -1;
  function pauseFor(wait: Wait): Pause {
    const { cause, timing } = builder.causeOf(wait, lastPause);
    lastPause = nodes.length;
    // An event from outside is taken to come a while after the task begins to wait for it.
    const isOutside = timing === 'periodic' || Number.isFinite(wait.patience);
    return {
      wait,
      cycles: wait.duration,
      ...(isOutside ? { cause: lastPause - 1, timing: 'caused' } : { cause, timing }),
    };
  }
  for (let node = task.graph.entry; node !== task.graph.exit && nodes.length < MAX_POSITIONS; ) {
    const { usual, leave, trips } = habits[node.id];
    const stays = usual !== leave && ++visits[node.id] < trips;
    if (!stays) visits[node.id] = 0;
    const edge = stays ? usual : leave;
    const cycles = task.calls.get(node)?.cycles ?? 0;
    const wait = builder.waitAt.get(node);
    builder.add(node, edge, Number.isFinite(cycles) ? cycles : LOOPING_CALL_CYCLES, wait && pauseFor(wait));
    node = node.next[edge];
  }
  return builder.path;
}
