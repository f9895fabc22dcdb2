/** A board's supply: whether it is on, what is planned for it, and what its cuts have done. The run loop acts on it. */
import { Listeners } from '../../peripherals/kernel/listeners.ts';
import type { TornWrite } from '../../peripherals/kernel/power-loss.ts';

/** How many torn writes are listed. Later ones are not. */
const MAX_TORN = 100;

/** Something that happens between two instructions, with the engine at rest. */
interface Step {
  readonly cycle: number;
  readonly act: () => void;
}

export class Supply {
  /** Decides which bits a torn write has reached, unless a cut brings its own. */
  seed = 1;
  cuts = 0;
  /** The board cycle at which the battery ran out. Until it is replaced, the power cannot come back. */
  emptyAt: number | undefined = undefined;
  /** The board cycle of the first step. */
  next = Infinity;
  readonly torn: (TornWrite & { readonly cycle: number })[] = [];
  /** Called after each switch, with its board cycle. */
  readonly listeners = new Listeners<(on: boolean, cycle: number) => void>();
  /** The planned steps, with the earliest last, where it is cheapest to take. */
  private readonly steps: Step[] = [];
  private offSince = Infinity;
  private offBefore = 0;

  constructor(private readonly powerOnAt: number) {}

  get on(): boolean {
    return this.offSince === Infinity;
  }

  /** The time without power up to `now`, not counting that before the first power-on. */
  offCycles(now: number): number {
    return this.offBefore + Math.max(0, now - this.offSince);
  }

  poweredCycles(now: number): number {
    return Math.max(0, now - this.powerOnAt - this.offCycles(now));
  }

  /** Steps of one cycle keep the order in which they were added. */
  add(cycle: number, act: () => void): void {
    this.steps.splice(this.steps.findLastIndex((step) => step.cycle > cycle) + 1, 0, { cycle, act });
    this.next = Math.min(this.next, cycle);
  }

  takeStep(): void {
    const { act } = this.steps.pop() as Step;
    this.next = this.steps.at(-1)?.cycle ?? Infinity;
    act();
  }

  noteOff(cycle: number, torn: readonly TornWrite[]): void {
    this.cuts++;
    this.offSince = Math.max(cycle, this.powerOnAt);
    for (const write of torn) if (this.torn.length < MAX_TORN) this.torn.push({ cycle, ...write });
    for (const listener of this.listeners.all) listener(false, cycle);
  }

  noteOn(cycle: number): void {
    this.offBefore = this.offCycles(cycle);
    this.offSince = Infinity;
    for (const listener of this.listeners.all) listener(true, cycle);
  }
}
