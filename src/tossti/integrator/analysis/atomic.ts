/**
 * When a task hands over inside an atomic section, the other runs with interrupts off while its code takes them to be on.
 * This finds the instructions to which that would make a difference. The other task stops before them:
 *
 * - SEI, RETI, SLEEP, or code that cannot be followed, since the section would end;
 * - any use of SREG's I flag but to save it and put it back, since the result would differ;
 * - a write that may set off an enabled handler, since two requests would become one;
 * - a delay, or a loop that reads what a handler writes, since the handler cannot run.
 */
import { registersRead } from '../../../cpu/decoder.ts';
import { REG } from '../chip/chip.ts';
import { calleeOf, findLoops, type Node } from '../code/graph.ts';
import type { Operation } from '../code/operation.ts';
import type { Unit } from '../code/unit.ts';
import { mayRun } from './callers.ts';
import { findConflict } from './effects.ts';
import { findHandlers, startedEffects } from './handlers.ts';
import { type Liveness, registersIn } from './liveness.ts';
import type { Analysis, Program } from './program.ts';
import { type State, targetOf } from './states.ts';
import type { Wait } from './waits.ts';
import type { Stretch } from './whole.ts';

const I_FLAG = 7;

/** SEI, RETI, BRIE and BRID. */
const setsOrTestsFlag = ({ form, b }: Operation): boolean =>
  form.mnemonic === 'reti' || (/^(bset|brbs|brbc)$/.test(form.mnemonic) && b === I_FLAG);

const namesSreg = ({ form, term }: Operation): boolean =>
  /^(in|out|lds|sts)$/.test(form.mnemonic) && term?.symbol === '' && term.offset === REG.SREG;

/** Whether a function, or one that it calls, may use the I flag. Those of avr-libc only save and restore it. */
export function usesInterruptFlag(unit: Unit, name: string): boolean {
  return mayRun(unit, [name], (operation) => setsOrTestsFlag(operation) || namesSreg(operation));
}

export const enablesInterrupts = (unit: Unit, functions: readonly string[]): boolean =>
  mayRun(unit, functions, setsOrTestsFlag);

const copiesIn = ({ registers }: State, mask: number): number[] =>
  registersIn(mask).filter((n) => registers[n].interrupts);

/** A copy of SREG that was taken before a change of task may not have the I flag that holds after it. */
export function holdsSreg(state: State, liveRegisters: number): boolean {
  return copiesIn(state, liveRegisters).length > 0 || [...state.slots.values()].some(({ interrupts }) => interrupts);
}

/** Whether the node does more with a copy of SREG than keep it and put it back, or takes it out of sight. */
function leaksSreg(node: Node, { states }: Analysis, live: Liveness, callReads: number): boolean {
  const [before, after] = [states.before[node.id], states.after[node.id]];
  if (!before || !after) return false;
  const { operation, spills } = node.statement;
  const address = targetOf(operation, before)?.address;
  const isRestore = address?.symbol === '' && address.offset === REG.SREG;
  const onlyMoves = isRestore || spills || /^(mov|movw|push)$/.test(operation.form.mnemonic);
  const reads = (node.kind === 'call' ? callReads : registersRead(operation)) & live.registers[node.id];
  if (!onlyMoves && copiesIn(before, reads).length > 0) return true;
  return node.next.some(({ id }) => {
    const joined = states.before[id];
    return (
      copiesIn(after, live.registers[id]).some((n) => !joined?.registers[n].interrupts) ||
      [...after.slots].some(([depth, { interrupts }]) => interrupts && !joined?.slots.get(depth)?.interrupts)
    );
  });
}

interface Facts extends Analysis {
  readonly live: Liveness;
  /** The waits in which the task hands over at each turn, so that they cannot hold the other task up. */
  readonly waits: readonly Wait[];
  readonly stretches: readonly Stretch[];
}

/** The nodes that must not run while the other task keeps interrupts off. */
export function needingInterrupts(facts: Facts, program: Program): Set<Node> {
  const { order, states, effects, calls, live, waits, stretches } = facts;
  const { escaped } = program.pointers;
  const handlers = findHandlers(program).filter(({ enabled }) => enabled);
  const handlersWrites = handlers.flatMap((handler) => handler.effects.filter(({ writes }) => writes));
  const waiting = new Set(waits.flatMap(({ body }) => [...body]));
  const looping = new Set(findLoops(order).flatMap(({ body }) => [...body]));
  // A delay may be there to give a handler time.
  const delaying = new Set(stretches.flatMap(({ isDelay, first }) => (isDelay ? first : [])));

  const mayAwaitHandler = (node: Node): boolean =>
    !waiting.has(node) &&
    (looping.has(node) || calls.get(node)?.cycles === Number.POSITIVE_INFINITY) &&
    effects[node.id].some((own) => !own.writes && handlersWrites.some((write) => findConflict(own, write, escaped)));
  const usesFlag = (node: Node): boolean =>
    setsOrTestsFlag(node.statement.operation) ||
    states.after[node.id]?.interrupts === 'unknown' ||
    (node.kind === 'call' && usesInterruptFlag(program.unit, calleeOf(node))) ||
    leaksSreg(node, facts, live, node.kind === 'call' ? program.signatures.of(node).reads : 0);
  // Two requests to a handler that cannot run would become one.
  const setsOffHandler = ({ id }: Node): boolean =>
    effects[id].some(({ kind }) => kind === 'anything') || startedEffects(handlers, effects[id], escaped).length > 0;

  return new Set(
    order.filter((node) => delaying.has(node) || usesFlag(node) || setsOffHandler(node) || mayAwaitHandler(node)),
  );
}
