/** Where the task that was posted second has to wait for the first, so that the two behave as if run in turn. */
import { type Conflict, type Effect, effectKey, findConflict, isPortRegister } from '../analysis/effects.ts';
import { segmentAt, type Task } from '../analysis/task.ts';
import type { Node } from '../code/graph.ts';

/** A conflict, and where each task comes to it. */
export interface Clash extends Conflict {
  readonly nodes: readonly [Node, Node];
}

export interface Ordering {
  /** One conflict for each reason, in the order in which the second task comes to them. */
  readonly conflicts: readonly Clash[];
  /** The conflicts that were set aside by assuming that untraced pointers keep to their own task's data. */
  readonly assumedAway: readonly Clash[];
  /** Whether the second task must stay at a cut while the first is at a node. */
  blocks(first: Node, second: Node): boolean;
  /** The first task's nodes that come just after it has moved a pin that the second reads. */
  readonly unsettled: ReadonlySet<Node>;
}

/** The bit that stays in the first task's `ahead` until that task ends. */
const RUNNING = 1n;

/**
 * The time of a return and a call, which would lie between the two tasks. A pin's synchroniser and edge detector take
 * less.
 */
export const SETTLING_CYCLES = 8;

/** The nodes that a task may come to within `SETTLING_CYCLES` after `nodes`. */
function soonAfter(nodes: readonly Node[]): Set<Node> {
  const since = new Map(nodes.flatMap(({ next }) => next).map((node) => [node, 0]));
  const queue = [...since.keys()];
  for (const node of queue) {
    const cycles = node.code.reduce((sum, { form }) => sum + form.cycles, since.get(node) ?? 0);
    for (const next of node.next.filter((each) => cycles < (since.get(each) ?? SETTLING_CYCLES))) {
      since.set(next, cycles);
      queue.push(next);
    }
  }
  return new Set(since.keys());
}

/** Whether an effect may move a pin, which shows at the inputs only some cycles later. */
const movesPin = (effect: Effect): boolean =>
  effect.writes &&
  (effect.kind === 'io' ? isPortRegister(effect.register) : effect.kind === 'pointer' && effect.volatile);

export function findOrdering(
  first: Task,
  second: Task,
  escaped: ReadonlySet<string>,
  distinctPointers: boolean,
): Ordering {
  // Each distinct effect of the first task gets a bit. `ahead` has those that a node can still come to.
  const kinds = new Map<string, { bit: bigint; effect: Effect; node: Node }>();
  const ahead = first.graph.nodes.map(() => 0n);
  let held = 0n;
  // What may do anything may also depend on time, so not even work in registers is moved across it.
  let barriers = 0n;
  for (const node of first.order) {
    const { id } = node;
    for (const effect of first.effects[id]) {
      const bit = kinds.get(effectKey(effect))?.bit ?? RUNNING << BigInt(kinds.size + 1);
      kinds.set(effectKey(effect), { bit, effect, node });
      ahead[id] |= bit;
      // A peripheral may still be busy after the last access, so the first task holds it until that task ends.
      const isPeripheral = effect.kind === 'io' && !isPortRegister(effect.register) && effect.register !== 'RAMPZ';
      if (isPeripheral || effect.lasts || (effect.kind === 'pointer' && effect.volatile)) held |= bit;
      if (effect.kind === 'anything') barriers |= bit;
    }
  }
  for (const { id } of first.graph.exit.previous) ahead[id] |= held | RUNNING;
  for (let changed = true; changed; ) {
    changed = false;
    for (const { id, next } of first.order.toReversed()) {
      const bits = next.reduce((all, node) => all | ahead[node.id], ahead[id]);
      changed ||= bits !== ahead[id];
      ahead[id] = bits;
    }
  }

  const conflicts = new Map<string, Clash>();
  const assumedAway = new Map<string, Clash>();
  const seenMoves = new Set<string>();
  const needs = second.graph.nodes.map(
    ({ id }) => barriers | (second.effects[id].some(({ kind }) => kind === 'anything') ? RUNNING : 0n),
  );
  for (const { id } of second.order) {
    for (const later of second.effects[id]) {
      for (const { bit, effect, node } of kinds.values()) {
        const conflict = findConflict(effect, later, escaped);
        if (!conflict) continue;
        const list = distinctPointers && conflict.byPointer ? assumedAway : conflicts;
        if (!list.has(conflict.reason))
          list.set(conflict.reason, { ...conflict, nodes: [node, second.graph.nodes[id]] });
        if (list === conflicts) needs[id] |= bit;
        if (list === conflicts && movesPin(effect) && !later.writes) seenMoves.add(effectKey(effect));
      }
    }
  }

  const segmentNeeds = new Map<Node, bigint>();
  for (const cut of conflicts.size > 0 ? second.cuts : []) {
    segmentNeeds.set(
      cut,
      [...segmentAt(second, cut)].reduce((all, { id }) => all | needs[id], 0n),
    );
  }
  return {
    conflicts: [...conflicts.values()],
    assumedAway: [...assumedAway.values()],
    unsettled: soonAfter(
      first.order.filter(({ id }) => first.effects[id].some((each) => seenMoves.has(effectKey(each)))),
    ),
    blocks: (at, cut) => (ahead[at.id] & (segmentNeeds.get(cut) ?? 0n)) !== 0n,
  };
}
