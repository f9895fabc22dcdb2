/** Runs in slices, so that progress shows and Ctrl-C is heard. Where the slices end changes no result. */

import { Pacer } from '../library/live/real-time.ts';
import { boardOf } from '../library/mote/boards.ts';
import { formatDuration, parseDuration } from '../text/duration.ts';
import { formatCount } from '../text/numbers.ts';
import { forFlag } from './arguments.ts';
import type { Advance, Ending, Simulation } from './feature.ts';
import type { Interruption } from './interruption.ts';
import { clearStatus, showStatus } from './terminal.ts';

/** The next two are in seconds of the host's time. */
const LISTEN_EVERY = 0.1;
const PROGRESS_AFTER = 0.5;
const BAR_WIDTH = 20;

/** The cycle at which a run of this `--duration` ends. */
export function endOf(duration: string | undefined, clockHz: number): number {
  return duration === undefined ? Infinity : forFlag('--duration', () => parseDuration(duration, clockHz));
}

export async function runLoop(
  simulation: Simulation,
  advance: Advance,
  until: number,
  interruption: Interruption,
): Promise<Ending> {
  const started = process.uptime();
  let listened = started;
  for (const mote of simulation.motes) boardOf(mote).machine.planFor(until);
  try {
    while (simulation.cycles < until) {
      if (interruption.signal) return 'interrupted';
      const step = advance(Math.min(until, simulation.cycles + simulation.sliceCycles));
      const end = typeof step === 'string' ? step : await step;
      if (end !== 'elapsed') return end;
      const now = process.uptime();
      if (now - listened < LISTEN_EVERY) continue;
      listened = now;
      if (now - started > PROGRESS_AFTER) showStatus(progress(simulation, until, now - started));
      await new Promise(setImmediate);
    }
    return 'elapsed';
  } finally {
    clearStatus();
  }
}

export function inRealTime(simulation: Simulation): Advance {
  const pacer = new Pacer(simulation.motes[0].clockHz);
  return async (until) => simulation.advance(await pacer.turn(simulation.cycles, until));
}

function progress({ cycles, motes: [{ clockHz }] }: Simulation, until: number, seconds: number): string {
  if (until === Infinity) return `${formatDuration(cycles, clockHz)}; Ctrl-C stops`;
  const bar = '#'.repeat(Math.floor((cycles / until) * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
  const speed = cycles / clockHz / seconds;
  const done = `${formatDuration(cycles, clockHz)} of ${formatDuration(until, clockHz)}`;
  return `[${bar}] ${done}, ${formatCount(speed, speed < 10 ? 1 : 0)}x real time; Ctrl-C stops`;
}
