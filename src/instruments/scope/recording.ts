/**
 * Keeps the edges of some wires in a fixed amount of memory. When that is full, the busiest wires are thinned: their
 * time is cut into equal slots, and the pulses within a slot are merged into their totals. No pulse is dropped.
 */
import type { Level } from '../../../peripherals/kernel/pin.ts';
import { type PackedSignal, PulseWriter, readPulses, readTotals } from './packing.ts';
import { type MergedPulses, mergePulses, onePulse } from './signal.ts';

/** Room for two million edges or more of a typical bus. */
const MAX_BYTES = 3 << 20;
const NONE = -1;

class Track {
  /** The length of a slot. It is 0 until the wire is thinned. */
  slotCycles = 0;
  readonly writer = new PulseWriter();
  private readonly leading: number[] = [];
  /** The newest edge, which another on the same cycle would undo. */
  private newest = NONE;
  private roseAt = NONE;
  /** The pulses of the newest slot. */
  private open: { rise: number; fall: number; totals: MergedPulses } | undefined = undefined;

  constructor(public initial: Level) {}

  flip(cycle: number): void {
    const { newest } = this;
    this.newest = newest === cycle ? NONE : cycle;
    if (newest === cycle || newest === NONE) return;
    if (this.leading.length < this.initial) {
      this.leading.push(newest);
    } else if (this.roseAt === NONE) {
      this.roseAt = newest;
    } else {
      this.add(this.roseAt, newest, undefined);
      this.roseAt = NONE;
    }
  }

  /** Widens the slots until a quarter of the room is saved, or one slot holds everything. */
  thin(copy: (bytes: Uint8Array) => Uint8Array): void {
    const target = this.writer.length * 0.75;
    do {
      this.writeOpen(this.writer);
      this.open = undefined;
      const bytes = copy(this.writer.bytes);
      this.writer.clear();
      this.slotCycles = 2 * this.slotCycles || 16;
      readPulses(bytes, (rise, fall, at) => this.add(rise, fall, at ? readTotals(bytes, at) : undefined));
    } while (this.writer.length > target);
  }

  packed(): PackedSignal {
    const writer = this.writer.copy();
    this.writeOpen(writer);
    const trailing = [this.roseAt, this.newest].filter((cycle) => cycle !== NONE);
    return { initial: this.initial, leading: [...this.leading], pulses: writer.bytes, trailing };
  }

  private add(rise: number, fall: number, merged: MergedPulses | undefined): void {
    const { slotCycles, open } = this;
    if (slotCycles === 0) {
      this.writer.write(rise, fall, merged);
    } else if (open && Math.floor(open.rise / slotCycles) === Math.floor(fall / slotCycles)) {
      mergePulses(open.totals, rise - open.fall, merged ?? onePulse(fall - rise));
      open.fall = fall;
    } else {
      this.writeOpen(this.writer);
      this.open = { rise, fall, totals: merged ?? onePulse(fall - rise) };
    }
  }

  private writeOpen(writer: PulseWriter): void {
    const { open } = this;
    if (open) writer.write(open.rise, open.fall, open.totals.count > 1 ? open.totals : undefined);
  }
}

export interface RecordedSignal extends PackedSignal {
  /** Merged pulses span less than this. It is 0 if every edge has been kept. */
  readonly slotCycles: number;
}

export class Recording {
  private readonly tracks: readonly Track[];
  private bytes = 0;
  private scratch = new Uint8Array(0);

  constructor(
    levels: readonly Level[],
    private readonly from: number,
    private readonly maxBytes: number = MAX_BYTES,
  ) {
    this.tracks = levels.map((level) => new Track(level));
  }

  /** Each channel's edges come in the order of time. */
  flip(channel: number, cycle: number): void {
    const track = this.tracks[channel];
    if (cycle < this.from) {
      track.initial = track.initial ? 0 : 1;
      return;
    }
    const before = track.writer.length;
    track.flip(cycle);
    this.bytes += track.writer.length - before;
    if (this.bytes > this.maxBytes) this.thin();
  }

  signals(): RecordedSignal[] {
    return this.tracks.map((track) => ({ ...track.packed(), slotCycles: track.slotCycles }));
  }

  /** Copies into the same scratch memory each time, since large arrays are slow to be collected. */
  private copy(bytes: Uint8Array): Uint8Array {
    if (bytes.length > this.scratch.length) this.scratch = new Uint8Array(2 * bytes.length);
    this.scratch.set(bytes);
    return this.scratch.subarray(0, bytes.length);
  }

  private thin(): void {
    const largest = this.tracks.reduce((most, { writer }) => Math.max(most, writer.length), 0);
    for (const track of this.tracks) if (track.writer.length > largest / 2) track.thin((bytes) => this.copy(bytes));
    this.bytes = this.tracks.reduce((sum, { writer }) => sum + writer.length, 0);
  }
}
