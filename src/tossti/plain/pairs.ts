/** Finds a pair's functions in a plain C program, and sees that they can be called as the integrator will call them. */
import { InputError } from '../../errors.ts';
import { didYouMean } from '../../text/suggest.ts';
import type { Outlined } from '../c/outlined.ts';
import type { Integration, MarkedTask } from '../tasks.ts';

/** A longer result is returned through a pointer that the caller has to give. */
const MAX_RESULT_BYTES = 8;

function checkNoParameters({ source }: Outlined, at: number, advice: string): void {
  const parameters = source.slice(source.inside(at + 1)).join(' ');
  if (parameters !== '' && parameters !== 'void')
    throw source.error(at, `${source.tokens[at]} takes arguments. ${advice}`);
}

function findFunction(program: Outlined, name: string): MarkedTask {
  const definition = program.definition([name]);
  if (!definition) {
    const defined = program.declarations.flatMap(({ body, declarators }) => (body ? (declarators[0]?.name ?? []) : []));
    const advice = program.functions.has(name) ? ' Include the C file that has it.' : didYouMean(name, defined);
    throw new InputError(`${program.source.name} does not define a function ${name}.${advice}`);
  }
  checkNoParameters(program, definition.declarators[0].at, 'Pair a function that takes none, and calls it.');
  return { name, symbol: name, tid: 0 };
}

export function resolvePair(program: Outlined, name: string, functions: readonly [string, string]): Integration {
  const { source, declarations } = program;
  const [first, second] = functions.map((each) => findFunction(program, each));
  const usage = `Declare "void ${name}(void);", and call it in place of "${first.name}(); ${second.name}();".`;
  const definition = program.definition([name]);
  if (definition) throw source.error(definition.declarators[0].at, `${name} is defined already. ${usage}`);
  const declared = declarations.flatMap(({ declarators }) => declarators).find((each) => each.name === name);
  if (!declared?.isFunction) throw new InputError(`${source.name} declares no function ${name}. ${usage}`);
  checkNoParameters(program, declared.at, usage);
  return { name, tasks: [first, second], place: source.place(declared.at), called: true };
}

/**
 * C to append to the program. It keeps the functions even if nothing else calls them, and lets the compiler check the
 * types.
 */
export function declarationsFor(integrations: readonly Integration[]): string {
  const functions = new Set(integrations.flatMap(({ tasks }) => tasks.map(({ symbol }) => symbol)));
  const lines = [
    ...integrations.map(({ name }) => `void ${name}(void);`),
    ...[...functions].flatMap((name) => [
      `extern __typeof__(${name}) ${name} __attribute__((__used__));`,
      `__extension__ _Static_assert(__extension__ sizeof(${name}()) <= ${MAX_RESULT_BYTES}, "${name} returns a large structure");`,
    ]),
  ];
  // The line marker makes this a system header, which is spared the warnings that the user's flags ask for.
  return `\n# 1 "<tossti-sim integrate>" 3\n${lines.join('\n')}\n`;
}
