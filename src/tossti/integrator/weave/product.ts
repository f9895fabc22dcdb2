/**
 * The product of two tasks. A step is one task's instruction together with the place at which the other is suspended, so
 * the program counter alone says where both are, and going from one to the other is only a jump.
 */
import type { Watch } from '../analysis/deadlines.ts';
import { cyclesOf } from '../analysis/program.ts';
import { longestFrom, runsOf, type Task } from '../analysis/task.ts';
import type { Wait } from '../analysis/waits.ts';
import { type Node, reach } from '../code/graph.ts';
import { maskedWork } from './masked.ts';
import type { Ordering } from './order.ts';

/** One of the two tasks. The one that was posted first is 0. */
export type Side = 0 | 1;
export const opposite = (side: Side): Side => (side === 0 ? 1 : 0);

export interface Pair {
  readonly tasks: readonly [Task, Task];
  readonly ordering: Ordering;
  /** The task whose waits are filled. The other is the guest. */
  readonly host: Side;
  /** The most cycles by which the longest time with interrupts off may grow. */
  readonly maxAtomicGrowth: number;
}

export interface Plan {
  /** The host's waits in which the guest runs. With none, the product is only a yardstick for the others. */
  readonly waits: readonly Wait[];
  /** About how many cycles the guest runs before the host polls again. */
  readonly slice: number;
  /** At how many places the guest may hand back. Each copies the host's code from wait to wait. */
  readonly maxStops: number;
  /** Whether the guest finishes straight after the host's last such wait, which spares copies of the rest of the host. */
  readonly guestFinishesFirst: boolean;
  /** Whether the host hands over only as it comes to a wait, and then polls to its end. No slice then runs over. */
  readonly once: boolean;
}

export interface Step {
  readonly id: number;
  readonly side: Side;
  readonly node: Node;
  readonly other: Node;
  /** If set, the step does not run `node`, but suspends its task there and resumes the other. */
  readonly yields: boolean;
  /** The step's successors, in the order of the node's. The step that returns has none. */
  readonly next: Step[];
}

/** A guess at the cycles in one turn of a loop. */
const USUAL_WORK = 40;

function usualCycles({ calls, measured }: Task, node: Node): number {
  const inCall = measured?.callCycles[node.id];
  return inCall ? inCall + node.statement.operation.form.cycles : cyclesOf(node, calls);
}

/** The cuts at which the guest hands back: its waits, the heads of its loops, and one after every slice. */
function guestStops(guest: Task, { slice, maxStops }: Plan): Set<Node> {
  const stops = new Set(guest.waits.map(({ head }) => head));
  const weight = guest.graph.nodes.map((node) => Math.min(usualCycles(guest, node), slice));
  const inShortLoop = new Set<Node>();
  for (const { body, trips } of guest.loops.toSorted((a, b) => a.body.size - b.body.size)) {
    const nodes = [...body];
    if (nodes.some((node) => stops.has(node))) continue;
    const cut = nodes.find((node) => guest.cuts.has(node));
    if (cut && trips * nodes.reduce((sum, { id }) => sum + weight[id], 0) > 1.5 * slice) stops.add(cut);
    else {
      for (const node of nodes) weight[node.id] *= trips;
      for (const node of nodes.slice(1)) inShortLoop.add(node);
    }
  }
  const spent = new Map<Node, number>();
  for (const node of guest.order) {
    const before = Math.max(0, ...node.previous.map((each) => spent.get(each) ?? 0));
    const isNearStop = node.next.some((next) => stops.has(next));
    if (before >= slice && guest.cuts.has(node) && !inShortLoop.has(node) && !isNearStop) stops.add(node);
    spent.set(node, (stops.has(node) ? 0 : before) + weight[node.id]);
  }
  if (stops.size <= maxStops) return stops;
  const worth = (node: Node): number =>
    runsOf(guest, node) * (guest.waits.find(({ head }) => head === node)?.duration ?? Math.min(slice, USUAL_WORK));
  return new Set([...stops].sort((a, b) => worth(b) - worth(a)).slice(0, maxStops));
}

/** The places at which a task looks for an event that will not wait for it. */
export const pacedWaits = (task: Task): Watch[] =>
  [...task.waits, ...task.closedWaits, ...task.watches].filter(({ patience }) => Number.isFinite(patience));

/** The steps, from the first, or undefined if there would be more than `maxBytes` of the tasks' own instructions. */
export function buildProduct(pair: Pair, plan: Plan, maxBytes: number): Step[] | undefined {
  const { tasks, ordering, host } = pair;
  const guest = tasks[opposite(host)];
  const hostStops = new Set(plan.waits.map(({ head }) => head));
  const beforeWait = reach(hostStops, 'previous');
  const stops = guestStops(guest, plan);
  const atomic = new Set(tasks[host].atomicWaits.map(({ head }) => head));
  const masked = maskedWork(pair);

  // What cannot be cut short enough is put off while the host may miss an event.
  const paced = pacedWaits(tasks[host]);
  const patience = Math.min(...paced.map((wait) => wait.patience));
  const listening = reach(
    paced.map(({ head }) => head),
    'previous',
  );
  const tooLong = new Set(
    paced.length > 0 ? [...guest.cuts].filter((cut) => longestFrom(guest, cut) > patience / 2) : [],
  );

  const outside = new Set(
    tasks.flatMap(({ waits }) => waits.filter((wait) => Number.isFinite(wait.patience)).map(({ head }) => head)),
  );

  const isBlocked = (side: Side, node: Node, other: Node): boolean => side === 1 && ordering.blocks(other, node);
  const isPutOff = (side: Side, node: Node, other: Node): boolean =>
    side !== host && ((tooLong.has(node) && listening.has(other)) || (atomic.has(other) && !masked.allowed.has(node)));

  function yields(side: Side, node: Node, other: Node): boolean {
    if (other.kind === 'exit') return false;
    if (node.kind === 'exit') return true;
    if (!(tasks[side].cuts.has(node) || hostStops.has(node)) || isBlocked(opposite(side), other, node)) return false;
    if (isBlocked(side, node, other) || isPutOff(side, node, other)) return true;
    if (isPutOff(opposite(side), other, node)) return false;
    // The event may be the answer to something that the other task has yet to do.
    if (outside.has(node) && plan.waits.length > 0) return true;
    if (side !== host)
      return (stops.has(node) && beforeWait.has(other)) || (atomic.has(other) && masked.stops.has(node));
    return hostStops.has(node) || (plan.guestFinishesFirst && !beforeWait.has(node) && other !== guest.graph.entry);
  }

  const steps: Step[] = [];
  const known = new Map<number, Step>();
  const width = Math.max(...tasks.map(({ graph }) => graph.nodes.length));
  function stepFor(side: Side, node: Node, other: Node, isYield: boolean): Step {
    const ends = node.kind === 'exit' && other.kind === 'exit';
    const key = ends ? -1 : 4 * (node.id * width + other.id) + 2 * side + Number(isYield);
    let step = known.get(key);
    if (!step) {
      step = { id: steps.length, side, node, other, yields: isYield, next: [] };
      known.set(key, step);
      steps.push(step);
    }
    return step;
  }
  const filledOnce = plan.once ? plan.waits.filter(({ head }) => !outside.has(head)) : [];
  const arrive = (side: Side, node: Node, other: Node, from?: Node): Step => {
    const spins = from && filledOnce.some(({ head, body }) => head === node && body.has(from));
    return stepFor(side, node, other, !spins && yields(side, node, other));
  };

  let bytes = 0;
  arrive(host, tasks[host].graph.entry, guest.graph.entry);
  for (const { side, node, other, yields: isYield, next } of steps) {
    if (!isYield) bytes += node.code.reduce((sum, { form }) => sum + 2 * form.words, 0);
    if (bytes > maxBytes) return undefined;
    if (isYield) next.push(stepFor(opposite(side), other, node, false));
    else next.push(...node.next.map((each) => arrive(side, each, other, node)));
  }
  return steps;
}

/** The longest that a task is kept from an outside event that it may be waiting for. */
export function longestAbsence(pair: Pair, steps: readonly Step[], side: Side, cycles: (step: Step) => number): number {
  const heads = pacedWaits(pair.tasks[side]).map(({ head }) => head);
  const listening = reach(heads, 'previous');
  // A task that is known to come second would not have been listening yet.
  const isSecond = side === 1 && pair.ordering.conflicts.length > 0;
  const begun = isSecond ? reach(heads, 'next') : listening;
  const isAway = (step: Step): boolean => {
    const at = step.side === side ? step.node : step.other;
    return (step.side !== side || step.yields) && listening.has(at) && begun.has(at);
  };
  return longestWhile(steps, isAway, cycles);
}

/** The most cycles that steps in a row which pass `isAway` can take. Infinite if they can loop. */
export function longestWhile(
  steps: readonly Step[],
  isAway: (step: Step) => boolean,
  cycles: (step: Step) => number,
): number {
  const known = new Map<Step, number>();
  const visit = (step: Step): number => {
    if (!known.has(step)) {
      known.set(step, Number.POSITIVE_INFINITY);
      known.set(step, cycles(step) + Math.max(0, ...step.next.filter(isAway).map(visit)));
    }
    return known.get(step) ?? 0;
  };
  return steps.filter(isAway).reduceRight((longest, step) => Math.max(longest, visit(step)), 0);
}
