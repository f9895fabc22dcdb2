/** One task, made ready to be woven: its calls opened, its frames moved, and the places found where it can be suspended. */
import type { Chip } from '../chip/chip.ts';
import { buildGraph, calleeOf, findLoops, type Loop, mergeLoops, type Node, reach } from '../code/graph.ts';
import { instruction } from '../code/operation.ts';
import type { Routine } from '../code/unit.ts';
import type { Path } from '../weave/path.ts';
import { holdsSreg, needingInterrupts, usesInterruptFlag } from './atomic.ts';
import { findDeadlines, type Watch } from './deadlines.ts';
import { divisionFor, isInDivision } from './division.ts';
import { completeEffects } from './hidden.ts';
import { dropUnwritten, findLiveness, type Liveness, type Uses, usesOf } from './liveness.ts';
import { type Analysis, cyclesOf, type Program, type Summary } from './program.ts';
import { moveFrames } from './stack.ts';
import { findTicks, looksAtTimers } from './ticks.ts';
import { guessTrips } from './trips.ts';
import { type Interrupts, ZERO } from './values.ts';
import { classifyLoops, describeWait, timedNodes, type Wait } from './waits.ts';
import { findStretches, type Stretch } from './whole.ts';

/** Calls are not opened once a task has this many instructions. */
const MAX_NODES = 2000;
/** A call that takes longer than this is worth cutting up. */
const LONG_CALL_CYCLES = 40;

/** A function of so few instructions takes less time than parking the other task's registers around a call of it. */
const isTiny = (opens: Summary['opens']): boolean => typeof opens !== 'string' && opens.statements.length <= 4;

/** The guess for a loop whose turns cannot be counted: about the bytes in a message. */
const USUAL_TRIPS = 32;

export interface CountedLoop extends Loop {
  readonly trips: number;
  /** Whether `trips` comes from the code, and is not a guess. */
  readonly isCounted: boolean;
}

/** What runs on the simulator showed. The arrays are by node id. */
export interface Measured {
  readonly paths: readonly Path[];
  /** How often a run comes to the node, with a wait counted once. */
  readonly runs: Float64Array;
  /** The cycles inside the call at a node. NaN for a node that never ran. */
  readonly callCycles: Float64Array;
}

/** What a task is made ready for. */
export interface Role {
  /** Whether the task's work is to be cut up. Otherwise only the calls that hold waits are opened. */
  readonly opensWork: boolean;
  /** A division that takes more cycles than this is cut up too. */
  readonly longestDivision?: number;
  /** Whether the task may hand over inside its atomic sections (`hosts`), or run inside the other task's (`fills`). */
  readonly atomic?: 'hosts' | 'fills';
}

export interface Task extends Analysis {
  readonly name: string;
  readonly chip: Chip;
  readonly uses: readonly Uses[];
  readonly live: Liveness;
  /** The waits in which the task can be suspended. `closedWaits` are the others. */
  readonly waits: readonly Wait[];
  readonly closedWaits: readonly Wait[];
  /** The closed waits in which the task can be suspended with interrupts off. */
  readonly atomicWaits: readonly Wait[];
  /** If the task fills the other's atomic waits: its nodes that must not run in them. */
  readonly needsInterrupts: ReadonlySet<Node> | undefined;
  /** Where the task looks at a stream outside a wait; and the nodes at which it serves a stream, with its name. */
  readonly watches: readonly Watch[];
  readonly busy: ReadonlyMap<Node, string>;
  /** The task's loops that are not waits. */
  readonly loops: readonly CountedLoop[];
  readonly stretches: readonly Stretch[];
  /** Nodes that must take the same number of cycles as they did. */
  readonly exact: ReadonlySet<Node>;
  /** The nodes before which the task can be suspended. */
  readonly cuts: ReadonlySet<Node>;
  /** The static area that holds the task's stack frames. */
  readonly frames: { readonly symbol: string; readonly bytes: number };
  /** Why the task can only be called, and not opened. */
  readonly problem?: string;
  readonly measured?: Measured;
}

/** A routine that only calls the task, so that opening the task is like opening any call. */
function callerOf(name: string, routine: Routine): Routine {
  const { place = name, loc = '' } = routine.statements[0] ?? {};
  const call = { operation: instruction(`jmp ${name}`), text: `call ${name}`, place, loc, volatile: false, asm: 0 };
  return { name, statements: [call], frameBytes: 0 };
}

function open(
  program: Program,
  root: Routine,
  { opensWork, atomic, longestDivision = Number.POSITIVE_INFINITY }: Role,
): Analysis {
  const opened = new Map<string, Routine>();
  for (;;) {
    const analysis = program.analyse(buildGraph(program.unit.chip, root, opened));
    const { graph, states, calls } = analysis;
    const isWorthIt = (node: Node, { polls, timed, cycles, opens }: Summary): boolean => {
      const interrupts = states.before[node.id]?.interrupts;
      // Only the callee's own code shows whether it puts SREG back as it found it.
      if (atomic === 'fills' && usesInterruptFlag(program.unit, calleeOf(node))) return true;
      if (isTiny(opens) && !timed && interrupts !== 'unknown') return true;
      if (interrupts !== 'on') return interrupts === 'off' && atomic === 'hosts' && polls;
      return polls || (opensWork && !timed && cycles > LONG_CALL_CYCLES);
    };
    let size = graph.nodes.length;
    for (const [node, summary] of calls) {
      const state = states.before[node.id];
      const mayDivide =
        summary.cycles > longestDivision &&
        !program.signatures.globalRegisters &&
        !program.unit.defined.has(calleeOf(node));
      const opens = (mayDivide && divisionFor(node.statement)) || summary.opens;
      if (typeof opens === 'string' || !state || state.depth > node.frame.top) continue;
      const callers = [...opened].filter(([path]) => node.path.startsWith(`${path}/`));
      if (callers.some(([, routine]) => routine === opens)) continue;
      const { length } = opens.statements;
      if (node !== graph.entry && (!isWorthIt(node, summary) || size + length > MAX_NODES)) continue;
      opened.set(node.path, opens);
      size += length;
    }
    if (size === graph.nodes.length) return analysis;
  }
}

/** `symbol` names the static area for its frames. */
export function prepareTask(program: Program, name: string, routine: Routine, symbol: string, role: Role): Task {
  const analysis = open(program, callerOf(name, routine), role);
  const { graph, order, states, calls } = analysis;
  const bytes = moveFrames(analysis, symbol, program.signatures.of);
  const uses = graph.nodes.map((node) => usesOf(node, program.signatures.of));
  const live = findLiveness(graph, uses);
  dropUnwritten(order, uses, live);

  const allLoops = findLoops(order);
  const kinds = classifyLoops(analysis, allLoops, uses);
  const effects = analysis.effects.map((list) => program.pointers.resolve(list));
  const described = kinds.waits.map((loop) => describeWait(loop, analysis, program.settings));
  const ticks = findTicks({ ...analysis, effects }, kinds.timerPolls, allLoops, program.settings);
  const { waits, watches, busy } = findDeadlines({ ...analysis, effects }, described, ticks, program.settings);
  // A task that only computes has nothing to time.
  const computes = effects
    .flat()
    .every((each) => each.kind === 'memory' || (each.kind === 'pointer' && !each.volatile));
  const timed = timedNodes(analysis, kinds);
  if (waits.length > described.length) for (const node of looksAtTimers(analysis)) timed.delete(node);
  const stretches = computes ? [] : findStretches({ ...analysis, effects }, waits, timed);
  const inside = new Set(stretches.flatMap((stretch) => [...stretch.inside]));
  // Where a division's time matters, it stays libgcc's.
  if ([...inside, ...busy.keys()].some(({ statement }) => isInDivision(statement)))
    return prepareTask(program, name, routine, symbol, { ...role, longestDivision: undefined });
  const heads = new Set(waits.map(({ head }) => head));

  const canCut = (node: Node, interrupts: Interrupts): boolean => {
    const state = states.before[node.id];
    const { asm, operation } = node.statement;
    if (state?.interrupts !== interrupts || state.depth > node.frame.top || inside.has(node) || busy.has(node))
      return false;
    if (live.flags[node.id] !== 0 || live.registers[node.id] & 1 || state.registers[1].key !== ZERO.key) return false;
    if (role.atomic === 'fills' && holdsSreg(state, live.registers[node.id])) return false;
    if (heads.has(node)) return true;
    // The instruction after SEI runs before any interrupt does, and SLEEP counts on that.
    if (operation.form.access === 'control' || waits.some(({ body }) => body.has(node))) return false;
    return node.previous.every(
      (each) => (!asm || each.statement.asm !== asm) && (each.kind !== 'skip' || each.next[0] !== node),
    );
  };
  const cuts = new Set([graph.entry, ...order.filter((node) => canCut(node, 'on'))]);
  const isWaitLoop = ({ head, body }: Loop): boolean =>
    waits.some((wait) => wait.head === head && [...body].every((node) => wait.body.has(node)));
  const closedWaits = waits.filter(({ head }) => !cuts.has(head));
  const openWaits = waits.filter(({ head }) => cuts.has(head));
  // An event from outside may be an answer to work that cannot be done with interrupts off.
  const isAtomicWait = ({ head, patience }: Wait): boolean => !Number.isFinite(patience) && canCut(head, 'off');
  const opens = calls.get(graph.entry)?.opens;

  return {
    ...analysis,
    effects: completeEffects({ ...analysis, effects }, allLoops, waits, closedWaits, cuts, program),
    name,
    chip: program.unit.chip,
    uses,
    live,
    waits: openWaits,
    closedWaits,
    atomicWaits: role.atomic === 'hosts' ? closedWaits.filter(isAtomicWait) : [],
    needsInterrupts:
      role.atomic === 'fills'
        ? needingInterrupts({ ...analysis, effects, live, waits: openWaits, stretches }, program)
        : undefined,
    watches,
    busy,
    loops: mergeLoops(allLoops.filter((loop) => !isWaitLoop(loop))).map((loop) => {
      const trips = guessTrips(loop, states);
      return { ...loop, trips: trips ?? USUAL_TRIPS, isCounted: trips !== undefined };
    }),
    stretches,
    exact: new Set([...inside, ...stretches.map(({ first }) => first)]),
    cuts,
    frames: { symbol, bytes },
    problem: typeof opens === 'string' ? (routine.problem ?? opens) : undefined,
  };
}

export const allWaits = ({ waits, closedWaits }: Task): Wait[] => [...waits, ...closedWaits];
export const fillableWaits = ({ waits, atomicWaits }: Task): Wait[] => [...waits, ...atomicWaits];

/** How often the task comes to a node: measured, or else a guess. */
export function runsOf({ loops, measured }: Task, node: Node): number {
  if (measured) return measured.runs[node.id];
  return loops.reduce((runs, { body, trips }) => (body.has(node) ? runs * trips : runs), 1);
}

/** The nodes that may run from a cut until the task can next be suspended. */
export function segmentAt(task: Task, cut: Node): Set<Node> {
  return reach([cut], 'next', (node) => !task.cuts.has(node));
}

/** The most cycles that a segment takes, which is infinite if it holds a loop. */
export function longestFrom(task: Task, cut: Node): number {
  const known = new Map<Node, number>();
  const visit = (node: Node): number => {
    if (!known.has(node)) {
      known.set(node, Number.POSITIVE_INFINITY);
      const rest = node.next.filter((next) => !task.cuts.has(next)).map(visit);
      known.set(node, cyclesOf(node, task.calls) + Math.max(0, ...rest));
    }
    return known.get(node) ?? 0;
  };
  return visit(cut);
}
