/** RAMPZ selects the half of the flash that ELPM reads. Code that sets it just before each read leaves nothing in it. */
import { REG } from '../chip/chip.ts';
import type { Node } from '../code/graph.ts';
import { storesTo } from './liveness.ts';

const readsFar = ({ statement }: Node): boolean => statement.operation.form.mnemonic === 'elpm';
const selects = ({ statement }: Node): boolean => storesTo(statement.operation, REG.RAMPZ);

/** Whether the nodes run straight to one that passes the test, within one `asm` statement, which stays whole. */
function leadsTo(from: Node, direction: 'next' | 'previous', test: (node: Node) => boolean): boolean {
  const { asm } = from.statement;
  const seen = new Set([from]);
  for (const node of seen) {
    const [other, ...more] = node[direction];
    if (!asm || other?.statement.asm !== asm || other.kind !== 'plain' || more.length > 0) return false;
    if (test(other)) return true;
    seen.add(other);
  }
  return false;
}

/**
 * Whether the node sets RAMPZ for an ELPM straight after it, or is that ELPM, as in `pgm_read_byte_far`. Two such uses
 * cannot disturb each other, but either disturbs a value that is kept in RAMPZ.
 */
export function usesRampzAsScratch(node: Node): boolean {
  return readsFar(node) ? leadsTo(node, 'previous', selects) : selects(node) && leadsTo(node, 'next', readsFar);
}
