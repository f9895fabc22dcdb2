/** A web is one use of a register pair, from the writes that give it a value to the last reads. It is renamed as a whole. */
import { registersRead, registersWritten } from '../../../cpu/decoder.ts';
import { CALL_CLOBBERED, CALL_SAVED, span } from '../analysis/library.ts';
import { liveAfter, registersIn } from '../analysis/liveness.ts';
import type { Task } from '../analysis/task.ts';
import type { Node } from '../code/graph.ts';
import type { Operation } from '../code/operation.ts';

export interface Web {
  /** The low register of the pair that the compiler chose. */
  readonly original: number;
  /** A mask of the pairs that the web may take, by their low registers. */
  allowed: number;
  /** The webs of the same task that this one must not share a pair with. */
  readonly rivals: Set<Web>;
}

/** For each node, by id: the web in each pair that is in use there, by the pair's low register. */
export type Webs = readonly ReadonlyMap<number, Web>[];

const EVEN = 0x55555554;

/**
 * The pairs that a mask's registers are in, by their low registers. r0 and r1 are left out: they are never renamed, and
 * hold nothing at a cut.
 */
export const pairsOf = (registers: number): number => (registers | (registers >>> 1)) & EVEN;

/** The registers that the instruction could name in place of this one. */
function choices({ form, term }: Operation, register: number): number {
  if (form.pointer === register) {
    if (form.access !== 'load' && form.access !== 'store') return span(30, 31);
    return form.syntax.includes('+q') && term?.offset !== 0 ? span(28, 31) : span(26, 31);
  }
  const bits = form.encoding.split('d').length - 1;
  if (bits === 0 || bits === 5 || form.mnemonic === 'movw') return -1;
  if (bits === 2) return span(24, 31);
  return bits === 3 ? span(16, 23) : span(16, 31);
}

export function findWebs(task: Task): Webs {
  const { graph, order, live, uses } = task;
  const used = graph.nodes.map((node) => {
    const { reads, writes } = uses[node.id];
    return pairsOf(live.registers[node.id] | liveAfter(live, node) | (node.kind === 'call' ? 0 : reads | writes));
  });
  const parent = new Int32Array(graph.nodes.length * 32).map((_, i) => i);
  const find = (point: number): number => {
    let root = point;
    while (parent[root] !== root) root = parent[root] = parent[parent[root]];
    return root;
  };
  for (const node of order) {
    for (const next of node.next) {
      for (const pair of registersIn(pairsOf(live.registers[next.id])))
        parent[find(32 * node.id + pair)] = find(32 * next.id + pair);
    }
  }

  const byRoot = new Map<number, Web>();
  const webs = graph.nodes.map(() => new Map<number, Web>());
  for (const node of order) {
    const here = webs[node.id];
    for (const pair of registersIn(used[node.id])) {
      const root = find(32 * node.id + pair);
      const web = byRoot.get(root) ?? { original: pair, allowed: EVEN, rivals: new Set<Web>() };
      byRoot.set(root, web);
      here.set(pair, web);
      web.allowed &= allowedAt(node, pair, uses[node.id].reads);
    }
    for (const web of here.values()) for (const rival of here.values()) if (rival !== web) web.rivals.add(rival);
  }
  return webs;
}

function allowedAt(node: Node, pair: number, reads: number): number {
  if (node.kind === 'call') return pairsOf(reads | CALL_CLOBBERED) & (1 << pair) ? 1 << pair : CALL_SAVED;
  if (node.kind === 'switch') return pair === 30 ? 1 << pair : -1;
  return node.code
    .filter((operation) => pairsOf(registersRead(operation) | registersWritten(operation)) & (1 << pair))
    .reduce((allowed, operation) => allowed & choices(operation, pair), -1);
}
