/**
 * Follows avr-libc's allocator from outside, by its arguments and results. `calloc`, `strdup` and `new` call `malloc`,
 * and need nothing of their own. The blocks stay where the allocator puts them, so their margins are its own headers.
 */
import { decode } from '../../cpu/decoder.ts';
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import { hex } from '../../machine/diagnostics.ts';
import type { Machine } from '../../machine/machine.ts';
import { BLOCK_HEADER, dataSymbol, type Extent } from '../../machine/stack-guard.ts';
import { plural } from '../../text/numbers.ts';
import { returnAddress } from '../return-watch.ts';
import type { Findings } from './findings.ts';
import { HEAP_MARKS, Mark, originOf, type Shadow, Source, Word } from './shadow.ts';

/** `calloc` and `strdup` are followed only so that their blocks are charged to their callers. */
const FUNCTIONS = ['malloc', 'free', 'realloc', 'calloc', 'strdup'] as const;
/** The margin above the last block. */
const TOP_MARGIN = 16;
/** A chunk on the free list begins with its size and the next one's address. */
const FREE_HEADER = 4;

export interface Block extends Extent {
  /** The word addresses of the calls that allocated and freed the block. */
  readonly allocatedAt: number;
  freedAt: number | undefined;
  /** Counts up with each block that is freed. */
  order: number;
}

interface Call {
  readonly name: (typeof FUNCTIONS)[number];
  readonly sp: number;
  readonly site: number;
  readonly first: number;
  readonly second: number;
}

export class Heap {
  /** The allocator's functions, by word address. Empty for an image with no allocator, or another than avr-libc's. */
  readonly entries = new Map<number, Call['name']>();
  /** The live and the freed blocks, by their start addresses. */
  readonly live = new Map<number, Block>();
  private readonly freed = new Map<number, Block>();
  private frees = 0;
  /** The allocator's calls that are in progress, the outermost first. */
  private readonly calls: Call[] = [];
  private readonly variables: Readonly<Record<'top' | 'limit' | 'freeList', number | undefined>>;

  constructor(
    private readonly machine: Machine,
    private readonly symbols: readonly FirmwareSymbol[],
    private readonly shadow: Shadow,
    private readonly findings: Findings,
  ) {
    const [top, limit, freeList] = ['__brkval', '__malloc_heap_end', '__flp'].map((name) => dataSymbol(symbols, name));
    this.variables = { top, limit, freeList };
    for (const name of freeList === undefined ? [] : FUNCTIONS) {
      const symbol = symbols.find((one) => one.name === name && one.space === 'flash');
      if (symbol) this.entries.set(symbol.address / 2, name);
    }
    this.restart();
  }

  restart(): void {
    this.live.clear();
    this.freed.clear();
    this.calls.length = 0;
    this.updateHeededMarks();
  }

  /** Called before the first instruction of one of `entries`. */
  entered(name: Call['name']): void {
    const { SP } = this.machine.cpu;
    const first = this.word(24);
    const second = this.word(22);
    const outer = this.calls[0];
    const site = outer?.site ?? returnAddress(this.machine, SP) - 1;
    // `realloc` frees the tail of a block that shrinks, which is no block of the program's.
    if ((name === 'free' || name === 'realloc') && first !== 0 && !outer) this.checkOwned(name, first);
    if (name === 'free') this.release(first, site);
    this.shadow.marks[SP + 1] |= Mark.Awaited;
    this.calls.push({ name, sp: SP, site, first, second });
    this.updateHeededMarks();
  }

  /** Called before a return whose address is `Mark.Awaited`. A tail call ends together with its caller. */
  returning(): void {
    const { SP } = this.machine.cpu;
    const result = this.word(24);
    const { calls } = this;
    for (let i = calls.length - 1; i >= 0; i--) {
      const { name, sp, site, first, second } = calls[i];
      if (sp !== SP) continue;
      if (i === calls.length - 1) calls.pop();
      else calls.splice(i, 1);
      if (result === 0) continue;
      if (name === 'malloc') this.allocate(result, first, site);
      else if (name === 'realloc' && result === first) this.allocate(result, second, site, this.live.get(first)?.end);
    }
    this.updateHeededMarks();
  }

  /** Called for an access to a byte that has one of `HEAP_MARKS`. */
  reportAccess(address: number, written: boolean): void {
    if (!written && this.walksFreeList(address)) return;
    const access = written ? 'a write' : 'a read';
    // Overruns are far more common than underruns, so the block above is blamed only for an access to its own header.
    const distance = ({ start, end }: Block): number =>
      address >= start ? address + 1 - end : start - address + (start - address > BLOCK_HEADER ? 0x10000 : 0);
    const [nearest] = [...this.live.values()].sort((a, b) => distance(a) - distance(b));
    const freed = [...this.freed.values()]
      .sort((a, b) => b.order - a.order)
      .find(({ start, end }) => address >= start && address < end);
    if (freed && (this.shadow.marks[address] & Mark.Freed || !nearest || distance(nearest) > BLOCK_HEADER)) {
      const cause = (): string => `${access} at offset ${address - freed.start} of ${this.describe(freed)}`;
      this.findings.report('use-after-free', freed.allocatedAt, cause);
    } else {
      this.findings.report('heap-overrun', nearest?.allocatedAt ?? 0, () => {
        if (!nearest) return `${access} at ${hex(address, 4)}, in the heap and outside every block`;
        const side = address < nearest.start ? 'before the start' : 'past the end';
        return `${access} at offset ${address - nearest.start}, ${side} of ${this.describe(nearest)}`;
      });
    }
  }

  describe({ start, end, allocatedAt, freedAt }: Block): string {
    const { findings } = this;
    const freed = freedAt === undefined ? '' : ` and freed at ${findings.where(freedAt)}`;
    return `a block of ${plural(end - start, 'byte')} that was allocated at ${findings.where(allocatedAt)}${freed}`;
  }

  private checkOwned(name: string, pointer: number): void {
    if (this.live.has(pointer)) return;
    const freed = this.freed.get(pointer);
    if (freed) {
      this.findings.report('double-free', freed.allocatedAt, () => `${name} is given ${this.describe(freed)}`);
    } else {
      const cause = (): string => `${name} is given ${hex(pointer, 4)}, which is not the start of a block from malloc`;
      this.findings.report('invalid-free', 0, cause);
    }
  }

  /** Notes a new block. Its bytes below `keptEnd` keep their contents. */
  private allocate(start: number, size: number, site: number, keptEnd: number = start): void {
    const { shadow, machine } = this;
    const block = { start, end: start + size, allocatedAt: site, freedAt: undefined, order: 0 };
    this.live.set(start, block);
    if (start > machine.cpu.core.ramEnd) return;
    const { main, current } = machine.stacks;
    // The allocator's return address is about to be popped.
    const stackStart = current === main ? machine.cpu.SP + machine.cpu.core.pcBytes + 1 : main.sp + 1;
    if (start <= stackStart && block.end > stackStart) {
      this.findings.report(
        'stack-overflow',
        start,
        () => `the heap has run into the stack, with ${this.describe(block)}`,
      );
      return;
    }
    const chunkEnd = start + this.word(start - BLOCK_HEADER);
    const limit = Math.min(this.word(this.variables.limit) || Infinity, start < stackStart ? machine.cpu.SP : Infinity);
    const isLast = chunkEnd === this.word(this.variables.top);
    const marginEnd = isLast ? Math.min(chunkEnd + TOP_MARGIN, Math.max(limit, chunkEnd)) : chunkEnd + BLOCK_HEADER;
    shadow.renew(keptEnd, block.end, originOf(Source.Block, site));
    if (keptEnd > block.end) shadow.forbid(block.end, keptEnd, Mark.Margin);
    for (let at = start - BLOCK_HEADER; at < start; at++) shadow.marks[at] = Mark.Margin;
    // Freed bytes in the margin stay marked as freed, but for the next header.
    for (let at = block.end; at < marginEnd; at++) {
      if (at < chunkEnd + BLOCK_HEADER || !(shadow.marks[at] & Mark.Freed)) shadow.forbid(at, at + 1, Mark.Margin);
    }
  }

  private release(start: number, site: number): void {
    const block = this.live.get(start);
    if (!block) return;
    this.live.delete(start);
    block.freedAt = site;
    block.order = ++this.frees;
    this.freed.set(start, block);
    this.shadow.forbid(start, block.end, Mark.Freed);
  }

  /** Whether a read is of the allocator's free list, which firmware follows to add up its free memory. */
  private walksFreeList(address: number): boolean {
    const { cpu } = this.machine;
    const { freeList } = this.variables;
    let chunk = this.word(freeList);
    for (let last = 0; chunk > last && chunk + FREE_HEADER <= address; chunk = this.word(chunk + BLOCK_HEADER))
      last = chunk;
    const reader = chunk > 0 && address >= chunk ? symbolAt(this.symbols, 'flash', 2 * cpu.pc) : undefined;
    if (!reader) return false;
    for (let pc = reader.address / 2; 2 * pc < reader.address + reader.size; pc++) {
      if (cpu.flash.words[pc + 1] === freeList && decode(cpu.flash.words, pc)?.form.mnemonic === 'lds') return true;
    }
    return false;
  }

  /** Turns the heap's marks off while the allocator runs, since it may go anywhere in the heap. */
  private updateHeededMarks(): void {
    this.shadow.words[Word.Heeded] = this.calls.some(({ name }) => name !== 'strdup') ? ~HEAP_MARKS : -1;
  }

  private word(address: number | undefined): number {
    return address === undefined ? 0 : this.machine.peek(address) | (this.machine.peek((address + 1) & 0xffff) << 8);
  }
}
