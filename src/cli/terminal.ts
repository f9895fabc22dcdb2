/** Standard output and error, written directly: Node's streams take milliseconds to load. */

import { InputError } from '../errors.ts';
import { causeOf } from '../files/builtins.ts';
import { STDERR, STDOUT } from '../files/descriptors.ts';
import { Outlet } from '../files/outlet.ts';
import { OutputFile } from '../files/write.ts';
import { printable } from '../text/printable.ts';

const ERASE_LINE = '\r\x1b[K';

let statusShown = false;
let statusAllowed = true;
let queued = false;
let warned = false;
let diverted: { results: string; notices: string } | undefined;

/**
 * Prints results: on standard output or, with `aside` or if an output file has taken that, on standard error. Returns
 * whether anybody is still reading.
 */
export function print(text: string, aside: boolean = false): boolean {
  clearStatus();
  if (!diverted) return write(aside || OutputFile.tookStandardOutput ? STDERR : STDOUT, text);
  diverted[aside ? 'notices' : 'results'] += text;
  return true;
}

/** For a worker: what is printed from now on is collected in the returned object. */
export function divertOutput(): { readonly results: string; readonly notices: string } {
  forbidStatus();
  warned = false;
  diverted = { results: '', notices: '' };
  return diverted;
}

/** While this is on, printing never waits for a pipe's reader: see `Outlet`. */
export function queuePrinting(on: boolean): void {
  queued = on;
}

/** Whether any notice so far has started with the word `warning`, as all warnings do. */
export const hasWarned = (): boolean => warned;

/** A warning or an error, on standard error. It may quote the user's text, so only its line breaks are obeyed. */
export function printNotice(message: string): void {
  clearStatus();
  warned ||= /^warning\b/.test(message);
  const text = `${message.split('\n').map(printable).join('\n')}\n`;
  if (diverted) diverted.notices += text;
  else write(STDERR, text);
}

/** Shows a line of progress, which the next one replaces. Only a terminal gets it. */
export function showStatus(line: string): void {
  if (!statusAllowed || !process.stderr.isTTY || process.env.TERM === 'dumb') return;
  write(STDERR, ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  statusShown = true;
}

/** Turns the line of progress off, for a run in which it would overwrite what is typed or printed. */
export function forbidStatus(): void {
  clearStatus();
  statusAllowed = false;
}

export function clearStatus(): void {
  if (statusShown) write(STDERR, ERASE_LINE);
  statusShown = false;
}

function write(descriptor: number, text: string): boolean {
  try {
    // A Windows console needs the stream to translate UTF-8.
    if (process.platform === 'win32') {
      (descriptor === STDOUT ? process.stdout : process.stderr).write(text);
      return true;
    }
    const outlet = Outlet.inherit(descriptor);
    outlet[queued ? 'queue' : 'write'](Buffer.from(text));
    return !outlet.abandoned;
  } catch (error) {
    if (descriptor === STDERR) return false;
    throw new InputError(`standard output cannot be written: ${causeOf(error)}`);
  }
}
