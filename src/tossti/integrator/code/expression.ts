/** The assembler's expressions, as far as they come to a number or to a symbol plus a number. */

export interface Term {
  /** Empty for a plain number. */
  readonly symbol: string;
  /** The value is `sign * symbol + offset`. */
  readonly sign: number;
  readonly offset: number;
  /** Which byte `lo8` or `hi8` takes of a value that only the linker knows. */
  readonly part?: 0 | 1;
}

const TOKEN = /0x[\da-f]+|0b[01]+|\d+[bf]?|[a-z_.][\w.$]*|<<|>>|\S/gi;
const MAX_TOKENS = 200;

/** The GNU assembler's levels, which are not C's. */
const OPERATORS: Readonly<Record<string, readonly [number, (a: number, b: number) => number]>> = {
  '+': [1, (a, b) => a + b],
  '-': [1, (a, b) => a - b],
  '|': [2, (a, b) => a | b],
  '&': [2, (a, b) => a & b],
  '^': [2, (a, b) => a ^ b],
  '*': [3, (a, b) => a * b],
  '/': [3, (a, b) => Math.trunc(a / b)],
  '%': [3, (a, b) => a % b],
  '<<': [3, (a, b) => a << b],
  '>>': [3, (a, b) => a >> b],
};
const BYTE_OF = new Map(Object.entries({ lo8: 0, hi8: 1, hlo8: 2, hh8: 2, hhi8: 3 }));

const number = (offset: number): Term => ({ symbol: '', sign: 0, offset });

function combine(operator: string, a: Term, b: Term): Term | undefined {
  if (a.part !== undefined || b.part !== undefined) return undefined;
  const offset = OPERATORS[operator][1](a.offset, b.offset);
  if (!a.symbol && !b.symbol) return Number.isFinite(offset) ? number(offset) : undefined;
  if ((a.symbol && b.symbol) || !'+-'.includes(operator)) return undefined;
  return { symbol: a.symbol || b.symbol, sign: operator === '+' ? a.sign + b.sign : a.sign - b.sign, offset };
}

function modify(name: string, term: Term): Term | undefined {
  if (name === 'gs' || name === 'pm') return term.symbol ? term : number(term.offset >> 1);
  const part = BYTE_OF.get(name);
  if (part === undefined) return undefined;
  if (!term.symbol) return number((term.offset >> (8 * part)) & 0xff);
  return part === 0 || part === 1 ? { ...term, part } : undefined;
}

/** The expression's value; undefined if it has another form. `constants` holds the names that were given a number. */
export function evaluate(text: string, constants: ReadonlyMap<string, number>): Term | undefined {
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;

  function primary(): Term | undefined {
    const token = tokens[at++] ?? '';
    if (token === '(') {
      const inner = binary(1);
      return tokens[at++] === ')' ? inner : undefined;
    }
    if (token === '+') return primary();
    if (token === '-' || token === '~') {
      const operand = primary();
      return operand && combine('-', number(token === '~' ? -1 : 0), operand);
    }
    if (/^(0x[\da-f]+|0b[01]+|\d+)$/i.test(token)) return number(Number(token.replace(/^0(?=[0-7]+$)/, '0o')));
    if (!/^[a-z_.]/i.test(token)) return undefined;
    if (tokens[at] === '(') {
      const argument = primary();
      return argument && modify(token, argument);
    }
    const value = constants.get(token);
    return value === undefined ? { symbol: token, sign: 1, offset: 0 } : number(value);
  }

  function binary(level: number): Term | undefined {
    let left = primary();
    while (left && Object.hasOwn(OPERATORS, tokens[at]) && OPERATORS[tokens[at]][0] >= level) {
      const operator = tokens[at++];
      const right = binary(OPERATORS[operator][0] + 1);
      left = right && combine(operator, left, right);
    }
    return left;
  }

  const term = tokens.length <= MAX_TOKENS ? binary(1) : undefined;
  return at === tokens.length ? term : undefined;
}

export function symbolsIn(text: string): string[] {
  return (text.match(TOKEN) ?? []).filter((token) => /^[a-z_.]/i.test(token));
}
