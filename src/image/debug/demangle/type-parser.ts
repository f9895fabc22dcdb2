/** The half of the Itanium C++ ABI's grammar that has types, template arguments and expressions. */
import { BINARY, BUILT_IN, STANDARD, SUFFIXES, UNARY } from './codes.ts';
import { BadName, joined, MAX_NESTING, MAX_STEPS, type Node, text } from './nodes.ts';

export abstract class TypeParser {
  protected at = 0;
  /** What a later `S_`, `S0_` and so on stand for. */
  protected readonly substitutions: Node[] = [];
  /** The name that a constructor would have. */
  protected className = '';
  /** In `operator T *<int>`, the arguments after the parameter T are the operator's own. */
  protected inConversion = false;
  private depth = 0;
  private steps = 0;

  constructor(protected readonly input: string) {}

  protected abstract encoding(): Node;
  protected abstract name(): { node: Node };
  protected abstract unqualifiedName(): Node;

  protected peek(count: number = 1): string {
    return this.input.slice(this.at, this.at + count);
  }

  protected take(expected: string): boolean {
    const found = this.input.startsWith(expected, this.at);
    if (found) this.at += expected.length;
    return found;
  }

  /** `pattern` has the sticky flag. */
  protected match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const [found] = pattern.exec(this.input) ?? [];
    if (found === undefined) throw new BadName();
    this.at += found.length;
    return found;
  }

  /** `_` is 0, `0_` is 1, and so on. */
  protected ordinal(radix: number): number {
    const digits = this.match(/[\dA-Z]*_/y);
    return digits === '_' ? 0 : Number.parseInt(digits, radix) + 1;
  }

  protected nested<T>(read: () => T): T {
    if (++this.depth > MAX_NESTING || ++this.steps > MAX_STEPS) throw new BadName();
    const result = read();
    this.depth--;
    return result;
  }

  protected remember(node: Node): Node {
    this.substitutions.push(node);
    return node;
  }

  protected untilEnd(read: () => Node): Node[] {
    const nodes: Node[] = [];
    while (!this.take('E')) nodes.push(read());
    return nodes;
  }

  protected identifier(): string {
    const length = Number(this.match(/\d+/y));
    const name = this.peek(length);
    if (length === 0 || name.length < length) throw new BadName();
    this.at += length;
    this.className = name;
    return /^_GLOBAL_[._$]N/.test(name) ? '(anonymous namespace)' : name;
  }

  protected qualifiers(): string {
    const codes = this.match(/r?V?K?/y);
    return (
      (codes.includes('K') ? ' const' : '') +
      (codes.includes('V') ? ' volatile' : '') +
      (codes[0] === 'r' ? ' restrict' : '')
    );
  }

  protected substitution(): Node {
    this.match(/S/y);
    const standard = STANDARD[this.peek()];
    if (standard) {
      this.at++;
      this.className = standard.slice('std::'.length).split('<')[0];
      return text(standard);
    }
    const node = this.substitutions[this.ordinal(36)];
    if (!node) throw new BadName();
    return node;
  }

  protected withArgs(name: Node): Node & { kind: 'template' } {
    const { className } = this;
    this.match(/I/y);
    const args = this.untilEnd(() => this.argument());
    this.className = className;
    return { kind: 'template', name, args };
  }

  /** A function's parameters. A lone `void` stands for none. */
  protected parameters(): Node[] {
    const isOver = (): boolean => /^($|[E.]|[RO]E)/.test(this.peek(2));
    const isVoid = this.peek() === 'v';
    const types = [this.type()];
    while (!isOver()) types.push(this.type());
    return isVoid && types.length === 1 ? [] : types;
  }

  protected type(): Node {
    const code = this.peek(this.peek() === 'D' ? 2 : 1);
    const builtIn = BUILT_IN[code];
    if (builtIn) {
      this.at += code.length;
      return text(builtIn);
    }
    if (code === 'S' && this.peek(2) !== 'St') {
      const known = this.substitution();
      return this.peek() === 'I' ? this.remember(this.nested(() => this.withArgs(known))) : known;
    }
    return this.remember(this.nested(() => this.newType(code)));
  }

  protected templateParameter(): Node {
    this.match(/T/y);
    return { kind: 'parameter', index: this.ordinal(10) };
  }

  private newType(code: string): Node {
    if (/[rVK]/.test(code)) {
      const qualifiers = this.qualifiers();
      // A member function's qualifiers are part of its type, which is not remembered without them.
      return { kind: 'qualified', qualifiers, type: /^(F|Do)/.test(this.peek(2)) ? this.functionType() : this.type() };
    }
    if (code === 'F' || code === 'Do') return this.functionType();
    if (code === 'T') {
      const parameter = this.templateParameter();
      return this.peek() === 'I' && !this.inConversion ? this.withArgs(this.remember(parameter)) : parameter;
    }
    if (/^[\dNZS]/.test(code)) return this.name().node;
    this.at += code.length;
    switch (code) {
      case 'P':
      case 'R':
      case 'O':
        return { kind: 'pointer', sign: { P: '*', R: '&', O: '&&' }[code], type: this.type() };
      case 'M':
        return { kind: 'pointer', sign: '*', owner: this.type(), type: this.type() };
      case 'A': {
        const length = /[\d_]/.test(this.peek()) ? text(this.match(/\d*/y)) : this.expression();
        this.match(/_/y);
        return { kind: 'array', length, type: this.type() };
      }
      case 'C':
        return { kind: 'qualified', qualifiers: ' _Complex', type: this.type() };
      case 'U':
        return { kind: 'qualified', qualifiers: ` ${this.identifier()}`, type: this.type() };
      case 'u':
        return text(this.identifier());
      case 'Dp':
        return { kind: 'expansion', pattern: this.type() };
      case 'Dt':
      case 'DT':
        return joined('decltype (', this.closedExpression(), ')');
      default:
        throw new BadName();
    }
  }

  private functionType(): Node {
    const noexcept = this.take('Do') ? ' noexcept' : '';
    this.match(/FY?/y);
    const result = this.type();
    const parameters = this.parameters();
    const reference = { E: '', RE: ' &', OE: ' &&' }[this.match(/[RO]?E/y)];
    return { kind: 'function', result, parameters, qualifiers: reference + noexcept };
  }

  private argument(): Node {
    if (this.take('X')) return this.closedExpression();
    if (this.peek() === 'L') return this.expression();
    if (!this.take('J') && !this.take('I')) return this.type();
    return { kind: 'pack', items: this.nested(() => this.untilEnd(() => this.argument())) };
  }

  private closedExpression(): Node {
    const node = this.expression();
    this.match(/E/y);
    return node;
  }

  private literal(): Node {
    if (this.take('_Z') || this.take('Z')) {
      const node = this.encoding();
      this.match(/E/y);
      return node;
    }
    const code = this.peek();
    const type = this.type();
    const value = this.match(/n?[\da-f]*E/y)
      .slice(0, -1)
      .replace('n', '-');
    if (code === 'b' && /^[01]$/.test(value)) return text(value === '1' ? 'true' : 'false');
    const suffix = SUFFIXES[code];
    if (suffix !== undefined) return text(value + suffix);
    return value ? joined('(', type, ')', /[fde]/.test(code) ? `[${value}]` : value) : type;
  }

  private expression(): Node {
    return this.nested(() => this.newExpression());
  }

  /** An expression as an operand: in brackets, unless it is a name. */
  private operand(): Node {
    const isName = /^(\d|sr|fp|L_Z)/.test(this.peek(3));
    const node = this.expression();
    return isName && node.kind !== 'template' && node.kind !== 'function' ? node : joined('(', node, ')');
  }

  private newExpression(): Node {
    if (this.take('L')) return this.literal();
    if (this.peek() === 'T') return this.templateParameter();
    const named = (node: Node): Node => (this.peek() === 'I' ? this.withArgs(node) : node);
    if (/\d/.test(this.peek()) || this.take('on')) return named(this.unqualifiedName());
    const list = (): Node => ({ kind: 'pack', items: this.untilEnd(() => this.expression()) });
    const code = this.match(/../y);
    const [unary, binary] = [UNARY[code], BINARY[code]];
    if (unary)
      return (code === 'pp' || code === 'mm') && !this.take('_')
        ? joined(this.operand(), unary)
        : joined(unary, this.operand());
    if (binary) {
      const node = joined(this.operand(), binary, this.operand());
      return binary === '>' ? joined('(', node, ')') : node;
    }
    // biome-ignore format: a table
    switch (code) {
      case 'fp': return text(this.take('T') ? 'this' : `{parm#${this.ordinal(10) + 1}}`);
      case 'sr': return named(joined(this.scopeOfName(), '::', this.unqualifiedName()));
      case 'sp': return { kind: 'expansion', pattern: this.expression() };
      case 'st': return joined('sizeof (', this.type(), ')');
      case 'sz': return joined('sizeof ', this.operand());
      case 'cl': return joined(this.operand(), '(', list(), ')');
      case 'cv': return joined('(', this.type(), ')', this.take('_') ? joined('(', list(), ')') : this.operand());
      case 'tl': return joined(this.type(), '{', list(), '}');
      case 'sc': return joined('static_cast<', this.type(), '>(', this.expression(), ')');
      case 'ix': return joined(this.operand(), '[', this.expression(), ']');
      case 'qu': return joined(this.operand(), '?', this.operand(), ' : ', this.operand());
      default: throw new BadName();
    }
  }

  /** A type, or from clang a row of names that ends with `E`. */
  private scopeOfName(): Node {
    if (!/\d/.test(this.peek())) return this.type();
    const { at, substitutions } = this;
    const { length } = substitutions;
    const parts: (Node | string)[] = [];
    while (/\d/.test(this.peek())) {
      const name = text(this.identifier());
      parts.push('::', this.peek() === 'I' ? this.withArgs(name) : name);
    }
    if (/^E\d/.test(this.peek(2)) && this.take('E')) return joined(...parts.slice(1));
    this.at = at;
    substitutions.length = length;
    return this.type();
  }
}
