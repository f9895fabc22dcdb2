/** The stretches of a task in which it must not be suspended, because their timing matters. */

import { sequenceOf } from '../chip/flags.ts';
import { type Node, reach } from '../code/graph.ts';
import { type Analysis, cyclesOf } from './program.ts';
import type { Wait } from './waits.ts';

/** Two pin accesses this close together are taken for a strobe, and two of a peripheral's for a timed sequence. */
const SEQUENCE_CYCLES = 16;

export interface Stretch {
  /** Whether it is a delay or a measurement, and not a timed sequence of accesses. */
  readonly isDelay: boolean;
  readonly first: Node;
  /** The nodes before which the task may not be suspended. */
  readonly inside: ReadonlySet<Node>;
}

export function findStretches(analysis: Analysis, waits: readonly Wait[], timed: ReadonlySet<Node>): Stretch[] {
  const { order, effects, calls } = analysis;
  const waiting = new Set(waits.flatMap(({ body }) => [...body]));
  const sequences = effects.map((list) => list.flatMap((effect) => sequenceOf(effect) ?? []));
  const touchesPins = ({ id }: Node): boolean => sequences[id].includes('pins') || sequences[id].includes('*');
  const isAccess = (node: Node): boolean => touchesPins(node) || effects[node.id].some(({ kind }) => kind === 'io');
  const stretches: Stretch[] = [];

  for (const first of order) {
    const own = sequences[first.id];
    if (own.length === 0 || waiting.has(first) || first.kind === 'call') continue;
    const near = new Map<Node, number>(first.next.map((node) => [node, 0]));
    const queue = [...near.keys()];
    for (const node of queue) {
      const distance = (near.get(node) ?? 0) + cyclesOf(node, calls);
      if (waiting.has(node) || distance > SEQUENCE_CYCLES) continue;
      const closer = node.next.filter((next) => distance < (near.get(next) ?? Number.POSITIVE_INFINITY));
      for (const next of closer) near.set(next, distance);
      queue.push(...closer);
    }
    const isNear = (node: Node): boolean => near.has(node) && !waiting.has(node);
    // One turn of a loop and the next are a sequence only if they drive or sample pins.
    const follows = (node: Node): boolean =>
      node.kind !== 'call' &&
      sequences[node.id].some(
        (name) => (name === '*' || own.includes('*') || own.includes(name)) && (node.id > first.id || name === 'pins'),
      );
    const inside = reach(
      [...near.keys()].filter(isNear).filter(follows),
      'previous',
      (node) => isNear(node) && node !== first,
    );
    if (inside.size > 0) stretches.push({ isDelay: false, first, inside });
  }

  // A delay is kept together with the accesses before and after it, as far as a pin or a wait on each side.
  const isOpen = (node: Node): boolean => !waiting.has(node) && (timed.has(node) || !touchesPins(node));
  const unseen = new Set(timed);
  for (const first of unseen) {
    const core = reach([first], 'next', (node) => timed.has(node));
    for (const node of core) unseen.delete(node);
    // Code that cannot be followed may be a delay, and is taken for one between accesses to pins.
    const isUnknown = [...core].every((node) => node.kind === 'call' && sequences[node.id].includes('*'));
    const earlier = reach(core, 'previous', isOpen);
    const anchors = [...earlier]
      .flatMap(({ previous }) => previous)
      .filter((node) => (isUnknown ? touchesPins(node) : isAccess(node) || waiting.has(node)));
    const starts = [...anchors, ...core].flatMap(({ next }) => next).filter((node) => earlier.has(node));
    const later = reach(core, 'next', isOpen);
    const ends = [...later].flatMap(({ next }) => next).filter((node) => isAccess(node) && !waiting.has(node));
    // What is timed from an outside event must see that event at once.
    const events = waits.filter(
      ({ body, patience }) => Number.isFinite(patience) && anchors.some((node) => body.has(node)),
    );
    const inside = new Set([
      ...reach(starts, 'next', (node) => earlier.has(node)),
      ...reach(ends, 'previous', (node) => later.has(node) && !core.has(node)),
      ...events.flatMap(({ body }) => [...body]),
    ]);
    if (!isUnknown || inside.size > 0) stretches.push({ isDelay: true, first, inside });
  }
  return stretches;
}
