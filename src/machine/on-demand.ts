/** A model that is built when it is first needed: building them all would be most of the cost of a new mote. */
import { InputError } from '../errors.ts';
import type { Names } from './mcu-layout.ts';

/** All that can disturb a model. Until one is used, the model would be as it is at power-on. */
export interface Triggers {
  /** Every address at which the model declares bits. */
  readonly registers: readonly number[];
  /** The pins that the model watches from the start. */
  readonly pins: readonly string[];
}

const NO_TRIGGERS: Triggers = { registers: [], pins: [] };

/**
 * The registers in a model's layout, at any depth: the numbers whose keys are in capitals, as the data sheet's names
 * are. The lower byte of a pair in `names` brings the upper one with it.
 */
export function registersIn(layout: object, names: Names): number[] {
  const found = new Set<number>();
  const visit = (value: unknown, isRegister: boolean): void => {
    if (typeof value === 'number' && isRegister) found.add(value);
    else if (Array.isArray(value)) for (const item of value) visit(item, isRegister);
    else if (typeof value === 'object' && value) {
      for (const [key, item] of Object.entries(value)) visit(item, key[0] <= 'Z');
    }
  };
  visit(layout, false);
  for (const name in names) {
    const upper = name.endsWith('L') && found.has(names[name]) ? names[`${name.slice(0, -1)}H`] : undefined;
    if (upper !== undefined) found.add(upper);
  }
  return [...found];
}

export class OnDemand<Model> {
  /** True from the moment that the model's constructor is called, which may use its own triggers. */
  private begun = false;
  private built: Model | undefined = undefined;
  private readonly waiting: ((model: Model) => void)[] = [];

  constructor(
    readonly triggers: Triggers,
    /** What builds the model or, for one that this chip or board lacks, the words that say so. */
    private readonly make: (() => Model) | string,
  ) {}

  /** A model that is never built: its listeners hear nothing, and asking for it is an `InputError`. */
  static absent<Model>(why: string): OnDemand<Model> {
    return new OnDemand<Model>(NO_TRIGGERS, why);
  }

  get present(): boolean {
    return typeof this.make !== 'string';
  }

  get model(): Model {
    this.build();
    return this.built as Model;
  }

  build(): void {
    if (this.begun) return;
    if (typeof this.make === 'string') throw new InputError(this.make);
    this.begun = true;
    this.built = this.make();
    for (const use of this.waiting) use(this.built);
  }

  /** Calls `use` once the model is built. It is for a listener, which is no reason to build the model. */
  whenBuilt(use: (model: Model) => void): void {
    if (this.built === undefined) this.waiting.push(use);
    else use(this.built);
  }
}
