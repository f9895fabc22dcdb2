import type { Signal } from './signal.ts';

/** Samples as a file holds them. */
export interface Recording {
  /** How many samples there are: at least 1. */
  readonly length: number;
  readonly sample: (index: number) => number;
  /** Samples a second, or else each sample's time in seconds, in order. */
  readonly timing: number | readonly number[];
  /** The value before the first sample and after the last; without it, those samples are held. */
  readonly silence?: number;
}

export interface Playback {
  /** A sample's voltage is `offset + scale * sample`. */
  readonly scale: number;
  readonly offset: number;
  /** When the recording's time 0 is, in seconds. */
  readonly start: number;
  readonly loop: boolean;
  /** Keep each sample until the next, instead of drawing a straight line to it. */
  readonly hold: boolean;
}

/** A time that rounding has left this many samples short of a sample's own counts as that sample's. */
const SLACK = 1e-7;

export function play(recording: Recording, { scale, offset, start, loop, hold }: Playback): Signal {
  const { length, sample, timing, silence } = recording;
  const positionAt = typeof timing === 'number' ? evenly(timing, length, loop) : unevenly(timing, loop);
  const valueAt = (position: number): number => {
    const index = Math.floor(position + SLACK);
    if (index < 0) return silence ?? sample(0);
    if (index >= length) return loop ? sample(0) : (silence ?? sample(length - 1));
    const here = sample(index);
    if (hold || position <= index) return here;
    const next = index + 1 < length ? index + 1 : loop ? 0 : index;
    return here + (sample(next) - here) * (position - index);
  };
  return (seconds) => offset + scale * valueAt(positionAt(seconds - start));
}

function evenly(rate: number, length: number, loop: boolean): (seconds: number) => number {
  return (seconds) => (loop && seconds > 0 ? (seconds * rate) % length : seconds * rate);
}

/** In a loop, the last sample lasts as long as the one before it. */
function unevenly(times: readonly number[], loop: boolean): (seconds: number) => number {
  const last = times.length - 1;
  const end = 2 * times[last] - times[Math.max(0, last - 1)];
  const period = end - times[0];
  return (seconds) => {
    if (seconds < times[0]) return -1;
    const time = loop && period > 0 ? times[0] + ((seconds - times[0]) % period) : seconds;
    let low = 0;
    for (let high = last; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (times[middle] <= time) low = middle;
      else high = middle - 1;
    }
    const next = low < last ? times[low + 1] : end;
    return next > time ? low + (time - times[low]) / (next - times[low]) : low;
  };
}
