/** What has become of the frames that reached one radio, and which of them it missed only because it slept. */
import { Listeners } from './listeners.ts';
import type { Burst, Fate, RadioCounts, Signal } from './radio.ts';

/** A radio that does not listen may run a quarter of a second ahead, and hear of a frame that much later. */
const MEMORY_SECONDS = 1;

/** `slept` is any loss at a radio that was not on from the frame's start to its end. It had no chance of that frame. */
export type Outcome = Fate | 'slept';

type Fates = Record<Fate, number>;

const noFates = (): Fates => ({
  received: 0,
  filtered: 0,
  collided: 0,
  missed: 0,
  overflowed: 0,
  faded: 0,
  foreign: 0,
});

function causesOf({ collided, missed, overflowed, faded }: Fates): RadioCounts['lostTo'] {
  return { collision: collided, notListening: missed, overflow: overflowed, noise: faded };
}

export class Tally {
  /** The listeners hear of each whole frame some time after it has passed, at the latest when the counts are read. */
  readonly listeners = new Listeners<(signal: Signal, outcome: Outcome) => void>();
  /** Whether the radio is in its receive or its transmit state. */
  awake = false;
  private readonly fates = noFates();
  /** The lost frames that the radio did not sleep through, by their fates. */
  private readonly fatesAwake = noFates();
  /**
   * When the radio was on lately, in pairs: the cycle at which it was ready, and the one at which it went back to
   * sleep.
   */
  private readonly spells: number[] = [];
  private readonly memory: number;

  /** `settling` is the cycles from waking until the radio can hear. */
  constructor(
    clockHz: number,
    private readonly settling: number,
  ) {
    this.memory = MEMORY_SECONDS * clockHz;
  }

  /** The part of the counts' `lostTo` that was not slept through. */
  get lostAwakeTo(): RadioCounts['lostTo'] {
    return causesOf(this.fatesAwake);
  }

  /** The radio wakes. The caller has to count the signals that are over first, since this forgets the distant past. */
  wake(now: number): void {
    const { spells } = this;
    this.awake = true;
    let old = 0;
    while (old < spells.length && spells[old + 1] < now - this.memory) old += 2;
    // Old spells are dropped in batches, since a busy radio wakes thousands of times a second.
    if (2 * old >= spells.length) spells.splice(0, old);
    spells.push(now + this.settling, Infinity);
  }

  sleep(now: number): void {
    if (this.awake) this.spells[this.spells.length - 1] = now;
    this.awake = false;
  }

  count(signal: Signal, fate: Fate): void {
    const isLost = fate !== 'received' && fate !== 'filtered' && fate !== 'foreign';
    const slept = isLost && !this.wasOn(signal.transmission);
    this.fates[fate]++;
    if (isLost && !slept) this.fatesAwake[fate]++;
    if (this.listeners.any) for (const listener of this.listeners.all) listener(signal, slept ? 'slept' : fate);
  }

  counts(sent: number): RadioCounts {
    const { received, filtered, collided, missed, overflowed, faded } = this.fates;
    return { sent, received, filtered, lost: collided + missed + overflowed + faded, lostTo: causesOf(this.fates) };
  }

  private wasOn({ start, end }: Burst): boolean {
    const { spells } = this;
    for (let i = spells.length - 2; i >= 0; i -= 2) if (spells[i] <= start) return spells[i + 1] >= end;
    return false;
  }
}
