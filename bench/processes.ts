/** Times whole processes in alternating rounds. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../src/files/package-root.ts';
import type { Report } from '../src/library/mote/types.ts';

export const CLI = packagePath('dist/cli.cjs');
export const SCRATCH = packagePath('node_modules/.cache/bench');
mkdirSync(SCRATCH, { recursive: true });

export interface Spread {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return { median, min: sorted[0], max: sorted[sorted.length - 1] };
}

export function formatSpread({ median, min, max }: Spread, digits: number, unit: string): string {
  return `${median.toFixed(digits)}${unit} (${min.toFixed(digits)} to ${max.toFixed(digits)})`;
}

/** A peer's time over ours, round by round, so that a change in the host's speed between rounds drops out. */
export function ratioOf(theirs: readonly number[], ours: readonly number[]): Spread {
  return spreadOf(theirs.map((seconds, round) => seconds / ours[round]));
}

export function formatRatio(ratio: Spread | undefined): string {
  return ratio ? formatSpread(ratio, ratio.median < 10 ? 2 : 1, 'x') : '';
}

/** Each round calls every job once. Returns each job's results by round; a job that is missing has none. */
export function alternate<T>(rounds: number, jobs: readonly ((() => T) | undefined)[]): T[][] {
  const results = jobs.map((): T[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, job] of jobs.entries()) if (job) results[i].push(job());
  }
  return results;
}

export interface Finished {
  /** By the wall clock. */
  readonly seconds: number;
  readonly stdout: string;
  readonly stderr: string;
}

export function timeProcess(command: string, args: readonly string[], cwd?: string): Finished {
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: 'utf8', maxBuffer: 1 << 30 });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? (stderr || stdout)}`);
  return { seconds, stdout, stderr };
}

/** Node's own start and end, which no run can beat. */
export function timeBareNode(): number {
  return timeProcess(process.execPath, ['-e', '0']).seconds;
}

export interface Run {
  readonly image: string;
  /** Simulated. */
  readonly seconds: number;
  readonly args?: readonly string[];
  /** Another build of the command line. */
  readonly cli?: string;
}

export interface Simulated<Json> extends Finished {
  readonly report: Json;
}

/** Runs the command line as a user does, and checks that it simulated all the time that it was given, to the cycle. */
export function simulate<Json = Report>(run: Run, nodeArgs: readonly string[] = []): Simulated<Json> {
  const { image, seconds, args = [], cli = CLI } = run;
  const command = [...nodeArgs, cli, image, '--duration', `${seconds}s`, '--json', ...args];
  const finished = timeProcess(process.execPath, command);
  const report = JSON.parse(finished.stdout);
  if (report.cycles !== seconds * report.clockHz) throw new Error(`${image} stopped at cycle ${report.cycles}`);
  return { ...finished, report };
}

const PEAK_HOOK = join(SCRATCH, 'peak.cjs');
writeFileSync(PEAK_HOOK, "process.on('exit', () => console.error(process.resourceUsage().maxRSS));");

/** Also gives the most memory that was resident. Node has to load a hook for that, so short runs go without. */
export function simulateWithMemory<Json = Report>(run: Run): Simulated<Json> & { readonly megabytes: number } {
  const simulated = simulate<Json>(run, ['--require', PEAK_HOOK]);
  return { ...simulated, megabytes: Number(simulated.stderr.trimEnd().split('\n').pop()) / 1024 };
}
