/** The ways in which inline assembly can leave the calling convention that the rest of the analysis relies on. */
import { calleeOf } from '../code/graph.ts';
import { anything, type Effect } from './effects.ts';
import { libraryFunction } from './library.ts';
import type { Analysis } from './program.ts';

/** Why the function cannot be opened and must be called, if so. Its compiled prologue then protects the caller. */
export function conventionProblem({ order }: Analysis): string | undefined {
  for (const node of order) {
    const { asm, operation, text, place } = node.statement;
    if (asm && node.kind === 'call' && libraryFunction(calleeOf(node), true).unknown)
      return `"${text}" at ${place} may use any register`;
    if (operation.form.mnemonic === 'reti') return `it returns with "reti" at ${place}`;
  }
  return undefined;
}

/** The effects of not coming back to the caller. */
export function strayEndings({ graph, order, states }: Analysis): Effect[] {
  if (!states.before[graph.exit.id]) return [anything(graph.entry.statement, 'begins a function that never returns')];
  return order.flatMap((node) => {
    const { statement, next, kind, id } = node;
    const { flow } = statement.operation.form;
    if (statement.asm && flow === 'return' && states.before[id]?.depth !== 0)
      return anything(statement, 'may return to an address of its own making');
    // In the graph, running past a function's last instruction is an edge from the node to itself.
    const runsOn = next.includes(node) && kind !== 'call' && !statement.targets?.includes(id);
    return runsOn && statement.asm ? anything(statement, 'may run on into the code that follows it') : [];
  });
}
