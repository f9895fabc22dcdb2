/** The way from a public `Mote` to its board, for the rest of the package. The package does not export it. */

import { Listeners } from '../../../peripherals/kernel/listeners.ts';
import { refuse } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import type { MoteOptions } from './types.ts';

/** Each mote's board. */
export const boards = new WeakMap<object, BuiltBoard>();

export function boardOf(mote: object): BuiltBoard {
  const board = boards.get(mote);
  if (!board) throw new TypeError('this is not a Mote of this copy of tossti-sim');
  return board;
}

export function checkMote<Given>(value: Given, what: string): Given {
  return boards.has(value as object) ? value : refuse(value, what, 'a Mote');
}

/** The motes of a `Mote` or a `Network`. */
export function checkMotes<One extends object>(
  source: One | { readonly motes: readonly One[] },
  what: string,
): readonly One[] {
  const { motes = [source] } = Object(source);
  return boards.has(motes?.[0]) ? motes : refuse(source, what, 'a Mote or a Network');
}

/** Options that make `new Mote` use a board that is already built, and leave running it to its builder, a network. */
export class AroundBoard implements MoteOptions {
  readonly engine: MoteOptions['engine'];
  readonly maxFrames: MoteOptions['maxFrames'];

  constructor(
    readonly built: BuiltBoard,
    options: MoteOptions,
  ) {
    this.engine = options.engine;
    this.maxFrames = options.maxFrames;
  }
}

/** What a snapshot of a mote takes in besides its board. */
class Attachments {
  readonly rewound: object[] = [];
  readonly endings = new Listeners<() => void>();
}

const attachments = new WeakMap<object, Attachments>();

export function attachmentsOf(mote: object): Attachments {
  const known = attachments.get(mote) ?? new Attachments();
  attachments.set(mote, known);
  return known;
}

/** Has snapshots save and restore `instrument`, whose state must be in plain fields. Returns it. */
export function rewindWithMote<Instrument extends object>(mote: object, instrument: Instrument): Instrument {
  attachmentsOf(mote).rewound.push(instrument);
  return instrument;
}

/**
 * For output that cannot go back in time: calls `end` before a restore, unless the returned function is called.
 * The snapshot may bring `end` back, so it has to be safe to call twice.
 */
export function beforeRestore(mote: object, end: () => void): () => void {
  return attachmentsOf(mote).endings.add(end);
}
