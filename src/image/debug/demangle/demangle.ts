/** C++ names as `avr-c++filt` writes them: `_ZN5Print5printEPKc` is `Print::print(char const*)`. */
import { BINARY, OTHER_OPERATORS, SPECIAL, UNARY } from './codes.ts';
import { BadName, joined, type Node, Printer, text } from './nodes.ts';
import { TypeParser } from './type-parser.ts';

interface Name {
  readonly node: Node;
  /** A member function's qualifiers, such as `const`. */
  readonly qualifiers: string;
  /** The template arguments that the name ends with, if any. */
  readonly templateArgs: readonly Node[] | undefined;
}

/** A name that is not mangled, or cannot be understood, stays as it is. */
export function demangle(name: string): string {
  return attempt(name, true);
}

/** As `demangle`, but without a function's parameters and result, as in `Print::print`. */
export function demangleBare(name: string): string {
  return attempt(name, false);
}

function attempt(name: string, isWhole: boolean): string {
  if (!name.startsWith('_Z')) return name;
  try {
    return new Parser(name).demangle(isWhole);
  } catch (error) {
    if (error instanceof BadName) return name;
    throw error;
  }
}

class Parser extends TypeParser {
  /** The last name was a constructor, a destructor or a conversion, whose result is not written. */
  private lacksResult = false;

  demangle(isWhole: boolean): string {
    this.match(/_Z/y);
    const node = this.encoding();
    let clones = '';
    while (this.at < this.input.length) clones += ` [clone ${this.match(/\.[a-z_\d]+(\.\d+)*/y)}]`;
    if (isWhole) return new Printer().print(node) + clones;
    if (node.kind !== 'function') return new Printer().print(node);
    return new Printer().print({ ...node, result: undefined, parameters: [], qualifiers: '' }).slice(0, -'()'.length);
  }

  protected encoding(): Node {
    return this.nested(() => {
      if (/[TG]/.test(this.peek())) return this.special();
      const { node, qualifiers, templateArgs } = this.name();
      if (/^($|[E.])/.test(this.peek())) return node;
      const result = templateArgs && !this.lacksResult ? this.type() : undefined;
      return { kind: 'function', name: node, templateArgs, result, parameters: this.parameters(), qualifiers };
    });
  }

  private special(): Node {
    const code = this.match(/../y);
    if (code === 'TC') {
      const whole = this.type();
      this.match(/\d+_/y);
      return joined('construction vtable for ', this.type(), '-in-', whole);
    }
    if (code === 'GR') {
      const { node } = this.name();
      return joined(`reference temporary #${this.peek() ? this.ordinal(36) : 0} for `, node);
    }
    const [words, subject] = SPECIAL[code] ?? [];
    if (!words) throw new BadName();
    // A thunk's offsets are not shown.
    if (subject === 'encoding') this.match(code === 'GT' ? /t/y : /([hv]?n?\d+_)+/y);
    return joined(words, subject === 'type' ? this.type() : subject === 'name' ? this.name().node : this.encoding());
  }

  protected name(): Name {
    if (this.take('N')) return this.nestedName();
    if (this.take('Z')) return this.nested(() => this.localName());
    const isKnown = this.peek() === 'S' && this.peek(2) !== 'St';
    let node: Node;
    if (isKnown) node = this.substitution();
    else node = this.take('St') ? joined('std::', this.unqualifiedName()) : this.unqualifiedName();
    if (this.peek() !== 'I') return { node, qualifiers: '', templateArgs: undefined };
    const template = this.templateOf(isKnown ? node : this.remember(node));
    return { node: template, qualifiers: '', templateArgs: template.args };
  }

  private templateOf(name: Node): Node & { kind: 'template' } {
    const { lacksResult } = this;
    const template = this.withArgs(name);
    this.lacksResult = lacksResult;
    return template;
  }

  private nestedName(): Name {
    const qualifiers = this.qualifiers() + (this.take('R') ? ' &' : this.take('O') ? ' &&' : '');
    let node: Node | undefined;
    while (!this.take('E')) {
      // `M` follows a member whose initial value has a lambda.
      if (node && this.take('M')) continue;
      if (!node && /^(S|D[tT])/.test(this.peek(2))) {
        node = this.take('St') ? text('std') : this.peek() === 'S' ? this.substitution() : this.type();
        continue;
      }
      if (!node) node = this.peek() === 'T' ? this.templateParameter() : this.unqualifiedName();
      else node = this.peek() === 'I' ? this.templateOf(node) : joined(node, '::', this.unqualifiedName());
      if (this.peek() !== 'E') this.remember(node);
    }
    if (!node) throw new BadName();
    return { node, qualifiers, templateArgs: node.kind === 'template' ? node.args : undefined };
  }

  /** The name of something that is declared inside a function. */
  private localName(): Name {
    const around = this.encoding();
    this.match(/E/y);
    const scope = around.kind === 'function' ? { ...around, result: undefined } : around;
    const inDefault = this.take('d') ? `{default arg#${this.ordinal(10) + 1}}::` : '';
    const name = this.take('s')
      ? { node: text('string literal'), qualifiers: '', templateArgs: undefined }
      : this.name();
    this.skipDiscriminator();
    return { ...name, node: joined(scope, '::', inDefault, name.node) };
  }

  private skipDiscriminator(): void {
    this.match(/(__\d+_|_\d+)?/y);
  }

  protected unqualifiedName(): Node {
    let node = this.untaggedName();
    const { className } = this;
    while (this.take('B')) node = joined(node, `[abi:${this.identifier()}]`);
    this.className = className;
    return node;
  }

  private untaggedName(): Node {
    const isStatic = this.take('L');
    this.lacksResult = false;
    if (/\d/.test(this.peek())) {
      const name = this.identifier();
      if (isStatic) this.skipDiscriminator();
      return text(name);
    }
    const code = this.match(/../y);
    if (/C[1-5I]|D[0-5]/.test(code)) {
      // An inherited constructor also names the base class.
      if (code === 'CI' && this.match(/\d/y)) this.type();
      this.lacksResult = true;
      return text(code[0] === 'D' ? `~${this.className}` : this.className);
    }
    if (code === 'Ut') return text(`{unnamed type#${this.ordinal(10) + 1}}`);
    if (code === 'Ul') {
      const parameters = this.parameters();
      this.match(/E/y);
      return { kind: 'lambda', parameters, number: this.ordinal(10) + 1 };
    }
    if (code === 'cv') {
      this.inConversion = true;
      const type = this.type();
      this.inConversion = false;
      this.lacksResult = true;
      return joined('operator ', type);
    }
    if (code === 'li') return text(`operator"" ${this.identifier()}`);
    const operator = UNARY[code] ?? BINARY[code] ?? OTHER_OPERATORS[code];
    if (!operator) throw new BadName();
    return text(`operator${/^[a-z]/.test(operator) ? ' ' : ''}${operator}`);
  }
}
