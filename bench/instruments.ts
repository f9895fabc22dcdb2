/** What instruments cost, as multiples of the time of the same run without them. */
import { formatTable } from '../src/text/table.ts';
import { alternate, formatRatio, formatSpread, ratioOf, type Spread, simulate, spreadOf } from './processes.ts';
import { programOf, type Workload } from './workloads.ts';

/** In simulated seconds. */
export const INSTRUMENT_LENGTHS = [5, 150];

/** The flags of each instrument. */
export const INSTRUMENTS: Readonly<Record<string, readonly string[]>> = {
  profile: ['--profile'],
  coverage: ['--coverage', '/dev/null'],
  'check-memory': ['--check-memory'],
};

export interface InstrumentCosts {
  readonly workload: string;
  readonly simulatedSeconds: number;
  readonly plainSeconds: Spread;
  /** By the instrument's name. */
  readonly ratios: Readonly<Record<string, Spread>>;
}

export function measureInstruments(
  workload: Workload,
  seconds: number,
  instruments: readonly string[],
  rounds: number,
): InstrumentCosts {
  // Coverage needs the line table, which the shipped images lack.
  const able = instruments.filter((name) => name !== 'coverage' || !workload.image);
  const { image, board } = programOf(workload, ['-gdwarf-2']);
  const job = (flags: readonly string[]) => (): number =>
    simulate({ image, seconds, args: ['--board', board.name, ...flags] }).seconds;
  const [plain, ...others] = alternate(rounds, [job([]), ...able.map((name) => job(INSTRUMENTS[name]))]);
  const ratios = Object.fromEntries(able.map((name, i) => [name, ratioOf(others[i], plain)]));
  return { workload: workload.name, simulatedSeconds: seconds, plainSeconds: spreadOf(plain), ratios };
}

export function formatInstruments(costs: readonly InstrumentCosts[]): string[] {
  const names = [...new Set(costs.flatMap(({ ratios }) => Object.keys(ratios)))];
  const rows = costs.map(({ workload, simulatedSeconds, plainSeconds, ratios }) => [
    workload,
    `${simulatedSeconds} s`,
    formatSpread(plainSeconds, 3, ' s'),
    ...names.map((name) => formatRatio(ratios[name])),
  ]);
  const heading = ['workload', 'simulated', 'plain run', ...names.map((name) => `--${name}`)];
  return formatTable([heading, ...rows], 'l'.padEnd(heading.length, 'r'));
}
