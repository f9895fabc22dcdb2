/** How often a loop goes round. */

import { registersWritten } from '../../../cpu/decoder.ts';
import { exitsOf } from '../../../cpu/polling/loop.ts';
import type { Loop, Node } from '../code/graph.ts';
import type { Operation } from '../code/operation.ts';
import type { States } from './states.ts';
import { numberIn } from './values.ts';

const Z_FLAG = 1;

/** What the instruction adds to a register, or NaN. */
function stepOf(operation: Operation, register: number): number {
  const { form, d, term } = operation;
  if (!(registersWritten(operation) & (1 << register))) return 0;
  if (form.pointer === register && d !== register) return form.pointerStep;
  const amount = term?.symbol === '' ? (term.offset << 24) >> 24 : Number.NaN;
  const steps: Record<string, number> = { inc: 1, dec: -1, adiw: amount, sbiw: -amount, subi: -amount };
  return steps[form.mnemonic] ?? Number.NaN;
}

function tripsTo(exit: Node, { head, body }: Loop, states: States): number {
  let test = exit;
  while (/^(brb|cpc|sbc|ldi)/.test(test.statement.operation.form.mnemonic) && test.previous.length === 1) {
    test = test.previous[0];
  }
  const { form, d, r, term } = test.statement.operation;
  const valueAt = (state: States['before'][number], register: number): number =>
    state?.registers[register].exact?.offset ?? Number.NaN;
  const entry = states.after[head.previous.find((node) => !body.has(node))?.id ?? -1];
  const trips = (counter: number, limit: number): number => {
    const step = [...body].flatMap(({ code }) => code).reduce((sum, operation) => sum + stepOf(operation, counter), 0);
    const distance = Math.sign(step) * (limit - valueAt(entry, counter));
    return Number.isFinite(distance) ? Math.ceil((distance & 0xff || 256) / Math.abs(step)) : Number.NaN;
  };
  // A shift whose turns are counted by moving one bit out of r1.
  const [seed] = head.previous.filter((node) => !body.has(node));
  const planted = seed?.statement.operation;
  if (form.mnemonic === 'lsr' && planted?.form.mnemonic === 'bld' && planted.d === d) return planted.b + 1;
  const here = states.before[test.id];
  if (form.mnemonic === 'cpi') return trips(d, term?.offset ?? Number.NaN);
  if (form.mnemonic === 'cp' || form.mnemonic === 'cpse')
    return trips(d, valueAt(here, r)) || trips(r, valueAt(here, d));
  return /^(dec|subi|sbiw|and)$/.test(form.mnemonic) ? trips(d, 0) : Number.NaN;
}

/**
 * How often a loop goes round, or undefined if the code does not show it. The guess guides the choice between ways to
 * integrate, and never their safety.
 */
export function guessTrips(loop: Loop, states: States): number | undefined {
  return exitsOf(loop)
    .map((exit) => tripsTo(exit, loop, states))
    .find(Number.isFinite);
}

/** The turns of a loop that does no arithmetic but count a number of several bytes down to 0, and otherwise 0. */
export function countDown({ head, body }: Loop, states: States): number {
  const nodes = [...body].sort((a, b) => a.id - b.id);
  const [first, ...carries] = nodes.filter(({ statement }) =>
    /^(sub|sbiw|sbc|ad|inc|dec)/.test(statement.operation.form.mnemonic),
  );
  if (!first) return 0;
  const { form, d, term } = first.statement.operation;
  const width = form.mnemonic === 'sbiw' ? 2 : 1;
  const isCarry = ({ id, statement: { operation } }: Node, i: number): boolean =>
    id === first.id + i + 1 &&
    operation.d === d + width + i &&
    (operation.form.mnemonic === 'sbc'
      ? operation.r === 1
      : operation.form.mnemonic === 'sbci' && operation.term?.offset === 0);
  const [test] = (carries.at(-1) ?? first).next;
  const endsAtZero = test.kind === 'branch' && test.statement.operation.b === Z_FLAG;
  if (!/^(subi|sbiw)$/.test(form.mnemonic) || term?.offset !== 1 || !carries.every(isCarry) || !endsAtZero) return 0;
  const starts = head.previous
    .filter((node) => !body.has(node))
    .map(({ id }) => states.after[id]?.registers.slice(d, d + width + carries.length) ?? [])
    .map((bytes) => bytes.reduceRight((count, byte) => 256 * count + (numberIn(byte) ?? Number.NaN), 0));
  return starts.length > 0 ? Math.min(...starts) || 0 : 0;
}
