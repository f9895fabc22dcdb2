/** Holds simulated time back to the host's clock, for firmware that talks to a person or to another program. */
import { checkDuration, checkOptions, kindOf, refuse } from '../../arguments.ts';
import type { Duration } from '../../text/duration.ts';

/** The simulated seconds in one turn. Between turns the host's timers and sockets are served. */
const TURN = 0.01;
/** In seconds. Time lost beyond this, to a breakpoint or a busy host, is not made up in a burst. */
const MAX_LAG = 0.25;

export class Pacer {
  /** The host's time at cycle 0, in seconds. */
  private origin = -Infinity;

  constructor(private readonly clockHz: number) {}

  /** Waits for the host's clock to pass the next stretch from cycle `from` towards `until`, and returns its end. */
  async turn(from: number, until: number): Promise<number> {
    const to = Math.min(until, from + Math.round(TURN * this.clockHz));
    const now = performance.now() / 1000;
    if (now - this.origin - from / this.clockHz > MAX_LAG) this.origin = now - from / this.clockHz;
    const early = this.origin + to / this.clockHz - now;
    await new Promise((resolve) => setTimeout(resolve, Math.max(0, Math.ceil(early * 1000))));
    return to;
  }
}

/** A `Mote` or a `Network`. */
export interface Runnable {
  readonly cycles: number;
  readonly clockHz: number;
  run(duration: Duration): unknown;
}

export interface RealTimeOptions {
  /** Ends the run early. */
  readonly signal?: { readonly aborted: boolean };
}

/**
 * Runs no faster than a real mote would, while timers, streams and sockets are served. A listener that calls `stop`
 * ends the run.
 */
export async function runInRealTime(
  target: Runnable,
  duration: Duration,
  options: RealTimeOptions = {},
): Promise<void> {
  if (!(typeof target?.run === 'function' && target.cycles >= 0 && target.clockHz > 0)) {
    refuse(target, 'runInRealTime: target', 'a Mote or a Network');
  }
  const until = target.cycles + checkDuration(duration, 'runInRealTime: duration', target.clockHz);
  const { signal } =
    kindOf(options) === 'AbortController' ? options : checkOptions(options, 'runInRealTime: options', ['signal']);
  if (signal != null && typeof signal.aborted !== 'boolean') {
    refuse(signal, 'runInRealTime: options.signal', "an AbortSignal, such as a controller's `signal`");
  }
  const pacer = new Pacer(target.clockHz);
  while (target.cycles < until) {
    const to = await pacer.turn(target.cycles, until);
    if (signal?.aborted || target.run(Math.max(0, to - target.cycles)) === 'stopped') return;
  }
}
