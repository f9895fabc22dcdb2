/**
 * The memory check in WebAssembly. It deals by itself with what is defined and allowed. It asks JavaScript to follow an
 * instruction that moves undefined bits, and bails before one that may be a finding.
 */
import { pair } from '../../cpu/fast/translating/arithmetic.ts';
import { FLAG, readFlag } from '../../cpu/fast/translating/flags.ts';
import type { Entry, MonitorCode, Site, Workshop } from '../../cpu/fast/translating/monitor-code.ts';
import { isStore, type Operation, Place } from '../../cpu/fast/translating/operation.ts';
import { ITEM } from '../../cpu/fast/translating/state.ts';
import {
  and,
  type Code,
  choose,
  drop,
  eq,
  get,
  int,
  isZero,
  leave,
  load8,
  load16,
  load32,
  lt,
  NOTHING,
  or,
  plus,
  shiftLeft,
  store8,
  store16,
  store32,
  when,
  ZERO,
} from '../../cpu/fast/translating/wasm.ts';
import type { RegisterUse } from '../../cpu/instruction-set.ts';
import type { MonitorKind } from '../../cpu/monitor.ts';
import { IO_START, SREG } from '../../cpu/processor.ts';
import { pushedFrameBytes, sourceOfSp } from '../../cpu/sp-writes.ts';
import { PROPAGATION } from './propagation.ts';
import {
  AREA_BYTES,
  FLAG_T,
  FLAGS_BIT,
  LOAD_MARKS,
  MARKS_AT,
  Mark,
  STORE_MARKS,
  T_BIT,
  UNDEFINED_AT,
  Word,
} from './shadow.ts';

export interface Follower {
  /** `detail` is the operands' values, the address that was reached, or SP. */
  follow(pc: number, detail: number): void;
}

const anyOf = (parts: readonly Code[]): Code => parts.reduce((all, part) => or(all, part));

const flagBits = (flags: number): number => (flags & FLAG_T ? T_BIT : 0) | (flags & (FLAG_T - 1) ? FLAGS_BIT : 0);

export class CheckCode implements MonitorCode {
  follower: Follower | undefined = undefined;
  /** Where the shadow's arrays of these names are in WebAssembly's memory. */
  private readonly undefinedBits: number;
  private readonly marks: number;
  private readonly ask: (pc: Code, detail: Code) => Code;

  constructor(private readonly workshop: Workshop) {
    this.undefinedBits = workshop.base + UNDEFINED_AT;
    this.marks = workshop.base + MARKS_AT;
    this.ask = workshop.define(2, 0, leave(workshop.ask(get(0), get(1))));
  }

  readonly answer = (pc: number, detail: number): number => {
    this.follower?.follow(pc, detail);
    return 0;
  };

  readonly checks = (operation: Operation): boolean => {
    const { form, place } = operation;
    if (form.pointer || form.flow === 'branch' || form.flow === 'skip' || form.flow === 'return') return true;
    return form.stackBytes > 0 || operation.writesSp || (place === Place.Peripheral && form.access !== 'modify');
  };

  readonly before = (site: Site): Code => site.bail(anyOf(this.doubts(site)));

  readonly ahead = (site: Site): Code => {
    const { operation, frame } = site;
    const { form, flag } = operation;
    if (operation.writesSp) {
      const former = this.word(Word.FormerSp);
      return when(isZero(load32(former)), store32(former, frame.get(ITEM.SP)));
    }
    if (!PROPAGATION[form.index]) return NOTHING;
    const flags = flag >= 0 ? 1 << flag : form.flagsRead | form.flagsWritten;
    const reads = (use: RegisterUse): boolean => form.reads.includes(use);
    const values = [reads('Rd') || reads('Rd:2') ? frame.register('d') : ZERO];
    if (reads('Rr')) values.push(shiftLeft(frame.register('r'), int(8)));
    if (reads('Rd:2')) values.push(shiftLeft(frame.register('d', 1), int(8)));
    for (const read of [FLAG.C, FLAG.Z]) {
      if ((form.flagsRead >> read) & 1) values.push(shiftLeft(readFlag(frame, read), int(16 + read)));
    }
    return this.askIf(this.tainted(site, [...form.reads, ...form.writes], flagBits(flags)), site, anyOf(values));
  };

  readonly after = (site: Site): Code => {
    const { operation, frame, instruction } = site;
    const { form, place } = operation;
    if (form.flow === 'return') return this.fill(this.marks, site, ZERO);
    if (form.flow === 'call') {
      // `rcall .+0` only makes room on the stack.
      const makesRoom = form.mnemonic === 'rcall' ? eq(frame.k, plus(frame.pc, 1)) : ZERO;
      return this.pushed(site, choose(makesRoom, ZERO, int(Mark.Return * 0x101)));
    }
    if (form.flow !== 'next' || form.access === 'none' || form.access === 'modify') return NOTHING;
    if (form.access === 'flash') return this.askIf(this.tainted(site, [form.writes[0]]), site, ZERO);
    if (operation.writesSp) return place === Place.Spl ? this.wroteSp(site) : NOTHING;
    const unmark = form.stackBytes === 0 ? NOTHING : store8(this.marks, ZERO, site.address);
    if (place === Place.Spl) {
      const { words, core } = this.workshop.flash;
      const mayEndFrame = !instruction || pushedFrameBytes(words, instruction.pc, core.pcBytes) > 0;
      return this.askIf(mayEndFrame ? int(1) : this.tainted(site, ['Rd']), site, frame.get(ITEM.SP));
    }
    if (!isStore(form) && form.access !== 'push') {
      const loaded = load8(this.undefinedBits, site.address);
      return [unmark, this.askIf(or(loaded, this.tainted(site, ['Rd'])), site, site.address)];
    }
    if (place === Place.Sreg) return this.askIf(this.tainted(site, ['Rr'], FLAGS_BIT | T_BIT), site, site.address);
    if (form.access === 'out' || (place === Place.Peripheral && !form.pointer)) return NOTHING;
    return [
      unmark,
      store8(this.undefinedBits, ZERO, site.address),
      this.askIf(this.tainted(site, ['Rr']), site, site.address),
    ];
  };

  readonly beforeInterrupt = ({ address, bail }: Entry): Code => bail(lt(address, load32(this.word(Word.Floor))));

  readonly afterInterrupt = (entry: Entry): Code => this.pushed(entry, int(Mark.Return * 0x101));

  /** Values any of which, if it is not zero, means that the instruction may be a finding. */
  private doubts(site: Site): Code[] {
    const { operation, frame } = site;
    const { form, place, flag } = operation;
    const bitsOf = (name: 'd' | 'r'): Code => load8(this.undefinedBits, site.number(name));
    const floor = load32(this.word(Word.Floor));
    if (form.flow === 'branch') return [and(load8(this.undefinedBits + SREG), int(1 << flag))];
    if (form.mnemonic === 'cpse') return [bitsOf('d'), bitsOf('r')];
    if (form.flow === 'skip' && form.access === 'none') return [and(bitsOf('r'), shiftLeft(int(1), frame.b))];
    if (form.flow === 'return') {
      const offsets = frame.core.pcBytes === 3 ? [0, 1] : [0];
      const both = (array: number): Code => anyOf(offsets.map((offset) => load16(array + offset, site.address)));
      return [both(this.undefinedBits), and(both(this.marks), int((Mark.Overwritten | Mark.Awaited) * 0x101))];
    }
    if (place === Place.Sph) return [bitsOf('r')];
    if (place === Place.Spl) {
      return [bitsOf('r'), lt(plus(or(and(frame.get(ITEM.SP), int(0xff00)), frame.register('r')), 1), floor)];
    }
    const doubts = form.pointer ? [load16(this.undefinedBits + form.pointer)] : [];
    if (form.stackBytes > 0) doubts.push(lt(site.address, floor));
    if (place === undefined) return doubts;
    if (place === Place.Peripheral && isStore(form)) doubts.push(bitsOf('r'));
    if (!form.pointer) return isStore(form) ? doubts : [load8(this.marks, frame.k)];
    const heeded = and(load32(this.word(Word.Heeded)), int(isStore(form) ? STORE_MARKS : LOAD_MARKS));
    doubts.push(and(load8(this.marks, site.address), heeded));
    // The engine itself leaves the register file to the reference engine, but not a member behind a null pointer.
    if (place === Place.Peripheral) doubts.push(lt(pair(frame, form.pointer), int(IO_START)));
    return doubts;
  }

  private wroteSp({ frame, instruction }: Site): Code {
    const former = this.word(Word.FormerSp);
    const sp = frame.get(ITEM.SP);
    const isMove = instruction && sourceOfSp(this.workshop.flash.words, instruction.pc) === 'moved';
    const follow = drop(this.ask(frame.pc, sp));
    return isMove ? [when(lt(sp, load32(former)), follow), store32(former, ZERO)] : follow;
  }

  /** Whether the registers, or `more` bits of `Word.Tainted`, may have undefined bits. */
  private tainted({ instruction, number }: Site, uses: readonly RegisterUse[], more: number = 0): Code {
    let mask = more;
    const unknown: Code[] = [];
    for (const use of uses) {
      const name = use[1] === 'd' ? 'd' : 'r';
      const width = use.endsWith(':2') ? 3 : 1;
      if (use === 'R0' || use === 'R1') mask |= use === 'R0' ? 1 : 2;
      else if (instruction) mask |= width << instruction[name];
      else unknown.push(shiftLeft(int(width), number(name)));
    }
    return and(load32(this.word(Word.Tainted)), anyOf([int(mask), ...unknown]));
  }

  private askIf(condition: Code, { frame }: Site, detail: Code): Code {
    return when(condition, drop(this.ask(frame.pc, detail)));
  }

  private pushed(place: Pick<Site, 'frame' | 'address'>, marks: Code): Code {
    return [this.fill(this.undefinedBits, place, ZERO), this.fill(this.marks, place, marks)];
  }

  /** Stores one byte for each byte of a return address. `twice` has that byte in both halves of 16 bits. */
  private fill(array: number, { frame, address }: Pick<Site, 'frame' | 'address'>, twice: Code): Code {
    return [store16(array, twice, address), frame.core.pcBytes === 3 ? store8(array + 2, twice, address) : NOTHING];
  }

  private word(word: Word): number {
    return this.workshop.base + 4 * word;
  }
}

export const MEMORY_CHECK: MonitorKind<CheckCode> = {
  name: 'memory',
  bytes: AREA_BYTES,
  write: (workshop) => new CheckCode(workshop),
};
