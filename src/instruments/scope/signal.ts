/** A recorded wire, as the pictures and the page read it. All times are in cycles. */
import type { Level } from '../../../peripherals/kernel/pin.ts';

/** The totals of consecutive pulses. */
export interface PulseTotals {
  count: number;
  sumCycles: number;
  minCycles: number;
  maxCycles: number;
  /** The width of the last of them. */
  lastCycles: number;
}

/** High pulses that are kept as one, with enough about the gaps between them to measure those too. */
export interface MergedPulses extends PulseTotals {
  firstCycles: number;
  minGap: number;
  maxGap: number;
  lastGap: number;
}

export interface Signal {
  /** The level before the first edge. */
  readonly initial: Level;
  /** The cycles at which the level flips, in order. They may reach beyond the window. */
  readonly edges: ArrayLike<number>;
  /** Where one pulse of `edges` stands for many, to save room: their totals, by half the index of its rising edge. */
  readonly merged?: (pulse: number) => MergedPulses | undefined;
  /** The level of the signal's pulses, by default high. The stretches at the other level are gaps. */
  readonly pulseLevel?: Level;
  /** The time that was recorded. A stretch that reaches beyond it is cut off, and its length is not known. */
  readonly recorded?: Span;
}

export interface Span {
  readonly from: number;
  readonly to: number;
}

export function onePulse(cycles: number): MergedPulses {
  return {
    count: 1,
    sumCycles: cycles,
    minCycles: cycles,
    maxCycles: cycles,
    lastCycles: cycles,
    firstCycles: cycles,
    minGap: Infinity,
    maxGap: 0,
    lastGap: 0,
  };
}

export function addPulses(totals: PulseTotals, later: PulseTotals): void {
  totals.count += later.count;
  totals.sumCycles += later.sumCycles;
  totals.minCycles = Math.min(totals.minCycles, later.minCycles);
  totals.maxCycles = Math.max(totals.maxCycles, later.maxCycles);
  totals.lastCycles = later.lastCycles;
}

export function mergePulses(merged: MergedPulses, gap: number, later: MergedPulses): void {
  addPulses(merged, later);
  merged.minGap = Math.min(merged.minGap, gap, later.minGap);
  merged.maxGap = Math.max(merged.maxGap, gap, later.maxGap);
  merged.lastGap = later.lastGap || gap;
}

/** How many edges come before `cycle`, which is also the index of the next. */
export function edgesBefore({ edges }: Signal, cycle: number): number {
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (edges[middle] < cycle) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many edges come no later than `cycle`. */
export function edgesThrough(signal: Signal, cycle: number): number {
  return edgesBefore(signal, Math.floor(cycle) + 1);
}

/** The level after the edge with this index; -1 gives the initial level. */
export function levelAfter({ initial }: Signal, index: number): Level {
  return (initial ^ (~index & 1)) as Level;
}

/** The pulses that have been merged between this edge and the next, if any. */
export function mergedAfter(signal: Signal, index: number): MergedPulses | undefined {
  return levelAfter(signal, index) ? signal.merged?.(index >> 1) : undefined;
}

/** The level at a cycle. Undefined among merged pulses. */
export function levelAt(signal: Signal, cycle: number): Level | undefined {
  const index = edgesThrough(signal, cycle) - 1;
  return mergedAfter(signal, index) && signal.edges[index] < cycle ? undefined : levelAfter(signal, index);
}

/** Undefined if there is no edge at all. */
export function nearestEdge(signal: Signal, cycle: number): number | undefined {
  const index = edgesBefore(signal, cycle);
  const before: number | undefined = signal.edges[index - 1];
  const after: number | undefined = signal.edges[index];
  if (before === undefined || after === undefined) return before ?? after;
  return cycle - before <= after - cycle ? before : after;
}
