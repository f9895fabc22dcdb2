/** As much of C's grammar as the rewriter needs: what a file declares, and how a function's statements nest. */
import { isIdentifier, type Source, type Span } from './source.ts';

export interface Declarator {
  readonly name: string;
  /** The index of the name's token. */
  readonly at: number;
  readonly isFunction: boolean;
}

export interface Declaration extends Span {
  /** The names that it declares. Empty for a typedef. */
  readonly declarators: readonly Declarator[];
  /** A function definition's braces. */
  readonly body?: Span;
}

export interface Statement extends Span {
  /** `if`, `while`, `for`, `switch`, `do` or `{`. Undefined for a statement that has no other inside it. */
  readonly keyword?: string;
  /** What is in the parentheses after the keyword. */
  readonly condition?: Span;
  /** For `if`: the two branches, or the only one. */
  readonly children: readonly Statement[];
}

/** Words whose parentheses hold no declarator. */
const ANNOTATION = /^(__attribute(__)?|(__)?asm(__)?|(__)?typeof(__)?|_Static_assert|_Alignas)$/;
const AFTER_NAME = new Set(['(', '[', '=', ',', ';', ')', undefined]);
const MAX_NESTING = 200;

/** The file-scope declarations and function definitions, in order. */
export function outline(source: Source): Declaration[] {
  const { tokens } = source;
  const declarations: Declaration[] = [];
  let first = 0;
  let afterParameters = false;
  let initialised = false;
  for (let at = 0; at < tokens.length; at = source.end(at) + 1) {
    const token = tokens[at];
    if (ANNOTATION.test(token) && tokens[at + 1] === '(') {
      at++;
    } else if (token === ';' || (token === '{' && afterParameters && !initialised)) {
      const last = source.end(at);
      const body = token === '{' ? { first: at, last } : undefined;
      declarations.push({ first, last, body, declarators: declarators(source, { first, last: at - 1 }) });
      first = last + 1;
      afterParameters = initialised = false;
    } else {
      afterParameters = token === '(';
      initialised ||= token === '=';
    }
  }
  return declarations;
}

/** The names that a declaration introduces. */
export function declarators(source: Source, { first, last }: Span): Declarator[] {
  const { tokens } = source;
  const found: Declarator[] = [];
  let named = false;
  for (let at = first; at <= last; at++) {
    const token = tokens[at];
    const next = at < last ? tokens[at + 1] : undefined;
    if (token === 'typedef') return [];
    if (ANNOTATION.test(token) && next === '(') at = source.end(at + 1);
    else if (token === ',') named = false;
    else if (named || token === '{') at = source.end(at);
    else if (isIdentifier(token) && !/^(struct|union|enum)$/.test(token) && endsName(next, tokens[at + 2])) {
      // In `int __attribute__((x)) name`, the word before the annotation is only the type.
      if (ANNOTATION.test(next ?? '') && source.end(at + 2) < last && !endsList(source, at + 1, last)) continue;
      found.push({ name: token, at, isFunction: next === '(' });
      named = true;
    }
  }
  return found;
}

function endsName(next: string | undefined, afterNext: string | undefined): boolean {
  return next === '(' ? afterNext !== '*' : AFTER_NAME.has(next) || ANNOTATION.test(next ?? '');
}

/** Whether the declarator ends after the annotations that start at `at`. */
function endsList(source: Source, at: number, last: number): boolean {
  let next = at;
  while (next < last && ANNOTATION.test(source.tokens[next])) next = source.end(next + 1) + 1;
  return next > last || source.tokens[next] === ',' || source.tokens[next] === '=';
}

/** The statement that starts at token `first`. */
export function statementAt(source: Source, first: number, depth: number = 0): Statement {
  const { tokens } = source;
  const keyword = tokens[first];
  if (depth > MAX_NESTING) throw source.error(first, `statements are nested more than ${MAX_NESTING} deep`);

  if (keyword === '{') {
    const last = source.end(first);
    const children: Statement[] = [];
    for (let at = first + 1; at < last; at = children[children.length - 1].last + 1) {
      children.push(statementAt(source, at, depth + 1));
    }
    return { first, last, keyword, children };
  }
  if (/^(if|while|for|switch)$/.test(keyword) && tokens[first + 1] === '(') {
    const children = [statementAt(source, source.end(first + 1) + 1, depth + 1)];
    if (keyword === 'if' && tokens[children[0].last + 1] === 'else') {
      children.push(statementAt(source, children[0].last + 2, depth + 1));
    }
    return { first, last: children[children.length - 1].last, keyword, condition: source.inside(first + 1), children };
  }
  if (keyword === 'do') {
    const body = statementAt(source, first + 1, depth + 1);
    const { last } = simpleStatementAt(source, body.last + 1);
    return { first, last, keyword, condition: source.inside(body.last + 2), children: [body] };
  }
  if (isIdentifier(keyword) && tokens[first + 1] === ':') return { first, last: first + 1, children: [] };
  return simpleStatementAt(source, first);
}

function simpleStatementAt(source: Source, first: number): Statement {
  let last = first;
  for (; source.tokens[last] !== ';'; last = source.end(last) + 1) {
    if (last >= source.tokens.length || source.tokens[last] === '}') {
      throw source.error(Math.min(first, source.tokens.length - 1), 'this statement does not end with ";"');
    }
  }
  return { first, last, children: [] };
}

/** A statement and all that are inside it, in the order of the source. */
export function flatten(statement: Statement): Statement[] {
  return [statement, ...statement.children.flatMap(flatten)];
}
