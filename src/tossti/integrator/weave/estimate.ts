/** Times a product along paths through its two tasks, to compare ways to integrate. */
import { registersIn } from '../analysis/liveness.ts';
import { allWaits, type Task } from '../analysis/task.ts';
import { type Node, reach } from '../code/graph.ts';
import type { Path, Pause } from './path.ts';
import { opposite, type Pair, type Side, type Step } from './product.ts';

/** Two tasks can usually hold this many registers between them with none parked in memory. */
const ROOMY_REGISTERS = 18;
/** A walk that takes this many steps with neither task getting on would never end. */
const MAX_IDLE_STEPS = 5000;

/** A path through each task. */
export type Route = readonly [Path, Path];

/** A product's figures, as means over some routes. */
export interface Walk {
  readonly cycles: number;
  /** How often each step ran, and each of its first two edges was taken (at `2 * id + edge`). */
  readonly counts: Float64Array;
  readonly edges: Float64Array;
  /** The longest time with interrupts off, on any of the routes. */
  readonly interruptsOff: number;
}

/** What a walk needs to know of each node, by its id. */
interface Marks {
  /** In a wait, the edge that is the shortest way back to its head. */
  readonly spin: Uint8Array;
  readonly isAtomic: Uint8Array;
}

const knownMarks = new WeakMap<Task, Marks>();

function marksOf(task: Task): Marks {
  const known = knownMarks.get(task);
  if (known) return known;
  const { graph, states } = task;
  const spin = new Uint8Array(graph.nodes.length);
  for (const { head, body } of allWaits(task)) {
    const nearestFirst = [...reach([head], 'previous', (node) => body.has(node))];
    for (const node of body)
      spin[node.id] = node.next.indexOf(nearestFirst.find((to) => node.next.includes(to)) ?? head);
  }
  const isAtomic = Uint8Array.from(graph.nodes, ({ id }) => Number((states.before[id]?.interrupts ?? 'on') !== 'on'));
  knownMarks.set(task, { spin, isAtomic });
  return { spin, isAtomic };
}

/** Where one task is on its path. */
class Cursor {
  at = 0;
  /** When the flag that the task waits for comes. Infinite while it does not wait. */
  ready = Number.POSITIVE_INFINITY;
  /** When the task last found the flag clear. */
  polledAt = -1;
  private spins = false;
  private lastReady = 0;
  private lastBuffer = Number.NEGATIVE_INFINITY;
  private readonly times: Float64Array;

  constructor(
    private readonly path: Path,
    readonly marks: Marks,
  ) {
    this.times = new Float64Array(path.nodes.length);
  }

  /** The edge by which the task leaves the node, or -1 past the end of its path. */
  take(node: Node, now: number): number {
    const { at, path } = this;
    const pause = path.pauses[at];
    if (pause?.wait.head === node) {
      if (!this.spins) this.ready = this.timeOf(pause);
      this.spins = now < this.ready;
      if (this.spins) this.polledAt = now;
      else this.ready = Number.POSITIVE_INFINITY;
    }
    if (this.spins) return this.marks.spin[node.id];
    if (at >= path.edges.length) return -1;
    this.times[this.at++] = now;
    return path.edges[at];
  }

  private timeOf({ cause, timing, cycles }: Pause): number {
    const caused = cause < 0 ? 0 : this.times[cause];
    if (timing !== 'buffered') this.lastReady = (timing === 'periodic' ? this.lastReady : caused) + cycles;
    else if (cause >= 0) this.lastReady = this.lastBuffer = Math.max(caused, this.lastBuffer + cycles);
    return this.lastReady;
  }
}

/** `cost` has the cycles for each step by its first and by any other edge, at `2 * id + edge`. */
export function walk({ tasks }: Pair, routes: readonly Route[], steps: readonly Step[], cost: Float64Array): Walk {
  const counts = new Float64Array(steps.length);
  const edges = new Float64Array(2 * steps.length);
  const share = 1 / routes.length;
  let cycles = 0;
  let interruptsOff = 0;
  for (const route of routes) {
    const cursors = route.map((path, side) => new Cursor(path, marksOf(tasks[side])));
    let [now, lastOn, idleSteps, markedAt] = [0, 0, 0, 0];
    let marked: Step | undefined;
    let step = steps[0];
    while (step.next.length > 0) {
      const { side, node, other, id, yields } = step;
      const own = cursors[side];
      const others = cursors[1 - side];
      // While no task gets on, whole rounds of polls are passed over, up to the last before a flag comes.
      if (step === marked && now > markedAt) {
        const rounds = Math.floor(
          (Math.min(...cursors.map(({ ready, polledAt }) => (polledAt >= markedAt ? ready : Infinity))) - now) /
            (now - markedAt),
        );
        if (Number.isFinite(rounds) && rounds > 1) now += (rounds - 1) * (now - markedAt);
        markedAt = now;
      }
      const { at } = own;
      const edge = yields ? 0 : own.take(node, now);
      if (edge < 0 || idleSteps > MAX_IDLE_STEPS) break;
      if (own.at > at) {
        now += route[side].extra[at];
        idleSteps = 0;
        marked = undefined;
      } else if (++idleSteps % 32 === 0 && (idleSteps & (idleSteps - 1)) === 0) {
        marked = step;
        markedAt = now;
      }
      const way = edge > 0 ? 2 * id + 1 : 2 * id;
      counts[id] += share;
      edges[way] += share;
      now += cost[way];
      if (!own.marks.isAtomic[node.id] && !others.marks.isAtomic[other.id]) lastOn = now;
      else if (now - lastOn > interruptsOff) interruptsOff = now - lastOn;
      step = step.next[edge];
    }
    cycles += step.next.length > 0 ? Number.POSITIVE_INFINITY : share * now;
  }
  return { cycles, counts, edges, interruptsOff };
}

/** Before the code is laid out: the instructions' own cycles, and a guess for each change of task. */
export function roughCosts({ tasks }: Pair, steps: readonly Step[]): Float64Array {
  const held = (side: Side, node: Node): number => registersIn(tasks[side].live.registers[node.id]).length;
  const switchCycles = (side: Side, node: Node, other: Node): number => {
    const [own, others] = [held(side, node), held(opposite(side), other)];
    // However many registers one task holds, it gives up only as many as the other needs: those that it holds, and one
    // to work in.
    return 2 + 4 * Math.max(0, Math.min(own + others - ROOMY_REGISTERS, own + 1, others + 1));
  };
  const cost = new Float64Array(2 * steps.length);
  for (const { id, side, node, other, yields } of steps) {
    cost[2 * id] = yields ? switchCycles(side, node, other) : node.code.reduce((sum, { form }) => sum + form.cycles, 0);
    cost[2 * id + 1] = cost[2 * id] + 1;
  }
  return cost;
}
