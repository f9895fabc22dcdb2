/** Networks, as whole processes: a room in which all motes hear each other, and two grids. */
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { NetworkReport } from '../src/library/network/types.ts';
import { formatCount } from '../src/text/numbers.ts';
import { formatTable } from '../src/text/table.ts';
import {
  alternate,
  formatRatio,
  formatSpread,
  type Run,
  ratioOf,
  SCRATCH,
  type Spread,
  simulateWithMemory,
  spreadOf,
} from './processes.ts';
import { buildWorkload } from './workloads.ts';

export interface Layout {
  /** Simulated. */
  readonly seconds: number;
  readonly args: () => string[];
}

/** At this many metres a mote reaches its eight neighbours. */
const SPACING = 40;

function grid(size: string): Layout {
  const args = (): string[] => {
    const topology = join(SCRATCH, `grid-${size}.txt`);
    writeFileSync(topology, `grid ${size} spacing ${SPACING}\n`);
    return ['--topology', topology];
  };
  return { seconds: 10, args };
}

export const LAYOUTS: Readonly<Record<string, Layout>> = {
  'room-25': { seconds: 60, args: () => ['--motes', '25'] },
  'grid-100': grid('10x10'),
  'grid-1000': grid('40x25'),
};

export interface NetworkSpeed {
  readonly image: string;
  readonly layout: string;
  readonly simulatedSeconds: number;
  readonly seconds: Spread;
  readonly timesRealTime: number;
  /** The highest peak of any round. */
  readonly megabytes: number;
  /** Frames, by all motes together. */
  readonly received: number;
  /** The other build's time over ours. */
  readonly timesOther?: Spread;
}

function runNetwork(run: Run): { seconds: number; megabytes: number; received: number } {
  const { seconds, megabytes, report } = simulateWithMemory<NetworkReport>(run);
  if (report.motes.some(({ sent, received }) => sent === 0 || received === 0)) {
    throw new Error(`a mote that runs ${run.image} has sent or received nothing`);
  }
  return { seconds, megabytes, received: report.motes.reduce((sum, { received }) => sum + received, 0) };
}

/** NETWORK_IMAGE names a further image, such as TinyOS's RadioSenseToLeds for the micaZ. */
export function networkImages(): string[] {
  const { NETWORK_IMAGE } = process.env;
  return [buildWorkload('sense-and-send'), ...(NETWORK_IMAGE ? [NETWORK_IMAGE] : [])];
}

/** `other` is the path of another build's cli.cjs, which then runs in each round too. */
export function measureNetwork(image: string, layout: string, rounds: number, other?: string): NetworkSpeed {
  const run = { image, seconds: LAYOUTS[layout].seconds, args: LAYOUTS[layout].args() };
  const [ours, theirs] = alternate(rounds, [
    () => runNetwork(run),
    other ? () => runNetwork({ ...run, cli: other }) : undefined,
  ]);
  const [ourTimes, theirTimes] = [ours, theirs].map((results) => results.map(({ seconds }) => seconds));
  const seconds = spreadOf(ourTimes);
  return {
    image: basename(image),
    layout,
    simulatedSeconds: run.seconds,
    seconds,
    timesRealTime: run.seconds / seconds.median,
    megabytes: Math.max(...ours.map(({ megabytes }) => megabytes)),
    received: ours[0].received,
    timesOther: other ? ratioOf(theirTimes, ourTimes) : undefined,
  };
}

export function formatNetworks(speeds: readonly NetworkSpeed[]): string[] {
  const rows = speeds.map((speed) => [
    speed.image,
    speed.layout,
    `${speed.simulatedSeconds} s`,
    formatSpread(speed.seconds, 2, ' s'),
    `${speed.timesRealTime.toFixed(2)}x`,
    `${speed.megabytes.toFixed(0)} MB`,
    formatCount(speed.received),
    formatRatio(speed.timesOther),
  ]);
  const other = speeds[0].timesOther ? 'the other build over ours' : '';
  const heading = ['image', 'network', 'simulated', 'took', 'real time', 'memory', 'frames received', other];
  return formatTable([heading, ...rows], 'llrrrrrr');
}
