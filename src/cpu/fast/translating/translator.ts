/**
 * Turns a region into one WebAssembly function, `region(entry, now, depth)`, which returns the next program counter.
 *
 * Registers and flags are read from locals. A block's results go to memory on the edges that leave it, and only if the
 * region could be left before they are written again. So entering and leaving move little, and the optimising compiler
 * sinks the flags that nobody reads into the exits.
 */

import { ACCESS, CAME_FROM, Field, LIMIT, LOCAL, MAX_STEADY, NOW, RECORD_SHIFT, RECORDS } from '../layout.ts';
import { Analysis } from './analysis.ts';
import { leaveRegion, lowerSteady, translateSteps } from './block-frame.ts';
import { loadItems, REGION_LOCALS, STEADY_LOCAL, storeItems } from './locals.ts';
import { MONITORED_LOCALS, type Monitoring, PASSES_LOCAL, type Stretch } from './monitor-code.ts';
import { type Block, type Edge, lastStep, type Poll, type Region } from './region.ts';
import { OUTCOME } from './semantics.ts';
import { ALL_ITEMS, type Items } from './state.ts';
import { arrives, type Link, type Node, type Part, structure } from './structure.ts';
import {
  add,
  and,
  block,
  branch,
  branchIf,
  branchTable,
  type Code,
  callIndirect,
  divide,
  encodeModule,
  eq,
  functionBody,
  ge,
  get,
  gt,
  int,
  isZero,
  type Label,
  leave,
  load8,
  load16,
  load32,
  loop,
  lt,
  NOTHING,
  ne,
  or,
  plus,
  remainder,
  sequence,
  set,
  shiftLeft,
  store32,
  sub,
  when,
  ZERO,
} from './wasm.ts';

export interface Translation {
  readonly body: Uint8Array;
  /** An entry's number is its position. */
  readonly entries: readonly { readonly pc: number; readonly need: number }[];
}

const PARAMETERS = 3;
/** Regions call each other only so deep, because firmware need not return from its calls. */
const MAX_DEPTH = 32;
const TIME = get(LOCAL.now);
/** The first parameter is the entry's number. After that it tells gates who is being passed on, and is otherwise 0. */
const BOUND_FOR = LOCAL.pc;

class Translator {
  readonly analysis: Analysis;
  /** The labels of the loops. A node labels the place before it, so its loop needs another label. */
  private readonly loops = new Map<Node, Label>();

  constructor(
    private readonly region: Region,
    entries: readonly Block[],
  ) {
    this.analysis = new Analysis(region, entries);
  }

  /** Lays the parts out so that each can branch to any later one. */
  parts(parts: readonly Part[]): Code {
    let code = this.part(parts[0]);
    for (let i = 1; i < parts.length; i++) code = [block(parts[i].node, code), this.part(parts[i])];
    return code;
  }

  private part({ node, loop: inner }: Part): Code {
    if (!inner) return node.gate ? this.gate(node) : this.block(node.block as Block);
    const label = {};
    this.loops.set(node, label);
    return loop(label, this.parts(inner));
  }

  private follow(link: Link): Code {
    return branch(link.back ? (this.loops.get(link.to) as Label) : link.to);
  }

  private ticket(block: Block): Code {
    return int(block.index + 1);
  }

  private gate({ block: header, links }: Node): Code {
    const pass = (link: Link): Code => [
      arrives(link)
        ? [loadItems(this.analysis.of(link.block).inLocals), set(BOUND_FOR, ZERO)]
        : set(BOUND_FOR, this.ticket(link.block)),
      this.follow(link),
    ];
    if (!header) {
      return sequence(
        branchTable(get(BOUND_FOR), links),
        links.map((link) => [link, pass(link)]),
      );
    }
    const [usual, ...others] = links;
    const last = others.pop() as Link;
    return [
      branchIf(isZero(get(BOUND_FOR)), usual.to),
      others.map((link) => when(eq(get(BOUND_FOR), this.ticket(link.block)), pass(link))),
      pass(last),
    ];
  }

  private block(block: Block): Code {
    const facts = this.analysis.of(block);
    const { edges } = block;
    let onEveryEdge = facts.defines;
    for (let i = 0; i < edges.length; i++) onEveryEdge &= this.storedOn(edges[i]);
    const code = [
      facts.headsPoll ? set(STEADY_LOCAL, int(MAX_STEADY)) : NOTHING,
      translateSteps(block, facts, this.region),
      forks(block) ? NOTHING : this.passed(block, edges[0]),
      storeItems(onEveryEdge),
    ];
    for (let i = 0; i < edges.length; i++) code.push(this.leaveBy(block, edges[i], facts.defines & ~onEveryEdge));
    return code;
  }

  private leaveBy(block: Block, edge: Edge, unstored: Items): Code {
    if (edge.on === 'return') return this.call(block, edge);
    const code = [forks(block) ? this.passed(block, edge) : NOTHING, this.edge(block, edge, unstored)];
    if (edge.on === 'otherwise') return code;
    return when(edge.on === 'taken' ? OUTCOME : eq(OUTCOME, int(edge.pc as number)), code);
  }

  private passed(block: Block, edge: Edge): Code {
    const { monitoring } = this.region;
    return monitoring?.passes ? monitoring.passed(stretchOf(monitoring, block, edge)) : NOTHING;
  }

  private storedOn(edge: Edge): Items {
    return this.analysis.onwardOf(edge)?.inMemory ?? ALL_ITEMS;
  }

  /** Calls the callee's region, if it has one and there is time. A processor predicts that better than the stepper's jumps. */
  private call({ edges, cycles }: Block, back: Edge): Code {
    const { pc } = edges[1];
    const link = back.link as Link;
    const { need, inLocals } = this.analysis.of(link.block);
    const record = shiftLeft(pc === undefined ? OUTCOME : int(pc), int(RECORD_SHIFT));
    const region = load16(RECORDS + Field.Region, record);
    const start = plus(TIME, cycles);
    const fits = lt(add(start, load8(RECORDS + Field.Need, record)), load32(LIMIT));
    const [depth, reached] = [get(LOCAL.depth), get(LOCAL.a)];
    return when(
      region,
      when(and(fits, lt(depth, int(MAX_DEPTH))), [
        set(LOCAL.a, callIndirect(region, load8(RECORDS + Field.Entry, record), start, plus(depth, 1))),
        set(LOCAL.now, load32(NOW)),
        when(or(ne(reached, int(back.pc as number)), ge(plus(TIME, need), load32(LIMIT))), leave(reached)),
        arrives(link) ? loadItems(inLocals) : set(BOUND_FOR, this.ticket(link.block)),
        this.follow(link),
      ]),
    );
  }

  private edge(block: Block, edge: Edge, unstored: Items): Code {
    const { link } = edge;
    const end = plus(TIME, block.cycles + edge.cycles);
    if (!link) return [noteSource(block), leaveRegion(unstored, end, edge.pc === undefined ? OUTCOME : int(edge.pc))];
    const stored = this.storedOn(edge);
    return [
      storeItems(unstored & stored),
      set(LOCAL.now, end),
      edge.poll ? this.skipPasses(edge.poll, edge) : NOTHING,
      edge.checked ? this.checkTime(block, link.block, unstored & ~stored) : NOTHING,
      arrives(link) ? NOTHING : set(BOUND_FOR, this.ticket(link.block)),
      this.follow(link),
    ];
  }

  private checkTime(block: Block, next: Block, unstored: Items): Code {
    const late = ge(plus(TIME, this.analysis.of(next).need), load32(LIMIT));
    return when(late, [
      this.region.monitoring ? noteSource(block) : NOTHING,
      leaveRegion(unstored, TIME, int(next.pc)),
    ]);
  }

  /** Skips the whole passes that end before the limit and read what the last one read. */
  private skipPasses({ blocks, cycles }: Poll, closing: Edge): Code {
    const { monitoring } = this.region;
    const room = plus(get(STEADY_LOCAL), -1);
    let skip = set(LOCAL.now, add(TIME, sub(room, remainder(room, int(cycles)))));
    if (monitoring?.passes) {
      const pass = blocks.map((block, i) =>
        stretchOf(monitoring, block, block.edges.find(({ target }) => target && target === blocks[i + 1]) ?? closing),
      );
      const counted = [set(PASSES_LOCAL, divide(room, int(cycles))), monitoring.repeated(pass, get(PASSES_LOCAL))];
      skip = when(monitoring.settled(pass), [counted, skip]);
    }
    return [lowerSteady(sub(load32(LIMIT), TIME)), when(gt(get(STEADY_LOCAL), int(cycles)), skip)];
  }
}

const forks = ({ edges }: Block): boolean => edges[0].on === 'taken';

const noteSource = (block: Block): Code => store32(CAME_FROM, int(lastStep(block).instruction.pc));

function stretchOf({ stretches }: Monitoring, { steps }: Block, edge: Edge): Stretch {
  return stretches.of(steps, steps.length, edge.on === 'taken');
}

export function translate(region: Region): Translation {
  const shape = structure(region);
  const translator = new Translator(region, shape.entries);
  return {
    body: functionBody(
      (region.monitoring ? MONITORED_LOCALS : REGION_LOCALS) - PARAMETERS,
      translator.parts(shape.parts),
    ),
    entries: shape.entries.map((block) => ({ pc: block.pc, need: translator.analysis.of(block).need })),
  };
}

/** A module that exports each region under its position in the list. */
export function regionsModule(translations: readonly Translation[]): WebAssembly.Module {
  const functions = translations.map(({ body }, i) => ({ name: String(i), parameters: PARAMETERS, body }));
  return new WebAssembly.Module(encodeModule({ imports: [ACCESS], functions }));
}
