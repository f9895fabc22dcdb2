/**
 * Takes the old queue out of the application's own scheduler functions and leaves the rest of them alone, so that
 * whatever they do to sleep, to kick a watchdog or to drive a pin goes on working.
 */
import { declarators, flatten, type Statement, statementAt } from '../c/outline.ts';
import { isIdentifier, type Source, type Span } from '../c/source.ts';

const ASSIGNMENT = /^(\+\+|--|(<<|>>|[-+*/%&|^])?=)$/;

/** The variables that are assigned in a span. For `queue[i].tp = f`, that is `queue`. */
export function assignedNames(source: Source, { first, last }: Span): Set<string> {
  const { tokens } = source;
  const names = new Set<string>();
  for (let at = first; at <= last; at++) {
    if (!isIdentifier(tokens[at]) || isMember(source, at)) continue;
    let next = at + 1;
    while (tokens[next] === '[' || tokens[next] === '.') next = tokens[next] === '.' ? next + 2 : source.end(next) + 1;
    // As in `void (*task)(void) = ...`.
    if (tokens[at - 1] === '*' && tokens[next] === ')' && tokens[next + 1] === '(') next = source.end(next + 1) + 1;
    if (ASSIGNMENT.test(tokens[next]) || tokens[at - 1] === '++' || tokens[at - 1] === '--') names.add(tokens[at]);
  }
  return names;
}

export function isMember({ tokens }: Source, at: number): boolean {
  return tokens[at - 1] === '.' || tokens[at - 1] === '->';
}

function mentions(source: Source, span: Span | undefined, names: ReadonlySet<string>): boolean {
  return !!span && source.slice(span).some((token, i) => names.has(token) && !isMember(source, span.first + i));
}

const contains = (outer: Span, inner: Span): boolean => outer.first <= inner.first && inner.last <= outer.last;
const simpleStatements = (statement: Statement): Statement[] => flatten(statement).filter(({ keyword }) => !keyword);

/** Makes the function that empties the old queue empty the new one. */
export function rewriteInit(source: Source, body: Span, state: ReadonlySet<string>): void {
  for (const statement of simpleStatements(statementAt(source, body.first))) {
    if (mentions(source, statement, state)) source.replace(statement, ';');
  }
  source.replaceToken(body.first, '{ TOSSTI_sched_init();');
}

/**
 * Rewrites the function that runs the next task. Its test for an empty queue now takes a task from the new scheduler,
 * its call of the task calls that one, and its bookkeeping goes. `posted` are the variables that a post writes. Returns
 * those and the variables that depend on them.
 */
export function rewriteDispatcher(source: Source, name: string, body: Span, posted: ReadonlySet<string>): Set<string> {
  const statements = flatten(statementAt(source, body.first));
  const state = withDependants(source, statements, assignedNames(source, body), posted);
  const onQueue = (span: Span | undefined): boolean => mentions(source, span, state);
  const refuse = ({ first }: Span, problem: string): Error =>
    source.error(
      first,
      `cannot replace the queue in ${name}: ${problem}. As in TinyOS 1.x's sched.c, it should test for an empty ` +
        'queue, take the first task out, and call it, in statements that do nothing else',
    );

  const calls = statements.filter((each) => !each.keyword && onQueue(each) && isBareCall(source.slice(each)));
  if (calls.length !== 1) throw refuse(calls[1] ?? body, `it calls a task in ${calls.length} places`);
  const [call] = calls;
  const isBookkeeping = (statement: Statement): boolean =>
    !contains(statement, call) && simpleStatements(statement).every(onQueue);

  const [test, ...laterTests] = statements.filter((each) => onQueue(each.condition) && !isBookkeeping(each));
  if (!test?.condition || test.first > call.first || (test.keyword !== 'if' && test.keyword !== 'while')) {
    throw refuse(test ?? body, 'no `if` or `while` before the call tests the queue');
  }
  for (const later of laterTests) {
    // A later test is only allowed around the call, as in `if (task) task();`.
    if (later.keyword !== 'if' || !later.condition || !contains(later.children[0], call)) {
      throw refuse(later, 'it tests the queue a second time');
    }
    source.replace(later.condition, 'TOSSTI_task');
  }

  for (const statement of statements) {
    if (statement === call || source.isEdited(statement.first)) continue;
    if (statement.keyword ? !onQueue(statement.condition) || !isBookkeeping(statement) : !onQueue(statement)) continue;
    if (hasOtherEffects(source.slice(statement))) throw refuse(statement, 'this uses the queue and does more besides');
    if (declaresOthers(source, statement, state)) markUnused(source, statement, state);
    else source.replace(statement, ';');
  }

  const [branch] = test.children;
  const branchRuns = contains(branch, call) || (onQueue(branch) && !source.slice(branch).includes('return'));
  const take = test.keyword === 'if' && isAtomic(source, body, test) ? 'TOSSTI_take' : 'TOSSTI_take_atomically';
  source.replace(test.condition, `(TOSSTI_task = ${take}()) ${branchRuns ? '!=' : '=='} 0`);
  source.replace(call, '{ if (TOSSTI_task) TOSSTI_task(); }');
  source.replaceToken(body.first, '{ TOSSTI_task_t TOSSTI_task;');
  return state;
}

/** Adds each of the function's variables that is computed from, or compared with, one already in the set. */
function withDependants(
  source: Source,
  statements: readonly Statement[],
  variables: ReadonlySet<string>,
  start: ReadonlySet<string>,
): Set<string> {
  const state = new Set(start);
  const expressions = statements.flatMap((statement) => {
    if (statement.keyword) return statement.condition ? [statement.condition] : [];
    return assignedNames(source, statement).size > 0 ? [statement] : [];
  });
  for (let known = -1; known !== state.size; ) {
    known = state.size;
    for (const expression of expressions) {
      if (!mentions(source, expression, state)) continue;
      for (const token of source.slice(expression)) if (variables.has(token)) state.add(token);
    }
  }
  return state;
}

/** Whether a statement is a call such as `func();` or `(*queue[i].tp)();`, and not `void (*func)();`. */
function isBareCall(tokens: readonly string[]): boolean {
  return tokens.slice(-3).join('') === '();' && !tokens.some((token) => token === 'void' || ASSIGNMENT.test(token));
}

/** Whether a statement has a call, a jump, or an access to a hardware register. */
function hasOtherEffects(tokens: readonly string[]): boolean {
  return tokens.some(
    (token, i) =>
      /^(return|goto|break|continue)$/.test(token) ||
      (token === 'volatile' && tokens[i - 1] === '(' && tokens[i - 2] === '*') ||
      (isIdentifier(token) && tokens[i + 1] === '(' && !/^(if|while|for|sizeof|void|__attribute(__)?)$/.test(token)),
  );
}

/** Whether a declaration has variables besides the queue's, as `uint8_t flags, slot;` does. It then has to stay. */
function declaresOthers(source: Source, statement: Statement, state: ReadonlySet<string>): boolean {
  if (statement.keyword || assignedNames(source, statement).size > 0) return false;
  return declarators(source, statement).some(({ name }) => !state.has(name));
}

/** The user should not be warned about a variable whose uses we have removed. */
function markUnused(source: Source, statement: Statement, state: ReadonlySet<string>): void {
  for (const { name, at } of declarators(source, statement)) {
    if (state.has(name) && /^[,;]$/.test(source.tokens[at + 1])) {
      source.replaceToken(at, `${name} __attribute__((__unused__))`);
    }
  }
}

function isAtomic(source: Source, body: Span, statement: Span): boolean {
  const before = source.slice({ first: body.first, last: statement.first });
  return before.lastIndexOf('__nesc_atomic_start') > before.lastIndexOf('__nesc_atomic_end');
}
