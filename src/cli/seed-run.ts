/** One seed of `--seeds`, on a worker: the ordinary run command, with what it prints handed back. */
import { borrowPipedInputs, type PipedInputs, type WantedInput } from '../files/piped-inputs.ts';
import type { FileCoverage } from '../instruments/coverage/coverage-types.ts';
import { Coverage } from '../library/coverage/coverage.ts';
import { savePart } from '../library/coverage/whole-run.ts';
import type { NetworkReport } from '../library/network/types.ts';
import type { Flags, Values } from './arguments.ts';
import type { Request } from './feature.ts';
import { Interruption } from './interruption.ts';
import { type SeedFigures, seedFigures } from './report/seeds.ts';
import { run } from './run.ts';
import { divertOutput } from './terminal.ts';

const LISTEN_EVERY_MS = 50;

export interface CommandTask {
  readonly request: Request;
  readonly values: Values<Flags>;
  readonly seed: number;
  /** A flag that is shared with the main thread, which sets it to end the run. A worker gets no signals. */
  readonly cancelled: Int32Array;
  readonly inputs: PipedInputs;
}

export interface CommandResult {
  readonly status: number;
  /** What `--seed N --json` prints; empty unless JSON is wanted. */
  readonly json: string;
  /** Undefined if the run was cancelled. */
  readonly figures: SeedFigures | undefined;
  /** The rows of `--csv`. */
  readonly csv?: string;
  readonly notices: readonly string[];
  /** The run's coverage. Only with `--coverage`. */
  readonly covered?: readonly FileCoverage[];
  /** A pipe that has to be among the `inputs` before the run can start. */
  readonly wanted?: WantedInput;
}

const NOT_RUN: CommandResult = { status: 0, json: '', figures: undefined, notices: [] };

export async function runForSeed({ request, values, seed, cancelled, inputs }: CommandTask): Promise<CommandResult> {
  if (Atomics.load(cancelled, 0)) return NOT_RUN;
  const output = divertOutput();
  const loan = borrowPipedInputs(inputs);
  const interruption = new Interruption(false);
  const listener = setInterval(() => Atomics.load(cancelled, 0) && interruption.raise('SIGTERM'), LISTEN_EVERY_MS);
  const sharedCoverage = values.coverage ? new Coverage() : undefined;
  const sharedCsv: string[] = [];
  const sharedOutputs = [values.csv, values.coverage].filter(Boolean).map(String);
  try {
    const status = await run(
      { ...values, seeds: undefined, workers: undefined, seed: String(seed) } as unknown as Values<Flags>,
      { ...request, json: true, outputSuffix: `-seed${seed}`, interruption, sharedCoverage, sharedCsv, sharedOutputs },
    );
    const json = output.results.trimEnd();
    const figures = status > 1 ? undefined : seedFigures(JSON.parse(json) as NetworkReport);
    const notices = output.notices.split('\n').filter(Boolean);
    savePart();
    return {
      status,
      json: request.json ? json : '',
      figures,
      csv: sharedCsv.join(''),
      notices,
      covered: sharedCoverage?.files,
    };
  } catch (error) {
    if (loan.wanted) return { ...NOT_RUN, wanted: loan.wanted };
    throw error;
  } finally {
    clearInterval(listener);
  }
}
