/** A study's table: a row for each run and mote. Every row says which run it is of, so files can be joined. */
import { version } from '../../../package.json';
import { checkArray, checkFlag, checkOptions, checkText, isRecord, refuse } from '../../arguments.ts';
import type { Firmware } from '../../image/firmware.ts';
import { type Cell, csvLine } from '../../text/csv.ts';
import { lostAwake } from './figures.ts';
import { fingerprint } from './fingerprint.ts';
import { NETWORK_OPTIONS } from './network.ts';
import type { CsvOptions, NetworkMoteReport, NetworkReport } from './types.ts';

type Run = Omit<NetworkReport, 'motes'>;

/** Which firmware, topology and inputs the runs of one command have in common. */
export interface Setup {
  readonly firmware: string;
  readonly topology: string;
  readonly fingerprint: string;
  readonly inputs: string;
}

const seconds = (cycles: number | null | undefined, { clockHz }: Run): Cell =>
  typeof cycles === 'number' ? cycles / clockHz : null;

/** New columns go at the end. */
const COLUMNS: Readonly<Record<string, (mote: NetworkMoteReport, run: Run, setup: Setup) => Cell>> = {
  firmware: (_mote, _run, { firmware }) => firmware,
  topology: (_mote, _run, { topology }) => topology,
  setup: (_mote, _run, { fingerprint }) => fingerprint,
  inputs: (_mote, _run, { inputs }) => inputs,
  version: () => `v${version}`,
  seconds: (_mote, run) => seconds(run.cycles, run),
  seed: (_mote, { seed }) => seed,
  mote: ({ id }) => id,
  sent: ({ sent }) => sent,
  received: ({ received }) => received,
  for_others: ({ filtered }) => filtered,
  lost_awake: lostAwake,
  lost_collision: ({ lostAwakeTo }) => lostAwakeTo.collision,
  lost_busy: ({ lostAwakeTo }) => lostAwakeTo.notListening,
  lost_overflow: ({ lostAwakeTo }) => lostAwakeTo.overflow,
  lost_noise: ({ lostAwakeTo }) => lostAwakeTo.noise,
  slept_through: ({ sleptThrough }) => sleptThrough,
  loss_share: ({ lossShare }) => lossShare,
  duty_cycle: ({ dutyCycle }) => dutyCycle,
  cpu_awake_share: ({ awakeShare, energy }) => (energy.cycles > 0 ? awakeShare : null),
  energy_mj: ({ energy }) => energy.millijoules,
  radio_energy_mj: ({ energy }) => energy.radio.millijoules,
  power_mw: ({ energy }) => energy.meanMilliwatts,
  off_seconds: ({ power }, run) => seconds(power?.offCycles ?? 0, run),
  battery_left_mah: ({ power }) => power?.battery?.leftMilliampHours ?? null,
  battery_empty_seconds: ({ power }, run) => seconds(power?.battery?.emptyAt, run),
  resets: ({ resets }) => resets,
  fault: ({ fault }) => fault?.message ?? null,
};

export const csvHeader = (): string => csvLine(Object.keys(COLUMNS));

export function csvRow(mote: NetworkMoteReport, run: Run, setup: Setup): string {
  return csvLine(Object.values(COLUMNS).map((cell) => cell(mote, run, setup)));
}

/** Folders are left out of names, since they would differ from one machine to the next. */
export const withoutFolders = (text: string): string => text.replace(/[^=,]*[/\\]/g, '');

const fileName = (path: string): string => path.replace(/^.*[/\\]/s, '');

export function setupOf(firmware: Firmware | readonly Firmware[], options: CsvOptions): Setup {
  const { topology, inputs = '' } = options;
  return {
    fingerprint: fingerprint(firmware, options, 'networkCsv'),
    firmware: [...new Set([firmware].flat().map(({ name }) => fileName(name)))].join(' '),
    topology: typeof topology === 'object' ? fileName(topology.name) : '',
    inputs,
  };
}

/** What `--csv` writes. `firmware` and `options` are those that `runSeeds` or `new Network` was given. */
export function networkCsv(
  reports: NetworkReport | readonly NetworkReport[],
  firmware: Firmware | readonly Firmware[],
  options: CsvOptions = {},
): string {
  const ofRunSeeds = ['seeds', 'duration', 'workers', 'prepare', 'coverage'];
  checkOptions(options, 'networkCsv: options', ['inputs', 'header', ...NETWORK_OPTIONS, ...ofRunSeeds]);
  checkText(options.inputs ?? '', 'networkCsv: options.inputs');
  const header = checkFlag(options.header ?? true, 'networkCsv: options.header') ? csvHeader() : '';
  const runs = [reports].flat().map((run) => {
    if (!isRecord(run)) refuse(run, 'networkCsv: reports', "a network's report, or an array of them");
    checkArray(run.motes, "networkCsv: a report's motes");
    return run;
  });
  const setup = setupOf(firmware, options);
  return header + runs.flatMap((run) => run.motes.map((mote) => csvRow(mote, run, setup))).join('');
}
