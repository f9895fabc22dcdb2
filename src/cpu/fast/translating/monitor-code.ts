/** The code that monitors add to the stepper and to regions. Without monitors, neither has a byte of it. */
import type { Instruction } from '../../decoder.ts';
import type { Flash } from '../../flash.ts';
import { LOCAL } from '../layout.ts';
import { pair } from './arithmetic.ts';
import type { Frame } from './frame.ts';
import type { Operation } from './operation.ts';
import type { Step } from './region.ts';
import { OUTCOME } from './semantics.ts';
import { ITEM, ITEM_COUNT } from './state.ts';
import type { Stretches } from './stretches.ts';
import { add, and, type Code, get, int, NOTHING, plus, set } from './wasm.ts';

/** The local for a site's address, above all the locals that the stepper and regions have for themselves. */
const ADDRESS_LOCAL = LOCAL.count + 1 + ITEM_COUNT;
/** Locals that any one piece of a monitor's code may use. */
export const SCRATCH = [1, 2, 3, 4].map((offset) => ADDRESS_LOCAL + offset);
/** How many passes of a polling loop are being skipped. */
export const PASSES_LOCAL = ADDRESS_LOCAL + SCRATCH.length + 1;
export const MONITORED_LOCALS = PASSES_LOCAL + 1;

/** An instruction, as a monitor's code sees it. */
export interface Site {
  readonly operation: Operation;
  /** The decoded instruction. Known only in a region. */
  readonly instruction: Instruction | undefined;
  /**
   * Known only in a region: the steps that make one stretch unless one of them bails, and this one's place among them.
   */
  readonly block?: { readonly steps: readonly Step[]; readonly index: number };
  /** In a region, only what the instruction reads has a value; and afterwards, what it has written. */
  readonly frame: Frame;
  /** The byte of data space that the instruction reaches, or the lowest of those that it pushes or pops. */
  readonly address: Code;
  /** Afterwards: whether a branch or a skip is taken, or where a return or an indirect jump or call goes. */
  readonly outcome: Code;
  /** The number of an operand's register. */
  number(name: 'd' | 'r'): Code;
  /** Beforehand: leaves the instruction to the reference engine if `condition` holds. */
  bail(condition: Code): Code;
}

/** An interrupt that WebAssembly takes by itself. `frame.pc` is the word address that it leaves. */
export interface Entry extends Pick<Site, 'frame' | 'address' | 'bail'> {
  /** Afterwards: the vector's word address. */
  readonly vector: Code;
}

/** Instructions that have run one after the other, with no interrupt between them. */
export interface Stretch {
  /** The stretch's number: see `Stretches`. */
  readonly id: Code;
  /** The stretch's moves. Known only in a region. */
  readonly moves: readonly number[] | undefined;
}

export interface MonitorCode {
  /** False for an operation that never gets code from `before`, `ahead` or `after`, which spares the translator asking. */
  concerns?(operation: Operation): boolean;
  /** Whether the monitor has code to run before an operation. */
  checks?(operation: Operation): boolean;
  /** May bail, and must change nothing, since the instruction may still bail by itself. */
  before?(site: Site): Code;
  /** Comes after every `before`, and never bails. An instruction that reaches data space may still do so itself. */
  ahead?(site: Site): Code;
  after?(site: Site): Code;
  beforeInterrupt?(entry: Entry): Code;
  afterInterrupt?(entry: Entry): Code;
  /** Every instruction is part of one stretch, which is passed after the instructions' own `after`. */
  passed?(stretch: Stretch): Code;
  /** A pass round a polling loop has just ended. True if the next ones would each change the monitor as this one has. */
  settled?(pass: readonly Stretch[]): Code;
  /** Called when `times` more of that pass have been skipped. */
  repeated?(pass: readonly Stretch[], times: Code): Code;
  /** See `Workshop.ask`. */
  answer?(a: number, b: number): number;
}

export interface Workshop {
  /** The address of the kind's area. */
  readonly base: number;
  readonly flash: Flash;
  readonly stretches: Stretches;
  /** While the kind writes: makes a function that sites can share, and gives the way to call it. */
  define(parameters: number, locals: number, body: Code): (...args: Code[]) => Code;
  /** Within such a function: calls `answer` in JavaScript, where the CPU's state is not up to date. */
  ask(a: Code, b: Code): Code;
}

export function reachesData({ form, place }: Operation): boolean {
  return place !== undefined || form.stackBytes !== 0;
}

const stackAddress = (frame: Frame, bytes: number): Code => plus(frame.get(ITEM.SP), 1 - Math.max(bytes, 0));
const keepAddress = (address: Code): Code => set(ADDRESS_LOCAL, and(address, int(0xffff)));

function addressOf(frame: Frame, { form }: Operation): Code {
  if (form.stackBytes !== 0) return stackAddress(frame, form.stackBytes);
  if (!form.pointer) return frame.k;
  const base = pair(frame, form.pointer);
  return form.encoding.includes('q') ? add(base, frame.k) : plus(base, Math.min(form.pointerStep, 0));
}

/** The code of all of a CPU's monitors. */
export class Monitoring {
  /** Whether any monitor follows stretches, and whether any follows single instructions. */
  readonly passes: boolean;
  readonly visits: boolean;
  private readonly visitors: readonly MonitorCode[];

  constructor(
    private readonly codes: readonly MonitorCode[],
    readonly stretches: Stretches,
  ) {
    this.passes = codes.some(({ passed }) => passed);
    this.visitors = codes.filter(({ before, ahead, after }) => before ?? ahead ?? after);
    this.visits = this.visitors.length > 0;
  }

  private concerns(operation: Operation): boolean {
    return this.visitors.some((code) => code.concerns?.(operation) ?? true);
  }

  checks(operation: Operation): boolean {
    return this.codes.some((code) => code.checks?.(operation));
  }

  /** `own` is the instruction's own code. */
  around(place: Omit<Site, 'address' | 'outcome'>, own: Code): Code {
    const { frame, operation, instruction, block, number, bail } = place;
    if (!this.concerns(operation)) return own;
    let addressed = false;
    const site: Site = {
      frame,
      operation,
      instruction,
      block,
      number,
      bail,
      outcome: OUTCOME,
      get address(): Code {
        addressed = true;
        return get(ADDRESS_LOCAL);
      },
    };
    const before = this.codes.map((code) => (code.checks?.(operation) && code.before?.(site)) || NOTHING);
    const ahead = this.codes.map((code) => code.ahead?.(site) ?? NOTHING);
    const after = this.codes.map((code) => code.after?.(site) ?? NOTHING);
    return [
      addressed && reachesData(operation) ? keepAddress(addressOf(frame, operation)) : NOTHING,
      before,
      ahead,
      own,
      after,
    ];
  }

  /** Comes when nothing else can keep the interrupt from being taken, and nothing has changed yet. */
  interrupt(frame: Frame, vector: Code, bail: Entry['bail']): Code {
    const entry = { frame, vector, bail, address: get(ADDRESS_LOCAL) };
    return [
      keepAddress(stackAddress(frame, frame.core.pcBytes)),
      this.codes.map((code) => code.beforeInterrupt?.(entry) ?? NOTHING),
      this.codes.map((code) => code.afterInterrupt?.(entry) ?? NOTHING),
    ];
  }

  passed(stretch: Stretch): Code {
    return this.codes.map((code) => code.passed?.(stretch) ?? NOTHING);
  }

  settled(pass: readonly Stretch[]): Code {
    return this.codes.reduce((all, code) => (code.settled ? and(all, code.settled(pass)) : all), int(1));
  }

  repeated(pass: readonly Stretch[], times: Code): Code {
    return this.codes.map((code) => code.repeated?.(pass, times) ?? NOTHING);
  }
}
