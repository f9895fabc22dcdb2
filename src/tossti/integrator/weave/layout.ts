/** Puts a product's steps in a line, so that the likely way falls through, and chooses each jump by its reach. */
import type { Chip } from '../chip/chip.ts';
import { branchMnemonic, instruction, type Operation, printOperation } from '../code/operation.ts';
import type { Walk } from './estimate.ts';
import { SETTLING_CYCLES } from './order.ts';
import type { Pair, Step } from './product.ts';
import type { Allocation } from './registers.ts';
import { switchCode } from './switch.ts';

const BRANCH_REACH = 63;
const RJMP_REACH = 2047;
const NOP = instruction('nop');
const INVERSE: Readonly<Record<string, string>> = { sbrc: 'sbrs', sbrs: 'sbrc', sbic: 'sbis', sbis: 'sbic' };

export interface Line {
  readonly text: string;
  readonly words: number;
  readonly cycles: number;
}

/** A step that has code, or that chooses between ways. */
export interface Block {
  readonly step: Step;
  readonly lines: readonly Line[];
  /** A skip's own instruction, which is written once its ways are placed. */
  readonly test?: string;
  /** The skipped instruction, where it stands right after the skip. */
  readonly skipped?: Step;
  targets: readonly Block[];
  /** The block's address in words. */
  address: number;
  /** The instructions that lead on from the block. */
  ending: Ending;
}

interface Ending {
  readonly text: readonly string[];
  readonly words: number;
  /** The cycles by the first way on, and by any other. */
  readonly cycles: readonly [number, number];
}

export interface Layout {
  readonly blocks: readonly Block[];
  readonly words: number;
  /** The cycles of each step and edge, in the form that `walk` takes. */
  readonly cost: Float64Array;
}

const toLine = (operation: Operation, rename?: (register: number) => number): Line => ({
  text: printOperation(operation, rename),
  words: operation.form.words,
  cycles: operation.form.cycles,
});

const cyclesIn = (lines: readonly Line[]): number => lines.reduce((sum, { cycles }) => sum + cycles, 0);
const wordsIn = (lines: readonly Line[]): number => lines.reduce((sum, { words }) => sum + words, 0);

function linesOf({ ordering }: Pair, step: Step, allocation: Allocation, isExact: boolean): Line[] {
  const { node, yields } = step;
  const { before, after, rename } = allocation.codeOf(step);
  let own = yields || (node.kind !== 'plain' && node.kind !== 'call') ? [] : node.code;
  // Where time matters, a call, a return or a push that is no longer there still takes its cycles.
  if (isExact && node.code.length === 0 && node.kind !== 'exit' && !isJump(step)) {
    own = Array(node.statement.operation.form.cycles).fill(NOP);
  }
  if (yields && ordering.unsettled.has(node) && step.side === 0) own = Array(SETTLING_CYCLES).fill(NOP);
  return [
    ...before.map((each) => toLine(each)),
    ...own.map((each) => toLine(each, rename)),
    ...after.map((each) => toLine(each)),
  ];
}

const isJump = ({ node, yields }: Step): boolean =>
  !yields && node.kind === 'jump' && node.statement.targets !== undefined;

function findBlocks(
  pair: Pair,
  steps: readonly Step[],
  allocation: Allocation,
  isExact: (step: Step) => boolean,
): Block[] {
  const lines = steps.map((step) => linesOf(pair, step, allocation, isExact(step)));
  const isEmpty = (step: Step): boolean =>
    lines[step.id].length === 0 &&
    step.next.length === 1 &&
    (step.yields || step.node.kind !== 'switch') &&
    !(isJump(step) && isExact(step));
  const resolve = (from: Step): Step => {
    let step = from;
    // A loop of nothing but jumps has to keep one of them.
    for (const seen = new Set<Step>(); isEmpty(step) && !seen.has(step); step = step.next[0]) seen.add(step);
    return step;
  };

  const blocks = new Map<Step, Block>();
  const ways = new Map<Block, Step[]>();
  function blockFor(from: Step): Block {
    const step = resolve(from);
    const known = blocks.get(step);
    if (known) return known;
    const ending = { text: [], words: 0, cycles: [0, 0] } as const;
    let block: Block = { step, lines: lines[step.id], targets: [], address: 0, ending };
    let next = step.next;
    if (step.node.kind === 'skip' && !step.yields) {
      const test = toLine(step.node.code[0], allocation.codeOf(step).rename);
      const [skipped, after] = step.next;
      const isSingle = !skipped.yields && lines[skipped.id].length === 1 && skipped.next.length === 1;
      if (isSingle && resolve(skipped.next[0]) === resolve(after)) {
        block = { ...block, lines: [test, ...lines[skipped.id]], skipped };
        next = [after];
      } else {
        block = { ...block, test: test.text };
        if (isJump(skipped)) next = [skipped.next[0], after];
      }
    }
    blocks.set(step, block);
    ways.set(block, next);
    return block;
  }
  blockFor(steps[0]);
  for (const [block, next] of ways) block.targets = next.map(blockFor);
  return [...blocks.values()];
}

/** Joins blocks into chains along the busiest edges. Timed code keeps the order that it had. */
function arrange(blocks: readonly Block[], { counts, edges }: Walk, isExact: (step: Step) => boolean): Block[] {
  const links: { from: Block; to: Block; weight: number }[] = [];
  const timed = new Map(
    blocks
      .filter(({ step }) => isExact(step))
      .map((block) => [`${block.step.side} ${block.step.other.id} ${block.step.node.id}`, block]),
  );
  for (const from of blocks) {
    const { step, targets, test, skipped } = from;
    const usual = test ? 1 : 0;
    if (isExact(step) && isJump(step)) {
      const to = timed.get(`${step.side} ${step.other.id} ${step.node.id + 1}`);
      if (to) links.push({ from, to, weight: Number.MAX_SAFE_INTEGER - 1 });
    } else if (step.yields || step.node.kind !== 'switch') {
      for (const [way, to] of targets.entries()) {
        const count = skipped ? counts[step.id] : edges[2 * step.id + way];
        // Falling through saves a two-way block less than it saves a jump.
        const weight = targets.length === 1 ? 2 * count + 0.2 : count + (way === usual ? 0.1 : 0);
        if (way === usual || !(isExact(step) || test?.startsWith('cpse'))) {
          links.push({ from, to, weight: isExact(step) ? Number.MAX_SAFE_INTEGER : weight });
        }
      }
    }
  }

  const after = new Map<Block, Block>();
  const headOf = new Map(blocks.map((block) => [block, block]));
  const tailOf = new Map(headOf);
  for (const { from, to } of links.sort((a, b) => b.weight - a.weight)) {
    const [head, tail] = [headOf.get(from), tailOf.get(to)];
    if (!head || !tail || head === to || to === blocks[0]) continue;
    after.set(from, to);
    headOf.delete(from);
    tailOf.delete(to);
    headOf.set(tail, head);
    tailOf.set(head, tail);
  }

  // Chains that jump to each other stay near, with those that are seldom run at the end.
  const chains = blocks
    .filter((block) => tailOf.has(block))
    .map((head) => {
      const chain = [head];
      for (let block = after.get(head); block; block = after.get(block)) chain.push(block);
      return chain;
    });
  const isWarm = (chain: Block[]): boolean =>
    chain[0] === blocks[0] || chain.some(({ step }) => counts[step.id] > 0 || isExact(step));
  return [...chains.filter(isWarm), ...chains.filter((chain) => !isWarm(chain))].flat();
}

export const labelOf = (prefix: string, block: Block): string => `${prefix}${block.step.id}`;

/** The jumps that end a block. Distances are taken with a few words to spare, for those jumps themselves. */
function endingOf(
  block: Block,
  following: Block | undefined,
  prefix: string,
  isExact: boolean,
  edges: Float64Array,
  chip: Chip,
): Ending {
  const { step, targets, test } = block;
  const end = block.address + wordsIn(block.lines);
  const distance = (to: Block): number => Math.abs(to.address - end) + 4;
  const jump = (to: Block): Line =>
    distance(to) <= RJMP_REACH || !chip.hasJmp
      ? { text: `rjmp ${labelOf(prefix, to)}`, words: 1, cycles: 2 }
      : { text: `jmp ${labelOf(prefix, to)}`, words: 2, cycles: 3 };
  const goTo = (to: Block): Line[] => (to === following ? [] : [jump(to)]);
  const ending = (lines: Line[], first: number, second: number): Ending => ({
    text: lines.map(({ text }) => text),
    words: wordsIn(lines),
    cycles: [first, second],
  });
  const word = (text: string): Line => ({ text, words: 1, cycles: 0 });

  if (targets.length === 0) return ending([], 0, 0);
  if (!step.yields && step.node.kind === 'switch') {
    const labels = targets.map((to) => labelOf(prefix, to));
    const { text, words, cycles } = switchCode(chip, `${labelOf(prefix, block)}_table`, labels);
    return { text, words, cycles: [cycles, cycles] };
  }
  if (targets.length === 1) {
    const lines = isExact && isJump(step) ? [jump(targets[0])] : goTo(targets[0]);
    return ending(lines, cyclesIn(lines), cyclesIn(lines));
  }

  // One way, `away`, is taken by a branch or a jump of its own, and the other carries on below.
  let away = edges[2 * step.id + 1] >= edges[2 * step.id] ? 1 : 0;
  if (targets.includes(following as Block)) away = targets[0] === following ? 1 : 0;
  if (isExact || test?.startsWith('cpse')) away = test ? 0 : 1;
  const rest = goTo(targets[1 - away]);
  const far = jump(targets[away]);
  const both = (lines: Line[], taken: number, other: number): Ending => {
    const cycles = [taken, other + cyclesIn(rest)];
    return ending([...lines, ...rest], cycles[away], cycles[1 - away]);
  };
  if (test)
    return both(
      [word(away === 0 ? test : INVERSE[test.slice(0, 4)] + test.slice(4)), far],
      1 + far.cycles,
      1 + far.words,
    );
  const { form, b } = step.node.code[0];
  const whenSet = (form.mnemonic === 'brbs') === (away === 1);
  if (distance(targets[away]) <= BRANCH_REACH) {
    return both([word(`${branchMnemonic(b, whenSet)} ${labelOf(prefix, targets[away])}`)], 2, 1);
  }
  return both([word(`${branchMnemonic(b, !whenSet)} .+${2 * far.words}`), far], 1 + far.cycles, 2);
}

/** `prefix` begins each label. An ending never shrinks, so the addresses settle. */
export function layOut(
  pair: Pair,
  steps: readonly Step[],
  allocation: Allocation,
  likely: Walk,
  prefix: string,
): Layout {
  const isExact = ({ side, node, yields }: Step): boolean => !yields && pair.tasks[side].exact.has(node);
  const blocks = arrange(findBlocks(pair, steps, allocation, isExact), likely, isExact);
  const endWords = allocation.saved.length + 1;
  let words = 0;
  for (let changed = true; changed; ) {
    changed = false;
    for (const [i, block] of blocks.entries()) {
      const ending = endingOf(block, blocks[i + 1], prefix, isExact(block.step), likely.edges, pair.tasks[0].chip);
      if (ending.words < block.ending.words) continue;
      changed ||= ending.words > block.ending.words;
      block.ending = ending;
    }
    const old = words;
    words = 0;
    for (const block of blocks) {
      block.address = words;
      words += wordsIn(block.lines) + (block.targets.length > 0 ? block.ending.words : endWords);
    }
    changed ||= words !== old;
  }

  const cost = new Float64Array(2 * steps.length);
  for (const { step, lines, ending, skipped } of blocks) {
    // A skipped instruction is counted by its own step.
    const own = skipped ? [1, 1 + lines[1].words] : [cyclesIn(lines), cyclesIn(lines)];
    for (const way of [0, 1]) cost[2 * step.id + way] = own[way] + ending.cycles[way];
    if (skipped) cost[2 * skipped.id] ||= lines[1].cycles;
  }
  return { blocks, words: words + allocation.saved.length, cost };
}
