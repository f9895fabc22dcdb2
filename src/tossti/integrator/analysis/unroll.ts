/**
 * Goes through a task with its loops unrolled, to learn which bytes and pins it really uses. Where a branch may go either
 * way, both are taken and joined again. A loop that does not come to an end is summed up as in the ordinary analysis.
 */
import { findLoops, forwardOrder, type Graph, mergeLoops, type Node } from '../code/graph.ts';
import { ANY_BYTE } from './cells.ts';
import type { Effect } from './effects.ts';
import { CALL_CLOBBERED } from './library.ts';
import { registersIn } from './liveness.ts';
import { copyPath, joinPaths, type Observer, type Path, pathFrom, step } from './path.ts';
import { outsideFrame, type Program } from './program.ts';
import { entryState, type Memory } from './states.ts';
import { STACK, UNKNOWN } from './values.ts';

/** Enough for any count in one byte. */
const MAX_TURNS = 260;
/** After the first number of instructions no more loops are unrolled, and at the second the analysis gives up. */
const UNROLLED_STEPS = 30_000;
const MAX_STEPS = 60_000;
const MAX_DEPTH = 12;

export interface Visitor extends Observer {
  /** Called with the effects of a call that is not followed. */
  called(effects: readonly Effect[]): void;
}

interface Layout {
  readonly rank: ReadonlyMap<Node, number>;
  /** The rank of each loop's next turn, which begins when all of its body has been done. */
  readonly nextTurn: ReadonlyMap<Node, number>;
}

const layouts = new WeakMap<Graph, Layout>();

function layoutOf(graph: Graph): Layout {
  const known = layouts.get(graph);
  if (known) return known;
  const order = forwardOrder(graph);
  const rank = new Map(order.map((node, i) => [node, i]));
  const ends = mergeLoops(findLoops(order)).map(({ head, body }): [Node, number] => {
    const last = Math.max(...Array.from(body, (node) => rank.get(node) ?? 0));
    // Of loops that end together, the inner one comes first.
    return [head, last + 1 / (2 + (rank.get(head) ?? 0))];
  });
  layouts.set(graph, { rank, nextTurn: new Map(ends) });
  return layoutOf(graph);
}

export class Unrolling {
  /** An upper bound of the task's cycles, but for the further turns of the loops in `unbounded`. */
  cycles = 0;
  /** The heads of the loops whose turns could not be counted. */
  readonly unbounded = new Map<Node, number>();
  isComplete = true;
  private steps = 0;

  /** The other task may run before each of `cuts`. */
  constructor(
    private readonly program: Program,
    graph: Graph,
    private readonly cuts: ReadonlySet<Node>,
    private readonly memory: Memory,
    private readonly visitor: Visitor,
  ) {
    this.run(graph, pathFrom(entryState()), 0);
  }

  /** Returns the path at the graph's exit, if that is reached. */
  private run(graph: Graph, entry: Path, depth: number): Path | undefined {
    const { rank, nextTurn } = layoutOf(graph);
    const { notice } = this.visitor;
    const pending = new Map([[0, { node: graph.entry, path: entry }]]);
    const loops = new Map<Node, { last: Path; turns: number }>();
    let end: Path | undefined;
    while (pending.size > 0) {
      this.isComplete &&= this.steps++ < MAX_STEPS;
      const at = Math.min(...pending.keys());
      const taken = pending.get(at);
      if (!this.isComplete || !taken) return undefined;
      pending.delete(at);
      const { node } = taken;
      let { path } = taken;

      if (nextTurn.has(node)) {
        const loop = at === rank.get(node) ? undefined : loops.get(node);
        const wider = loop && joinPaths(loop.last, path, false, notice);
        if (loop && !wider) {
          this.unbounded.set(node, (this.unbounded.get(node) ?? 0) + 1);
          continue;
        }
        if (loop && wider && (loop.turns >= MAX_TURNS || this.steps > UNROLLED_STEPS)) path = wider;
        path.half = undefined;
        loops.set(node, { last: copyPath(path), turns: (loop?.turns ?? 0) + 1 });
      }
      if (node === graph.exit) end = end ? (joinPaths(end, path, true, notice) ?? end) : path;
      if (this.cuts.has(node)) {
        for (const [n, cell] of path.cells.entries())
          if (cell.copy) path.cells[n] = { ...cell, copy: { ...cell.copy, isStale: true } };
      }

      this.cycles += node.statement.operation.form.cycles + node.next.length - 1;
      const edges = node.kind === 'call' ? this.call(node, path, depth) : step(node, path, this.memory, this.visitor);
      for (const [i, next] of edges.entries()) {
        const own = rank.get(next) ?? 0;
        const place = own <= (rank.get(node) ?? 0) ? (nextTurn.get(next) ?? own) : own;
        const other = pending.get(place)?.path;
        const arriving = i + 1 < edges.length ? copyPath(path) : path;
        pending.set(place, {
          node: next,
          path: other ? (joinPaths(other, arriving, true, notice) ?? other) : arriving,
        });
      }
    }
    return end;
  }

  private call(node: Node, path: Path, depth: number): readonly Node[] {
    const { program, visitor } = this;
    const { cells, state } = path;
    const graphs = program.calleesOf(node, state).map((routine) => program.signatures.graphOf(routine));
    const { reads, kills } = program.signatures.of(node);
    for (const n of registersIn(reads)) visitor.notice(cells[n]);
    let end: Path | undefined;
    if (graphs.length === 0) {
      const { effects, results, cycles } = program.call(node, state);
      visitor.called(effects);
      this.cycles += cycles;
      end = pathFrom(entryState(results));
    }
    for (const graph of graphs) {
      this.isComplete &&= graph !== undefined && depth < MAX_DEPTH;
      if (!graph || !this.isComplete) return [];
      const given = state.registers.map((value, n) => (reads & (1 << n) ? outsideFrame(value) : UNKNOWN));
      const entry = pathFrom(entryState(given));
      for (const n of registersIn(reads)) if (cells[n].address?.symbol !== STACK) entry.cells[n] = cells[n];
      const own = this.run(graph, entry, depth + 1);
      end = end && own ? (joinPaths(end, own, true, visitor.notice) ?? end) : (end ?? own);
    }
    if (!end) return [];
    for (const n of registersIn(CALL_CLOBBERED)) {
      // The compiler may keep a value in a register that it knows one of its helpers to leave alone.
      if (graphs.length === 0 && !(kills & (1 << n))) visitor.notice(cells[n]);
      state.registers[n] = outsideFrame(end.state.registers[n]);
      cells[n] = end.cells[n].address?.symbol === STACK ? ANY_BYTE : end.cells[n];
    }
    Object.assign(path, { flags: end.flags.map(() => undefined), half: undefined, tested: undefined });
    return node.next;
  }
}
