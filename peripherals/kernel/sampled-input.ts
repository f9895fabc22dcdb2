import type { Clock, ClockEvent } from './clock.ts';
import { EdgeWatch } from './edge-watch.ts';
import type { Level, Pin } from './pin.ts';

/**
 * The cycles from an edge on a pin to its effect, through a synchronizer and an edge detector: the data sheet's 2.5 to
 * 3.5.
 */
export const EDGE_DETECTOR_CYCLES = 3;

/**
 * A signal as logic on a clock sees it: some cycles late, and without the pulses that are too short. While the clock
 * stands still every pulse is too short, and only a lasting change is seen, once it runs again.
 */
export class SampledInput {
  /** The level behind the delay. */
  level: Level = 0;
  /** How many equal samples in a row a change needs. More than one is a filter, which delays by as many cycles. */
  private samples = 1;
  private input: Level = 0;
  private substitute: Level | undefined = undefined;
  /** When each of the `count` edges that are on their way came in. An array that shrank would have to grow again. */
  private readonly edges: number[] = [];
  private count = 0;
  private event: ClockEvent | undefined = undefined;
  private watch: EdgeWatch | undefined = undefined;

  constructor(
    private readonly pin: Pin,
    private readonly clock: Clock,
    private readonly delay: number,
    private readonly onEdge: (level: Level) => void,
    /** For an input on the board's clock: the clock in whose cycles `delay` is. */
    private readonly pace?: Clock,
  ) {}

  /** Starts or stops sampling the pin. Neither makes an edge. */
  listen(on: boolean): void {
    if (on === this.listening) return;
    this.count = 0;
    this.event?.cancel();
    this.level = this.input = this.substitute ?? this.pin.level;
    (this.watch ?? this.makeWatch()).set(on);
  }

  /** Samples `level` in place of the pin, or the pin again. The switch itself can make an edge. */
  replace(level: Level | undefined): void {
    this.substitute = level;
    if (this.listening) this.change(level ?? this.pin.level);
  }

  setFilter(samples: number): void {
    if (samples === this.samples) return;
    this.samples = samples;
    this.plan();
  }

  private get listening(): boolean {
    return this.watch?.on === true;
  }

  private change(level: Level): void {
    if (level === this.input) return;
    this.input = level;
    const { edges, count } = this;
    const { now } = this.clock;
    if (count > 0 && now - edges[count - 1] < this.samples) this.count--;
    else edges[this.count++] = now;
    this.plan();
  }

  private plan(): void {
    const filter = this.samples > 1 ? this.samples : 0;
    const delay = this.delay * (this.pace?.divisor ?? 1);
    (this.event ?? this.makeEvent()).scheduleAt(this.count > 0 ? this.edges[0] + delay + filter : Infinity);
  }

  /** This and `makeEvent` are methods of their own, because a function that holds a closure allocates at every call. */
  private makeWatch(): EdgeWatch {
    this.watch = new EdgeWatch(this.pin, (level) => this.change(this.substitute ?? level));
    return this.watch;
  }

  private makeEvent(): ClockEvent {
    this.event = this.clock.event(() => this.deliver());
    return this.event;
  }

  private deliver(): void {
    const { edges } = this;
    this.count--;
    for (let i = 0; i < this.count; i++) edges[i] = edges[i + 1];
    this.level = this.level ? 0 : 1;
    this.plan();
    this.onEdge(this.level);
  }
}
