/** One way through a task, guessed or measured, along which the products are timed. */

import { allWaits, type Task } from '../analysis/task.ts';
import type { Wait } from '../analysis/waits.ts';
import { isBuffered, STARTED_BY } from '../chip/flags.ts';
import type { Node } from '../code/graph.ts';

/** One meeting with a wait. The path holds only its last turn, which finds the flag set. */
export interface Pause {
  readonly wait: Wait;
  /** The position of the instruction that sets the flag going, or -1. */
  readonly cause: number;
  /**
   * The flag comes `cycles` after its cause; or after the event before it, as a timer's ticks do; or, for a transmitter's
   * buffer, after the last such flag but no sooner than its cause.
   */
  readonly timing: 'caused' | 'periodic' | 'buffered';
  cycles: number;
}

/** The arrays are by position on the path. */
export interface Path {
  readonly nodes: Node[];
  readonly edges: number[];
  /** The cycles inside a call. */
  readonly extra: number[];
  readonly pauses: (Pause | undefined)[];
}

export class PathBuilder {
  readonly path: Path = { nodes: [], edges: [], extra: [], pauses: [] };
  readonly waitAt: ReadonlyMap<Node, Wait>;
  /** The position of the last write that sets a register's flag going, and of the last to any register. */
  private readonly causes = new Map<string, number>();
  private lastWrite = -1;

  constructor(private readonly task: Task) {
    this.waitAt = new Map(allWaits(task).map((wait) => [wait.head, wait]));
  }

  /** What sets the wait's flag going: for one from outside, that may be any write since `since`. */
  causeOf({ register, flag }: Wait, since: number): Pick<Pause, 'cause' | 'timing'> {
    const cause = this.causes.get(register) ?? -1;
    if (isBuffered(flag)) return { cause, timing: 'buffered' };
    if (cause > since) return { cause, timing: 'caused' };
    return this.lastWrite > since ? { cause: this.lastWrite, timing: 'caused' } : { cause: -1, timing: 'periodic' };
  }

  add(node: Node, edge: number, extra: number, pause: Pause | undefined): void {
    const { nodes, edges, pauses } = this.path;
    for (const effect of this.task.effects[node.id]) {
      if (effect.kind !== 'io' || !effect.writes || effect.lasts) continue;
      this.lastWrite = nodes.length;
      if (effect.register in STARTED_BY) this.causes.set(STARTED_BY[effect.register], nodes.length);
    }
    nodes.push(node);
    edges.push(edge);
    this.path.extra.push(extra);
    pauses.push(pause);
  }

  /** Takes back a turn of a wait, which wrote nothing that matters. */
  backTo(position: number): void {
    const { nodes, edges, extra, pauses } = this.path;
    while (nodes.length > position) {
      nodes.pop();
      edges.pop();
      extra.pop();
      pauses.pop();
    }
  }
}
