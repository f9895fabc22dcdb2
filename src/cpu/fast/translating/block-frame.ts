/** Translates the instructions of one block: operands are constants, and the state is in locals. */
import type { Core } from '../../core.ts';
import { CAME_FROM, LOCAL, MUST_STEP, NOW, POLL, READ } from '../layout.ts';
import { type BlockFacts, MAX_NEED, mayBail } from './analysis.ts';
import type { Frame, RegisterName } from './frame.ts';
import { IMPORTED_ACCESS, readInPlace } from './io.ts';
import { ITEM_VALUES, STEADY_LOCAL, setItem, storeItems } from './locals.ts';
import type { Monitoring } from './monitor-code.ts';
import { Place } from './operation.ts';
import type { Block, Region, Step } from './region.ts';
import { execute, outside, stackIsUnusual } from './semantics.ts';
import type { Sizes } from './sizes.ts';
import { ALL_FLAG_WORDS, flagWords, ITEM, ITEM_BIT, type Items } from './state.ts';
import { Templates } from './templates.ts';
import {
  and,
  type Code,
  call,
  drop,
  ge,
  get,
  int,
  leave,
  lt,
  NOTHING,
  plus,
  set,
  shiftRight,
  store32,
  when,
} from './wasm.ts';
import { Filled } from './writer.ts';

/** SP and Y, from which a model's warning gets its backtrace. */
const FRAME_ITEMS = ITEM_BIT[ITEM.SP] | ITEM_BIT[28] | ITEM_BIT[29];

const TIME = get(LOCAL.now);

/** Returns to the stepper, storing first what memory does not have yet. */
export function leaveRegion(unstored: Items, time: Code, pc: Code): Code {
  return [storeItems(unstored), store32(NOW, time), leave(pc)];
}

export function lowerSteady(cycles: Code): Code {
  return when(lt(cycles, get(STEADY_LOCAL)), set(STEADY_LOCAL, cycles));
}

class BlockFrame implements Frame {
  pc: Code = NOTHING;
  k: Code = NOTHING;
  b: Code = NOTHING;
  private index = 0;
  private elapsed = 0;
  private defined = 0n;
  /** The steps before this one need no further guard of the stack. */
  private guardedUntil = 0;
  /** For each step, whether an earlier guard covers its pointer. */
  private readonly pointerGuarded: boolean[] = [];
  /** For each step, the flag words whose values after it can be seen. */
  private readonly wanted: number[] = [];

  readonly sizes: Sizes;
  private readonly templates: Templates;

  constructor(
    readonly core: Core,
    private readonly monitoring: Monitoring | undefined,
    private readonly steps: readonly Step[],
    private readonly polls: boolean,
    liveAtEnd: Items,
  ) {
    this.templates = Templates.of(core);
    this.sizes = this.templates.sizes;
    let live = flagWords(liveAtEnd);
    for (let i = steps.length - 1; i >= 0; i--) {
      this.wanted[i] = live;
      const { flagsRead, flagsWritten } = steps[i].effects;
      live = mayBail(steps[i]) ? ALL_FLAG_WORDS : (live & ~flagsWritten) | flagsRead;
    }
  }

  translate(): Code {
    const code: Code[] = [];
    for (; this.index < this.steps.length; this.index++) {
      const step = this.steps[this.index];
      const own = this.fitsTemplate(step)
        ? new Filled(
            this.templates.find(step.operation, this.wanted[this.index] & step.effects.flagsWritten),
            step.instruction,
          )
        : this.execute(step);
      code.push(this.monitoring?.visits ? this.monitor(this.monitoring, step, own) : own);
      this.elapsed += step.operation.form.cycles;
      this.defined |= step.effects.writes;
    }
    return code;
  }

  private takeOperands({ instruction }: Step): void {
    this.pc = int(instruction.pc);
    this.k = int(instruction.k);
    this.b = int(instruction.b);
  }

  private execute(step: Step): Code {
    this.takeOperands(step);
    return execute(this, step.operation);
  }

  private monitor(monitoring: Monitoring, step: Step, own: Code): Code {
    const { instruction, operation } = step;
    this.takeOperands(step);
    const number = (name: RegisterName): Code => int(this.numberOf(name));
    const block = { steps: this.steps, index: this.index };
    return monitoring.around(
      { frame: this, operation, instruction, block, number, bail: (when) => this.bail(when) },
      own,
    );
  }

  /** Whether the step at hand needs nothing from its place but its operands. A branch's target belongs to the edge. */
  private fitsTemplate({ operation }: Step): boolean {
    const { form, place } = operation;
    if (form.flow === 'call' || place === Place.Peripheral) return false;
    if (!operation.guarded) return true;
    return (
      form.flow === 'next' && (form.stackBytes !== 0 ? this.index < this.guardedUntil : this.pointerGuarded[this.index])
    );
  }

  get(item: number): Code {
    return ITEM_VALUES[item];
  }

  set(item: number, value: Code): Code {
    return setItem(item, value, this.wanted[this.index]);
  }

  register(name: RegisterName, offset: number = 0): Code {
    return this.get(this.numberOf(name) + offset);
  }

  setRegister(name: RegisterName, value: Code, offset: number = 0): Code {
    return this.set(this.numberOf(name) + offset, value);
  }

  time(cycles: number): Code {
    return plus(TIME, this.elapsed + cycles);
  }

  read(address: Code, time: Code): Code {
    const { polls } = this;
    const result = get(LOCAL.b);
    const viaAccess = this.access(address, int(polls ? POLL : READ), time);
    return [
      address === this.k ? readInPlace(LOCAL.b, address, time, polls, viaAccess) : set(LOCAL.b, viaAccess),
      polls ? lowerSteady(shiftRight(result, int(8))) : NOTHING,
      and(result, int(0xff)),
    ];
  }

  write(address: Code, value: Code, time: Code): Code {
    return drop(this.access(address, value, time));
  }

  /** What earlier blocks have changed is in memory already, since the region can be left after any access. */
  private access(address: Code, value: Code, time: Code): Code {
    return [storeItems(this.defined & FRAME_ITEMS), call(IMPORTED_ACCESS, address, value, time, this.pc)];
  }

  bail(condition: Code): Code {
    const { monitoring, steps, index } = this;
    const leaving = leaveRegion(this.defined, this.time(0), int(steps[index].instruction.pc + MUST_STEP));
    if (!monitoring || index === 0) return when(condition, leaving);
    const passed = monitoring.passes ? monitoring.passed(monitoring.stretches.of(steps, index, false)) : NOTHING;
    return when(condition, [passed, store32(CAME_FROM, int(steps[index - 1].instruction.pc)), leaving]);
  }

  guardLimit(limit: Code): Code {
    // RETI leaves the region, and whoever is returned to looks at the time.
    if (this.steps[this.index].instruction.form.flow === 'return') return NOTHING;
    return this.bail(ge(this.time(MAX_NEED), limit));
  }

  /** One guard covers every access through the pointer, up to the block's end or the pointer's next value. */
  guardPointer(address: Code): Code {
    const { steps, index } = this;
    if (this.pointerGuarded[index]) return NOTHING;
    const pointer = steps[index].operation.form.pointer as number;
    const registers = ITEM_BIT[pointer] | ITEM_BIT[pointer + 1];
    const offsets: number[] = [];
    let moved = 0;
    for (let i = index; i < steps.length; i++) {
      const { instruction, operation, effects } = steps[i];
      const { pointerStep } = operation.form;
      const through = operation.form.pointer === pointer && operation.place === Place.Sram;
      if (through) {
        this.pointerGuarded[i] = true;
        offsets.push(moved + instruction.k + Math.min(pointerStep, 0));
        moved += pointerStep;
      }
      if (effects.writes & registers && !(through && pointerStep !== 0)) break;
    }
    const [below, above] = [Math.min(...offsets) - offsets[0], Math.max(...offsets) - offsets[0]];
    return this.bail(outside(address, this.core.sramStart - below, this.core.ramEnd - above));
  }

  /** One guard covers every push and pop up to the block's end or the next write of SP. */
  guardStack(): Code {
    if (this.index < this.guardedUntil) return NOTHING;
    const { steps } = this;
    let depth = 0;
    let deepest = 0;
    let highest = 0;
    let end = this.index;
    for (; end < steps.length && !steps[end].operation.writesSp; end++) {
      depth += steps[end].operation.form.stackBytes;
      deepest = Math.max(deepest, depth);
      highest = Math.max(highest, -depth);
    }
    this.guardedUntil = end;
    return this.bail(stackIsUnusual(this, deepest, highest));
  }

  private numberOf(name: RegisterName): number {
    return typeof name === 'number' ? name : this.steps[this.index].instruction[name];
  }
}

export function translateSteps(block: Block, facts: BlockFacts, { core, monitoring }: Region): Code {
  return new BlockFrame(core, monitoring, block.steps, facts.polls, facts.liveAtEnd).translate();
}
