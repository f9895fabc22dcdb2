/**
 * Arranges a region's blocks into WebAssembly's nested loops.
 *
 * A loop can be entered only at its top, but a region is also entered at inner loops, and firmware jumps into the middle
 * of loops. Such a loop gets a gate in front of its header: whoever is bound for another block says which, and the gate
 * passes them on. The region's own start is a gate too.
 */
import type { Block, Region } from './region.ts';

export interface Link {
  /** The block that the link is bound for. */
  readonly block: Block;
  /** Where the link goes first: the block's node, or a gate on the way. */
  to: Node;
  /** Whether the link goes round a loop. */
  back: boolean;
  /** Whether the link leaves a loop. */
  out: boolean;
}

export interface Node {
  /** For a gate, the header that it guards, which the region's start does not have. */
  readonly block: Block | undefined;
  readonly gate: boolean;
  readonly links: Link[];
  /** The members of the innermost loop in which the node has been found so far, and its place in the search of that. */
  within: readonly Node[];
  order: number;
}

/** A node by itself, or a loop whose first part is `node`. */
export interface Part {
  readonly node: Node;
  readonly loop: readonly Part[] | undefined;
}

export interface Structure {
  /** The parts, in an order in which every link but a loop's own goes forward. The first is the start's gate. */
  readonly parts: readonly Part[];
  readonly entries: readonly Block[];
}

/** Whether the link needs no gate to pass it on. */
export const arrives = (link: Link): boolean => link.to.block === link.block;

const UNSEEN = -1;
const FINISHED = 1 << 29;

const linkTo = (to: Node): Link => ({ block: to.block as Block, to, back: false, out: false });

function makeNode(block: Block | undefined, gate: boolean, links: Link[], within: Node[]): Node {
  const node = { block, gate, links, within, order: UNSEEN };
  within.push(node);
  return node;
}

/** Tarjan's search for strongly connected components, which it finds in reverse topological order. */
function findComponents(node: Node, stack: Node[], found: Node[][]): number {
  const position = stack.push(node) - 1;
  let low = position;
  node.order = position;
  for (let i = 0; i < node.links.length; i++) {
    const { back, to } = node.links[i];
    if (back || to.within !== node.within) continue;
    low = Math.min(low, to.order === UNSEEN ? findComponents(to, stack, found) : to.order);
  }
  if (low === position) {
    const component = stack.splice(position);
    for (let i = 0; i < component.length; i++) component[i].order = FINISHED;
    found.push(component);
  }
  return low;
}

function arrange(start: Node): Part[] {
  const { within } = start;
  const found: Node[][] = [];
  const parts: Part[] = [];
  findComponents(start, [], found);
  for (let i = found.length - 1; i >= 0; i--) {
    const header = found[i][0];
    const isLoop = found[i].length > 1 || header.links.some((link) => link.to === header && !link.back);
    parts.push(isLoop ? arrangeLoop(found[i], within) : { node: header, loop: undefined });
  }
  return parts;
}

/** Marks the links that go round the loop and out of it, and returns those that lead to its top. */
function markLinks(members: readonly Node[], outer: readonly Node[]): Link[] {
  const inward: Link[] = [];
  for (let i = 0; i < outer.length; i++) {
    const { links, within } = outer[i];
    for (let j = 0; j < links.length; j++) {
      const link = links[j];
      if (within === members ? link.to === members[0] : link.to.within === members) inward.push(link);
      if (within === members && link.to === members[0]) link.back = true;
      if (within === members && link.to.within !== members) link.out = true;
    }
  }
  return inward;
}

function arrangeLoop(members: Node[], outer: readonly Node[]): Part {
  const header = members[0];
  for (let i = 0; i < members.length; i++) {
    members[i].within = members;
    members[i].order = UNSEEN;
  }
  const inward = markLinks(members, outer);
  const top = inward.every((link) => link.to === header) ? header : addGate(members, inward);
  return { node: top, loop: arrange(top) };
}

function addGate(members: Node[], inward: readonly Link[]): Node {
  // The header comes first, so that the search of the loop starts from it.
  const targets = new Set([members[0], ...inward.map((link) => link.to)]);
  const gate = makeNode(members[0].block, true, [...targets].map(linkTo), members);
  for (const link of inward) link.to = gate;
  return gate;
}

/** Adds the blocks that a depth-first walk comes back to. `onPath` is by block. */
function findHeaders(block: Block, onPath: (boolean | undefined)[], headers: Block[]): void {
  if (onPath[block.index] && !block.inlined && !headers.includes(block)) headers.push(block);
  if (onPath[block.index] !== undefined) return;
  onPath[block.index] = true;
  for (let i = 0; i < block.edges.length; i++) {
    const { target } = block.edges[i];
    if (target) findHeaders(target, onPath, headers);
  }
  onPath[block.index] = false;
}

/** A record has one byte for the entry's number. */
const MAX_ENTRIES = 255;

/** Also gives each edge within the region its link. */
export function structure({ blocks, roots, kind }: Region): Structure {
  const nodes: Node[] = [];
  for (let i = 0; i < blocks.length; i++) makeNode(blocks[i], false, [], nodes);
  for (let i = 0; i < blocks.length; i++) {
    const { edges } = blocks[i];
    for (let j = 0; j < edges.length; j++) {
      const edge = edges[j];
      edge.link = edge.target && linkTo(nodes[edge.target.index]);
      if (edge.link) nodes[i].links.push(edge.link);
    }
  }
  // After a deadline the stepper carries on until it meets an entry, and every loop gives it one.
  const entries = roots.slice();
  const onPath = new Array<boolean | undefined>(blocks.length).fill(undefined);
  if (kind === 'main') for (let i = 0; i < roots.length; i++) findHeaders(roots[i], onPath, entries);
  entries.length = Math.min(entries.length, MAX_ENTRIES);
  const links = entries.map((block) => linkTo(nodes[block.index]));
  return { parts: arrange(makeNode(undefined, true, links, nodes)), entries };
}
