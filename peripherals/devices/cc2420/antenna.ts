/** The signals that reach one radio, which of them stands above the rest, and a count of what became of them. */
import { chance, Noise } from '../../kernel/noise.ts';
import { milliwatts, type Surroundings } from '../../kernel/radio.ts';
import { Tally } from '../../kernel/tally.ts';
import {
  ANY,
  bitErrorRate,
  CAPTURE_RATIO,
  COPY_SECONDS,
  LATENCY_SYMBOLS,
  NOISE_MILLIWATTS,
  PHYSICAL_LAYER,
  type Signal,
  SYMBOL_BITS,
  SYMBOL_SECONDS,
  selectivity,
  TURNAROUND_SYMBOLS,
} from './air.ts';
import type { Context } from './context.ts';

export class Antenna {
  /** A signal arrives this many cycles after the times in its `Transmission`. */
  readonly latency: number;
  /** The signals on the air, in the order of their start. */
  readonly signals: Signal[] = [];
  /** The signals that have sent the same symbols at the same time as the strongest, as of the last `survey`. */
  readonly copies: Signal[] = [];
  /** Counts what became of the whole frames that have passed. */
  readonly tally: Tally;
  noise: Noise;
  /** Whether bits go wrong by chance, where otherwise a threshold decides. */
  bitErrors = false;
  /** The frequency that the radio is tuned to, in MHz. */
  frequency = 0;
  private readonly copyCycles: number;
  private readonly cyclesPerBit: number;
  /** How far above all else a signal has to be to dominate. */
  private ratio = CAPTURE_RATIO;
  /** Whether noise alone can spoil a frame that is in range. */
  private noisy = false;
  private dominant: Signal | undefined = undefined;
  private dominantSince = 0;
  /** In mW: the noise, and every signal but the strongest and its copies. */
  private disturbance = 0;
  /** `risk` was the result of `riskAt(riskSince)`, and has grown by `riskPerCycle` since. */
  private risk = 0;
  private riskSince = 0;
  private riskPerCycle = 0;

  constructor(private readonly context: Context) {
    this.latency = context.symbols(LATENCY_SYMBOLS);
    this.tally = new Tally(context.clockHz, context.symbols(TURNAROUND_SYMBOLS));
    this.copyCycles = COPY_SECONDS * context.clockHz;
    this.cyclesPerBit = (SYMBOL_SECONDS * context.clockHz) / SYMBOL_BITS;
    this.noise = new Noise(context.clockHz, NOISE_MILLIWATTS);
  }

  place({ noise, bitErrors }: Surroundings): void {
    this.noise = noise ?? this.noise;
    this.bitErrors = bitErrors;
    this.noisy = bitErrors || noise !== undefined;
    if (bitErrors) this.ratio = milliwatts(PHYSICAL_LAYER.leastSnrDb);
  }

  add(signal: Signal): void {
    const { signals } = this;
    const { start } = signal.transmission;
    let index = signals.length;
    for (; index > 0; index--) {
      const other = signals[index - 1];
      if ((other.transmission.start - start || other.sender - signal.sender) <= 0) break;
      signals[index] = other;
    }
    signals[index] = signal;
  }

  tune(): void {
    this.frequency = this.context.registers.tune();
    this.dominant = undefined;
    this.risk = this.riskPerCycle = 0;
  }

  isTunedTo({ transmission: { frequency } }: Signal): boolean {
    return frequency === ANY || frequency === this.frequency;
  }

  /** Whether `signal` has been readable from `cycle` up to the last `survey`. */
  hasDominated(signal: Signal, cycle: number): boolean {
    return signal === this.dominant && this.dominantSince <= cycle;
  }

  /**
   * Whether the dominant signal is drowned at one byte by copies that turn out to differ there. Those copies are lost.
   */
  isContradicted(signal: Signal, position: number): boolean {
    let { disturbance } = this;
    for (const copy of this.copies) {
      if (copy.transmission.bytes[position] === signal.transmission.bytes[position]) continue;
      disturbance += copy.milliwatts;
      if (copy.fate === 'foreign' && copy.spare) copy.fate = 'collided';
      copy.crowded = signal.crowded = true;
    }
    return signal.milliwatts < CAPTURE_RATIO * disturbance && disturbance > this.disturbance;
  }

  /**
   * A running total, such that the bits between two cycles are all right with the chance exp(-difference). `cycle` is
   * not before the last `survey`.
   */
  riskAt(cycle: number): number {
    return this.risk + this.riskPerCycle * (cycle - this.riskSince);
  }

  /** Whether the last so many cycles of the dominant signal's header had a wrong bit. */
  garblesHeader(signal: Signal, cycles: number): boolean {
    return this.bitErrors && chance(signal.noise, -1) >= Math.exp(-this.riskPerCycle * cycles);
  }

  /** Call it whenever the radio's mode may have changed. */
  followMode(awake: boolean): void {
    if (awake === this.tally.awake) return;
    if (awake && this.signals.length > 0) this.retire();
    if (awake) this.tally.wake(this.context.clock.now);
    else this.tally.sleep(this.context.clock.now);
  }

  /** Counts and forgets the signals that are over. */
  retire(): void {
    const { signals } = this;
    const time = this.context.clock.now - this.latency;
    let kept = 0;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (signal.transmission.end > time) signals[kept++] = signal;
      else if (signal.transmission.complete) {
        this.tally.count(signal, this.noisy && signal.fate === 'collided' && !signal.crowded ? 'faded' : signal.fate);
      }
    }
    while (signals.length > kept) signals.pop();
  }

  /** Returns the power of the signals in the channel now, in mW. */
  survey(): number {
    const { now } = this.context.clock;
    this.retire();
    let total = 0;
    let count = 0;
    let strongest: Signal | undefined;
    for (const signal of this.signals) {
      if (signal.transmission.start + this.latency > now) break;
      const tuned = this.isTunedTo(signal);
      count++;
      total += signal.milliwatts * (tuned ? 1 : selectivity(signal.transmission.frequency - this.frequency));
      if (tuned && (strongest === undefined || signal.milliwatts > strongest.milliwatts)) strongest = signal;
    }
    while (this.copies.length > 0) this.copies.pop();
    if (strongest !== undefined) {
      const noise = this.noise.at(now);
      this.disturbance = noise + (count > 1 ? this.interference(strongest, total, count, noise) : 0);
      if (strongest.milliwatts < this.ratio * this.disturbance) strongest = undefined;
    }
    if (strongest !== this.dominant) this.dominantSince = now;
    this.dominant = strongest;
    if (this.bitErrors) this.rateRisk(now);
    return total;
  }

  /** The first cycle after `cycle` at which a signal starts, finishes its SFD or ends. */
  nextChange(cycle: number): number {
    const time = cycle - this.latency;
    let next = Infinity;
    for (const { transmission } of this.signals) {
      const { start, sfd, end } = transmission;
      if (start > time) return Math.min(next, start) + this.latency;
      if (sfd > time) next = Math.min(next, sfd);
      if (end > time) next = Math.min(next, end);
    }
    return next + this.latency;
  }

  /** Whether the header of a frame that may be read is coming in at `cycle`. */
  awaitsSfd(cycle: number): boolean {
    const time = cycle - this.latency;
    for (const { transmission, fate } of this.signals) {
      if (transmission.start > time) break;
      if (transmission.sfd > time && fate === 'missed') return true;
    }
    return false;
  }

  /**
   * The interference among the first `count` signals, whose power is `total`. It also finds the copies, and who is to
   * blame for a loss.
   */
  private interference(strongest: Signal, total: number, count: number, noise: number): number {
    const { signals, copies } = this;
    const pastSfd = this.context.clock.now >= strongest.transmission.sfd + this.latency;
    let rest = total - strongest.milliwatts;
    for (let i = 0; i < count; i++) {
      const signal = signals[i];
      if (signal === strongest || !signal.transmission.mayCopy(strongest.transmission, this.copyCycles, pastSfd))
        continue;
      copies.push(signal);
      rest -= signal.milliwatts;
    }
    for (let i = 0; this.noisy && i < count; i++) {
      const signal = signals[i];
      const others = signal === strongest || copies.includes(signal) ? rest : total - signal.milliwatts;
      if (others > noise && signal.milliwatts < CAPTURE_RATIO * (others + noise)) signal.crowded = true;
    }
    return Math.max(0, rest);
  }

  private rateRisk(now: number): void {
    const { dominant } = this;
    const errorRate = dominant === undefined ? 0 : bitErrorRate(dominant.milliwatts / this.disturbance);
    const riskPerCycle = -Math.log1p(-errorRate) / this.cyclesPerBit;
    if (riskPerCycle === this.riskPerCycle) return;
    this.risk = this.riskAt(now);
    this.riskSince = now;
    this.riskPerCycle = riskPerCycle;
  }
}
