/** The statements of a topology file that end in `at TIME`. docs/failures.md has them. */
import { InputError } from '../errors.ts';
import { formatCount } from '../text/numbers.ts';
import { type Change, COORDINATE, type Link, MAX_CHANGES, NO_PATH, type PlannedChange } from './topology.ts';
import type { Words } from './topology-words.ts';

/** `A B`, `A <-> B` or `A -> B`, as one or two directions. */
export function readDirections(words: Words): Pick<Link, 'from' | 'to'>[] {
  const from = words.id();
  const oneWay = !words.accept('<->') && words.accept('->');
  const to = words.id();
  if (from === to) throw new InputError(`mote ${from} cannot have a link to itself`);
  return oneWay
    ? [{ from, to }]
    : [
        { from, to },
        { from: to, to: from },
      ];
}

export class ChangeReader {
  readonly changes: PlannedChange[] = [];

  readSwitch(kind: 'off' | 'on', words: Words, line: number): void {
    this.add(
      words.ids().map((id) => ({ kind, id })),
      words,
      line,
    );
  }

  readMove(words: Words, line: number): void {
    const ids = words.ids();
    words.keyword(['to']);
    const position = words.point(COORDINATE);
    this.add(
      ids.map((id) => ({ kind: 'move', id, position })),
      words,
      line,
    );
  }

  readUnlink(words: Words, line: number): void {
    this.addLinks(
      readDirections(words).map((ends) => ({ ...ends, ...NO_PATH })),
      words,
      line,
    );
  }

  addLinks(links: readonly Link[], words: Words, line: number): void {
    this.add(
      links.map((link) => ({ kind: 'link', link })),
      words,
      line,
    );
  }

  /** Reads the time at the end of the line, and adds the changes with it. */
  private add(changes: readonly Change[], words: Words, line: number): void {
    if (words.done) throw new InputError('the time is missing at the end of the line, as in: at 30s');
    words.keyword(['at']);
    const at = words.time();
    if (this.changes.length + changes.length > MAX_CHANGES) {
      throw new InputError(
        `a topology plans at most ${formatCount(MAX_CHANGES)} changes, counting each mote and direction`,
      );
    }
    for (const change of changes) this.changes.push({ ...change, at, line });
  }
}
