/**
 * Pulses as bytes, which is how they are kept in memory and in the page. Each number is unsigned LEB128.
 * A pulse is twice the gap before it, then its width. Merged pulses add 1 to the first, and their totals follow.
 */
import type { Level } from '../../../peripherals/kernel/pin.ts';
import type { MergedPulses, Signal } from './signal.ts';

export interface PackedSignal {
  readonly initial: Level;
  /** The first fall of a wire that starts high. */
  readonly leading: readonly number[];
  readonly pulses: Uint8Array;
  /** The edges after the last packed pulse. */
  readonly trailing: readonly number[];
}

const TOTALS = 9;
const MAX_PULSE_BYTES = 8 * (2 + TOTALS);

export class PulseWriter {
  length = 0;
  private buffer = new Uint8Array(0);
  private lastFall = 0;

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  write(rise: number, fall: number, totals: MergedPulses | undefined): void {
    if (this.length + MAX_PULSE_BYTES > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.length + MAX_PULSE_BYTES));
      larger.set(this.bytes);
      this.buffer = larger;
    }
    this.put(2 * (rise - this.lastFall) + (totals ? 1 : 0));
    this.put(fall - rise);
    this.lastFall = fall;
    if (!totals) return;
    this.put(totals.count);
    this.put(totals.sumCycles);
    this.put(totals.minCycles);
    this.put(totals.maxCycles);
    this.put(totals.lastCycles);
    this.put(totals.firstCycles);
    this.put(totals.minGap);
    this.put(totals.maxGap);
    this.put(totals.lastGap);
  }

  /** Empties the writer, but keeps its buffer. */
  clear(): void {
    this.length = this.lastFall = 0;
  }

  copy(): PulseWriter {
    const copy = new PulseWriter();
    copy.buffer = this.bytes.slice();
    copy.length = this.length;
    copy.lastFall = this.lastFall;
    return copy;
  }

  /** Writes a number. It divides, since a shift would stop at 32 bits. */
  private put(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.buffer[this.length++] = 0x80 | (rest % 0x80);
    this.buffer[this.length++] = rest;
  }
}

class PulseReader {
  constructor(
    private readonly bytes: Uint8Array,
    public at: number,
  ) {}

  next(): number {
    const { bytes } = this;
    let value = 0;
    let weight = 1;
    for (; bytes[this.at] >= 0x80; weight *= 0x80) value += (bytes[this.at++] & 0x7f) * weight;
    return value + bytes[this.at++] * weight;
  }
}

/** Reads the totals that start at byte `at`. */
export function readTotals(bytes: Uint8Array, at: number): MergedPulses {
  const reader = new PulseReader(bytes, at);
  return {
    count: reader.next(),
    sumCycles: reader.next(),
    minCycles: reader.next(),
    maxCycles: reader.next(),
    lastCycles: reader.next(),
    firstCycles: reader.next(),
    minGap: reader.next(),
    maxGap: reader.next(),
    lastGap: reader.next(),
  };
}

/** Where `rise` and `fall` enclose more than one pulse, `totalsAt` is where their totals are. Otherwise it is 0. */
export function readPulses(bytes: Uint8Array, visit: (rise: number, fall: number, totalsAt: number) => void): void {
  const reader = new PulseReader(bytes, 0);
  for (let fall = 0; reader.at < bytes.length; ) {
    const head = reader.next();
    const rise = fall + Math.floor(head / 2);
    fall = rise + reader.next();
    const totalsAt = head % 2 ? reader.at : 0;
    if (totalsAt) for (let i = 0; i < TOTALS; i++) reader.next();
    visit(rise, fall, totalsAt);
  }
}

export function unpack({ initial, leading, pulses, trailing }: PackedSignal): Signal {
  let count = leading.length + trailing.length;
  readPulses(pulses, () => {
    count += 2;
  });
  const edges = new Float64Array(count);
  const places = new Uint32Array(count >> 1);
  edges.set(leading);
  edges.set(trailing, count - trailing.length);
  let index = leading.length;
  readPulses(pulses, (rise, fall, totalsAt) => {
    places[index >> 1] = totalsAt;
    edges[index++] = rise;
    edges[index++] = fall;
  });
  return { initial, edges, merged: (pulse) => (places[pulse] ? readTotals(pulses, places[pulse]) : undefined) };
}
