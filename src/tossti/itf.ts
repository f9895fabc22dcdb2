/** The integrated-tasks file: one `both = {Mic$sample, Radio$send}` a line, with `#` or `//` before a comment. */
import { InputError } from '../errors.ts';
import { splitLines } from '../text/decode.ts';
import { placeIn } from '../text/place.ts';
import { quote } from '../text/printable.ts';

export const MAX_ITF_BYTES = 1 << 20;

export interface ItfEntry {
  /** The integrated function's name. */
  readonly name: string;
  /** The tasks' names as they were written. */
  readonly tasks: readonly [string, string];
  /** Where the line is, as in `tasks.itf:3`. */
  readonly place: string;
  /**
   * Set if the line ends in `guarded`: nobody vouches for the order, so the later task overtakes none that it conflicts
   * with.
   */
  readonly guarded?: true;
}

const FORM = 'Write it as: both = {Mic$sample, Radio$send}';

export function parseItf(text: string, fileName: string): ItfEntry[] {
  return splitLines(text).flatMap((line, index) => {
    const content = line.replace(/(#|\/\/).*/, '').trim();
    return content ? [parseLine(content, placeIn(fileName, index + 1))] : [];
  });
}

function parseLine(line: string, place: string): ItfEntry {
  const refuse = (problem: string): InputError => new InputError(`${place}: ${problem}. ${FORM}`);
  const equals = line.indexOf('=');
  if (equals < 0) throw refuse(`${quote(line)} has no "="`);

  const name = line.slice(0, equals).trim();
  if (!/^[A-Za-z_][\w$]*$/.test(name)) throw refuse(`${quote(name)} is not a name for a C function`);
  const list = /^\{([^{}]*)\}\s*(guarded)?\s*;?$/i.exec(line.slice(equals + 1).trim());
  if (!list) throw refuse('the tasks must stand between "{" and "}", with nothing after but "guarded"');

  const tasks = list[1].split(',').map((task) => task.trim());
  const bad = tasks.find((task) => !/^[A-Za-z_][\w$.]*$/.test(task));
  if (bad !== undefined) throw refuse(bad ? `${quote(bad)} is not a task's name` : "a task's name is missing");
  if (tasks.length !== 2) throw refuse(`an integrated function joins two tasks, and ${name} has ${tasks.length}`);
  return { name, tasks: [tasks[0], tasks[1]], place, ...(list[2] ? { guarded: true } : {}) };
}

export function formatEntry({ name, tasks, guarded }: Omit<ItfEntry, 'place'>): string {
  return `${name} = {${tasks.join(', ')}}${guarded ? ' guarded' : ''}`;
}

/** A name for the function that joins two tasks: theirs without the modules, and fit for C. */
export function nameFor(tasks: readonly string[]): string {
  return tasks.map((name) => name.replace(/^.*(\$|__)(?=[A-Za-z])/, '').replace(/\W/g, '_')).join('_');
}
