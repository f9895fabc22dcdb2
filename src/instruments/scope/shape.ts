/** A signal as SVG paths. The work and the result grow with the width in pixels, not with the number of edges. */
import { plural } from '../../text/numbers.ts';
import { edgesBefore, edgesThrough, levelAfter, mergedAfter, type Signal, type Span } from './signal.ts';
import { stretchAfter } from './stretch.ts';
import { formatLength } from './time-axis.ts';

/** Where the signal is drawn: the ends of the span, and its two levels. */
export interface Box {
  readonly left: number;
  readonly right: number;
  readonly high: number;
  readonly low: number;
}

export interface Caption {
  /** The caption's middle. */
  readonly x: number;
  readonly text: string;
  /** Whether the caption lies on a band. */
  readonly merged?: boolean;
}

export interface Shape {
  readonly line: string;
  /** What lies under the line. */
  readonly area: string;
  /** Stretches whose edges are too close to draw apart, or have been merged. */
  readonly bands: string;
  /** The widths of pulses, where there is room. */
  readonly captions: readonly Caption[];
}

/** These four are in pixels. */
const MIN_EDGE_GAP = 2;
const MIN_MARK = 3;
const CHARACTER_WIDTH = 6.6;
const CAPTION_PADDING = 8;

export const roundPixels = (value: number): number => Math.round(value * 10) / 10;

export function shapeOf(signal: Signal, span: Span, box: Box, clockHz: number): Shape {
  const { edges, pulseLevel = 1 } = signal;
  const { left, right, high, low } = box;
  const cyclesPerPixel = Math.max(span.to - span.from, 1) / (right - left);
  const xOf = (index: number): number =>
    roundPixels(Math.min(right, Math.max(left, left + (edges[index] - span.from) / cyclesPerPixel)));
  const yAfter = (index: number): number => (levelAfter(signal, index) ? high : low);
  const end = edgesThrough(signal, span.to);
  let first = edgesBefore(signal, span.from);
  if (mergedAfter(signal, first - 1)) first--;

  let line = `M${left} ${yAfter(first - 1)}`;
  let bands = '';
  const captions: Caption[] = [];
  const isPulse = (index: number): boolean => levelAfter(signal, index) === pulseLevel;
  const caption = (index: number, beside: boolean): void => {
    const merged = mergedAfter(signal, index);
    const text = (merged || isPulse(index)) && captionOf(signal, index, clockHz);
    if (!text) return;
    const room = text.length * CHARACTER_WIDTH + CAPTION_PADDING;
    const [start, stop, next] = [index, index + 1, index + 2].map((at) =>
      at < 0 ? left : at < edges.length ? xOf(at) : right,
    );
    if (stop - start >= room) captions.push({ x: roundPixels((start + stop) / 2), text, merged: merged !== undefined });
    // A caption goes beside its pulse only with twice the room, so that it is plain which of two pulses is meant.
    else if (beside && next - stop >= 2 * room) captions.push({ x: roundPixels(stop + room / 2), text });
  };

  if (edges[first] !== span.from) caption(first - 1, true);
  while (first < end) {
    const last = lastOfCluster(signal, first, end, MIN_EDGE_GAP * cyclesPerPixel);
    const dense = last - first > 1 || mergedAfter(signal, first) || (last > first && mergedAfter(signal, last - 1));
    if (dense) {
      line += `H${xOf(first)}V${low}H${xOf(last)}V${yAfter(last)}`;
      bands += `M${xOf(first)} ${low}V${high}H${xOf(last)}V${low}z`;
    } else {
      for (let index = first; index <= last; index++) line += `H${xOf(index)}V${yAfter(index)}`;
    }
    if (last === first + 1 && (!isPulse(last) || mergedAfter(signal, first))) caption(first, !dense);
    caption(last, !dense);
    first = last + 1;
  }
  line += `H${right}`;
  return { line, area: `${line}V${low}H${left}z`, bands, captions };
}

/** A pulse's width. It is a lower bound if the recording cuts the pulse off. */
function captionOf(signal: Signal, index: number, clockHz: number): string | undefined {
  const { from, to, level, merged, cutAtStart, cutAtEnd } = stretchAfter(signal, index);
  if (merged) return `${plural(merged.count, 'pulse')} merged`;
  // Every wire is low at power-on, which is no pulse.
  if (!(to > from && Number.isFinite(to - from)) || (from === 0 && !level)) return undefined;
  return `${level ? '' : 'low '}${cutAtStart || cutAtEnd ? '≥ ' : ''}${formatLength(to - from, clockHz)}`;
}

/** Where the signal is high, from left to right in pixels. Each mark is wide enough to see. */
export function marksOf(signal: Signal, span: Span, left: number, right: number): Span[] {
  const { edges } = signal;
  const cyclesPerPixel = Math.max(span.to - span.from, 1) / (right - left);
  const xOf = (cycle: number): number => roundPixels(left + (cycle - span.from) / cyclesPerPixel);
  const marks: Span[] = [];
  for (let cycle = span.from; cycle < span.to; ) {
    const index = edgesThrough(signal, cycle) - 1;
    const [start, stop] = levelAfter(signal, index) ? [cycle, edges[index + 1]] : [edges[index + 1], edges[index + 2]];
    if (!(start < span.to)) break;
    cycle = Math.min(span.to, Math.max(stop ?? Infinity, start + MIN_MARK * cyclesPerPixel));
    marks.push({ from: Math.min(xOf(start), right - MIN_MARK), to: xOf(cycle) });
  }
  return marks;
}

/** Marks as a path of bars. */
export function barsOf(marks: readonly Span[], top: number, height: number): string {
  return marks.map(({ from, to }) => `M${from} ${top}H${to}v${height}H${from}z`).join('');
}

/** Follows edges from `first` while each is within `gap` cycles of the one before, or is merged with it. */
function lastOfCluster(signal: Signal, first: number, end: number, gap: number): number {
  for (let last = first; ; ) {
    const reached = Math.min(end, edgesThrough(signal, signal.edges[last] + gap)) - 1;
    if (reached > last) last = reached;
    else if (mergedAfter(signal, last)) last++;
    else return last;
  }
}
