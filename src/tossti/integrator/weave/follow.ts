/** Turns a run of a task on the simulator into a path through its graph, and the runs into the task's counts and times. */

import { isInDivision } from '../analysis/division.ts';
import { allWaits, type Task } from '../analysis/task.ts';
import type { Wait } from '../analysis/waits.ts';
import type { Node } from '../code/graph.ts';
import { type Path, PathBuilder, type Pause } from './path.ts';

/** A call in a trace. `end` is the position of the first turn after its return. */
export interface Call {
  cycles: number;
  end: number;
}

/** A call, or the edge that a branch, a skip or a switch took. No addresses, so it holds for any image of the same code. */
export type Turn = Call | number;
/** The turns of one run, beginning with the call of the task. */
export type Trace = readonly Turn[];
/** The traced runs, by the task's symbol. */
export type Traces = ReadonlyMap<string, readonly Trace[]>;

/** The most positions in a task's paths. Further runs would only make the search slower. */
const MAX_POSITIONS = 20_000;
/** No traced run is this long, so such a path is stuck in a loop that the run was not in. */
const MAX_RUN_POSITIONS = 2_000_000;

function isCall({ kind, statement: { operation, targets } }: Node): boolean {
  return kind === 'call' || (kind === 'jump' && !targets && ['call', 'jump'].includes(operation.form.flow));
}

/**
 * Guesses the edges in our own division routines, since the traced run used libgcc's. The loop goes round for each bit,
 * and other branches go each way in turn.
 */
function divisionEdges({ graph, loops }: Task): (node: Node) => number {
  const visits = new Int32Array(graph.nodes.length);
  return (node) => {
    if (node.kind !== 'branch') return 0;
    const trips = loops.find(({ head }) => head === node.next[1])?.trips ?? 2;
    return ++visits[node.id] % trips === 0 ? 0 : 1;
  };
}

/** The path that a trace took. Undefined if the trace is not of this code. */
function follow(task: Task, trace: Trace): Path | undefined {
  const builder = new PathBuilder(task);
  const { nodes } = builder.path;
  const dividing = divisionEdges(task);
  const times: number[] = [];
  const gaps = new Map<string, number[]>();
  /** The last pause: its position, when its flag came, and whether it took more than one turn. */
  let last: { pause: Pause; at: number; from: number; ready: number; spun: boolean } | undefined;
  let earlier = last;
  let previous: Node | undefined;
  let now = 0;
  let at = 0;
  for (let node = task.graph.entry; node !== task.graph.exit; ) {
    const wait = builder.waitAt.get(node);
    if (wait && last?.pause.wait === wait && previous && wait.body.has(previous)) {
      // The flag came at some time between the two polls.
      last.ready = (times[last.at] + now) / 2;
      last.spun = true;
      last.pause.cycles = Math.max(0, last.ready - last.from);
      builder.backTo(last.at);
    } else if (wait) {
      if (last?.spun && earlier?.spun && last.pause.wait.flag === earlier.pause.wait.flag) {
        const { flag } = last.pause.wait;
        gaps
          .set(flag, gaps.get(flag) ?? [])
          .get(flag)
          ?.push(last.ready - earlier.ready);
      }
      const pause = { wait, cycles: 0, ...builder.causeOf(wait, last?.at ?? -1) };
      const from = pause.timing === 'periodic' ? (last?.ready ?? 0) : (times[pause.cause] ?? 0);
      [earlier, last] = [last, { pause, at: nodes.length, from, ready: from, spun: false }];
    }

    let edge = 0;
    let extra = 0;
    const turn = trace[at];
    if (isInDivision(node.statement)) {
      edge = dividing(node);
    } else if (isCall(node)) {
      if (typeof turn !== 'object') return undefined;
      at = node.kind === 'call' || isInDivision(node.next[0].statement) ? turn.end : at + 1;
      if (node.kind === 'call') extra = turn.cycles;
    } else if (node.kind === 'branch' || node.kind === 'skip' || node.kind === 'switch') {
      if (typeof turn !== 'number' || turn >= node.next.length) return undefined;
      edge = turn;
      at++;
    } else if (node.next[0] === node || nodes.length > MAX_RUN_POSITIONS) return undefined;
    times[nodes.length] = now;
    builder.add(node, edge, extra, wait && last?.pause);
    now += node.statement.operation.form.cycles + Math.min(edge, 1) + extra;
    previous = node;
    node = node.next[edge];
  }
  // A buffer empties once for each character, whenever it is written to.
  for (const pause of builder.path.pauses) {
    if (pause?.timing !== 'buffered') continue;
    const known = gaps.get(pause.wait.flag)?.sort((a, b) => a - b);
    pause.cycles = known ? known[known.length >> 1] : pause.wait.duration;
  }
  return at === trace.length ? builder.path : undefined;
}

/** The task with the counts and times of these runs in place of guesses; or as it is, if they are not of its code. */
export function withMeasurements(task: Task, traces: readonly Trace[]): Task {
  const paths: Path[] = [];
  let positions = 0;
  for (const trace of traces) {
    const path = positions < MAX_POSITIONS ? follow(task, trace) : undefined;
    if (path) paths.push(path);
    positions += path?.nodes.length ?? 0;
  }
  if (paths.length === 0) return task;

  const perNode = (): Float64Array => new Float64Array(task.graph.nodes.length);
  const [counts, inCalls, waited] = [perNode(), perNode(), perNode()];
  const entries = new Map(task.loops.map((loop) => [loop.head, { loop, count: 0 }]));
  for (const { nodes, extra, pauses } of paths) {
    for (const [at, node] of nodes.entries()) {
      counts[node.id]++;
      inCalls[node.id] += extra[at];
      waited[node.id] += pauses[at]?.cycles ?? 0;
      const entry = entries.get(node);
      if (entry && !entry.loop.body.has(nodes[at - 1])) entry.count++;
    }
  }
  const timed = new Map(
    allWaits(task).map((wait) => {
      const { id } = wait.head;
      return [wait, counts[id] > 0 ? { ...wait, duration: waited[id] / counts[id] } : wait];
    }),
  );
  const retimed = (waits: readonly Wait[]): Wait[] => waits.map((wait) => timed.get(wait) ?? wait);
  return {
    ...task,
    waits: retimed(task.waits),
    atomicWaits: retimed(task.atomicWaits),
    closedWaits: retimed(task.closedWaits),
    loops: Array.from(entries.values(), ({ loop, count }) =>
      count > 0 ? { ...loop, trips: counts[loop.head.id] / count } : loop,
    ),
    measured: {
      paths,
      runs: counts.map((count) => count / paths.length),
      callCycles: inCalls.map((cycles, id) => cycles / counts[id]),
    },
  };
}
