import type { Clock } from './clock.ts';
import type { Level, Waveform } from './pin.ts';

/** A few bits at a steady rate, lowest first. The line keeps its level until the first, and after the last. */
export class BitStream implements Waveform {
  private start = 0;
  private step = 1;
  private bits = 0;
  private count = 0;
  /** When the last bit goes on the line. */
  private settledAt = -1;
  private before: Level;
  private last: Level;
  /** When the plan was made, and the level before that, which the input synchronizer may still ask for. */
  private plannedAt = -1;
  private beforePlan: Level;

  constructor(
    readonly clock: Clock,
    level: Level,
  ) {
    this.before = this.last = this.beforePlan = level;
  }

  /** How many of the bits have gone on the line. */
  get begun(): number {
    const elapsed = this.clock.now - this.start;
    return elapsed < 0 ? 0 : Math.min(this.count, Math.floor(elapsed / this.step) + 1);
  }

  /** Replaces whatever was still to come with up to 30 bits of `step` cycles each. `start` is not in the past. */
  play(start: number, step: number, bits: number, count: number): void {
    const { now } = this.clock;
    if (now > this.settledAt) {
      this.beforePlan = this.before = this.last;
    } else {
      const level = this.levelAt(now);
      this.beforePlan = this.levelAt(now - 1);
      this.before = level;
    }
    this.plannedAt = now;
    this.start = start;
    this.step = step;
    this.bits = bits;
    this.count = count;
    this.settledAt = count > 0 ? start + (count - 1) * step : now;
    this.last = count > 0 ? (((bits >> (count - 1)) & 1) as Level) : this.before;
  }

  /** Goes to `level` at once, and stays there. */
  hold(level: Level): void {
    this.play(this.clock.now, 1, level, 1);
  }

  /** Keeps the line at its present level. */
  freeze(): void {
    this.play(this.clock.now, 1, 0, 0);
  }

  levelAt(cycle: number): Level {
    if (cycle >= this.settledAt) return this.last;
    if (cycle < this.plannedAt) return this.beforePlan;
    if (cycle < this.start) return this.before;
    return ((this.bits >> ((cycle - this.start) / this.step)) & 1) as Level;
  }

  nextEdge(): number {
    const { now } = this.clock;
    if (now >= this.settledAt) return Infinity;
    const { bits } = this;
    const changes = (bits ^ ((bits << 1) | this.before)) & ((1 << this.count) - 1);
    if (changes === 0) return Infinity;
    const ahead = changes & (-1 << this.begun);
    return ahead === 0 ? Infinity : this.start + (31 - Math.clz32(ahead & -ahead)) * this.step;
  }
}

const REVERSED = new Uint8Array(256);
for (let byte = 1; byte < 256; byte++) REVERSED[byte] = (REVERSED[byte >> 1] >> 1) | ((byte & 1) << 7);

/** A byte with its bits in the opposite order. */
export function reversed(byte: number): number {
  return REVERSED[byte];
}

/** `bits` with every bit from number `first` up at `level`: what a receiver will sample if the line stays there. */
export function filledFrom(bits: number, first: number, level: Level): number {
  return level ? bits | (-1 << first) : bits & ~(-1 << first);
}
