/** A function's control-flow graph, one node an instruction, with chosen calls replaced by what they call. */
import type { Loop as LoopOf } from '../../../cpu/polling/loop.ts';
import type { Chip } from '../chip/chip.ts';
import { instruction, type Operation } from './operation.ts';
import type { Routine, Statement } from './unit.ts';

/** A `jump` does nothing but go on: it also stands for the call and the return of a function that was opened. */
export type NodeKind = 'plain' | 'jump' | 'branch' | 'skip' | 'switch' | 'call' | 'exit';

/** Where one opened function's stack begins and ends, in bytes from the task's. */
export interface Frame {
  readonly base: number;
  readonly top: number;
}

export interface Node {
  readonly id: number;
  readonly kind: NodeKind;
  readonly statement: Statement;
  readonly frame: Frame;
  /** The calls that lead here, as the positions of their statements. It names the node in any expansion. */
  readonly path: string;
  /** The instructions that are emitted for the node, apart from going on to the next. */
  code: readonly Operation[];
  /** The node's successors. For a branch or a skip: not taken, then taken. */
  readonly next: Node[];
  readonly previous: Node[];
}

export interface Graph {
  /** The nodes in the order of the text. The first is the entry and the last is the exit. */
  readonly nodes: readonly Node[];
  readonly entry: Node;
  readonly exit: Node;
}

export type Loop = LoopOf<Node>;

/** The function that a call names, or '' for a call through a pointer. */
export const calleeOf = (node: Node): string => node.statement.operation.operand;

function kindOf({ operation, targets, addsTable }: Statement): NodeKind {
  const { flow } = operation.form;
  if (flow === 'branch' || flow === 'skip') return flow;
  if (flow === 'return' || addsTable) return 'jump';
  if (flow === 'next' || (flow === 'call' && targets)) return 'plain';
  if (!targets) return 'call';
  return operation.operand.startsWith('__tablejump') || operation.form.mnemonic === 'ijmp' ? 'switch' : 'jump';
}

/** `opened` gives the routine to put in place of the call at a path. */
export function buildGraph(chip: Chip, root: Routine, opened: ReadonlyMap<string, Routine> = new Map()): Graph {
  const nodes: Node[] = [];
  const add = (kind: NodeKind, statement: Statement, frame: Frame, path: string): Node => {
    const { operation } = statement;
    let code = kind === 'jump' || kind === 'exit' ? [] : [operation];
    if (kind === 'call' && operation.form.flow === 'jump') {
      const { operand, form } = operation;
      code = [instruction(operand ? chip.far('call', operand) : form.mnemonic.replace('jmp', 'call'), chip.forms)];
    }
    nodes.push({ id: nodes.length, kind, statement, frame, path, code, next: [], previous: [] });
    return nodes[nodes.length - 1];
  };

  /** Returns the nodes that leave the routine. */
  function expand(routine: Routine, base: number, prefix: string): Node[] {
    const frame = { base, top: base + routine.frameBytes };
    const own: Node[] = [];
    const ends = routine.statements.map((statement, i) => {
      const path = `${prefix}/${i}`;
      const callee = opened.get(path);
      const node = add(callee ? 'jump' : kindOf(statement), statement, frame, path);
      own.push(node);
      if (!callee) return [node];
      const returns = expand(callee, statement.operation.form.flow === 'jump' ? base : frame.top, path);
      node.next.push(nodes[node.id + 1]);
      return returns;
    });
    return routine.statements.flatMap(({ operation, targets }, i) => {
      const { flow } = operation.form;
      if (flow === 'return' || (flow === 'jump' && !targets)) return ends[i];
      let next = [i + 1];
      if (flow === 'skip') next = [i + 1, i + 2];
      else if (targets) next = flow === 'branch' ? [i + 1, ...targets] : [...targets];
      // Only a call that never returns can lead past the last instruction. It gets an edge to itself.
      for (const end of ends[i]) end.next.push(...next.map((at) => own[at] ?? end));
      return [];
    });
  }

  const returns = expand(root, 0, '');
  const end = { operation: instruction('ret'), text: 'ret', place: root.name, loc: '', volatile: false, asm: 0 };
  const exit = add('exit', end, { base: 0, top: 0 }, '');
  for (const node of returns) node.next.push(exit);
  for (const node of reach([nodes[0]], 'next')) for (const next of node.next) next.previous.push(node);
  return { nodes, entry: nodes[0], exit };
}

/** The nodes given, and all that can be reached from them by way of nodes that pass `through`. */
export function reach(
  from: Iterable<Node>,
  direction: 'next' | 'previous',
  through: (node: Node) => boolean = () => true,
): Set<Node> {
  const found = new Set(from);
  for (const node of found) for (const other of node[direction]) if (through(other)) found.add(other);
  return found;
}

/** The reachable nodes, each before its successors except along the back edge of a loop. */
export function forwardOrder(graph: Graph): Node[] {
  const order: Node[] = [];
  const seen = new Set([graph.entry]);
  const stack = [{ node: graph.entry, left: graph.entry.next.length }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    if (top.left === 0) {
      order.push(top.node);
      stack.pop();
      continue;
    }
    const node = top.node.next[--top.left];
    if (!seen.has(node)) stack.push({ node, left: node.next.length });
    seen.add(node);
  }
  return order.reverse();
}

/** One loop for each back edge, since a wait often shares its head with the loop around it. */
export function findLoops(order: readonly Node[]): Loop[] {
  const rank = new Map(order.map((node, i) => [node, i]));
  const rankOf = (node: Node): number => rank.get(node) ?? -1;
  return order.flatMap((tail) =>
    [...new Set(tail.next)]
      .filter((head) => rankOf(head) <= rankOf(tail))
      .map((head) => {
        const before = reach(head === tail ? [] : [tail], 'previous', (node) => rankOf(node) > rankOf(head));
        return { head, body: reach([head], 'next', (node) => before.has(node)) };
      }),
  );
}

/** Loops with the same head, as one. */
export function mergeLoops(loops: readonly Loop[]): Loop[] {
  const bodies = new Map<Node, Set<Node>>();
  for (const { head, body } of loops) bodies.set(head, new Set([...(bodies.get(head) ?? []), ...body]));
  return Array.from(bodies, ([head, body]) => ({ head, body }));
}
