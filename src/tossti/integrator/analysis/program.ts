/** The whole unit: what each call does, which objects a pointer can lead to, and how the peripherals are set up. */

import { isPoll } from '../chip/flags.ts';
import { ADATE } from '../chip/triggers.ts';
import { calleeOf, findLoops, forwardOrder, type Graph, type Node } from '../code/graph.ts';
import { findRoutine, type Routine, type Statement, type Unit } from '../code/unit.ts';
import { bitsUsed } from './bits.ts';
import { eitherOf, libraryEffects } from './calls.ts';
import { Contents, functionsIn } from './contents.ts';
import { conventionProblem, strayEndings } from './conventions.ts';
import { distinctEffects, type Effect } from './effects.ts';
import { findForeignCode } from './foreign.ts';
import { CALL_CLOBBERED, isToolchains, libraryFunction, RESULTS } from './library.ts';
import { findLiveness, liveAfter, registersIn, usesOf } from './liveness.ts';
import { GLOBAL_REGISTER, observe } from './observe.ts';
import { Pointers } from './pointers.ts';
import { findRoots } from './roots.ts';
import { Settings, type Store } from './settings.ts';
import { Signatures } from './signatures.ts';
import { stackProblem } from './stack.ts';
import { entryState, findStates, type Memory, type State, type States, UNKNOWN_MEMORY } from './states.ts';
import { derived, type Interrupts, STACK, UNKNOWN, type Value } from './values.ts';
import { classifyLoops, timedNodes } from './waits.ts';

/** A function is analysed afresh for each set of arguments, up to this many sets. */
const MAX_CONTEXTS = 40;

const MAX_ROUNDS = 4;
/** A program with more instructions than this gets another round only if the last one helped. */
const SMALL_PROGRAM = 3000;

const RECURSIVE = 'it calls itself';
const usesGlobalRegister = (effect: Effect): boolean => effect.kind === 'anything' && effect.why === GLOBAL_REGISTER;

/** What a call does. */
export interface Summary {
  readonly effects: readonly Effect[];
  /** What each register holds after the call. */
  readonly results: readonly Value[];
  readonly interrupts: Interrupts;
  /** A rough upper bound of the call's cycles, infinite if it loops. */
  readonly cycles: number;
  /** Whether the function, or anything that it calls, polls a flag; and whether it holds a delay. */
  readonly polls: boolean;
  readonly timed: boolean;
  /** The routine, if its code can stand in place of the call; and otherwise why not. */
  readonly opens: Routine | string;
}

/** A graph with what is known at each node. */
export interface Analysis {
  readonly graph: Graph;
  readonly order: readonly Node[];
  readonly states: States;
  readonly effects: readonly (readonly Effect[])[];
  readonly calls: ReadonlyMap<Node, Summary>;
}

export function cyclesOf(node: Node, calls: Analysis['calls']): number {
  return node.code.reduce((total, { form }) => total + form.cycles, calls.get(node)?.cycles ?? 0);
}

export class Program {
  readonly signatures: Signatures;
  pointers: Pointers;
  settings: Settings;
  memory: Memory = UNKNOWN_MEMORY;
  /** For each variable, the analyses of the functions that store to a known byte of it. */
  readonly writers = new Map<string, Set<Analysis>>();
  private readonly blindCalls = new Set<Statement>();
  /** What each routine that may be given any arguments does, if it can be followed. The handlers are among them. */
  readonly rootEffects = new Map<Routine, readonly Effect[]>();
  /** Volatile stores whose place is known only once every pointer is. */
  readonly unplaced: { readonly effects: readonly Effect[]; readonly store: Store }[] = [];
  /** Whether all that a call through a pointer can reach leaves interrupts on. */
  private pointersKeepInterrupts = true;
  private readonly summaries = new Map<Routine, Map<string, Summary>>();
  /** The routines being summarised, the innermost last. */
  private readonly active: { readonly routine: Routine; readonly isGeneral: boolean; recurses?: boolean }[] = [];
  /** The routines that may be given any arguments. */
  private readonly roots: Set<Routine>;

  constructor(readonly unit: Unit) {
    const foreign = findForeignCode(unit);
    const exposed = new Set([...unit.exposed, ...(foreign ? unit.globals : [])]);
    exposed.delete('main');
    this.signatures = new Signatures(unit, exposed);
    this.pointers = new Pointers(unit, exposed);
    this.settings = new Settings(unit.chip);
    this.roots = findRoots(unit, this.signatures);
    const size = [...unit.routines.values()].reduce((sum, { statements }) => sum + statements.length, 0);
    // Each round is sound by itself, and what it finds in the variables lets the next follow more pointers.
    for (let round = 1, left = Number.POSITIVE_INFINITY; ; round++) {
      const unfollowed = this.survey(foreign);
      this.memory = new Contents(unit, this.pointers);
      if (unfollowed === 0 || (unfollowed >= left && size > SMALL_PROGRAM) || round === MAX_ROUNDS) break;
      left = unfollowed;
      this.pointers = new Pointers(unit, exposed);
      this.settings = new Settings(unit.chip);
      this.unplaced.length = 0;
      for (const each of [this.summaries, this.rootEffects, this.writers, this.blindCalls]) each.clear();
    }
  }

  /** Goes through the whole program. Returns how many doubts are left that the variables' contents might settle. */
  private survey(foreign: string | undefined): number {
    const { unit } = this;
    this.pointersKeepInterrupts = !foreign;
    if (!this.summariseRoots() && this.pointersKeepInterrupts) {
      this.pointersKeepInterrupts = false;
      this.summaries.clear();
      this.summariseRoots();
    }
    for (const name of unit.readOnly) this.pointers.escaped.delete(name);

    const unread = [...unit.routines.values()].find(({ problem }) => problem);
    if (foreign || unread) this.settings.noteStray(foreign ?? `in ${unread?.name}, ${unread?.problem}`);
    const isStray = (effect: Effect): boolean => effect.kind === 'pointer' && effect.volatile;
    for (const { effects, store } of this.unplaced) {
      const { text, place } = effects[0].statement;
      if (this.pointers.resolve(effects).some(isStray))
        this.settings.noteStray(`"${text}" at ${place} may write to any register`, store);
    }
    const strays = this.pointers.resolve([...this.rootEffects.values()].flat()).filter(isStray);
    return this.blindCalls.size + strays.length + Number(this.settings.maySet('ADCSRA', ADATE));
  }

  /** Returns whether each function whose address is taken leaves interrupts on. */
  private summariseRoots(): boolean {
    let keepInterrupts = true;
    for (const routine of this.roots) {
      const summary = this.summarise(routine, [], 'on');
      if (summary) this.rootEffects.set(routine, summary.effects);
      if (!this.signatures.addressTaken.has(routine)) continue;
      keepInterrupts &&= summary?.interrupts === 'on';
      if (this.signatures.usesIndirectResults) {
        for (const n of registersIn(RESULTS)) this.pointers.escape(summary?.results[n] ?? UNKNOWN);
      }
    }
    return keepInterrupts;
  }

  /** `results` is a mask of the registers that may hold a result at the exit. */
  analyse(graph: Graph, entry: State = entryState(), results: number = 0): Analysis {
    const order = forwardOrder(graph);
    const calls = new Map<Node, Summary>();
    const states = findStates(graph, order, entry, this.memory, (node, state) => {
      const summary = this.call(node, state);
      calls.set(node, summary);
      for (const n of registersIn(CALL_CLOBBERED)) state.registers[n] = summary.results[n] ?? UNKNOWN;
      state.interrupts = summary.interrupts;
    });
    const live = findLiveness(
      graph,
      graph.nodes.map((node) => usesOf(node, this.signatures.of)),
      results,
    );
    const isLiveAfter = (node: Node, n: number): boolean => (liveAfter(live, node) & (1 << n)) !== 0;
    const effects = graph.nodes.map(
      (node) => calls.get(node)?.effects ?? observe(this, node, states, () => bitsUsed(node, states, isLiveAfter)),
    );
    return { graph, order, states, effects, calls };
  }

  /** What a call of the routine does. Undefined if it cannot be followed, or calls itself by way of another. */
  private summarise(routine: Routine, registers: readonly Value[], interrupts: Interrupts): Summary | undefined {
    const graph = this.signatures.graphOf(routine);
    const caller = this.active.at(-1);
    const recurses = caller?.routine === routine;
    if (!graph || (!recurses && this.active.some((each) => each.routine === routine))) return undefined;
    if (recurses) caller.recurses = true;
    // The summary for any arguments, which is being made, covers all that the inner call does.
    if (recurses && caller.isGeneral) {
      for (const value of registers) this.pointers.escape(value);
      return { effects: [], results: [], interrupts, cycles: Infinity, polls: false, timed: false, opens: RECURSIVE };
    }
    const known = this.summaries.get(routine) ?? new Map<string, Summary>();
    this.summaries.set(routine, known);
    const given = registers.flatMap((value, n) => (value.key === UNKNOWN.key ? [] : [`${n}=${value.key}`]));
    const key = `${interrupts} ${given.join(' ')}`;
    if (known.has(key)) return known.get(key);
    if ((recurses || known.size >= MAX_CONTEXTS) && given.length > 0) {
      for (const value of registers) this.pointers.escape(value);
      return this.summarise(routine, [], interrupts);
    }

    this.active.push({ routine, isGeneral: given.length === 0 });
    const analysis = this.analyse(graph, entryState(registers, interrupts), RESULTS);
    const isRecursive = this.active.pop()?.recurses;
    const { order, calls, effects, states } = analysis;
    for (const effect of order.flatMap((node) => (calls.has(node) ? [] : effects[node.id]))) {
      if (effect.kind !== 'memory' || !effect.writes || effect.offset === undefined) continue;
      this.writers.set(effect.object, (this.writers.get(effect.object) ?? new Set<Analysis>()).add(analysis));
    }
    const loops = findLoops(order);
    const uses = graph.nodes.map((node) => usesOf(node, this.signatures.of));
    const kinds = classifyLoops(analysis, loops, uses);
    const end = states.before[graph.exit.id];
    if (isRecursive) for (const n of registersIn(RESULTS)) this.pointers.escape(end?.registers[n] ?? UNKNOWN);
    const problem = effects.flat().some(usesGlobalRegister) && `it ${GLOBAL_REGISTER}`;
    const summary = {
      effects: distinctEffects([...effects.flat(), ...strayEndings(analysis)]),
      results: end?.registers.map(outsideFrame) ?? [],
      interrupts: end?.interrupts ?? interrupts,
      cycles: loops.length > 0 ? Number.POSITIVE_INFINITY : order.reduce((sum, node) => sum + cyclesOf(node, calls), 4),
      polls: kinds.waits.length > 0 || order.some((node) => calls.get(node)?.polls ?? effects[node.id].some(isPoll)),
      timed: timedNodes(analysis, kinds).size > 0,
      opens: stackProblem(analysis) ?? conventionProblem(analysis) ?? (problem || routine),
    };
    known.set(key, summary);
    return summary;
  }

  /** The functions of the unit that a call may go to. It is empty if it may go elsewhere. */
  calleesOf(node: Node, { registers }: State): Routine[] {
    if (node.statement.asm) return [];
    const name = calleeOf(node);
    const [low, high] = name ? [[name], []] : [30, 31].map((n) => functionsIn(this.unit, registers[n]));
    return low && high ? [...new Set([...low, ...high].flatMap((each) => findRoutine(this.unit, each) ?? []))] : [];
  }

  call(node: Node, state: State): Summary {
    const { statement } = node;
    const name = calleeOf(node);
    const { reads, kills } = this.signatures.of(node);
    const callees = this.calleesOf(node, state);
    const summaries = callees.flatMap((callee) => {
      const taken = reads & this.signatures.readsOf(callee);
      const passed = state.registers.map((value, n) => (taken & (1 << n) ? outsideFrame(value) : UNKNOWN));
      return this.summarise(callee, passed, state.interrupts) ?? [];
    });
    const summary = callees.length > 0 && summaries.length === callees.length ? eitherOf(summaries) : undefined;
    // Where a register may keep its value, so may the address in it.
    const kept = state.registers.map((value, n) =>
      kills & (1 << n) ? UNKNOWN : derived([...value.objects, ...(summary?.results[n]?.objects ?? [])], true),
    );
    if (summary) {
      const isKept = (n: number): boolean => !((kills | reads) & (1 << n));
      return { ...summary, results: summary.results.map((value, n) => (isKept(n) ? kept[n] : value)) };
    }

    if (!name) this.blindCalls.add(statement);
    const [routine] = callees;
    const unseen = findRoutine(this.unit, name);
    if (unseen) this.roots.add(unseen);
    const known = libraryFunction(unseen ? '' : name, statement.asm > 0);
    // The compiler uses a register that a helper neither takes nor gives only if it knows that the helper leaves it alone.
    for (const n of registersIn(CALL_CLOBBERED & ~(reads | kills))) kept[n] = state.registers[n];
    if (known.unknown) {
      for (const n of registersIn(name ? reads : this.signatures.indirectReads))
        this.pointers.escape(state.registers[n]);
    }
    const effects = libraryEffects(known, statement, state, kept, this.pointers);
    // An address that goes through arithmetic, as when a pointer is divided, still counts as kept.
    if (!known.pointers && !known.allocates)
      for (const n of registersIn(reads & kills)) this.pointers.escape(state.registers[n]);
    const opens = routine ? (routine.problem ?? RECURSIVE) : 'its code is not in the application';
    // avr-libc leaves the I flag alone, but may call back through a pointer.
    const keepsInterrupts = !known.unknown || (this.pointersKeepInterrupts && !unseen && (!name || isToolchains(name)));
    return {
      effects,
      results: kept,
      interrupts: keepsInterrupts ? state.interrupts : 'unknown',
      cycles: known.cycles,
      polls: false,
      timed: known.unknown ?? false,
      opens,
    };
  }
}

/** An offset into one function's stack means nothing in another's. */
export function outsideFrame(value: Value): Value {
  return value.exact?.symbol === STACK ? derived(value.objects, false) : value;
}
