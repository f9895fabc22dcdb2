import { latestClock } from '../library/mote/latest-clock.ts';
import { type Duration, formatDuration, parseDuration } from '../text/duration.ts';
import { plural } from '../text/numbers.ts';

/** Reads and writes times at the clock of what is being checked. */
export class Clock {
  readonly hz: number;

  constructor(subject: unknown) {
    this.hz = Object(subject).clockHz ?? latestClock.hz;
  }

  cyclesOf(duration: Duration): number {
    return parseDuration(duration, this.hz);
  }

  time(cycles: number): string {
    return formatDuration(cycles, this.hz);
  }

  both(cycles: number): string {
    return `${this.time(cycles)} (${plural(cycles, 'cycle')})`;
  }

  /** A limit in the user's own words, since 500us may be 499.9 us in whole cycles. */
  asGiven(limit: Duration): string {
    const cycles = this.cyclesOf(limit);
    return typeof limit === 'number' || /cy/i.test(limit) ? this.both(cycles) : `${limit} (${plural(cycles, 'cycle')})`;
  }
}
