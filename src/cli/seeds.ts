/** `--seeds`: the run command once for each seed, on a pool of workers. Nothing that it prints depends on their number. */
import { InputError } from '../errors.ts';
import { inSharedMemory, type WantedInput } from '../files/piped-inputs.ts';
import { readWhole } from '../files/read.ts';
import { hearSignals } from '../files/temporary.ts';
import { Coverage } from '../library/coverage/coverage.ts';
import { csvHeader } from '../library/network/csv.ts';
import { inWorkers, MAX_WORKERS } from '../library/network/worker-pool.ts';
import { MAX_SEED, MAX_SEEDS } from '../network/random.ts';
import { formatCount } from '../text/numbers.ts';
import { printable, quote } from '../text/printable.ts';
import { type Flags, parseInteger, type Values } from './arguments.ts';
import type { Request } from './feature.ts';
import { coverageSection, writeCoverage } from './features/coverage.ts';
import { Interruption } from './interruption.ts';
import { SeedTables } from './report/seeds.ts';
import { RunFiles } from './run-files.ts';
import type { CommandResult, CommandTask } from './seed-run.ts';
import { clearStatus, print, printNotice, showStatus } from './terminal.ts';
import { namesStandardStream } from './uart/files.ts';

export async function runEachSeed(
  request: Request,
  values: Values<Flags>,
  wanted: { readonly seeds: string; readonly workers?: string },
): Promise<number> {
  refuseConflicts(request, values);
  const seeds = parseSeeds(wanted.seeds);
  const workers = wanted.workers === undefined ? undefined : parseInteger('--workers', wanted.workers, 1, MAX_WORKERS);
  const files = new RunFiles(request);
  try {
    return await runAndReport({ request, values }, seeds, workers, files);
  } finally {
    files.discard();
  }
}

async function runAndReport(
  command: Pick<CommandTask, 'request' | 'values'>,
  seeds: readonly number[],
  workers: number | undefined,
  files: RunFiles,
): Promise<number> {
  const { request, values } = command;
  if (values.topology) files.protect(String(values.topology));
  const coverage = new Coverage();
  const coverageFile = values.coverage ? files.open(String(values.coverage)) : undefined;
  const csvFile = values.csv ? files.open(String(values.csv)) : undefined;
  const interruption = new Interruption();
  interruption.listen();

  const done = new SeedTables();
  const printed = new Set<string>();
  let status = 0;
  for await (const result of resultsOf(command, seeds, workers, interruption)) {
    if (!result.figures) break;
    for (const notice of result.notices) {
      // The same warning comes at another time under each seed, so its time is left out of the comparison.
      const gist = notice.replace(/^warning at [^:]*/, '');
      if (!printed.has(gist)) printNotice(`seed ${result.figures.seed}: ${notice}`);
      printed.add(gist);
    }
    // Each report is let go once it is printed: together they may not fit in memory.
    const isRead = !request.json || print(`${done.count === 0 ? JSON_START : ','}${result.json}`);
    csvFile?.write((done.count === 0 ? csvHeader() : '') + result.csv);
    done.add(result.figures);
    coverage.merge(result.covered ?? []);
    status = Math.max(status, result.status);
    if (!request.json) showStatus(`${formatCount(done.count)} of ${formatCount(seeds.length)} seeds; Ctrl-C stops`);
    if (!isRead || csvFile?.abandoned) break;
    await interruption.awaitReaders();
  }
  clearStatus();
  const covered = coverageFile && done.count > 0 ? writeCoverage(coverage, coverageFile) : undefined;
  if (done.count > 0) await files.finish(interruption);
  if (request.json) {
    print(`${done.count === 0 ? JSON_START : ''}]${covered ? `,"coverage":${JSON.stringify(covered)}` : ''}}\n`);
  } else {
    const lines = [...done.section(request), ...(covered ? ['', ...coverageSection(covered)] : [])];
    print(`${lines.map(printable).join('\n')}\n`);
  }
  await interruption.drain();
  return interruption.status ?? status;
}

/** The runs' results, in the order of the seeds. The workers start again for each pipe that they turn out to need. */
async function* resultsOf(
  command: Pick<CommandTask, 'request' | 'values'>,
  seeds: readonly number[],
  workers: number | undefined,
  interruption: Interruption,
): AsyncGenerator<CommandResult> {
  const inputs = new Map<string, Uint8Array>();
  for (let given = 0; !interruption.signal; ) {
    const cancelled = new Int32Array(new SharedArrayBuffer(4));
    const cancel = (): void => void Atomics.store(cancelled, 0, 1);
    interruption.happened.then(cancel);
    const tasks = seeds.slice(given).map((seed): CommandTask => ({ ...command, seed, cancelled, inputs }));
    let wanted: WantedInput | undefined;
    for await (const result of inWorkers<CommandTask, CommandResult>('runCommand', tasks, workers, cancel)) {
      ({ wanted } = result);
      if (wanted) break;
      given++;
      yield result;
    }
    await hearSignals();
    if (!wanted || interruption.signal) return;
    // The read may block, so let signals end the process meanwhile.
    interruption.release();
    inputs.set(wanted.path, inSharedMemory(readWhole(wanted.path, wanted.maxBytes, wanted.what)));
    interruption.listen();
  }
}

const JSON_START = '{"format":1,"runs":[';

function refuseConflicts({ live }: Request, values: Readonly<Record<string, unknown>>): void {
  if (values.seed !== undefined) throw new InputError('give --seed or --seeds, not both');
  if (!values.motes && !values.topology) throw new InputError('--seeds is for a network: add --motes or --topology');
  if (live || values.gdb || values.follow || namesStandardStream(values['uart-out'])) {
    throw new InputError('the runs of --seeds cannot share a port, the clock or standard output: use one --seed');
  }
}

/** Reads `1-20`, `3,7,40-49`, or a count. */
export function parseSeeds(text: string): number[] {
  const seeds = new Set<number>();
  for (const part of /^\s*\d+\s*$/.test(text) ? [`1-${text}`] : text.split(',')) {
    const [, from, to = from] = /^\s*(\d+)\s*(?:(?:-|\.\.)\s*(\d+)\s*)?$/.exec(part) ?? [];
    const [first, last] = [Number(from), Number(to)];
    if (!(first <= last && last <= MAX_SEED)) {
      throw new InputError(`--seeds takes a count, or seeds up to ${MAX_SEED} as in 1-20 or 3,7,9, not ${quote(text)}`);
    }
    if (seeds.size + last - first >= MAX_SEEDS) {
      throw new InputError(`--seeds takes at most ${formatCount(MAX_SEEDS)} seeds`);
    }
    for (let seed = first; seed <= last; seed++) {
      if (seeds.has(seed)) throw new InputError(`--seeds: ${seed} is given twice`);
      seeds.add(seed);
    }
  }
  return [...seeds];
}
