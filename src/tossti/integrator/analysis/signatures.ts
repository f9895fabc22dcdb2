/** Which registers each function of the unit takes its arguments in, worked out from its code. */
import { registersRead, registersWritten } from '../../../cpu/decoder.ts';
import { buildGraph, calleeOf, type Graph, type Node } from '../code/graph.ts';
import { findRoutine, type Routine, type Unit } from '../code/unit.ts';
import { ARGUMENTS, CALL_CLOBBERED, libraryFunction, RESULTS, type Signature, span } from './library.ts';
import { findLiveness, liveAfter, type Uses, usesOf } from './liveness.ts';

/** The registers in which a nested function is given its parent's frame. */
const STATIC_CHAIN = span(2, 3);

export class Signatures {
  /** Functions whose address is used as a value. */
  readonly addressTaken = new Set<Routine>();
  /** Whether anything uses what a call through a pointer returns. */
  usesIndirectResults = false;
  /** Registers that hold a global variable: they are used without being saved. */
  globalRegisters = 0;
  private readonly known = new Map<Routine, Signature>();
  private readonly graphs = new Map<Routine, Graph>();
  private indirectArguments = 0;

  /** `exposed` are the names that code which cannot be followed may use. */
  constructor(
    private readonly unit: Unit,
    exposed: ReadonlySet<string>,
  ) {
    const names = new Set(exposed);
    for (const routine of unit.routines.values()) {
      for (const { operation } of routine.statements) {
        if (operation.form.flow === 'next' && operation.term) names.add(operation.term.symbol);
      }
      if (routine.problem || routine.statements.length === 0) continue;
      this.graphs.set(routine, buildGraph(this.unit.chip, routine));
      this.known.set(routine, { reads: 0, kills: CALL_CLOBBERED });
      this.globalRegisters |= unsavedRegisters(routine);
    }
    for (const name of names) {
      const routine = findRoutine(unit, name);
      if (routine) this.addressTaken.add(routine);
      // Such a pointer may lead to a function that we cannot see into.
      if (routine ? !this.known.has(routine) : !libraryFunction(name, false).unknown)
        this.indirectArguments = ARGUMENTS;
    }
    while (this.refine());
  }

  /** Undefined for a routine that cannot be followed. */
  graphOf(routine: Routine | undefined): Graph | undefined {
    return routine && this.graphs.get(routine);
  }

  readonly of = (call: Node): Signature => {
    const name = calleeOf(call);
    const special = call.statement.asm > 0;
    // A pointer may also lead to code outside the unit, so the usual argument registers always count.
    if (!name && !special) return { reads: this.indirectArguments | RESULTS, kills: CALL_CLOBBERED };
    const routine = special ? undefined : findRoutine(this.unit, name);
    return (routine && this.known.get(routine)) ?? libraryFunction(name, special);
  };

  readsOf(routine: Routine): number {
    return this.known.get(routine)?.reads ?? ARGUMENTS;
  }

  /** The arguments that a function of the unit could get hold of through a call by pointer. */
  get indirectReads(): number {
    return this.indirectArguments;
  }

  /** Saving a register for the caller does not make it an argument. */
  private uses(node: Node): Uses {
    const uses = usesOf(node, this.of);
    const { form, r } = node.statement.operation;
    const isSave = form.mnemonic === 'push' && node.id < node.frame.top && !((1 << r) & CALL_CLOBBERED);
    if (node.kind === 'call' && !calleeOf(node)) return { ...uses, reads: this.indirectArguments | span(30, 31) };
    return isSave ? { ...uses, reads: 0 } : uses;
  }

  private refine(): boolean {
    let changed = false;
    for (const [routine, graph] of this.graphs) {
      const uses = graph.nodes.map((node) => this.uses(node));
      const live = findLiveness(graph, uses);
      const reads = live.registers[0] & (ARGUMENTS | STATIC_CHAIN);
      // An argument may come back as the result without being touched.
      const kills = CALL_CLOBBERED & ~(findLiveness(graph, uses, RESULTS).registers[0] & RESULTS);
      const old = this.known.get(routine);
      changed ||= reads !== old?.reads || kills !== old.kills;
      this.known.set(routine, { reads, kills });
      if (this.addressTaken.has(routine)) this.indirectArguments |= reads;
      this.usesIndirectResults ||= graph.nodes.some(
        (node) =>
          node.kind === 'call' &&
          !calleeOf(node) &&
          ((liveAfter(live, node) & RESULTS) !== 0 || node.statement.operation.form.flow === 'jump'),
      );
    }
    return changed;
  }
}

function unsavedRegisters({ name, statements }: Routine): number {
  let used = 0;
  let saved = 0;
  for (const { operation } of statements) {
    if (operation.form.mnemonic === 'push') saved |= registersRead(operation);
    else used |= (registersWritten(operation) & span(2, 17)) | (registersRead(operation) & span(2, 7));
  }
  // A function that never returns saves nothing.
  const returns = statements.some(({ operation, targets }) => /return|jump/.test(operation.form.flow) && !targets);
  return returns && name !== 'main' ? used & ~saved : 0;
}
