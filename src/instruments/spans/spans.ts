/** What the meters of spans have in common: running totals, so that memory does not grow with the run. */
import type { Crystal } from '../../../peripherals/kernel/crystal.ts';
import { CycleTotals } from '../cycle-totals.ts';
import type { CycleRange } from '../task-types.ts';
import type { Span, SpanMeter, SpanPart, SpanReport } from './span-types.ts';

/** A span whose `where` is still a number, such as a vector. Words for it are found only when they are read. */
export interface Tagged {
  readonly start: number;
  readonly cycles: number;
  readonly tag?: number;
}

export abstract class Spans implements SpanMeter {
  private readonly totals = new CycleTotals();
  private readonly byTag = new Map<number, CycleTotals>();
  private least: Tagged | null = null;
  private most: Tagged | null = null;

  constructor(
    readonly name: string,
    /** For the matchers, which take limits in seconds. */
    readonly clockHz: number,
    /** Given for spans that count the CPU's own cycles, to put their starts in true time. */
    private readonly crystal?: Crystal,
  ) {}

  get count(): number {
    return this.totals.count;
  }

  get minCycles(): number | null {
    return this.range.minCycles;
  }

  get meanCycles(): number | null {
    return this.range.meanCycles;
  }

  get maxCycles(): number | null {
    return this.range.maxCycles;
  }

  get totalCycles(): number {
    return this.range.totalCycles;
  }

  get shortest(): Span | null {
    return this.spanOf(this.least);
  }

  get longest(): Span | null {
    return this.spanOf(this.most);
  }

  get open(): Span | null {
    return this.spanOf(this.unfinished());
  }

  get parts(): SpanPart[] {
    const parts = [...this.byTag].map(([tag, { count, range }]) => ({ where: this.describe(tag), count, ...range }));
    return parts.sort((a, b) => (b.maxCycles ?? 0) - (a.maxCycles ?? 0));
  }

  toJSON(): SpanReport {
    const { name, count, shortest, longest, open, parts } = this;
    return { name, count, ...this.range, shortest, longest, open, parts };
  }

  protected get range(): CycleRange {
    return this.totals.range;
  }

  protected abstract unfinished(): Tagged | null;

  protected describe(tag: number): string {
    return String(tag);
  }

  protected add(start: number, end: number, tag?: number): void {
    const cycles = end - start;
    this.totals.add(cycles);
    if (!this.least || cycles < this.least.cycles) this.least = { start, cycles, tag };
    if (!this.most || cycles > this.most.cycles) this.most = { start, cycles, tag };
    if (tag === undefined) return;
    if (!this.byTag.has(tag)) this.byTag.set(tag, new CycleTotals());
    this.byTag.get(tag)?.add(cycles);
  }

  protected spanOf(span: Tagged | null): Span | null {
    if (!span) return null;
    const start = this.crystal?.toTrue(span.start) ?? span.start;
    return { start, cycles: span.cycles, where: span.tag === undefined ? null : this.describe(span.tag) };
  }
}
