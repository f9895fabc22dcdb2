/** What the guest may do while the host is suspended in an atomic section, with interrupts masked. */
import { longestFrom, segmentAt } from '../analysis/task.ts';
import type { Node } from '../code/graph.ts';
import type { Pair } from './product.ts';

/** The most cycles that the guest may keep the host from polling, on any path. */
export function longestMasked({ tasks, host, maxAtomicGrowth }: Pair): number {
  return maxAtomicGrowth + Math.max(0, ...tasks[host].atomicWaits.map(({ duration }) => duration));
}

interface Masked {
  /** The cuts from which the guest may go on while the host keeps interrupts off. */
  readonly allowed: ReadonlySet<Node>;
  /** The cuts at which the guest then hands back whatever the plan, since nothing else bounds its time. */
  readonly stops: ReadonlySet<Node>;
}

const knownMasked = new WeakMap<Pair, Masked>();

export function maskedWork(pair: Pair): Masked {
  const known = knownMasked.get(pair);
  if (known) return known;
  const guest = pair.tasks[1 - pair.host];
  const { needsInterrupts: needs, cuts, waits, loops } = guest;
  const longest = longestMasked(pair);
  const isAllowed = (cut: Node): boolean =>
    longestFrom(guest, cut) <= longest && [...segmentAt(guest, cut)].every((node) => !needs?.has(node));
  const stops = new Set(waits.map(({ head }) => head));
  // Each turn of a loop comes to one of the first cuts after its head.
  for (const { head, body } of loops) {
    const first = cuts.has(head) ? [head] : [...segmentAt(guest, head)].flatMap(({ next }) => next);
    for (const node of first) if (cuts.has(node) && body.has(node)) stops.add(node);
  }
  const masked = { allowed: new Set(needs ? [...cuts].filter(isAllowed) : []), stops };
  knownMasked.set(pair, masked);
  return masked;
}
