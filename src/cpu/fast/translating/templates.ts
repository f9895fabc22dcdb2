/**
 * Most instructions need nothing from their place in a region but their operands. The code of such an operation is made
 * once, with blanks for those, which spares the translator most of its time and garbage.
 */
import type { Core } from '../../core.ts';
import type { Frame, RegisterName } from './frame.ts';
import { FIRST_ITEM_LOCAL, ITEM_VALUES, setItem } from './locals.ts';
import type { Operation } from './operation.ts';
import { execute } from './semantics.ts';
import { constantSizes, type Sizes } from './sizes.ts';
import { blankInt, type Code, get, NOTHING, set } from './wasm.ts';
import { Blank, Operand, type Template, templateOf } from './writer.ts';

function local(name: RegisterName, offset: number): number | Blank {
  if (typeof name === 'number') return FIRST_ITEM_LOCAL + name + offset;
  return new Blank(name === 'd' ? Operand.D : Operand.R, FIRST_ITEM_LOCAL + offset);
}

function needsItsPlace(): never {
  throw new Error('this operation cannot have a template');
}

export class Templates implements Frame {
  private static readonly byCore = new Map<string, Templates>();

  readonly sizes: Sizes;
  readonly k = blankInt(Operand.K);
  readonly b = blankInt(Operand.B);
  readonly time = needsItsPlace;
  readonly read = needsItsPlace;
  readonly write = needsItsPlace;
  readonly bail = needsItsPlace;
  readonly guardLimit = needsItsPlace;
  /** By operation and by the flag words that are wanted of it. */
  private readonly known = new Map<number, Template>();
  private wanted = 0;

  static of(core: Core): Templates {
    const templates = Templates.byCore.get(core.key) ?? new Templates(core);
    Templates.byCore.set(core.key, templates);
    return templates;
  }

  private constructor(readonly core: Core) {
    this.sizes = constantSizes(core);
  }

  /** The template has no guard of a pointer or of the stack: an earlier one must cover it. */
  find(operation: Operation, wanted: number): Template {
    const key = (operation.code << 4) | wanted;
    let template = this.known.get(key);
    if (!template) {
      this.wanted = wanted;
      template = templateOf(execute(this, operation));
      this.known.set(key, template);
    }
    return template;
  }

  get pc(): Code {
    return needsItsPlace();
  }

  get(item: number): Code {
    return ITEM_VALUES[item];
  }

  set(item: number, value: Code): Code {
    return setItem(item, value, this.wanted);
  }

  register(name: RegisterName, offset: number = 0): Code {
    return get(local(name, offset));
  }

  setRegister(name: RegisterName, value: Code, offset: number = 0): Code {
    return set(local(name, offset), value);
  }

  guardPointer(): Code {
    return NOTHING;
  }

  guardStack(): Code {
    return NOTHING;
  }
}
