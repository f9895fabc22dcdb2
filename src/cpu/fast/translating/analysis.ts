/** What the translator needs to know of a region: where to look at the time, what to load and store, which loops only poll. */
import { judgePass } from '../../polling/pass.ts';
import { Pass } from '../../polling/rules.ts';
import { traced } from '../../polling/traced.ts';
import { type Block, type Edge, endsWithPeripheral, type Region, type Step } from './region.ts';
import { ALL_ITEMS, type Items } from './state.ts';
import { arrives } from './structure.ts';

/** Longer runs without a look at the time would have to be stepped from further before each deadline. */
export const MAX_NEED = 64;

export interface BlockFacts {
  /** What the block reads before it writes it. */
  readonly uses: Items;
  readonly defines: Items;
  /** What has to be in locals as the block starts. */
  inLocals: Items;
  /**
   * What has to be up to date in memory as the block starts, because the region can be left before it is written again.
   */
  inMemory: Items;
  /** What can be read or stored after the block ends. */
  liveAtEnd: Items;
  /** The most cycles from the block's start to the next look at the time, or to leaving; 0 until that is known. */
  need: number;
  /** Whether the block is in a loop that only polls, and whether it heads one. */
  polls: boolean;
  headsPoll: boolean;
}

/** Whether the instruction can hand itself to the stepper. It errs towards yes. */
export const mayBail = ({ operation, checked }: Step): boolean => checked || operation.guarded;

function summarize({ steps }: Block): BlockFacts {
  let uses = 0n;
  let defines = 0n;
  let inMemory = 0n;
  for (let i = 0; i < steps.length; i++) {
    const step = steps[i];
    if (mayBail(step)) inMemory |= ALL_ITEMS & ~defines;
    uses |= step.effects.reads & ~defines;
    defines |= step.effects.writes;
  }
  return { uses, defines, inLocals: uses, inMemory, liveAtEnd: 0n, need: 0, polls: false, headsPoll: false };
}

function repeats(blocks: readonly Block[]): boolean {
  const pass = blocks.flatMap(({ steps }) => steps.map(({ instruction }) => traced(instruction)));
  return judgePass(pass, 0, pass.length, true) === Pass.Repeats;
}

export class Analysis {
  /** The facts of each block, by its index. */
  private readonly facts: BlockFacts[];

  /** Also marks the edges that are checked, and those that close a poll. */
  constructor(
    { blocks, kind }: Region,
    private readonly entries: readonly Block[],
  ) {
    this.facts = blocks.map(summarize);
    for (let i = 0; i < blocks.length; i++) {
      // An instruction may start at any time before the limit, so a careful block's need stays 0.
      if (kind === 'careful') for (const edge of blocks[i].edges) edge.checked = true;
      else this.findNeed(blocks[i]);
      if (blocks[i].arrivals > 0) this.findPolls(blocks[i], [blocks[i]], 0);
    }
    for (let changed = true; changed; ) {
      changed = false;
      for (let i = blocks.length - 1; i >= 0; i--) if (this.spreadLiveness(blocks[i])) changed = true;
    }
  }

  of(block: Block): BlockFacts {
    return this.facts[block.index];
  }

  /** Where an edge carries the locals to. Past a gate or a call, everything is taken from memory again. */
  onwardOf(edge: Edge): BlockFacts | undefined {
    return edge.on !== 'return' && edge.link && arrives(edge.link) ? this.of(edge.link.block) : undefined;
  }

  private findNeed(block: Block): number {
    const facts = this.of(block);
    if (facts.need > 0) return facts.need;
    let need = 0;
    for (let i = 0; i < block.edges.length; i++) {
      const edge = block.edges[i];
      let cycles = block.cycles + edge.cycles;
      if (edge.link) {
        // A check on the way out of a loop lets the loop run nearer to a deadline.
        const { back, out } = edge.link;
        const unknown = edge.on === 'return' || endsWithPeripheral(block);
        const onward = back || out || unknown ? Infinity : this.findNeed(edge.link.block);
        if (cycles + onward > MAX_NEED) edge.checked = true;
        else cycles += onward;
      }
      need = Math.max(need, cycles);
    }
    facts.need = need;
    return need;
  }

  /** Follows the blocks that can be reached only along `path`, in search of a loop whose passes are all the same. */
  private findPolls(last: Block, path: readonly Block[], cyclesBefore: number): void {
    if (!last.steps.every((step) => step.effects.pure) || cyclesBefore > MAX_NEED) return;
    for (let i = 0; i < last.edges.length; i++) {
      const edge = last.edges[i];
      const { link } = edge;
      if (!link) continue;
      const target = link.block;
      const cycles = cyclesBefore + last.cycles + edge.cycles;
      if (target === path[0]) {
        if (link.back && repeats(path)) this.markPoll(path, edge, cycles);
      } else if (target.arrivals === 1 && !this.entries.includes(target) && arrives(link)) {
        this.findPolls(target, path.concat(target), cycles);
      }
    }
  }

  private markPoll(path: readonly Block[], closing: Edge, period: number): void {
    closing.poll = { blocks: path, cycles: period };
    this.of(path[0]).headsPoll = true;
    for (const block of path) this.of(block).polls = true;
  }

  /** Returns whether the block's facts have changed. */
  private spreadLiveness(block: Block): boolean {
    const facts = this.of(block);
    const { inLocals, inMemory } = facts;
    let read = 0n;
    let stored = 0n;
    for (let i = 0; i < block.edges.length; i++) {
      const onward = this.onwardOf(block.edges[i]);
      if (onward) read |= onward.inLocals;
      stored |= onward && !block.edges[i].checked ? onward.inMemory : ALL_ITEMS;
    }
    const kept = ~facts.defines;
    facts.liveAtEnd = read | stored;
    facts.inLocals |= read & kept;
    facts.inMemory |= stored & kept;
    return inLocals !== facts.inLocals || inMemory !== facts.inMemory;
  }
}
