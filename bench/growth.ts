/** How the cost of a test's long output, many alarms and many snapshots grows with their number. */
import { packagePath } from '../src/files/package-root.ts';
import { formatCount } from '../src/text/numbers.ts';
import { formatTable } from '../src/text/table.ts';
import { formatSpread, type Spread, spreadOf, timeProcess } from './processes.ts';
import { buildWorkload } from './workloads.ts';

const JOBS = [
  { name: 'text', size: 1_000_000, image: (): string => buildWorkload('count-lines') },
  { name: 'alarms', size: 50_000, image: (): string => packagePath('firmware/examples/beacon.hex') },
  { name: 'snapshots', size: 2_000, image: (): string => packagePath('firmware/images/mic-sampler-fifo.elf') },
];

export interface Growth {
  readonly name: string;
  readonly size: number;
  readonly seconds: Spread;
  readonly megabytes: Spread;
  /** The time for `size` over the time for a tenth of it. */
  readonly ratio: Spread;
}

function timeJob(name: string, image: string, size: number): { seconds: number; megabytes: number } {
  const args = [packagePath('bench/growing-job.mjs'), name, image, String(size)];
  return JSON.parse(timeProcess(process.execPath, args).stdout);
}

export function measureGrowth(runs: number): Growth[] {
  return JOBS.map(({ name, size, image }) => {
    const path = image();
    const rounds = Array.from({ length: runs }, () => [size / 10, size].map((each) => timeJob(name, path, each)));
    return {
      name,
      size,
      seconds: spreadOf(rounds.map(([, large]) => large.seconds)),
      megabytes: spreadOf(rounds.map(([, large]) => large.megabytes)),
      ratio: spreadOf(rounds.map(([small, large]) => large.seconds / small.seconds)),
    };
  });
}

export function formatGrowth(jobs: readonly Growth[]): string[] {
  const rows = jobs.map(({ name, size, seconds, megabytes, ratio }) => [
    name,
    formatCount(size),
    formatSpread(seconds, 2, ' s'),
    formatSpread(megabytes, 0, ' MB'),
    formatSpread(ratio, 1, ''),
  ]);
  return formatTable([['job', 'size', 'CPU time', 'memory', 'times a tenth of the size'], ...rows], 'lrrrr');
}
