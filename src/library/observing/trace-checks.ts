/** Checks what a `Scope` and the recorders are given. */
import {
  checkArray,
  checkFunction,
  checkOptions,
  checkPath,
  checkText,
  checkTime,
  checkWhole,
  isRecord,
  kindOf,
  refuse,
} from '../../arguments.ts';
import type { PictureOptions, TimeWindow, TraceOptions } from './scope-types.ts';

function checkWindow({ from, to }: TimeWindow, what: string): void {
  if (from !== undefined) checkTime(from, `${what}.from`);
  if (to !== undefined) checkTime(to, `${what}.to`);
}

function checkPinEntry(entry: unknown, what: string): void {
  if (typeof entry === 'string') return;
  if (!isRecord(entry)) refuse(entry, what, "a pin's name, a probe or { pin, label }");
  // A `Probe` has `pin` and `label` too, and its other fields are no mistake.
  if (!('pulses' in entry)) checkOptions(entry, what, ['pin', 'label']);
  checkText(entry.pin, `${what}.pin`);
  checkText(entry.label ?? '', `${what}.label`);
}

/** `others` are the names of the caller's own options. */
export function checkTraceOptions(options: TraceOptions, what: string, others: readonly string[] = []): void {
  const { pins, motes } = checkOptions(options, what, ['pins', 'motes', 'from', 'to', ...others]);
  checkWindow(options, what);
  for (const [i, entry] of checkArray(pins ?? [], `${what}.pins`).entries()) checkPinEntry(entry, `${what}.pins[${i}]`);
  const ids = kindOf(motes) === 'Set' ? [...(motes ?? [])] : (motes ?? []);
  for (const [i, id] of checkArray(ids, `${what}.motes`, 'an array of ids').entries())
    checkWhole(id, `${what}.motes[${i}]`);
}

export function checkPictureOptions(options: PictureOptions, what: string): PictureOptions {
  checkText(checkOptions(options, what, ['title', 'from', 'to']).title ?? '', `${what}.title`);
  checkWindow(options, what);
  return options;
}

export function checkOutput(output: unknown, what: string): void {
  if (typeof output === 'function') checkFunction(output, what);
  else checkPath(checkText(output, what, "a file's path or a function"), what);
}
