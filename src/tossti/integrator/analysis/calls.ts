/** What a call does when it goes to one of several functions, or to code outside the unit. */
import type { Statement } from '../code/unit.ts';
import { accessEffects, anything, distinctEffects, type Effect, registerEffect } from './effects.ts';
import type { LibraryFunction } from './library.ts';
import type { Pointers } from './pointers.ts';
import type { Summary } from './program.ts';
import { pointerIn, type State } from './states.ts';
import { derived, HEAP, join, UNKNOWN, type Value } from './values.ts';

export const NOT_FOLLOWED = 'calls code that cannot be followed, which may do anything';

/** The variables through which a program can steer or watch avr-libc's allocator. */
const ALLOCATOR = ['__brkval', '__flp', '__malloc_heap_start', '__malloc_heap_end', '__malloc_margin'];

export function eitherOf(summaries: readonly Summary[]): Summary {
  return summaries.reduce((a, b) => ({
    effects: distinctEffects([...a.effects, ...b.effects]),
    results: a.results.map((value, n) => join(value, b.results[n] ?? UNKNOWN)),
    interrupts: a.interrupts === b.interrupts ? a.interrupts : 'unknown',
    cycles: Math.max(a.cycles, b.cycles),
    polls: a.polls || b.polls,
    timed: a.timed || b.timed,
    opens: 'it is called through a pointer that may lead to several functions',
  }));
}

/** The effects of a library's function. It also completes `results`, and notes what the function stores. */
export function libraryEffects(
  known: LibraryFunction,
  statement: Statement,
  state: State,
  results: Value[],
  pointers: Pointers,
): Effect[] {
  const { chip } = pointers.unit;
  const effects: Effect[] = known.unknown ? [anything(statement, NOT_FOLLOWED)] : [];
  const changes = (object: string): Effect => ({ kind: 'memory', statement, writes: true, object });
  if (known.anyPointer) effects.push({ kind: 'pointer', statement, writes: true, volatile: false });
  for (const [i, use] of [...(known.pointers ?? '')].entries()) {
    if (use === '-') continue;
    const pointer = pointerIn(state, 24 - 2 * i);
    effects.push(
      ...accessEffects(chip, { ...statement, volatile: false }, { address: undefined, pointer }, use === 'w'),
    );
    if (use === 'w') pointers.store({ address: undefined, pointer }, UNKNOWN);
    // The function may return a pointer into what it was given.
    results[24] = results[25] = derived([...results[24].objects, ...pointer.objects], true);
  }
  if (known.state)
    effects.push(chip.has(known.state) ? registerEffect(chip, statement, known.state, true) : changes(known.state));
  if (known.state === HEAP) effects.push(...ALLOCATOR.map(changes));
  if (known.allocates) {
    // All the blocks from one line are one object. A block that is resized may stay where it is.
    const block = `${HEAP} block from ${statement.place.replace(/[+|,]/g, '_')}`;
    const old = known.pointers ? pointerIn(state, 24) : undefined;
    results[24] = results[25] = derived([block, ...(old?.objects ?? [])], old?.loose ?? false);
    effects.push(changes(block));
  }
  return effects;
}
