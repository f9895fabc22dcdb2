/** A probe's figures, for a part of a recording. */
import {
  addPulses,
  edgesBefore,
  edgesThrough,
  levelAfter,
  levelAt,
  mergedAfter,
  onePulse,
  type PulseTotals,
  type Signal,
  type Span,
} from './signal.ts';

export interface Measurement {
  /** How many pulses lie wholly inside the span. */
  readonly count: number;
  readonly minCycles?: number;
  readonly meanCycles?: number;
  readonly maxCycles?: number;
  readonly periodCycles?: number;
  readonly duty?: number;
  /** Whether an end of the span cuts through merged pulses, which are then left out. */
  readonly partial: boolean;
}

/** Pulses, with the start of the first and the end of the last. */
interface Train extends Span {
  readonly totals: PulseTotals;
}

export function measure(signal: Signal, { from, to }: Span): Measurement {
  const { edges } = signal;
  const first = edgesBefore(signal, from);
  const last = edgesThrough(signal, to) - 1;
  const partial = Boolean(
    (mergedAfter(signal, first - 1) && edges[first] > from) || (mergedAfter(signal, last) && edges[last] < to),
  );
  let totals: PulseTotals | undefined;
  let [start, end] = [0, 0];
  for (let index = first; index < last; index++) {
    const train = trainAfter(signal, index);
    if (!train) continue;
    if (totals) addPulses(totals, train.totals);
    else [totals, start] = [{ ...train.totals }, train.from];
    end = train.to;
  }
  if (!totals) return { count: 0, partial };

  const { count, sumCycles, minCycles, maxCycles, lastCycles } = totals;
  const widths = { count, minCycles, meanCycles: sumCycles / count, maxCycles, partial };
  if (count < 2) return widths;
  const periods = end - lastCycles - start;
  return { ...widths, periodCycles: periods / (count - 1), duty: (sumCycles - lastCycles) / periods };
}

/** How many pulses the ends of the span cut through, which `measure` leaves out. */
export function countCut(signal: Signal, { from, to }: Span): number {
  const { edges, pulseLevel = 1 } = signal;
  const [first, last] = [from, to].map((cycle) => edgesThrough(signal, cycle) - 1);
  const atStart = levelAt(signal, from) === pulseLevel && edges[first] !== from;
  const atEnd = levelAt(signal, to) === pulseLevel && edges[last] !== to;
  return Number(atStart) + Number(atEnd && !(atStart && first === last));
}

/** The pulses between this edge and the next. Where high pulses have been merged, the low ones are their gaps. */
function trainAfter(signal: Signal, index: number): Train | undefined {
  const { edges, pulseLevel = 1 } = signal;
  const from = edges[index];
  const to = edges[index + 1];
  const merged = mergedAfter(signal, index);
  if (levelAfter(signal, index) === pulseLevel) return { from, to, totals: merged ?? onePulse(to - from) };
  if (!merged) return undefined;
  const totals = {
    count: merged.count - 1,
    sumCycles: to - from - merged.sumCycles,
    minCycles: merged.minGap,
    maxCycles: merged.maxGap,
    lastCycles: merged.lastGap,
  };
  return { from: from + merged.firstCycles, to: to - merged.lastCycles, totals };
}
