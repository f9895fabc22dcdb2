/** The parts of a C++ name, and how `avr-c++filt` writes them. */

export type Node =
  | { readonly kind: 'text'; readonly text: string }
  /** Text and nodes in a row. */
  | { readonly kind: 'joined'; readonly parts: readonly (Node | string)[] }
  | { readonly kind: 'template'; readonly name: Node; readonly args: readonly Node[] }
  | { readonly kind: 'pack'; readonly items: readonly Node[] }
  | { readonly kind: 'expansion'; readonly pattern: Node }
  /** Stands for an argument of the function's template. */
  | { readonly kind: 'parameter'; readonly index: number }
  | { readonly kind: 'lambda'; readonly parameters: readonly Node[]; readonly number: number }
  | { readonly kind: 'qualified'; readonly type: Node; readonly qualifiers: string }
  | { readonly kind: 'pointer'; readonly type: Node; readonly sign: string; readonly owner?: Node }
  | { readonly kind: 'array'; readonly type: Node; readonly length: Node }
  | FunctionNode;

export interface FunctionNode {
  readonly kind: 'function';
  /** Undefined for a function's type. */
  readonly name?: Node;
  readonly templateArgs?: readonly Node[];
  readonly result?: Node;
  readonly parameters: readonly Node[];
  readonly qualifiers: string;
}

/** The name is not one that can be demangled. */
export class BadName extends Error {}

export const text = (value: string): Node => ({ kind: 'text', text: value });
export const joined = (...parts: (Node | string)[]): Node => ({ kind: 'joined', parts });

/** Printing is limited, since back references let a short name stand for a huge one. */
export const MAX_STEPS = 20_000;
export const MAX_NESTING = 200;

export class Printer {
  private steps = 0;
  private depth = 0;
  private templateArgs: readonly Node[] = [];
  private inLambda = false;
  /** While a pack is expanded: which of its items is meant, and how many it was found to have. */
  private expansion: { index: number; length: number | undefined } | undefined;

  /** `inner` is what C's syntax puts in the middle of a type, such as the `*` of `void (*)(int)`. */
  print(given: Node, inner: string = ''): string {
    if (++this.steps > MAX_STEPS || ++this.depth > MAX_NESTING) throw new BadName();
    const result = this.printResolved(this.resolve(given), inner);
    this.depth--;
    return result;
  }

  private printResolved(node: Node, inner: string): string {
    switch (node.kind) {
      case 'text':
        return node.text + inner;
      case 'joined':
        return node.parts.map((part) => (typeof part === 'string' ? part : this.print(part))).join('') + inner;
      case 'template': {
        const name = this.print(node.name);
        const args = this.list(node.args);
        const last = node.args.length > 1 ? node.args.at(-1) : undefined;
        const isSpaced = args.endsWith('>') && !(last && this.list([last]) === '');
        return `${name}${name.endsWith('<') ? ' ' : ''}<${args}${isSpaced ? ' ' : ''}>${inner}`;
      }
      case 'pack':
        return this.list(node.items) + inner;
      case 'expansion':
        return this.expand(node.pattern);
      case 'parameter':
        return `auto:${node.index + 1}${inner}`;
      case 'lambda': {
        const { inLambda } = this;
        this.inLambda = true;
        const parameters = this.list(node.parameters);
        this.inLambda = inLambda;
        return `{lambda(${parameters})#${node.number}}${inner}`;
      }
      case 'qualified': {
        const type = this.resolve(node.type);
        if (type.kind === 'array') return this.print({ ...type, type: { ...node, type: type.type } }, inner);
        if (type.kind === 'function')
          return this.print({ ...type, qualifiers: node.qualifiers + type.qualifiers }, inner);
        const isRepeated = type.kind === 'qualified' && type.qualifiers.includes(node.qualifiers);
        return this.print(type, isRepeated ? inner : node.qualifiers + inner);
      }
      case 'pointer':
        return this.printPointer(node, inner);
      case 'array':
        return this.print(node.type, `${inner}${inner.endsWith(']') ? '' : ' '}[${this.print(node.length)}]`);
      case 'function':
        return this.printFunction(node, inner);
    }
  }

  private printPointer(node: Node & { kind: 'pointer' }, inner: string): string {
    const type = this.resolve(node.type);
    if (node.sign[0] === '&' && type.kind === 'pointer' && type.sign[0] === '&') {
      // A reference to a reference collapses.
      return this.print({ ...type, sign: node.sign === '&' ? '&' : type.sign }, inner);
    }
    const { kind } = type.kind === 'qualified' ? this.resolve(type.type) : type;
    const own = (node.owner ? `${this.print(node.owner)}::*` : node.sign) + inner;
    if (kind !== 'function' && kind !== 'array') return this.print(type, node.owner ? ` ${own}` : own);
    return this.print(type, ` (${own})`);
  }

  private printFunction(node: FunctionNode, inner: string): string {
    const outer = this.templateArgs;
    this.templateArgs = node.templateArgs ?? outer;
    const name = node.name ? this.print(node.name) : inner.trimStart();
    const call = `${name}(${this.list(node.parameters)})${node.qualifiers}`;
    const result = node.result ? this.print(node.result, `${this.wraps(node.result) ? '' : ' '}${call}`) : call;
    this.templateArgs = outer;
    return result;
  }

  /** Whether a type is written around the name that has it, as a pointer to a function is. */
  private wraps(given: Node): boolean {
    const node = this.resolve(given);
    if (node.kind !== 'pointer') return false;
    const { kind } = this.resolve(node.type);
    return kind === 'function' || kind === 'array';
  }

  private list(nodes: readonly Node[]): string {
    return nodes
      .map((node) => this.print(node))
      .filter(Boolean)
      .join(', ');
  }

  private expand(pattern: Node): string {
    const outer = this.expansion;
    const expansion: Printer['expansion'] = { index: 0, length: undefined };
    this.expansion = expansion;
    const items = [this.print(pattern)];
    while (++expansion.index < (expansion.length ?? 0)) items.push(this.print(pattern));
    this.expansion = outer;
    return expansion.length === undefined ? `(${items[0]})...` : items.slice(0, expansion.length).join(', ');
  }

  private resolve(given: Node): Node {
    let node = given;
    for (let hops = 0; node.kind === 'parameter' && !this.inLambda; hops++) {
      node = this.templateArgs[node.index];
      if (!node || hops > MAX_NESTING) throw new BadName();
      if (node.kind === 'pack' && this.expansion) {
        this.expansion.length = node.items.length;
        node = node.items[this.expansion.index] ?? text('');
      }
    }
    return node;
  }
}
