/**
 * A scheduler runs an integrated function with interrupts on, and never inside itself. Plain C may do either, so there
 * the function checks first, and if need be calls its two tasks in turn.
 */
import type { Integration } from '../../tasks.ts';
import { enablesInterrupts } from '../analysis/atomic.ts';
import { mayRun } from '../analysis/callers.ts';
import { findForeignCode } from '../analysis/foreign.ts';
import type { Program } from '../analysis/program.ts';
import { isHandlerName } from '../chip/vectors.ts';
import { inTurnBody } from './emit.ts';

export interface Guarded {
  readonly body: readonly string[];
  /** The variable that says that the function is running, if it needs one. */
  readonly busy?: string;
}

function mayReenter({ unit, signatures }: Program, { name, tasks }: Integration): boolean {
  const roots = [
    ...tasks.map(({ symbol }) => symbol),
    ...[...unit.defined].filter(isHandlerName),
    ...Array.from(signatures.addressTaken, (routine) => routine.name),
  ];
  return (
    Boolean(findForeignCode(unit)) || roots.includes(name) || mayRun(unit, roots, ({ operand }) => operand === name)
  );
}

/** `hasState` is whether the woven `body` keeps frames or registers in static memory. */
export function guardEntry(
  program: Program,
  integration: Integration,
  body: readonly string[],
  hasState: boolean,
): Guarded {
  const { name, tasks } = integration;
  const symbols = tasks.map(({ symbol }) => symbol);
  const [inTurn, checked, woven] = ['turn', 'checked', 'woven'].map((label) => `.L${name}.${label}`);
  const busy = hasState && mayReenter(program, integration) ? `TOSSTI_${name}_busy` : undefined;
  // With interrupts off at first, one function's SEI would come too soon or too late for the other.
  const looksAtFlag = enablesInterrupts(program.unit, symbols);
  const fallback = [`${inTurn}:`, ...inTurnBody(program.unit.chip, symbols), `${checked}:`];
  if (!busy) return { body: looksAtFlag ? [`brie ${checked}`, ...fallback, ...body] : body };
  const look = [...(looksAtFlag ? [`brid ${inTurn}`] : []), `lds r24,${busy}`, 'tst r24', `breq ${checked}`];
  const run = ['inc r24', `sts ${busy},r24`, `rcall ${woven}`, `sts ${busy},r1`, 'ret', `${woven}:`];
  return { body: [...look, ...fallback, ...run, ...body], busy };
}
