import type { InterruptLine } from '../../peripherals/kernel/bus.ts';
import { Listeners } from '../../peripherals/kernel/listeners.ts';

/** Vectors from this one up are in the second word of a set, so that both words stay small integers up to vector 59. */
const SPLIT = 30;

export interface VectorSet {
  readonly low: number;
  readonly high: number;
}

export function vectorSet(vectors: readonly number[]): VectorSet {
  let low = 0;
  let high = 0;
  for (const vector of vectors) {
    if (vector < SPLIT) low |= 1 << vector;
    else high |= 1 << (vector - SPLIT);
  }
  return { low, high };
}

class Line implements InterruptLine {
  private readonly low: number;
  private readonly high: number;

  constructor(
    private readonly requests: Interrupts,
    private readonly vector: number,
  ) {
    ({ low: this.low, high: this.high } = vectorSet([vector]));
  }

  request(active: boolean): void {
    const { requests, low, high } = this;
    requests.low = active ? requests.low | low : requests.low & ~low;
    requests.high = active ? requests.high | high : requests.high & ~high;
    if (requests.watchers.any) for (const watcher of requests.watchers.all) watcher(this.vector, active);
  }
}

/** The set of requested vectors. */
export class Interrupts implements VectorSet {
  low = 0;
  high = 0;
  /** The watchers hear whenever a model sets a line, also to the state that it already has. */
  readonly watchers = new Listeners<(vector: number, active: boolean) => void>();
  private readonly onServed: ((() => void) | undefined)[] = [];

  get any(): boolean {
    return (this.low | this.high) !== 0;
  }

  anyOf(vectors: VectorSet): boolean {
    return ((this.low & vectors.low) | (this.high & vectors.high)) !== 0;
  }

  line(vector: number, onServed?: () => void): InterruptLine {
    this.onServed[vector] = onServed;
    return new Line(this, vector);
  }

  /** The request of the highest priority, while there is any. */
  get first(): number {
    const { low, high } = this;
    return low ? 31 - Math.clz32(low & -low) : SPLIT + 31 - Math.clz32(high & -high);
  }

  /** Whether a vector's request outlasts the entry into its handler, of which the model hears nothing. */
  stands(vector: number): boolean {
    return this.onServed[vector] === undefined;
  }

  /** Acknowledges the request of the highest priority, and returns its vector. */
  serve(): number {
    const vector = this.first;
    this.onServed[vector]?.();
    return vector;
  }

  clear(): void {
    this.low = this.high = 0;
  }
}
