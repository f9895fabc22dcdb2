/** What the oscilloscope shows, and all that its controls can do. Times are in cycles. */
import type { Level } from '../../../../peripherals/kernel/pin.ts';
import { edgesBefore, edgesThrough, type Signal, type Span } from '../signal.ts';
import { isCut, isPulse, nearestPulse, type Stretch, stretchAfter } from '../stretch.ts';
import { filterRows } from './filter.ts';

export interface Channel extends Signal {
  readonly label: string;
  readonly note: string;
  readonly colour: string;
  readonly moteId?: number;
  /** Whether the channel is no pin, but high while its mote sends. */
  readonly carrier?: boolean;
  pulseLevel?: Level;
}

export type CursorName = 'A' | 'B';
export const CURSORS: readonly CursorName[] = ['A', 'B'];

const MIN_VIEW = 8;

export const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

export class ScopeState {
  view: Span;
  readonly cursors: Record<CursorName, number>;
  /** The cursor that the keys move. */
  active: CursorName = 'A';
  /** The channel whose edges the keys move the cursor to. */
  selected: Channel | undefined;
  /** The channels that pass the filter. */
  rows: readonly Channel[];
  /** What the cursors were put around, until one of them moves. */
  enclosed: Stretch | undefined;

  constructor(
    readonly channels: readonly Channel[],
    readonly whole: Span,
    readonly clockHz: number,
    readonly changed: () => void,
  ) {
    this.view = whole;
    this.cursors = { A: Math.round(this.cycleAt(0.25)), B: Math.round(this.cycleAt(0.75)) };
    this.rows = channels;
    this.selected = channels[0];
    // The cursors start on the first whole pulse.
    for (const channel of channels) {
      const first = edgesBefore(channel, whole.from);
      const pulse = [first, first + 1]
        .map((index) => stretchAfter(channel, index))
        .find((stretch) => isPulse(channel, stretch) && !isCut(stretch));
      if (!pulse) continue;
      this.cursors = { A: pulse.from, B: pulse.to };
      this.enclosed = pulse;
      this.selected = channel;
      break;
    }
  }

  get length(): number {
    return this.view.to - this.view.from;
  }

  get between(): Span {
    const { A, B } = this.cursors;
    return { from: Math.min(A, B), to: Math.max(A, B) };
  }

  /** A position goes from 0 at the left of the view to 1 at its right. */
  cycleAt(position: number): number {
    return this.view.from + position * this.length;
  }

  positionOf(cycle: number): number {
    return (cycle - this.view.from) / this.length;
  }

  isInView(cycle: number): boolean {
    return cycle >= this.view.from && cycle <= this.view.to;
  }

  /** Shows `length` cycles, with `cycle` at `position`, as far as the recording allows. */
  show(cycle: number, position: number, length: number = this.length): void {
    const { whole } = this;
    const shown = Math.min(Math.max(length, MIN_VIEW), whole.to - whole.from);
    const from = clamp(cycle - position * shown, whole.from, whole.to - shown);
    this.view = { from, to: from + shown };
    this.changed();
  }

  /** Zooms around `position`: by default the active cursor, if it is in view. */
  zoom(factor: number, position?: number): void {
    const cursor = this.cursors[this.active];
    const fixed = position ?? (this.isInView(cursor) ? this.positionOf(cursor) : 0.5);
    this.show(this.cycleAt(fixed), fixed, this.length / factor);
  }

  zoomToCursors(): void {
    const { from, to } = this.between;
    this.show((from + to) / 2, 0.5, (to - from) * 1.5);
  }

  fit(): void {
    this.show(this.whole.from, 0, Infinity);
  }

  pan(views: number): void {
    this.show(this.cycleAt(views), 0);
  }

  select(channel: Channel | undefined): void {
    this.selected = channel;
    this.changed();
  }

  filter(text: string): void {
    this.rows = filterRows(this.channels, text);
    this.select(this.rows.find((row) => row === this.selected) ?? this.rows[0]);
  }

  /** Takes a channel's gaps for its pulses. */
  invert(channel: Channel | undefined = this.selected): void {
    if (channel) channel.pulseLevel = channel.pulseLevel ? 0 : 1;
    this.changed();
  }

  choose(name: CursorName): void {
    this.active = name;
    this.changed();
  }

  place(name: CursorName, cycle: number): void {
    const place = clamp(Math.round(cycle), this.whole.from, this.whole.to);
    if (place !== this.cursors[name]) this.enclosed = undefined;
    this.cursors[name] = place;
    this.choose(name);
  }

  /** Places a cursor, and takes the view along. */
  follow(name: CursorName, cycle: number = this.cursors[name]): void {
    this.place(name, cycle);
    if (!this.isInView(this.cursors[name])) this.show(this.cursors[name], 0.5);
  }

  /** Moves the active cursor to the selected channel's next edge. A cursor out of sight starts from the view. */
  toEdge(direction: 1 | -1): void {
    const channel = this.selected;
    if (!channel) return;
    const cursor = this.cursors[this.active];
    const start = this.isInView(cursor) ? cursor : direction > 0 ? this.view.from : this.view.to;
    const edge = channel.edges[direction > 0 ? edgesThrough(channel, start) : edgesBefore(channel, start) - 1];
    if (edge >= this.whole.from && edge <= this.whole.to) this.follow(this.active, edge);
  }

  enclose(stretch: Stretch): void {
    this.place('B', stretch.to);
    this.place('A', stretch.from);
    this.enclosed = stretch;
  }

  /** Encloses the pulse nearest to the active cursor or, if that is out of sight, to the middle of the view. */
  enclosePulse(): Stretch | undefined {
    const cursor = this.cursors[this.active];
    const pulse = this.selected && nearestPulse(this.selected, this.isInView(cursor) ? cursor : this.cycleAt(0.5));
    if (!pulse) return undefined;
    this.enclose(pulse);
    if (pulse.to < this.view.from) this.show(pulse.to, 0.5);
    else if (pulse.from > this.view.to) this.show(pulse.from, 0.5);
    return pulse;
  }
}
