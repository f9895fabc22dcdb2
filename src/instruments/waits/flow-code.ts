/**
 * The profile's part of the WebAssembly: busy-waits, and where interrupts and indirect calls and jumps arrive.
 *
 * What a `WaitFinder` does with a stretch depends only on its trail, and a wait goes through the same few trails again
 * and again. So trails are numbered, the finder is asked once for each pair of a trail and a stretch, and WebAssembly
 * only counts the pairs. For `1: sbis SPSR,7; rjmp 1b`:
 *
 *     trail    stretch  next trail  waiting
 *     (empty)  sbis     sbis
 *     sbis     rjmp     (empty)     3 cycles, for SPSR.SPIF
 */
import {
  type Entry,
  type MonitorCode,
  SCRATCH,
  type Site,
  type Stretch,
  type Workshop,
} from '../../cpu/fast/translating/monitor-code.ts';
import type { Operation } from '../../cpu/fast/translating/operation.ts';
import {
  add,
  type Code,
  eq,
  get,
  increase32,
  int,
  isZero,
  leave,
  load8,
  load32,
  NOTHING,
  ne,
  or,
  set,
  shiftLeft,
  shiftRight,
  store32,
  sub,
  when,
  ZERO,
} from '../../cpu/fast/translating/wasm.ts';
import type { MonitorKind } from '../../cpu/monitor.ts';
import { isIndirect } from '../../cpu/moves.ts';
import {
  AREA_BYTES,
  EMPTY,
  FROM_INTERRUPT,
  HARMLESS,
  LAST_SLOTS,
  PLACE_BITS,
  TRAIL,
  TrailTable,
} from './trail-table.ts';
import { defineFind, SLOT } from './transitions.ts';
import { type WaitingLoops, waitingLoopsOf } from './waiting-loops.ts';

/** What some instructions do to the trail, as far as that is known beforehand. */
enum Effect {
  Empties,
  /** An empty trail stays empty, and any other grows. */
  Extends,
  Unknown,
}

export class FlowCode implements MonitorCode {
  readonly table: TrailTable;
  private readonly base: number;
  private readonly loops: WaitingLoops;
  private readonly find: (state: Code, input: Code) => Code;
  private readonly refresh: (id: Code) => Code;
  /** `follow`, as a function of its own. */
  private readonly followApart: (id: Code) => Code;
  private readonly trail: Code;
  private readonly hasTrail: Code;
  private readonly emptyTrail: Code;

  constructor(workshop: Workshop) {
    this.loops = waitingLoopsOf(workshop.flash);
    this.base = workshop.base;
    this.table = new TrailTable(workshop.flash, workshop.stretches);
    this.trail = load32(this.base + TRAIL);
    this.hasTrail = ne(this.trail, int(EMPTY));
    this.emptyTrail = this.setTrail(int(EMPTY));
    this.find = defineFind(workshop);
    const [id, slot] = [get(0), get(1)];
    this.refresh = workshop.define(1, 1, [
      set(1, this.find(this.trail, id)),
      store32(this.base + LAST_SLOTS, slot, shiftLeft(id, int(2))),
      leave(slot),
    ]);
    const follow = workshop.define(1, 1, [this.follow(id, 1), leave(ZERO)]);
    this.followApart = (stretch) => set(SCRATCH[0], follow(stretch));
  }

  answer(state: number, input: number): number {
    return this.table.add(state, input);
  }

  concerns({ form }: Operation): boolean {
    return isIndirect({ form }) || (form.access === 'load' && form.pointer !== undefined);
  }

  after({ operation, frame, address, outcome, block }: Site): Code {
    if (!this.concerns(operation)) return NOTHING;
    const { form } = operation;
    const jumps = isIndirect({ form });
    const tally = jumps && form.pointer ? this.tally(sub(int(FROM_INTERRUPT - 1), frame.pc), outcome) : NOTHING;
    const index = block?.index ?? 0;
    const moves = block?.steps.map(({ instruction }) => 2 * instruction.pc);
    const effect = this.effectOf(moves?.slice(0, index + 1));
    if (effect === Effect.Empties) return tally;
    // What only the running code knows goes into the trail first, as an input of its own.
    const operand = add(shiftLeft(jumps ? outcome : address, int(PLACE_BITS)), int(index));
    const note = this.setTrail(this.field(SLOT.next, this.find(this.trail, sub(int(-1), operand))));
    if (!block) return [tally, when(this.mayMatter(frame.pc), note)];
    return [tally, effect === Effect.Extends ? when(this.hasTrail, note) : note];
  }

  afterInterrupt({ vector }: Entry): Code {
    return [this.tally(int(FROM_INTERRUPT), vector), this.emptyTrail];
  }

  passed({ id, moves }: Stretch): Code {
    if (!moves) return when(this.mayMatter(shiftRight(id, int(1))), this.followApart(id));
    const effect = this.effectOf(moves);
    if (effect === Effect.Empties) return this.emptyTrail;
    // Most calls of a function are not from a wait, so its code is kept small.
    if (effect === Effect.Extends) return when(this.hasTrail, this.followApart(id));
    return this.follow(id, SCRATCH[0]);
  }

  /** A polling loop is always among the waiting loops, so each of its stretches has just used a slot. */
  settled([first]: readonly Stretch[]): Code {
    return eq(this.field(SLOT.origin, this.lastSlot(first.id)), this.trail);
  }

  repeated(pass: readonly Stretch[], times: Code): Code {
    return pass.map(({ id }) => increase32(this.base + SLOT.count, times, this.lastSlot(id)));
  }

  /** Counts the pair of the trail and a stretch, and goes on to the next trail. */
  private follow(id: Code, local: number): Code {
    const slot = get(local);
    return [
      set(local, this.lastSlot(id)),
      when(ne(this.field(SLOT.state, slot), this.trail), set(local, this.refresh(id))),
      increase32(this.base + SLOT.count, int(1), slot),
      this.setTrail(this.field(SLOT.next, slot)),
    ];
  }

  /** For the stepper: whether the instruction at a word address may change the trail. */
  private mayMatter(pc: Code): Code {
    return or(this.hasTrail, isZero(load8(this.base + HARMLESS, pc)));
  }

  private setTrail(trail: Code): Code {
    return store32(this.base + TRAIL, trail);
  }

  private field(offset: number, slot: Code): Code {
    return load32(this.base + offset, slot);
  }

  private lastSlot(id: Code): Code {
    return load32(this.base + LAST_SLOTS, shiftLeft(id, int(2)));
  }

  private tally(source: Code, target: Code): Code {
    return [set(SCRATCH[0], this.find(source, target)), increase32(this.base + SLOT.count, int(1), get(SCRATCH[0]))];
  }

  private empties(move: number): boolean {
    return !this.loops.includes(move >> 1) && !this.loops.mayBeCalled(move >> 1);
  }

  private effectOf(moves: readonly number[] | undefined): Effect {
    if (!moves) return Effect.Unknown;
    for (let i = moves.length - 1; i >= 0; i--) {
      if (this.empties(moves[i])) return Effect.Empties;
      if (this.loops.includes(moves[i] >> 1)) return Effect.Unknown;
    }
    return Effect.Extends;
  }
}

export const FLOW: MonitorKind<FlowCode> = {
  name: 'flow',
  bytes: AREA_BYTES,
  write: (workshop) => new FlowCode(workshop),
};
