/** What the build needs to know of assembly text, and how `$` in names gets past an assembler that ends a line at it. */

/** What stands for `$` while a file is assembled. C has no dot in its names, so it cannot clash with one. */
const DOLLAR = '.S.';
const STRING_OR_NAME = /"(?:[^"\\\n]|\\.)*"|[\w.$]+/g;

export interface EscapedAssembly {
  readonly text: string;
  /** The real name for each that was changed. */
  readonly names: ReadonlyMap<string, string>;
}

/** Replaces each `$` in a name. One with space around it separates statements and stays, as does one in a string. */
export function escapeDollars(assembly: string): EscapedAssembly {
  const names = new Map<string, string>();
  const text = assembly.replace(STRING_OR_NAME, (word) => {
    if (word[0] === '"' || !word.includes('$') || !/^[A-Za-z_.]/.test(word)) return word;
    const escaped = word.replaceAll('$', DOLLAR);
    names.set(escaped, word);
    return escaped;
  });
  return { text, names };
}

export function restoreDollars(message: string): string {
  return message.replaceAll(DOLLAR, '$');
}

/** The labels, and the names given a value with `.set`, as an alias is. */
export function definedNames(assembly: string): Set<string> {
  const definitions = assembly.matchAll(/^[ \t]*(?:([\w.$]+)[ \t]*:|\.set[ \t]+([\w.$]+))/gm);
  return new Set(Array.from(definitions, (match) => match[1] ?? match[2]));
}

export function mentionedNames(assembly: string): Set<string> {
  return new Set(assembly.replace(/;.*/g, '').match(STRING_OR_NAME));
}

export function exportNames(names: Iterable<string>): string {
  return Array.from(names, (name) => `\t.global ${name}\n`).join('');
}
