/**
 * Rewrites a bundle so that each module is evaluated when one of its exports is first used. A run then pays, in start-up
 * time and in the size of V8's code cache, only for the features that it uses.
 *
 *     // src/a.ts                     var $LIMIT;
 *     var LIMIT = f();         =>     function $load1() { var LIMIT = f(); $LIMIT = LIMIT; }
 *     // src/b.ts
 *     use(LIMIT);                     use(($LIMIT ?? ($load1(), $LIMIT)));
 *
 * It takes esbuild's output, in which a comment opens each module and no inner name hides a top-level one.
 */
import { type AnyNode, type Comment, type Identifier, parse } from 'acorn';
import { ancestor } from 'acorn-walk';

type Statement = ReturnType<typeof parse>['body'][number];

interface Module {
  readonly path: string;
  readonly statements: Statement[];
  /** Its top-level names that other modules use. */
  readonly exports: Set<string>;
  readonly imports: Set<Module>;
  lazy: boolean;
}

/** A place where a module uses a name that another declares. */
interface Use {
  readonly node: Identifier;
  readonly owner: Module;
  /** As in `{ name }`. */
  readonly shorthand: boolean;
}

const DECLARATIONS = ['VariableDeclaration', 'FunctionDeclaration', 'ClassDeclaration'];

/** In the order of their last statements. What precedes the first comment is esbuild's own, and has no path. */
function findModules(code: string): Module[] {
  const comments: Comment[] = [];
  const { body } = parse(code, { ecmaVersion: 'latest', onComment: comments });
  const modules = new Map<string, Module>();
  let path = '';
  let end = 0;
  let next = 0;
  for (const statement of body) {
    for (; comments[next]?.start < statement.start; next++) {
      if (comments[next].start >= end && comments[next].type === 'Line') path = comments[next].value.trim();
    }
    end = statement.end;
    const module = modules.get(path) ?? { path, statements: [], exports: new Set(), imports: new Set(), lazy: true };
    module.statements.push(statement);
    modules.delete(path);
    modules.set(path, module);
  }
  return [...modules.values()];
}

/** The variables to which a declaration's or an assignment's left side gives values. */
function namesIn(target: AnyNode | null): string[] {
  switch (target?.type) {
    case 'Identifier':
      return [target.name];
    case 'ArrayPattern':
      return target.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return target.properties.flatMap((part) => namesIn(part.type === 'Property' ? part.value : part));
    case 'AssignmentPattern':
      return namesIn(target.left);
    case 'RestElement':
      return namesIn(target.argument);
    default:
      return [];
  }
}

function declaredBy(statement: Statement): string[] {
  if (statement.type === 'VariableDeclaration') return statement.declarations.flatMap(({ id }) => namesIn(id));
  return 'id' in statement ? [statement.id.name] : [];
}

/** Also fills in the exports and imports, and makes the owner of a variable that changes eager. */
function findUses(modules: readonly Module[]): Use[] {
  const owners = new Map<string, Module>();
  for (const module of modules) for (const name of module.statements.flatMap(declaredBy)) owners.set(name, module);
  const uses: Use[] = [];
  const assigned: string[] = [];
  for (const module of modules) {
    const Identifier = (node: Identifier, _state: unknown, ancestors: AnyNode[]): void => {
      const owner = owners.get(node.name);
      if (!owner || owner === module) return;
      const parent = ancestors[ancestors.length - 2];
      owner.exports.add(node.name);
      module.imports.add(owner);
      uses.push({ node, owner, shorthand: parent.type === 'Property' && parent.shorthand });
    };
    for (const statement of module.statements) {
      ancestor(statement, {
        Identifier,
        AssignmentExpression: ({ left }) => assigned.push(...namesIn(left)),
        UpdateExpression: ({ argument }) => assigned.push(...namesIn(argument)),
      });
    }
  }
  for (const name of assigned) {
    const owner = owners.get(name);
    if (owner?.exports.has(name)) owner.lazy = false;
  }
  return uses.sort((a, b) => a.node.start - b.node.start);
}

/** In a circle of imports, a module could be asked for an export while it is being evaluated. */
function importsItself(module: Module): boolean {
  const reached = new Set(module.imports);
  for (const other of reached) for (const further of other.imports) reached.add(further);
  return reached.has(module);
}

/** Modules whose paths match `eager` stay as they are, so that using their exports costs no check. */
export function makeModulesLazy(code: string, eager: RegExp): string {
  const modules = findModules(code);
  const uses = findUses(modules);
  for (const module of modules) {
    const acts = module.statements.some(({ type }) => !DECLARATIONS.includes(type));
    if (module.path === '' || eager.test(module.path) || acts || importsItself(module)) module.lazy = false;
  }
  const loaders = new Map(modules.map((module, i) => [module, `$load${i}`]));
  const rewrite = ({ start, end }: Statement): string => {
    let text = '';
    let from = start;
    for (const { node, owner, shorthand } of uses) {
      if (!owner.lazy || node.start < start || node.start >= end) continue;
      const value = `($${node.name} ?? (${loaders.get(owner)}(), $${node.name}))`;
      text += `${code.slice(from, node.start)}${shorthand ? `${node.name}: ` : ''}${value}`;
      from = node.end;
    }
    return `${text}${code.slice(from, end)}\n`;
  };
  const wrap = (module: Module, body: string): string => {
    const exports = [...module.exports];
    const load = loaders.get(module);
    // An export may be undefined for good, so the loader replaces itself.
    const shared = exports.map((name) => `$${name} = ${name};`).join('');
    return `${exports.map((name) => `var $${name};`).join('')}function ${load}() {${load} = $loaded;\n${body}${shared}}\n`;
  };
  const parts = modules.map((module) => {
    const body = module.statements.map(rewrite).join('');
    return `// ${module.path}\n${module.lazy ? wrap(module, body) : body}`;
  });
  return `${code.slice(0, modules[0].statements[0].start)}${parts.join('')}function $loaded() {}\n`;
}
