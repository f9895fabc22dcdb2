/**
 * TinyOS 2's SchedulerBasicP. nesC gives each task an id, posts it with `postTask(id)`, and runs it from one `switch`:
 *
 *   enum { Radio__send = 3U };
 *   case Radio__send: Radio__send__runTask(); break;
 */
import type { Definition, Outlined } from '../c/outlined.ts';
import { isIdentifier } from '../c/source.ts';
import { type KnownTask, plainName, reversedInC } from '../tasks.ts';
import { guardMacros, type Kernel, type Plan, type Rewritten } from './kernel.ts';

const MODULE = 'SchedulerBasicP';
const LIST = ['m_head', 'm_tail', 'm_next'];
const NUMBER = /^(0x[\da-f]+|\d+)[ul]*$/i;

interface Task extends KnownTask {
  readonly id: number;
  /** The token at which the task's `case` calls it. */
  readonly call: number;
}

export class TinyOs2 implements Kernel {
  readonly tasks: readonly Task[];

  private constructor(
    private readonly file: Outlined,
    private readonly prefix: string,
    private readonly post: Definition,
    dispatcher: Definition | undefined,
  ) {
    this.tasks = dispatcher ? this.tasksIn(dispatcher) : [];
  }

  static find(file: Outlined): TinyOs2 | undefined {
    // nesC joins names with `__` or `$`, depending on its release.
    for (const separator of ['__', '$']) {
      const prefix = MODULE + separator;
      const [post, dispatcher] = ['postTask', 'runTask'].map((name) =>
        file.definition([`${prefix}TaskBasic${separator}${name}`]),
      );
      if (!LIST.every((name) => file.variables.has(prefix + name))) continue;
      // nesC leaves out what nothing uses: an application that never posts has no postTask.
      const either = post ?? dispatcher;
      if (either) return new TinyOs2(file, prefix, either, post && dispatcher);
    }
    return undefined;
  }

  rewrite(plan: Plan): Rewritten {
    const { scheduler, tasks, integrations, written, keepsTasks } = plan;
    const { source } = this.file;
    if (keepsTasks) for (const { symbol } of tasks) this.keepWhole(symbol);
    if (integrations.length === 0) return { text: source.edited(), macros: {}, warnings: [] };

    const post = this.post.declarators[0].name;
    for (const at of this.file.callsOf([post])) source.replaceToken(at, 'TOSSTI_post');
    for (const { symbol, call } of this.tasks) {
      const tid = tasks.find((task) => task.symbol === symbol)?.tid;
      const body = tid && this.file.definition([symbol])?.body;
      if (!body) continue;
      source.replaceToken(call, `if (!TOSSTI_run_merged(${tid})) ${symbol}`);
      source.replaceToken(body.first, `{ TOSSTI_BEGIN(${tid})`);
    }
    const merges = integrations.map(({ name, tasks: [a, b] }) => {
      const generated = written.has(name) ? 0 : 1;
      return `X(${name}, ${generated}, ${a.tid}, ${b.tid}) X(${reversedInC(name)}, ${generated}, ${b.tid}, ${a.tid})`;
    });
    const macros = {
      'TOSSTI_BASIC(name)': `${this.prefix}##name`,
      TOSSTI_BASIC_POST: post,
      // TinyOS 2.0 has a refused post return FAIL.
      TOSSTI_BUSY: source.slice(this.post.body).includes('EBUSY') ? 'EBUSY' : 'FAIL',
      'TOSSTI_PAIRED(X)': tasks.map(({ tid }) => `X(${tid})`).join(' '),
      'TOSSTI_MERGES(X)': merges.join(' '),
      // A paired task's id does not tell what is in the queue, since its partner may ride in the same entry.
      ...guardMacros(plan, ({ symbol, id }) => (tasks.some((task) => task.symbol === symbol) ? undefined : id)),
    };
    return { text: source.edited(), macros, sources: ['tinyos2/scheduler.h', `tinyos2/${scheduler}.c`], warnings: [] };
  }

  private tasksIn({ body }: Definition): Task[] {
    const { tokens } = this.file.source;
    const tasks: Task[] = [];
    for (let at = body.first; at < body.last; at++) {
      const [keyword, label, colon, symbol, ...rest] = tokens.slice(at, at + 8);
      if (keyword !== 'case' || colon !== ':' || rest.join('') !== '();break' || !this.file.definition([symbol]))
        continue;
      const id = this.valueOf(label);
      if (id !== undefined)
        tasks.push({ name: plainName(symbol.replace(/(\$|__)runTask$/, '')), symbol, id, call: at + 3 });
    }
    return tasks;
  }

  /** The value of a label that is a number, or an enum's constant that is set to a number. */
  private valueOf(label: string): number | undefined {
    const { tokens } = this.file.source;
    const text = isIdentifier(label)
      ? tokens.find((_, at) => tokens[at - 1] === '=' && tokens[at - 2] === label)
      : label;
    const digits = NUMBER.exec(text ?? '')?.[1];
    return digits === undefined ? undefined : Number(digits);
  }

  /** Keeps a task a function of its own, which gcc would inline into the `switch`. */
  private keepWhole(symbol: string): void {
    const { source, declarations } = this.file;
    for (const { first, declarators } of declarations) {
      const own = declarators.find(({ name }) => name === symbol);
      if (!own) continue;
      for (let at = first; at < own.at; at++)
        if (/^(__)?inline(__)?$/.test(source.tokens[at])) source.replaceToken(at, '');
      source.replaceToken(own.at, `__attribute__((__noinline__, __noclone__)) ${symbol}`);
    }
  }
}
