/** TinyOS 1.x's scheduler, a ring of pointers to functions, and the edits that put a TOSSTI scheduler in its place. */
import { declarators } from '../c/outline.ts';
import type { Definition, Outlined } from '../c/outlined.ts';
import { isIdentifier } from '../c/source.ts';
import { isMarked, type KnownTask, plainName, reversedInC } from '../tasks.ts';
import { assignedNames, isMember, rewriteDispatcher, rewriteInit } from './dispatcher.ts';
import { guardMacros, type Kernel, type Plan, type Rewritten } from './kernel.ts';

// TinyOS's spelling comes first, and then the paper's.
const POST = ['TOS_post', 'TOSH_post'];
const INIT = ['TOSH_sched_init', 'TOSH_init_sched', 'TOS_sched_init'];
const DISPATCHER = ['TOSH_run_next_task', 'TOS_run_next_task', 'TOSH_run_task'];
/** The new schedulers keep these variables' meaning, so other code may go on looking at them. */
const STANDARD_STATE = /^TOSH?_(queue|sched_full|sched_free)$/;

export class TinyOs1 implements Kernel {
  /** The functions that are marked, or posted by their names. */
  readonly tasks: readonly KnownTask[];

  private constructor(
    private readonly file: Outlined,
    private readonly post: Definition,
    private readonly dispatcher: Definition,
  ) {
    const posted = new Set(file.callsOf(POST).map((at) => this.postedAt(at)));
    const symbols = [...file.functions].filter((name) => isMarked(name) || posted.has(name));
    this.tasks = symbols.map((symbol) => ({ name: plainName(symbol), symbol }));
  }

  /** TinyOS 1.x's scheduler in this file, or else the name of a function of it that the file lacks. */
  static find(file: Outlined): TinyOs1 | string {
    const [post, dispatcher] = [POST, DISPATCHER].map((names) => file.definition(names));
    return post && dispatcher ? new TinyOs1(file, post, dispatcher) : (post ? DISPATCHER : POST)[0];
  }

  rewrite(plan: Plan): Rewritten {
    const { scheduler, tasks, integrations } = plan;
    const { file, post, dispatcher } = this;
    const { source } = file;
    const posted = new Set([...assignedNames(source, post.body)].filter((name) => file.variables.has(name)));
    const queueSize = this.queueSize(posted);

    const kept = rewriteDispatcher(source, dispatcher.declarators[0].name, dispatcher.body, posted);
    const state = new Set([...kept].filter((name) => file.variables.has(name)));
    const init = file.definition(INIT);
    if (init) rewriteInit(source, init.body, state);

    // The old function stays as a way in, for code that takes its address or is linked in later.
    const [parameter] = declarators(source, source.inside(post.declarators[0].at + 1));
    if (!parameter) throw source.error(post.first, `${post.declarators[0].name} should take the task as its parameter`);
    source.replace(post.body, `{ return TOSSTI_post(${parameter.name}, 0); }`);
    const tids = new Map(tasks.map(({ symbol, tid }) => [symbol, tid]));
    for (const at of file.callsOf(POST)) {
      source.replaceToken(at, 'TOSSTI_post');
      source.replaceToken(source.end(at + 1), `, ${tids.get(this.postedAt(at)) ?? 0})`);
    }

    const warnings = this.retire(state);
    const table = integrations.map(
      ({ name, tasks: [a, b] }) => `X(${name}, ${reversedInC(name)}, ${a.symbol}, ${a.tid}, ${b.symbol}, ${b.tid})`,
    );
    const macros = {
      TOSSTI_DYNAMIC: scheduler === 'dynamic' ? 1 : 0,
      TOSSTI_MAX_TASKS: `(${queueSize})`,
      TOSSTI_MARKED_TASKS: tasks.length,
      'TOSSTI_INTEGRATED_TASKS(X)': table.join(' '),
      ...guardMacros(plan, ({ symbol }) => `(TOSSTI_task_t)${symbol}`),
    };
    return { text: source.edited(), macros, sources: ['scheduler.h', `${scheduler}.c`], warnings };
  }

  /** The name that the call at `at` posts. A cast or an & may come before it, and any other expression gives ''. */
  private postedAt(at: number): string {
    const { source } = this.file;
    const argument = source.slice(source.inside(at + 1)).filter((token) => !/^[()*&]$/.test(token));
    return argument.every(isIdentifier) ? (argument.at(-1) ?? '') : '';
  }

  private queueSize(posted: ReadonlySet<string>): string {
    const { source, declarations } = this.file;
    for (const { name, at } of declarations.flatMap((declaration) => declaration.declarators)) {
      const size = posted.has(name) && source.tokens[at + 1] === '[' ? source.slice(source.inside(at + 1)) : [];
      if (size.length > 0) return size.join(' ');
    }
    const { name, at } = this.post.declarators[0];
    throw source.error(at, `${name} does not put the task in an array, as TinyOS 1.x's scheduler does`);
  }

  /**
   * Removes the old scheduler's variables. Returns a warning for each that other code uses, and that so has to stay
   * without its meaning.
   */
  private retire(state: ReadonlySet<string>): string[] {
    const { source, declarations } = this.file;
    const declared = new Set(declarations.flatMap((each) => each.declarators.map(({ at }) => at)));
    const stillUsed = new Map<string, number>();
    source.tokens.forEach((token, at) => {
      if (!state.has(token) || declared.has(at) || source.isEdited(at) || isMember(source, at)) return;
      if (STANDARD_STATE.test(token)) source.replaceToken(at, token.replace(STANDARD_STATE, 'TOSSTI_$1'));
      else if (!stillUsed.has(token)) stillUsed.set(token, at);
    });

    for (const declaration of declarations) {
      const names = declaration.declarators.map(({ name }) => name);
      const unused = names.length > 0 && names.every((name) => state.has(name) && !stillUsed.has(name));
      if (unused && !/\benum\b|\b(struct|union) \S+ \{/.test(source.slice(declaration).join(' '))) {
        source.replace(declaration, '');
      }
    }
    return [...stillUsed].map(
      ([name, at]) => `${source.place(at)}: ${name} belongs to the scheduler that was replaced, and no longer changes`,
    );
  }
}
