/** A file of hand-written assembly, put in the form of the compiler's so that it can be read as part of the unit. */

const NAME_OR_STRING = /"(?:[^"\\\n]|\\.)*"|[\w.$]+/g;
const COMMENT = /("(?:[^"\\\n]|\\.)*")|;.*|\/\*[\s\S]*?\*\/|^\s*#.*/gm;
const DEFINITION = /^\s*(?:([a-z_.][\w.$]*)\s*[:=]|\.(?:set|equ|equiv|lcomm)\s+([\w.$]+))/gim;
const SECTION = /^\.(?:section\s+([\w.]+)|(?:text|data|bss)\b)/;
/** Directives that say nothing which the functions' own labels do not. */
const DROPPED = /^\.(type|size|func|endfunc|extern|b?align|file|loc|end)\b/;
/** What the compiler's own assembly defines, and a hand-written file often does too. */
const COMMON = /^__(SP_[HL]|SREG|RAMPZ|tmp_reg|zero_reg)__$/;

function namesAfter(pattern: RegExp, text: string): string[] {
  return Array.from(text.matchAll(pattern)).flatMap((match) => (match[1] ?? match[2]).trim().split(/\s*,\s*/));
}

function mayRunOn(lines: readonly string[]): boolean {
  const [before, last] = lines.filter(Boolean).slice(-2);
  return !/^(reti?|[ri]?jmp)\b/i.test(last) || /^(sb[ri][cs]|cpse)\b/i.test(before);
}

interface Part {
  readonly text: string;
  readonly globals: readonly string[];
  /** How many labels are in RAM. Unlike C's objects, two of them may be parts of one variable. */
  readonly variables: number;
}

/**
 * Each label of code that is global or called begins a function, which counts as one `asm` statement. The file's own
 * names get `suffix`, since another file may have the same.
 */
function asFunctions(assembly: string, suffix: string): Part {
  const source = assembly.replace(COMMENT, '$1').replace(/^([ \t]*[\w.$]+[ \t]*:)(?=.*\S)/gm, '$1\n');
  const globals = new Set(namesAfter(/^\s*\.(?:globa?l|weak)[ \t]+(.+)/gm, source));
  const own = new Set(namesAfter(DEFINITION, source).filter((name) => !globals.has(name) && !COMMON.test(name)));
  const text = source.replace(NAME_OR_STRING, (word) => (own.has(word) ? word + suffix : word));
  const entries = new Set([...globals, ...namesAfter(/\br?call[ \t]+([\w.$]+)/gi, text)]);

  const lines = ['.text'];
  let isCode = true;
  let isRam = false;
  let variables = 0;
  let open: string | undefined;
  const close = (): void => {
    if (open) lines.push('/* #NOAPP */', `.size ${open}, 0`);
    open = undefined;
  };
  for (const line of text.split(/\r?\n/).map((each) => each.trim())) {
    const section = SECTION.exec(line);
    const label = /^([\w.$]+)\s*:$/.exec(line)?.[1];
    if (section) {
      close();
      isCode = (section[1] ?? section[0]).startsWith('.text');
      isRam = !isCode && !section[1]?.startsWith('.progmem');
    }
    if (label && isRam) variables++;
    if (label && isCode && entries.has(label)) {
      if (open && mayRunOn(lines)) lines.push(`jmp ${label}`);
      close();
      open = label;
      lines.push(`.type ${label}, @function`, line, '/* #APP */');
    } else if (!DROPPED.test(line) || (!isCode && line.includes('align'))) lines.push(line);
  }
  close();
  return {
    text: `\n${lines.join('\n')}\n`,
    variables,
    globals: namesAfter(DEFINITION, source).filter((name) => globals.has(name)),
  };
}

export interface Handwritten {
  /** To be added to the compiler's assembly, for the analysis alone. */
  readonly text: string;
  /** The names that are defined by the files that are left out of `text`. */
  readonly unread: readonly string[];
}

/** A file is left out if it has macros, conditionals or several variables, or a name that another file has too. */
export function readHandwritten(files: readonly string[], defined: ReadonlySet<string>): Handwritten {
  const parts = files.map((file, index) => asFunctions(file, `.file${index}`));
  const isOnlyOwner = (name: string): boolean =>
    !defined.has(name) && parts.filter(({ globals }) => globals.includes(name)).length === 1;
  const isRead = parts.map(
    ({ text, globals, variables }) =>
      variables <= 1 && !/^\.(macro|if|irp|include)/im.test(text) && globals.every(isOnlyOwner),
  );
  return {
    text: parts.flatMap(({ text }, index) => (isRead[index] ? text : [])).join(''),
    unread: parts.flatMap(({ globals }, index) => (isRead[index] ? [] : [...globals, `assembly file ${index + 1}`])),
  };
}
