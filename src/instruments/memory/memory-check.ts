/**
 * The memory check, as the reference engine runs it. `before` looks for findings and then has `follow` bring the shadow
 * up to date. fast-code.ts does the same, and calls `follow` only where there is something to do.
 */
import { decode } from '../../cpu/decoder.ts';
import type { Flash } from '../../cpu/flash.ts';
import type { Area, Monitor, MonitorKind } from '../../cpu/monitor.ts';
import { IO_START, type Processor, SPH, SPL, SREG } from '../../cpu/processor.ts';
import { isLowFirst } from '../../cpu/sp-writes.ts';
import type { DebugImage } from '../../image/debug/debug-info.ts';
import { hex } from '../../machine/diagnostics.ts';
import type { Machine } from '../../machine/machine.ts';
import { type Facts, factsOf } from './code-facts.ts';
import { type CheckCode, type Follower, MEMORY_CHECK } from './fast-code.ts';
import { Findings } from './findings.ts';
import { floatingBits, pinRegisters } from './floating.ts';
import { Heap } from './heap.ts';
import { narrowed, PROPAGATION } from './propagation.ts';
import { HEAP_MARKS, Mark, originOf, Shadow, Source, Word } from './shadow.ts';
import { StackCheck } from './stack-check.ts';

/** Code that searches for a stack's high-water mark decides within this many words of its load. */
const SEARCH_WORDS = 4;
const RESULT_REGISTERS = { first: 18, last: 25 };
const DECISION = (): string => 'a decision';
const ADDRESS = (): string => 'an address';

export class MemoryCheck implements Monitor, Follower {
  readonly kind: MonitorKind = MEMORY_CHECK;
  readonly shadow: Shadow;
  readonly findings: Findings;
  private readonly heap: Heap;
  private readonly stack: StackCheck;
  private flash: Flash;
  private factsAt: (pc: number) => Facts;
  /** The data-space address that the reference engine's instruction reaches, or -1. */
  private address = -1;
  /** The latest load of undefined bits through a pointer. */
  private readonly lastLoad = { pc: 0, address: 0 };

  /** The machine must not have run yet. */
  constructor(
    private readonly machine: Machine,
    image: DebugImage,
  ) {
    const { cpu, debug } = machine;
    this.flash = cpu.flash;
    this.factsAt = factsOf(cpu.flash);
    this.shadow = new Shadow(cpu.core);
    this.powerOn();
    machine.supply.listeners.add((on) => on && this.powerOn());
    this.findings = new Findings(machine, image);
    this.heap = new Heap(machine, image.symbols, this.shadow, this.findings);
    this.stack = new StackCheck(machine, image, this.shadow, this.findings, this.heap);
    this.stack.locate(cpu.core.ramEnd);
    // A breakpoint leaves its instruction to the reference engine.
    for (const pc of this.heap.entries.keys()) debug.breakAt(pc, () => {});
  }

  watchFloatingInputs(): void {
    for (const address of pinRegisters(this.machine.bus)) this.shadow.marks[address] = Mark.Pins;
  }

  moveIn(area: Area): void {
    (area.code as CheckCode).follower = this;
    this.shadow.moveIn(area);
  }

  moveOut(area: Area): void {
    (area.code as CheckCode).follower = undefined;
    this.shadow.moveOut();
  }

  before(cpu: Processor): void {
    const { data, pc } = cpu;
    const facts = this.facts(pc);
    const { form, d, r, k } = facts;
    const entered = this.heap.entries.get(pc);
    if (entered) this.heap.entered(entered);
    // The start-up code clears the allocator's variables, also after a jump to 0.
    if (pc === 0) this.restarted(cpu);
    this.address = -1;
    if (PROPAGATION[form.index]) {
      const second = data[form.reads[0] === 'Rd:2' ? d + 1 : r];
      this.follow(pc, data[d] | (second << 8) | (data[SREG] << 16));
      return;
    }
    if (form.pointer) this.use(ADDRESS, form.pointer, 0xff, form.pointer + 1);
    if (form.stackBytes !== 0) this.reachStack(cpu, facts);
    else if (form.access === 'flash') this.follow(pc, 0);
    else if (form.access === 'none') this.decide(cpu, facts);
    else if (form.mnemonic === 'spm') this.use(() => 'what is written to flash', 0, 0xff, 1);
    else if (form.access !== 'control') {
      const base = form.pointer ? cpu.dataView.getUint16(form.pointer, true) : k;
      const address = form.pointer ? (base + k + Math.min(form.pointerStep, 0)) & 0xffff : k;
      this.reachData(cpu, facts, address, base);
    }
  }

  after(cpu: Processor, pc: number): void {
    const { address, shadow } = this;
    if (address < 0 || address >= cpu.core.sramStart) return;
    const facts = this.facts(pc);
    const { form, d, b } = facts;
    if (form.access === 'out' || form.access === 'store') {
      if (this.completesSp(cpu, pc, address)) this.wroteSp(facts, cpu.SP);
    } else if (shadow.marks[address] & Mark.Pins && form.access !== 'modify') {
      const bits = floatingBits(this.machine.bus, address) & (form.flow === 'skip' ? 1 << b : 0xff);
      const origin = originOf(Source.Pins, (bits << 16) | address);
      if (form.flow !== 'skip') shadow.set(d, bits, origin);
      else if (bits) this.findings.undefinedUse(DECISION, origin, pc);
    }
  }

  interrupted(cpu: Processor, from: number): void {
    const { pc, SP, core } = cpu;
    if (SP + 1 < this.shadow.words[Word.Floor]) {
      // A finding is placed at the instruction that was interrupted.
      [cpu.pc, cpu.SP] = [from, SP + core.pcBytes];
      this.stack.passingFloor(SP + 1);
      [cpu.pc, cpu.SP] = [pc, SP];
    }
    this.fillAddress(SP + 1, Mark.Return);
  }

  restarted({ core }: Processor): void {
    this.shadow.marks.fill(0, core.sramStart);
    this.shadow.set(SREG, 0, 0);
    this.shadow.words[Word.FormerSp] = 0;
    this.heap.restart();
    this.stack.locate(core.ramEnd);
  }

  written(cpu: Processor, start: number, length: number): void {
    const { shadow } = this;
    for (let at = start; at < start + length && at <= cpu.core.ramEnd; at++) {
      shadow.set(at, 0, 0);
      // A call from outside may put its arguments where the heap has once been.
      if (at >= cpu.core.sramStart) shadow.marks[at] &= at > cpu.SP && at <= cpu.highestSp ? 0 : HEAP_MARKS;
    }
    if (start <= SPH && start + length > SPL) this.stack.locate(cpu.SP);
  }

  follow(pc: number, detail: number): void {
    const { shadow } = this;
    const facts = this.facts(pc);
    const { form, d, r, k } = facts;
    const rule = PROPAGATION[form.index];
    if (rule) {
      rule(shadow, facts, detail);
    } else if (form.access === 'flash') {
      shadow.set(d, 0, 0);
    } else if (form.access === 'out' && k === SPL) {
      this.wroteSp(facts, detail);
    } else if (form.access === 'in' && k === SPL) {
      shadow.set(d, 0, 0);
      shadow.renew(detail + 1, detail + 1 + facts.frameBytes, originOf(Source.Frame, pc));
    } else if (form.writes[0] !== 'Rd') {
      shadow.set(detail, shadow.undefinedBits[r] & (detail === SREG ? 0x7f : 0xff), shadow.origins[r]);
    } else {
      // External memory is not followed.
      const bits = shadow.undefinedBits[detail] ?? 0;
      shadow.set(d, bits, bits && (shadow.origins[detail] || detail));
      if (bits === 0 || !form.pointer) return;
      this.lastLoad.pc = pc;
      this.lastLoad.address = detail;
    }
  }

  private powerOn(): void {
    const { sramStart, ramEnd } = this.flash.core;
    this.shadow.renew(sramStart, ramEnd + 1, originOf(Source.PowerOn, 0));
    for (let register = 0; register < IO_START; register++) this.shadow.set(register, 0, 0);
  }

  private decide({ data }: Processor, { form, d, r, b }: Facts): void {
    const { undefinedBits } = this.shadow;
    if (form.flow === 'branch') {
      // The next branch on the same comparison is no second finding.
      if (undefinedBits[SREG] & (1 << b)) this.use(DECISION, SREG, 0xff);
    } else if (form.mnemonic === 'cpse') {
      const differs = (data[d] ^ data[r]) & ~(undefinedBits[d] | undefinedBits[r]);
      if (d !== r && !differs) this.use(DECISION, d, 0xff, r);
    } else if (form.flow === 'skip') {
      this.use(DECISION, r, 1 << b);
    }
  }

  private reachStack(cpu: Processor, { form, pc, k }: Facts): void {
    const { shadow, stack } = this;
    const address = cpu.SP + 1 - Math.max(form.stackBytes, 0);
    if (form.stackBytes > 0 && address < shadow.words[Word.Floor]) stack.passingFloor(address);
    if (form.flow === 'call') {
      this.fillAddress(address, form.mnemonic === 'rcall' && k === pc + 1 ? 0 : Mark.Return);
    } else if (address < cpu.core.sramStart) {
      if (form.mnemonic === 'pop') this.follow(pc, 0xffff);
    } else if (form.flow === 'return') {
      this.returning(address, cpu.core.pcBytes);
    } else {
      shadow.marks[address] = 0;
      this.follow(pc, address);
    }
  }

  private returning(start: number, bytes: number): void {
    const { marks } = this.shadow;
    if (marks[start] & Mark.Awaited) {
      this.heap.returning();
      this.stack.locate(start - 1);
    }
    for (let at = start; at < start + bytes; at++) {
      if (marks[at] & Mark.Overwritten) this.stack.returningThrough(at);
      else this.use(() => 'a return address', at, 0xff);
      marks[at] = 0;
    }
  }

  private reachData(cpu: Processor, facts: Facts, address: number, base: number): void {
    const { shadow, findings } = this;
    const { form, pc, r } = facts;
    const written = form.access === 'out' || form.access === 'store';
    this.address = address;
    if (Math.min(address, base) < IO_START && !this.returnsEeprom(pc, address)) {
      const access = written ? 'a write' : 'a read';
      findings.report('null-pointer', 0, () => `${access} through a null pointer, at address ${hex(address, 4)}`);
    }
    // A fixed address is a variable's, which never has a mark.
    const mark = form.pointer ? shadow.marks[address] & shadow.words[Word.Heeded] : 0;
    if (mark & HEAP_MARKS) this.heap.reportAccess(address, written);
    if (mark & Mark.Return && written) this.stack.storing(address, cpu.data[r]);
    if (!written) {
      if (form.writes.length > 0) this.follow(pc, form.access === 'in' && address === SPL ? cpu.SP : address);
    } else if (address === SPL || address === SPH) {
      this.use(() => 'the stack pointer', r, 0xff);
      shadow.words[Word.FormerSp] ||= cpu.SP;
      const lowest = ((cpu.SP & 0xff00) | cpu.data[r]) + 1;
      const makesFrame = address === SPL && facts.movesSp && this.completesSp(cpu, pc, address);
      if (makesFrame && lowest < shadow.words[Word.Floor]) this.stack.passingFloor(lowest);
    } else if (address >= IO_START && address < cpu.core.sramStart && address !== SREG) {
      if (!cpu.isInternal(address)) this.use(() => `what is written to ${findings.register(address)}`, r, 0xff);
    } else {
      this.follow(pc, address);
    }
  }

  /** avr-libc's `eeprom_read_word` and its like store each byte in the result's register, by that register's address. */
  private returnsEeprom(pc: number, address: number): boolean {
    if (address < RESULT_REGISTERS.first || address > RESULT_REGISTERS.last || pc === 0) return false;
    const previous = decode(this.flash.words, pc - 1);
    return previous?.form.access === 'in' && previous.k === this.machine.bus.mcu.registers.EEDR;
  }

  private completesSp({ flash }: Processor, pc: number, address: number): boolean {
    return (address === SPL || address === SPH) && isLowFirst(flash.words, pc, address) === (address === SPH);
  }

  private wroteSp({ pc, movesSp }: Facts, sp: number): void {
    const { shadow } = this;
    const former = shadow.words[Word.FormerSp];
    shadow.words[Word.FormerSp] = 0;
    if (!movesSp) this.stack.locate(sp);
    else shadow.renew(Math.max(sp + 1, this.flash.core.sramStart), former + 1, originOf(Source.Frame, pc));
  }

  /** Marks the bytes of a return address that has been pushed. */
  private fillAddress(start: number, mark: number): void {
    const { undefinedBits, marks } = this.shadow;
    const { sramStart, pcBytes } = this.flash.core;
    for (let at = Math.max(start, sramStart); at < start + pcBytes; at++) {
      undefinedBits[at] = 0;
      marks[at] = mark;
    }
  }

  /** Reports undefined bits among `mask`, at one address or two. They then count as defined, so that a loop goes on quickly. */
  private use(what: () => string, address: number, mask: number, other: number = address): void {
    const { shadow, lastLoad } = this;
    const at = shadow.undefinedBits[address] & mask ? address : other;
    const bits = shadow.undefinedBits[at] & mask;
    if (bits === 0) return;
    const since = this.machine.cpu.pc - lastLoad.pc;
    const searches = what === DECISION && since > 0 && since <= SEARCH_WORDS && this.stack.isSpent(lastLoad.address);
    const origin = shadow.origins[at] || at;
    if (!searches) this.findings.undefinedUse(what, at === SREG ? origin : narrowed(origin, bits));
    for (const used of [address, other]) shadow.set(used, shadow.undefinedBits[used] & ~mask, shadow.origins[used]);
  }

  private facts(pc: number): Facts {
    const { flash } = this.machine.cpu;
    if (flash !== this.flash) [this.flash, this.factsAt] = [flash, factsOf(flash)];
    return this.factsAt(pc);
  }
}
