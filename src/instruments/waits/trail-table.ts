/** JavaScript's side of the table that flow-code.ts describes: it numbers trails, fills in slots and reads their counts. */
import { MAX_FLASH_BYTES } from '../../cpu/core.ts';
import { MAX_STRETCHES, type Stretches } from '../../cpu/fast/translating/stretches.ts';
import type { Flash } from '../../cpu/flash.ts';
import { cyclesOf, destinationOf, isIndirect } from '../../cpu/moves.ts';
import { legalAt, tracedAt } from '../traced.ts';
import type { Cause } from './causes.ts';
import { addTransition, MAX_TRANSITIONS, SLOT, TABLE_BYTES } from './transitions.ts';
import { copyTrail, emptyTrail, type Trail, WaitFinder, type WaitListener } from './wait-finder.ts';
import { waitingLoopsOf } from './waiting-loops.ts';

/** After the slots: the number of the present trail, and for each stretch the slot that it last used. */
export const TRAIL = TABLE_BYTES;
export const LAST_SLOTS = TRAIL + 4;
/** By word address, a byte for the stepper: 1 once it is known that the instruction leaves an empty trail empty. */
export const HARMLESS = LAST_SLOTS + 4 * MAX_STRETCHES;
export const AREA_BYTES = HARMLESS + MAX_FLASH_BYTES / 2;

/** The number of the empty trail. */
export const EMPTY = 1;
/**
 * In place of a trail's number, for a slot that counts arrivals at its input. Those from the instruction at word address
 * `pc` have `FROM_INTERRUPT - 1 - pc`.
 */
export const FROM_INTERRUPT = -1;
/**
 * A negative input stands for an address or a target: it is -1 less that number, shifted above this many bits for its
 * instruction's place in the stretch.
 */
export const PLACE_BITS = 6;

export interface FlowListener extends WaitListener {
  /** `from` is undefined for an interrupt. */
  arrived(from: number | undefined, to: number, times: number): void;
}

interface State {
  readonly trail: Trail;
  /** The inputs that have come for the stretch in progress. */
  readonly operands: readonly number[];
}

/** Bounds the memory that states take, in instructions of their paths. A state itself takes about as much as 16. */
const MAX_SIZE = 1 << 21;
const STATE_SIZE = 16;
/** How many words `markHarmless` looks ahead. */
const MOST_MARKED = 256;

function hashOf({ trail: { path, addresses }, operands }: State): number {
  let hash = 0;
  for (let i = 0; i < path.length; i++)
    hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) + path[i].pc + 31 * addresses[i];
  for (let i = 0; i < operands.length; i++) hash = Math.imul(hash, 31) + operands[i];
  return hash & 0x3fffffff;
}

function isSame(a: State, b: State): boolean {
  const same = (x: readonly unknown[], y: readonly unknown[]): boolean =>
    x.length === y.length && x.every((item, i) => item === y[i]);
  const [one, other] = [a.trail, b.trail];
  const sameWork = one.workStart === other.workStart && one.workEnd === other.workEnd;
  const samePath = same(one.path, other.path) && same(one.cycles, other.cycles) && same(one.addresses, other.addresses);
  return sameWork && samePath && same(a.operands, b.operands);
}

interface Wait {
  readonly pc: number;
  readonly cycles: number;
  readonly cause: Cause;
}

export class TrailTable implements WaitListener {
  /** The memory and the listener of the monitor that is in the area at present. */
  words: Int32Array = new Int32Array();
  bytes: Uint8Array = new Uint8Array();
  listener: FlowListener | undefined = undefined;
  private states: State[] = [];
  /** The states' numbers, by `hashOf`. */
  private readonly numbers = new Map<number, number[]>();
  /** The total length of the states' paths. */
  private size = 0;
  private used = 0;
  /** The stepper asks about a harmless instruction only once, so they all share a slot and leave the table small. */
  private harmlessSlot = 0;
  /** The slots whose counts mean something. */
  private counted: { readonly slot: number; readonly waits: readonly Wait[] }[] = [];
  private readonly finder: WaitFinder;
  private found: Wait[] = [];

  constructor(
    private readonly flash: Flash,
    private readonly stretches: Stretches,
  ) {
    this.finder = new WaitFinder(waitingLoopsOf(flash), flash.core, this);
    this.forgetStates();
  }

  get isEmpty(): boolean {
    return this.words[TRAIL >> 2] === EMPTY;
  }

  /** A copy of the present trail. */
  get trail(): Trail {
    return copyTrail(this.states[this.words[TRAIL >> 2]].trail);
  }

  /** The caller must not change the trail afterwards. */
  set trail(trail: Trail) {
    if (this.isFull) this.clear();
    this.words[TRAIL >> 2] = this.numberOf({ trail, operands: [] });
  }

  /** Gives the slot for a pair that has none yet. */
  add(number: number, input: number): number {
    if (this.isFull) {
      this.clear();
      return this.add(number < 0 ? number : this.words[TRAIL >> 2], input);
    }
    if (number === EMPTY && input >= 0 && this.isHarmless(input)) {
      this.harmlessSlot ||= addTransition(this.words, EMPTY, input, EMPTY, EMPTY);
      return this.harmlessSlot;
    }
    this.used++;
    if (number < 0) return this.count(addTransition(this.words, number, input, 0, 0), []);
    const { trail, operands } = this.states[number];
    if (input < 0)
      return addTransition(this.words, number, input, this.numberOf({ trail, operands: [...operands, -1 - input] }), 0);
    const origin = operands.length > 0 ? this.numberOf({ trail, operands: [] }) : number;
    const next = this.numberOf({ trail: this.follow(trail, this.stretches.movesOf(input), operands), operands: [] });
    const slot = addTransition(this.words, number, input, next, origin);
    return this.found.length > 0 ? this.count(slot, this.found.splice(0)) : slot;
  }

  /** Tells the listener of all that has been counted since the last call. */
  collect(): void {
    const { words, listener } = this;
    for (const { slot, waits } of this.counted) {
      const times = words[(slot + SLOT.count) >> 2];
      if (times === 0) continue;
      words[(slot + SLOT.count) >> 2] = 0;
      for (const { pc, cycles, cause } of waits) listener?.waited(pc, cycles * times, cause);
      const source = words[(slot + SLOT.state) >> 2];
      const from = source === FROM_INTERRUPT ? undefined : FROM_INTERRUPT - 1 - source;
      if (source < 0) listener?.arrived(from, words[(slot + SLOT.input) >> 2], times);
    }
  }

  waited(pc: number, cycles: number, cause: Cause): void {
    this.found.push({ pc, cycles, cause });
  }

  private get isFull(): boolean {
    return this.used >= MAX_TRANSITIONS || this.size > MAX_SIZE;
  }

  private count(slot: number, waits: readonly Wait[]): number {
    this.counted.push({ slot, waits });
    return slot;
  }

  private follow(trail: Trail, moves: readonly number[], operands: readonly number[]): Trail {
    const { finder, flash } = this;
    finder.trail = copyTrail(trail);
    for (let i = 0; i < moves.length; i++) {
      const instruction = tracedAt(flash, moves[i] >> 1);
      const { form, pc, k } = instruction;
      // An instruction has no operand here if that could make no difference.
      const operand = (operands.find((each) => each % (1 << PLACE_BITS) === i) ?? -1) >> PLACE_BITS;
      this.markHarmless(pc);
      const taken = (moves[i] & 1) !== 0;
      const next = isIndirect(instruction) ? operand : destinationOf(instruction, taken, flash);
      finder.follow(instruction, cyclesOf(instruction, taken, flash), form.pointer ? operand : k, next);
    }
    return finder.trail;
  }

  private isHarmless(stretch: number): boolean {
    const moves = this.stretches.movesOf(stretch);
    if (moves.length > 1) return false;
    this.markHarmless(moves[0] >> 1);
    return this.bytes[HARMLESS + (moves[0] >> 1)] !== 0;
  }

  /** Goes on through the code that follows, so that the stepper need not ask for each instruction of it. */
  private markHarmless(start: number): void {
    const { bytes, flash } = this;
    const end = Math.min(start + MOST_MARKED, flash.words.length);
    for (let pc = start; pc < end && bytes[HARMLESS + pc] === 0; ) {
      const form = legalAt(flash, pc)?.form;
      if (!form || this.finder.loops.includes(pc)) return;
      bytes[HARMLESS + pc] = 1;
      if (form.flow === 'jump' || form.flow === 'return') return;
      pc += form.words;
    }
  }

  private numberOf(state: State): number {
    const { path } = state.trail;
    if (path.length === 0 && state.operands.length === 0) return EMPTY;
    const hash = hashOf(state);
    const alike = this.numbers.get(hash) ?? [];
    const known = alike.find((number) => isSame(this.states[number], state));
    if (known !== undefined) return known;
    this.numbers.set(hash, [...alike, this.states.length]);
    this.size += path.length + STATE_SIZE;
    return this.states.push(state) - 1;
  }

  /** Starts afresh when the table is full, with only the present trail. */
  private clear(): void {
    const { words } = this;
    const state = this.states[words[TRAIL >> 2]];
    this.collect();
    words.fill(0, 0, TABLE_BYTES >> 2);
    for (const id of this.stretches.ids) words[(LAST_SLOTS >> 2) + id] = 0;
    this.counted = [];
    this.used = this.harmlessSlot = 0;
    this.forgetStates();
    words[TRAIL >> 2] = state ? this.numberOf(state) : EMPTY;
  }

  private forgetStates(): void {
    this.numbers.clear();
    this.size = 0;
    this.states = new Array<State>(EMPTY + 1).fill({ trail: emptyTrail(), operands: [] });
  }
}
