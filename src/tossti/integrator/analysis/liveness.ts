/** Which registers and flags hold a value that is still needed. Masks have bit n for register n, or are over SREG. */

import { flagsRead, flagsWritten, registersRead, registersWritten } from '../../../cpu/decoder.ts';
import { REG } from '../chip/chip.ts';
import type { Graph, Node } from '../code/graph.ts';
import type { Operation } from '../code/operation.ts';
import { CALL_CLOBBERED, type Signature, span } from './library.ts';

/** All of SREG but I, which is followed as a value. */
const FLAGS = 0x7f;

export interface Uses extends Signature {
  /** The registers that the node may write. Only for a call is that more than `kills`. */
  readonly writes: number;
  readonly flagsRead: number;
  readonly flagsWritten: number;
}

export interface Liveness {
  /** The live registers before each node, by its id. */
  readonly registers: Int32Array;
  readonly flags: Uint8Array;
}

/** Whether the result is the same whatever the register holds, as in `eor r1,r1`. */
export function ignoresOperands({ form, d, r }: Operation): boolean {
  return d === r && ['eor', 'sub', 'sbc'].includes(form.mnemonic);
}

export function storesTo({ form, term }: Operation, address: number): boolean {
  return (form.mnemonic === 'out' || form.mnemonic === 'sts') && term?.symbol === '' && term.offset === address;
}

export function usesOf(node: Node, signatureOf: (call: Node) => Signature): Uses {
  if (node.kind === 'call') {
    const { reads, kills } = signatureOf(node);
    return {
      reads: reads | registersRead(node.code[0]),
      kills,
      writes: CALL_CLOBBERED,
      flagsRead: 0,
      flagsWritten: FLAGS,
    };
  }
  if (node.kind === 'switch') {
    const writes = 1 | span(30, 31);
    return { reads: span(30, 31), kills: writes, writes, flagsRead: 0, flagsWritten: FLAGS };
  }
  const uses = { reads: 0, kills: 0, writes: 0, flagsRead: 0, flagsWritten: 0 };
  for (const operation of node.code) {
    if (!ignoresOperands(operation)) uses.reads |= registersRead(operation) & ~uses.kills;
    uses.kills |= registersWritten(operation);
    uses.flagsRead |= flagsRead(operation) & FLAGS & ~uses.flagsWritten;
    uses.flagsWritten |= storesTo(operation, REG.SREG) ? FLAGS : flagsWritten(operation);
  }
  return { ...uses, writes: uses.kills };
}

export function liveAfter({ registers }: Liveness, node: Node): number {
  return node.next.reduce((mask, next) => mask | registers[next.id], 0);
}

export function findLiveness(graph: Graph, uses: readonly Uses[], atExit = 0): Liveness {
  const live = { registers: new Int32Array(graph.nodes.length), flags: new Uint8Array(graph.nodes.length) };
  live.registers[graph.exit.id] = atExit;
  for (let changed = true; changed; ) {
    changed = false;
    for (let id = graph.exit.id - 1; id >= 0; id--) {
      const node = graph.nodes[id];
      const use = uses[id];
      const registers = use.reads | (liveAfter(live, node) & ~use.kills);
      const flags =
        use.flagsRead | (node.next.reduce((mask, next) => mask | live.flags[next.id], 0) & ~use.flagsWritten);
      changed ||= registers !== live.registers[id] || flags !== live.flags[id];
      live.registers[id] = registers;
      live.flags[id] = flags;
    }
  }
  return live;
}

/** A task has no arguments, so a register that it has not yet written holds nothing, whatever a call may read. */
export function dropUnwritten(order: readonly Node[], uses: readonly Uses[], live: Liveness): void {
  const written = new Int32Array(uses.length);
  for (let changed = true; changed; ) {
    changed = false;
    for (const node of order) {
      const before = node.previous.reduce((mask, { id }) => mask | written[id] | uses[id].writes, 0);
      changed ||= before !== written[node.id];
      written[node.id] = before;
    }
  }
  for (const [id, mask] of written.entries()) live.registers[id] &= mask;
}

export function registersIn(mask: number): number[] {
  const registers = [];
  for (let rest = mask; rest !== 0; rest &= rest - 1) registers.push(31 - Math.clz32(rest & -rest));
  return registers;
}
