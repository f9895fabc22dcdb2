/** Puts the translation unit together: the scheduler's declarations, the rewritten application, and the scheduler. */
import { readFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { InputError } from '../errors.ts';
import { packagePath } from '../files/package-root.ts';
import { readInput } from '../files/read.ts';
import { decodeText } from '../text/decode.ts';
import type { Rewritten } from './kernels/kernel.ts';
import { type Integration, reversedInC, reversedLabel } from './tasks.ts';

const MAX_SOURCE_BYTES = 16 << 20;

export interface SourceFile {
  /** The file's text with one character for each byte, after a line marker that names the file. */
  readonly text: string;
  readonly folder: string;
}

export interface Unit {
  readonly application: Rewritten;
  readonly integrations: readonly Integration[];
  /** The functions that have to stay in the assembly as declared, even if C never uses them or always inlines them. */
  readonly keep: Iterable<string>;
  /** The variables that have to stay, even if C only reads or only writes them. */
  readonly variables: readonly string[];
}

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/**
 * Reads a C or assembly file. Its bytes are kept as they are, except in UTF-16 and UTF-32, which the compiler cannot
 * read.
 */
export function readSource(path: string): SourceFile {
  const bytes = Buffer.from(readInput(path, MAX_SOURCE_BYTES, 'a source file'));
  if (bytes.subarray(0, 4).toString('latin1') === '\x7fELF') {
    throw new InputError(`${path} is an ELF file, and not source. TinyOS writes the app.c beside its main.exe.`);
  }
  const text = bytes.includes(0) ? asBytes(decodeText(bytes)) : bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return { text: `${lineMarker(path)}${text}\n`, folder: dirname(path) };
}

function lineMarker(path: string, line: number = 1): string {
  return `#line ${line} "${asBytes(path)
    .replace(/["\\]/g, '\\$&')
    .replace(/[\r\n]/g, ' ')}"\n`;
}

/** A file from firmware/schedulers, with those that it includes, under a name that is the same on every machine. */
function schedulerSource(name: string): string {
  const shown = `tossti-sim/firmware/schedulers/${name}`;
  const lines = readFileSync(packagePath('firmware/schedulers', name), 'latin1').split(/\r?\n/);
  const expanded = lines.map((line, index) => {
    const included = /^#include "(.+)"/.exec(line);
    return included
      ? `${schedulerSource(posix.join(name, '..', included[1]))}\n${lineMarker(shown, index + 2)}`
      : `${line}\n`;
  });
  return lineMarker(shown) + expanded.join('');
}

export function composeUnit({ application, integrations, keep, variables }: Unit): string {
  const [before, after] = application.sources?.map(schedulerSource) ?? ['', ''];
  return [
    ...Object.entries(application.macros).map(([macro, value]) => `#define ${macro} ${value}`),
    before,
    application.text,
    // An error in a prototype points at the line that asked for it.
    ...integrations.map(({ name, place }) => `${placeMarker(place)}void ${name}(void);`),
    lineMarker('<tossti-sim build>'),
    ...integrations.map(({ name }) => `void ${reversedInC(name)}(void) __asm__("${reversedLabel(name)}");`),
    ...Array.from(keep, (name) => `extern __typeof__(${name}) ${name} __attribute__((__used__));`),
    ...variables.map(
      (name) => `static __attribute__((__used__)) void TOSSTI_keep_${name}(void) { __asm__("" : : "i"(&${name})); }`,
    ),
    after,
  ].join('\n');
}

function placeMarker(place: string): string {
  const colon = place.lastIndexOf(':');
  return lineMarker(place.slice(0, colon), Number(place.slice(colon + 1)));
}
