/** Finds the code to translate together: what has been executed and can be reached from a hot instruction. */
import type { Core } from '../../core.ts';
import type { Instruction } from '../../decoder.ts';
import type { Monitoring } from './monitor-code.ts';
import { type Effects, type Operation, Place } from './operation.ts';
import type { Link } from './structure.ts';

/**
 * `main` is for hot code. The other two start in code that a main region covers: `resuming` where interrupts often
 * return, and `careful` where a deadline is often near. In that, the time is looked at after each instruction.
 */
export type Kind = 'main' | 'resuming' | 'careful';

const MAX_INSTRUCTIONS: Readonly<Record<Kind, number>> = { main: 500, resuming: 64, careful: 48 };
const MAX_INLINED_INSTRUCTIONS = 80;
const MAX_INLINE_DEPTH = 3;
/** A block runs only when all of it fits before the deadline, so a long one would often be stepped. */
const MAX_BLOCK_CYCLES = 40;

export interface Step {
  readonly instruction: Instruction;
  readonly operation: Operation;
  readonly effects: Effects;
  /** The words that the instruction passes over, if it is a skip. */
  readonly skipped: number;
  /** Whether a monitor may hand the instruction to the reference engine. */
  readonly checked: boolean;
}

export interface Program {
  readonly core: Core;
  readonly monitoring: Monitoring | undefined;
  /** Undefined for an instruction that may not be in a region. */
  stepAt(pc: number): Step | undefined;
  /** How often a jump or a branch has led to the instruction. It is negative where a region has it already. */
  heatAt(pc: number): number;
}

export interface Edge {
  /** Where the edge leads. Undefined where only the running code knows. */
  readonly pc: number | undefined;
  /** The block that it leads to. Undefined if the edge leaves the region. */
  target: Block | undefined;
  /** The cycles that the edge takes beyond the block's own. */
  readonly cycles: number;
  /**
   * When it is taken: the instruction's outcome is true, its outcome is `pc`, the region that it calls comes back to
   * `pc`, or no earlier case applied.
   */
  readonly on: 'taken' | 'match' | 'return' | 'otherwise';
  /** How the edge gets to its target, once the region has its structure. */
  link: Link | undefined;
  /** Whether the time is compared with the limit on this edge. */
  checked: boolean;
  /** The loop that the edge closes, if that only polls. */
  poll: Poll | undefined;
}

export interface Poll {
  readonly blocks: readonly Block[];
  /** The cycles of one pass. */
  readonly cycles: number;
}

export interface Block {
  /** The block's place among the region's. */
  index: number;
  readonly pc: number;
  readonly steps: Step[];
  edges: Edge[];
  cycles: number;
  /** Whether the block is part of a function that was copied in at a call. */
  readonly inlined: boolean;
  /** How many edges lead here. */
  arrivals: number;
}

export interface Region {
  readonly core: Core;
  readonly monitoring: Monitoring | undefined;
  readonly blocks: readonly Block[];
  /** The hot instruction, and where calls that leave the region come back. */
  readonly roots: readonly Block[];
  readonly kind: Kind;
}

/** A copy of a function's code for one call of it; the outermost is the region's own code. */
interface Copy {
  readonly blocks: Map<number, Block>;
  readonly caller: Copy | undefined;
  readonly returnPc: number;
  readonly depth: number;
}

export const lastStep = ({ steps }: Block): Step => steps[steps.length - 1];

const following = ({ pc, form }: Instruction, core: Core): number => (pc + form.words) & core.pcMask;

/** `rcall .+0` is how a compiler makes room on the stack. */
const isRealCall = (instruction: Instruction, core: Core): boolean =>
  instruction.form.flow === 'call' &&
  (instruction.form.pointer !== undefined || instruction.k !== following(instruction, core));

function edge(pc: number | undefined, cycles: number, on: Edge['on'], target?: Block): Edge {
  return { pc, target, cycles, on, link: undefined, checked: false, poll: undefined };
}

/** The edges within one function: a call leads to its target, and a return nowhere that is known. */
function edgesOf({ instruction, skipped }: Step, core: Core): Edge[] {
  const { form, k } = instruction;
  const next = following(instruction, core);
  if (form.flow === 'next') return [edge(next, 0, 'otherwise')];
  if (form.flow === 'branch') return [edge(k, 1, 'taken'), edge(next, 0, 'otherwise')];
  if (form.flow === 'skip') return [edge((next + skipped) & core.pcMask, skipped, 'taken'), edge(next, 0, 'otherwise')];
  return [edge(form.encoding.includes('k') ? k : undefined, 0, 'otherwise')];
}

class Explorer {
  readonly blocks: Block[] = [];
  readonly roots: Block[] = [];
  private readonly core: Core;
  /** How many more instructions it may take in. */
  private budget: number;
  private readonly copies: Copy[] = [];
  private readonly sizes = new Map<number, number>();

  constructor(
    private readonly program: Program,
    private readonly kind: Kind,
    private readonly leastHeat: number,
  ) {
    this.core = program.core;
    this.budget = MAX_INSTRUCTIONS[kind];
  }

  /** Breadth first, so that the budget is spent near the hot one. */
  explore(pc: number): void {
    this.roots.push(this.create({ blocks: new Map(), caller: undefined, returnPc: 0, depth: 0 }, pc) as Block);
    for (let i = 0; i < this.blocks.length; i++) this.link(this.blocks[i], this.copies[i]);
  }

  private link(block: Block, copy: Copy): void {
    const step = lastStep(block);
    const { instruction } = step;
    let into: Copy | undefined = copy;
    block.edges = edgesOf(step, this.core);
    if (instruction.form.mnemonic === 'ret' && copy.caller) {
      block.edges.unshift(edge(copy.returnPc, 0, 'match'));
      into = copy.caller;
    } else if (isRealCall(instruction, this.core)) {
      into = this.copyFor(instruction, copy);
      if (!into && !copy.caller) this.linkReturn(block, copy);
      if (!into) return;
    }
    const forks = block.edges[0].on === 'taken';
    for (let i = 0; i < block.edges.length; i++) {
      const { pc } = block.edges[i];
      const target =
        pc === undefined ? undefined : forks && this.isRare(pc) ? into.blocks.get(pc) : this.reach(into, pc);
      block.edges[i].target = target;
      if (target) target.arrivals++;
    }
  }

  private isRare(pc: number): boolean {
    const heat = this.program.heatAt(pc);
    return heat >= 0 && heat < this.leastHeat;
  }

  /** The copy that the call goes into, if it is worth one. */
  private copyFor(call: Instruction, copy: Copy): Copy | undefined {
    if (call.form.pointer || copy.depth >= MAX_INLINE_DEPTH) return undefined;
    if (this.sizeOf(call.k) > MAX_INLINED_INSTRUCTIONS) return undefined;
    return { blocks: new Map(), caller: copy, returnPc: following(call, this.core), depth: copy.depth + 1 };
  }

  private linkReturn(call: Block, copy: Copy): void {
    const pc = following(lastStep(call).instruction, this.core);
    const target = this.reach(copy, pc);
    if (!target) return;
    target.arrivals++;
    call.edges.unshift(edge(pc, 0, 'return', target));
    if (!this.roots.includes(target)) this.roots.push(target);
  }

  private reach(copy: Copy, pc: number): Block | undefined {
    const known = copy.blocks.get(pc);
    if (known || this.budget <= 0) return known;
    return this.create(copy, pc);
  }

  private create(copy: Copy, pc: number): Block | undefined {
    const step = this.program.stepAt(pc);
    if (!step) return undefined;
    const block = {
      index: this.blocks.length,
      pc,
      steps: [step],
      edges: [],
      cycles: step.operation.form.cycles,
      inlined: copy.depth > 0,
      arrivals: 0,
    };
    this.budget--;
    if (this.kind !== 'careful') this.runOn(block);
    copy.blocks.set(pc, block);
    this.blocks.push(block);
    this.copies.push(copy);
    return block;
  }

  /** Adds the instructions that follow, as far as no jump is known to lead to them. Should one, it gets a copy. */
  private runOn(block: Block): void {
    const { program, core } = this;
    for (let last = block.steps[0]; this.budget > 0; this.budget--) {
      if (last.operation.form.flow !== 'next' || last.operation.place === Place.Peripheral) return;
      const pc = following(last.instruction, core);
      const step = program.heatAt(pc) === 0 ? program.stepAt(pc) : undefined;
      if (!step || block.cycles + step.operation.form.cycles > MAX_BLOCK_CYCLES) return;
      block.steps.push(step);
      block.cycles += step.operation.form.cycles;
      last = step;
    }
  }

  /** A function's instructions with those of its callees; Infinity if it is large, recursive or calls through Z. */
  private sizeOf(start: number): number {
    const known = this.sizes.get(start);
    if (known !== undefined) return known;
    this.sizes.set(start, Infinity);
    let size = 0;
    const reached = new Set([start]);
    for (const pc of reached) {
      const decoded = this.program.stepAt(pc);
      if (!decoded) continue;
      const { instruction } = decoded;
      if (instruction.form.flow !== 'next' && instruction.form.pointer) return Infinity;
      size += isRealCall(instruction, this.core) ? 1 + this.sizeOf(instruction.k) : 1;
      if (size > MAX_INLINED_INSTRUCTIONS) return Infinity;
      if (isRealCall(instruction, this.core)) reached.add(following(instruction, this.core));
      else for (const edge of edgesOf(decoded, this.core)) if (edge.pc !== undefined) reached.add(edge.pc);
    }
    this.sizes.set(start, size);
    return size;
  }
}

/** A peripheral may bring the deadline forward, so a block ends after it. */
export function endsWithPeripheral(block: Block): boolean {
  return lastStep(block).operation.place === Place.Peripheral;
}

const ABSORBED = -1;

/** Joins the blocks that follow `block` to it, for as long as nothing else leads to them. */
function extend(block: Block, roots: readonly Block[]): void {
  while (block.edges.length === 1 && !endsWithPeripheral(block)) {
    const { target } = block.edges[0];
    if (target?.arrivals !== 1 || roots.includes(target) || block.cycles + target.cycles > MAX_BLOCK_CYCLES) return;
    for (let i = 0; i < target.steps.length; i++) block.steps.push(target.steps[i]);
    block.cycles += target.cycles;
    block.edges = target.edges;
    target.index = ABSORBED;
  }
}

/** A branch's way that has been taken fewer than `leastHeat` times leaves the region. */
export function findRegion(program: Program, pc: number, kind: Kind, leastHeat: number = 0): Region {
  const { core, monitoring } = program;
  const explorer = new Explorer(program, kind, leastHeat);
  explorer.explore(pc);
  const roots = kind === 'main' ? explorer.roots : explorer.roots.slice(0, 1);
  if (kind === 'careful') return { core, monitoring, blocks: explorer.blocks, roots, kind };
  const blocks: Block[] = [];
  // A block is found after the only one that leads to it.
  for (let i = 0; i < explorer.blocks.length; i++) {
    const block = explorer.blocks[i];
    if (block.index === ABSORBED) continue;
    block.index = blocks.push(block) - 1;
    extend(block, explorer.roots);
  }
  return { core, monitoring, blocks, roots, kind };
}
