import { type Pending, type RegisterHints, Shortcut } from './hints.ts';

/** The CPU's data space, which shows each register's value at its address. */
export interface DataSpace {
  readonly data: Uint8Array;
}

/**
 * One model's bits of an I/O register, declared as the data sheet's table does. Several models may each declare their
 * own bits of one address (TIMSK, TIFR, SFIOR). Bits that nobody declares are reserved: they read as zero.
 */
export interface RegisterRules {
  /** The initial value. */
  reset?: number;
  readWrite?: number;
  /** Bits that only the model changes. */
  readOnly?: number;
  writeOneToClear?: number;
  /** Strobes, and data that goes elsewhere: `write` sees them and `value` does not keep them. */
  writeOnly?: number;
  /**
   * The `writeOnly` bits that a newer chip's SBI and CBI write as zeros unless they name them, as with
   * `writeOneToClear`.
   */
  strobes?: number;
  /** Brings `value` up to the present before every read and write. Calling it more often must change nothing. */
  sync?: () => void;
  /** What a read gives, if not `value`, and what a read sets off. */
  read?: () => number;
  /** What a debugger sees, if not `value`. */
  peek?: () => number;
  /** Called after the rules above have updated `value`. `written` holds this model's bits only. */
  write?: (written: number, previous: number) => void;
  /** Hints for the fast engine, which change only the speed. */
  hints?: RegisterHints;
}

const NO_HINTS = uniform({});

/** With every field present, all registers' hints have one shape, which V8 reads fastest. */
function uniform(hints: RegisterHints): RegisterHints {
  const { onlyChanges, onlyOwnBits, steadyFor, pending, statusActsOn, ramp, burst, selfContained } = hints;
  return { onlyChanges, onlyOwnBits, steadyFor, pending, statusActsOn, ramp, burst, selfContained };
}

export class Register {
  // What every access needs comes first, here and in the constructor, so that it shares a cache line.
  /** Another model's bits of the same address. */
  sibling: Register | undefined = undefined;
  private bits = 0;
  private readonly onSync: RegisterRules['sync'];
  private readonly onRead: RegisterRules['read'];
  private readonly onWrite: RegisterRules['write'];
  private readonly pending: Pending | undefined;
  private readonly onlyOwnBits: boolean;
  private readonly readWrite: number;
  private readonly writeOneToClear: number;
  readonly mask: number;
  private readonly first: Register;
  private readonly space: DataSpace;
  readonly address: number;
  readonly hints: RegisterHints;
  /** With `pending`: that work's status register. The hint table sets it. */
  status: Register | undefined;
  /** A set of `Shortcut`s. Only the hint table changes it. */
  shortcuts: number;
  readonly strobes: number;
  private readonly initial: number;
  private readonly onPeek: RegisterRules['peek'];

  /** `first` is the part of this address that was declared first, if this is not it. */
  constructor(space: DataSpace, address: number, rules: RegisterRules, first: Register | undefined) {
    const hints = rules.hints ? uniform(rules.hints) : NO_HINTS;
    this.onSync = rules.sync;
    this.onRead = rules.read;
    this.onWrite = rules.write;
    this.pending = hints.pending;
    this.onlyOwnBits = hints.onlyOwnBits ?? false;
    this.readWrite = rules.readWrite ?? 0;
    this.writeOneToClear = rules.writeOneToClear ?? 0;
    this.mask = this.readWrite | this.writeOneToClear | (rules.readOnly ?? 0) | (rules.writeOnly ?? 0);
    this.first = first ?? this;
    this.space = space;
    this.address = address;
    this.hints = hints;
    this.status = undefined;
    this.shortcuts = shortcutsOf(rules, hints);
    this.strobes = this.writeOneToClear | (rules.strobes ?? 0);
    this.initial = rules.reset ?? 0;
    this.onPeek = rules.peek;
    let last = first;
    while (last?.sibling !== undefined) last = last.sibling;
    if (last !== undefined) last.sibling = this;
    this.reset();
  }

  get value(): number {
    return this.bits;
  }

  set value(bits: number) {
    if (bits === this.bits) return;
    this.bits = bits;
    let byte = 0;
    for (let part: Register | undefined = this.first; part !== undefined; part = part.sibling) byte |= part.bits;
    this.space.data[this.address] = byte;
  }

  /** Whether any of `bits` is set. */
  has(bits: number): boolean {
    return (this.bits & bits) !== 0;
  }

  /** Sets or clears bits from the model's side. */
  assign(bits: number, set: boolean): void {
    this.value = set ? this.bits | bits : this.bits & ~bits;
  }

  reset(): void {
    this.value = this.initial;
  }

  /** The value for a debugger: up to date, but with none of a read's effects. */
  peek(): number {
    this.sync();
    return this.onPeek !== undefined ? this.onPeek() : this.bits;
  }

  read(): number {
    this.sync();
    return this.onRead !== undefined ? this.onRead() : this.bits;
  }

  write(byte: number): void {
    if (this.onlyOwnBits && !(((byte ^ this.bits) & this.readWrite) | (byte & this.writeOneToClear))) return;
    this.sync();
    const previous = this.bits;
    this.value = ((previous & ~this.readWrite) | (byte & this.readWrite)) & ~(byte & this.writeOneToClear);
    this.onWrite?.(byte & this.mask, previous);
  }

  /** For how many cycles a read gives the same value, up to `most`, which is a small integer. */
  steadyFor(most: number): number {
    const { steadyFor } = this.hints;
    if (steadyFor === undefined) return this.onSync !== undefined || this.onRead !== undefined ? 0 : most;
    if (typeof steadyFor === 'function') return atMost(steadyFor(), most);
    const pending = this.pending as Pending;
    return atMost(pending.doneAt - pending.clock.now, most);
  }

  private sync(): void {
    const { onSync, pending } = this;
    if (onSync !== undefined && (pending === undefined || pending.clock.now >= pending.doneAt)) onSync();
  }
}

function atMost(cycles: number, most: number): number {
  return cycles < most ? cycles | 0 : most;
}

function shortcutsOf(rules: RegisterRules, hints: RegisterHints): number {
  const repeat = rules.read === undefined ? Shortcut.Repeat : 0;
  if (hints.ramp !== undefined) return Shortcut.Ramp | repeat;
  if (hints.pending !== undefined) return hints.burst ? Shortcut.Lease | Shortcut.Burst : Shortcut.Lease;
  if (rules.sync !== undefined || rules.read !== undefined || hints.steadyFor) return repeat;
  const acts =
    rules.writeOneToClear || (!hints.onlyChanges && (rules.writeOnly || (rules.write && !hints.onlyOwnBits)));
  return Shortcut.Read | Shortcut.Repeat | (acts ? 0 : Shortcut.Rewrite);
}
