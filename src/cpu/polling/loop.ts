/**
 * Judges all the ways round a loop at once, by rules.ts, for code that has not run. A trace shows a count by how it
 * steps. Here it shows by liveness: nothing uses a count once the loop has ended.
 */
import { hasEffect, type Operands, Pass, Role, roleOf } from './rules.ts';

/** A place in a control-flow graph. */
export interface Linked<Node> {
  readonly next: readonly Node[];
  readonly previous: readonly Node[];
}

export interface Loop<Node> {
  readonly head: Node;
  readonly body: ReadonlySet<Node>;
}

/** What the caller knows of its graph's nodes. */
export interface Code<Node> {
  /** A node's instructions. There are none for a node that only jumps. */
  instructions(node: Node): readonly Operands[];
  /** Whether a node does more than its instructions show, as a call of a function that is not in the graph does. */
  acts(node: Node): boolean;
  /** Whether a node reads a peripheral or a variable. */
  polls(node: Node): boolean;
  /** Whether a node's load or store is of a volatile variable, which is where a delay in C keeps its count. */
  usesVolatile(node: Node): boolean;
}

/** Masks of registers. */
export interface Registers<Node> {
  written(node: Node): number;
  liveBefore(node: Node): number;
}

/** The nodes from which a loop can be left. */
export function exitsOf<Node extends Linked<Node>>({ body }: Loop<Node>): Node[] {
  return [...body].filter(({ next }) => next.some((node) => !body.has(node)));
}

/** Whether a test is of what has just been read, perhaps through a mask or a comparison with a constant. */
function testsPoll<Node extends Linked<Node>>(test: Node, code: Code<Node>): boolean {
  const [last] = test.previous;
  if (code.polls(test) || !last) return code.polls(test);
  const mask = code.instructions(last).find(({ form }) => /^(andi?|cpi)$/.test(form.mnemonic));
  const [read = last] = mask ? last.previous : [];
  const tested = mask ? mask.d : code.instructions(test).at(0)?.r;
  return code.polls(read) && code.instructions(read).some(({ form, d }) => form.flow === 'next' && d === tested);
}

function writtenIn<Node>({ body }: Loop<Node>, registers: Registers<Node>): number {
  return [...body].reduce((mask, node) => mask | registers.written(node), 0);
}

/** Whether nothing that the loop has written is used after it is left at any of `exits`. */
function leavesNothing<Node extends Linked<Node>>(
  loop: Loop<Node>,
  exits: readonly Node[],
  registers: Registers<Node>,
): boolean {
  const written = writtenIn(loop, registers);
  const after = exits.flatMap(({ next }) => next).filter((node) => !loop.body.has(node));
  return after.every((node) => (registers.liveBefore(node) & written) === 0);
}

/**
 * `Idles` for a plain poll, and `Counts` for one whose count is thrown away when the flag comes. Any other loop `Works`,
 * also a poll whose count is used afterwards, since that measures something.
 */
export function judgePoll<Node extends Linked<Node>>(
  loop: Loop<Node>,
  code: Code<Node>,
  registers: Registers<Node>,
): Pass {
  const body = [...loop.body];
  if (body.some((node) => code.acts(node) || code.instructions(node).some(hasEffect))) return Pass.Works;
  if (!body.some(code.polls)) return Pass.Works;
  if ((registers.liveBefore(loop.head) & writtenIn(loop, registers)) === 0) return Pass.Idles;
  const successes = exitsOf(loop).filter((exit) => testsPoll(exit, code));
  return successes.length > 0 && leavesNothing(loop, successes, registers) ? Pass.Counts : Pass.Works;
}

/** The tests by which a poll gives up, if it counts its passes. */
export function timeOutsOf<Node extends Linked<Node>>(loop: Loop<Node>, code: Code<Node>): Node[] {
  const counts = [...loop.body].flatMap(code.instructions).some((instruction) => roleOf(instruction) === Role.Steps);
  return counts ? exitsOf(loop).filter((exit) => !testsPoll(exit, code)) : [];
}

/** Whether a loop only counts, in registers or in a volatile variable, and nothing uses its count. */
export function isDelay<Node extends Linked<Node>>(
  loop: Loop<Node>,
  code: Code<Node>,
  registers: Registers<Node>,
): boolean {
  const servesCount = (node: Node, instruction: Operands): boolean => {
    const { access, flow, mnemonic } = instruction.form;
    if (access === 'load' || access === 'store') return code.usesVolatile(node);
    // A compiler adds a constant by subtracting, so ADD makes a sum of two variables.
    if (roleOf(instruction) !== undefined) return mnemonic !== 'add';
    return flow === 'branch' || mnemonic === 'ldi' || mnemonic === 'nop';
  };
  const onlyCounts = (node: Node): boolean => code.instructions(node).every((each) => servesCount(node, each));
  return [...loop.body].every(onlyCounts) && leavesNothing(loop, exitsOf(loop), registers);
}
