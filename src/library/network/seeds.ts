/** Runs one network under many seeds, side by side. */
import { checkArray, checkDuration, checkNumber, checkOptions, checkWhole, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { nodeUrl } from '../../files/builtins.ts';
import type { Firmware } from '../../image/firmware.ts';
import type { FileCoverage } from '../../instruments/coverage/coverage-types.ts';
import { completeCurrents } from '../../instruments/currents.ts';
import { checkSeed, MAX_SEEDS } from '../../network/random.ts';
import { formatCount } from '../../text/numbers.ts';
import { Coverage } from '../coverage/coverage.ts';
import { savePart } from '../coverage/whole-run.ts';
import { assumptionsOf, withAssumptions } from '../loading/assumptions.ts';
import { checkEngineAndFrames } from '../mote/build-board.ts';
import { FirmwareFault } from '../mote/firmware-fault.ts';
import { keepOnlyReported } from '../mote/report.ts';
import { checkCurrents } from '../observing/measure.ts';
import { NETWORK_OPTIONS, Network, planNetwork } from './network.ts';
import { contentsOf, type TopologyContents, topologyOf } from './topology.ts';
import type { NetworkOptions, NetworkReport, SeedsOptions } from './types.ts';
import { inWorkers, MAX_WORKERS } from './worker-pool.ts';

const OWN_OPTIONS: readonly (keyof SeedsOptions)[] = ['seeds', 'duration', 'workers', 'prepare', 'coverage'];

/** One run, as plain data that can be copied to another thread. */
export interface SeedTask {
  readonly firmware: Firmware | readonly Firmware[];
  readonly seed: number;
  readonly options: Omit<NetworkOptions, 'topology'>;
  readonly topology: TopologyContents | undefined;
  /** What was guessed in reading `options.currents`, which a copy of them does not carry. */
  readonly assumptions: readonly string[];
  readonly cycles: number;
  /** The URL of the user's `prepare` module. */
  readonly prepare: string | undefined;
  readonly covers: boolean;
}

interface SeedResult extends NetworkReport {
  readonly covered: readonly FileCoverage[];
}

/**
 * Runs a network once for each seed, on several threads. Returns the reports in the order of the seeds. A fault is in
 * its run's report, and is not thrown.
 */
export async function runSeeds(
  firmware: Firmware | readonly Firmware[],
  given: SeedsOptions,
): Promise<NetworkReport[]> {
  const known = [...OWN_OPTIONS, ...NETWORK_OPTIONS];
  const checked = checkOptions(given, 'runSeeds: options', known);
  const { seeds, duration, workers, prepare, topology, coverage, ...options } = checked;
  if (coverage !== undefined && !(coverage instanceof Coverage))
    refuse(coverage, 'runSeeds: options.coverage', 'a Coverage');
  checkArray(seeds, 'runSeeds: options.seeds', 'an array of numbers');
  if (seeds.length < 1 || seeds.length > MAX_SEEDS) {
    throw new InputError(`seeds is an array of 1 to ${formatCount(MAX_SEEDS)} numbers`);
  }
  if (workers !== undefined) checkWhole(workers, 'runSeeds: options.workers', 1, MAX_WORKERS);
  checkEngineAndFrames(options, 'runSeeds');
  // Parse the topology only once, since that reads the images which it names.
  const contents = topology === undefined ? undefined : contentsOf(topology);
  const { board } = planNetwork(firmware, { ...options, topology: contents && topologyOf(contents) }, 'runSeeds');
  completeCurrents(board, checkCurrents(options.currents, 'runSeeds: options.currents'));
  const common = {
    firmware,
    options,
    topology: contents,
    assumptions: assumptionsOf(options.currents),
    cycles: checkDuration(duration, 'runSeeds: options.duration', board.clockHz),
    prepare: prepare === undefined ? undefined : urlOf(prepare),
    covers: coverage !== undefined,
  };
  const tasks = Array.from(seeds, (seed, i): SeedTask => {
    return { ...common, seed: checkSeed(checkNumber(seed, `runSeeds: options.seeds[${i}]`)) };
  });
  const reports: NetworkReport[] = [];
  for await (const { covered, ...report } of inWorkers<SeedTask, SeedResult>('runNetwork', tasks, workers)) {
    reports.push(report);
    coverage?.merge(covered);
  }
  return reports;
}

function urlOf(prepare: string | URL): string {
  const module: unknown = Object(prepare).href ?? prepare;
  if (typeof module !== 'string' || module === '') {
    refuse(
      prepare,
      'runSeeds: options.prepare',
      "a module's path or URL, since a function cannot go to another thread",
    );
  }
  return /^(file|data):/i.test(module) ? module : nodeUrl().pathToFileURL(module).href;
}

/** Runs one seed, on a worker. `load` imports a module. */
export async function runSeed(
  { firmware, seed, options, topology, assumptions, cycles, prepare, covers }: SeedTask,
  load: (url: string) => Promise<{ default?: unknown }>,
): Promise<SeedResult> {
  if (options.currents) withAssumptions(options.currents, assumptions);
  const network = new Network(firmware, { ...options, seed, topology: topology && topologyOf(topology) });
  const coverage = covers ? new Coverage(network) : undefined;
  if (!prepare) keepOnlyReported(network.motes);
  let finish: unknown;
  if (prepare) {
    const { default: setUp } = await load(prepare).catch((error: Error) => {
      throw new InputError(`${prepare}: cannot be loaded: ${error.message}`);
    });
    if (typeof setUp !== 'function') throw new InputError(`${prepare}: its default export is not a function`);
    finish = await setUp(network);
  }
  try {
    network.run(Math.max(0, cycles - network.cycles));
  } catch (error) {
    if (!(error instanceof FirmwareFault)) throw error;
  }
  if (typeof finish === 'function') await finish();
  savePart();
  return { ...network.report(), covered: coverage?.files ?? [] };
}
