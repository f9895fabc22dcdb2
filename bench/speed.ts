/** `npm run bench`. docs/performance.md has the method. */
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, resolve } from 'node:path';
import { type Command, type Flags, formatHelp, parseArguments, parseInteger } from '../src/cli/arguments.ts';
import { InputError } from '../src/errors.ts';
import { writeOutput } from '../src/files/write.ts';
import { formatGrowth, measureGrowth } from './growth.ts';
import { formatInstruments, INSTRUMENT_LENGTHS, INSTRUMENTS, measureInstruments } from './instruments.ts';
import { formatNetworks, LAYOUTS, measureNetwork, networkImages } from './network.ts';
import {
  AVR8JS,
  avrtestAt,
  formatSpeeds,
  measureSpeed,
  type Peer,
  SHORT_LENGTHS,
  SIMAVR,
  type Speed,
} from './one-mote.ts';
import { formatOverheads, measureOverheads } from './overheads.ts';
import { formatSuite, measureSuite } from './suite.ts';
import { WORKLOADS, type Workload } from './workloads.ts';

const GROUPS: Readonly<Record<string, string[]>> = {
  instruments: Object.keys(INSTRUMENTS),
  network: Object.keys(LAYOUTS),
};
const PARTS = ['short', 'long', 'avr8js', ...GROUPS.instruments, 'suite', 'overheads', 'growth', ...GROUPS.network];
const WORKLOAD_NAMES = WORKLOADS.map(({ name }) => name);

const FLAGS = {
  runs: { value: 'N', help: 'The number of rounds. The default is 7' },
  seconds: { value: 'N', help: 'Of the runs of one mote, only those that simulate this long' },
  avrtest: { value: 'PATH', help: 'Also run AVRtest in the parts short and long' },
  against: { value: 'CLI.cjs', help: 'Also run this build of the command line on the networks' },
  json: { value: 'FILE', help: 'Also write the figures there' },
} as const satisfies Flags;

const COMMAND: Command<typeof FLAGS> = {
  usage: 'npm run bench -- [PART]... [WORKLOAD]... [options]',
  summary: 'Times whole processes in alternating rounds. The default is every part, or short and long for a workload.',
  flags: FLAGS,
  notes: `Parts:
  short        1 s and 5 s of each workload, beside simavr
  long         150 s or more of each workload, beside simavr
  avr8js       The long runs beside plain avr8js
  instruments  5 s and 150 s with each of ${GROUPS.instruments.join(', ')}, which are parts too
  suite        A vitest suite of 200 short tests
  overheads    Start-up, further motes, and memory over a day
  growth       Long output, many alarms and many snapshots
  network      ${GROUPS.network.join(', ')}, which are parts too

Workloads:
  ${WORKLOAD_NAMES.join(' ')}`,
};

/** Workloads, each with its simulated seconds. */
type Runs = readonly (readonly [Workload, number])[];
type Measure<T> = (workload: Workload, seconds: number) => T;

function chooseParts(words: readonly string[]): string[] {
  const named = words.filter((word) => !WORKLOAD_NAMES.includes(word)).flatMap((word) => GROUPS[word] ?? word);
  const unknown = named.find((part) => !PARTS.includes(part));
  if (unknown) throw new InputError(`there is no part or workload ${unknown}. --help lists them.`);
  if (named.length > 0) return named;
  return words.length > 0 ? ['short', 'long'] : PARTS;
}

function existing(flag: string, path: string | undefined): string | undefined {
  if (path && !existsSync(path)) throw new InputError(`${flag}: there is no file ${path}`);
  return path && resolve(path);
}

function main(): void {
  const { positionals, values, help } = parseArguments(process.argv.slice(2), COMMAND);
  if (help) {
    console.log(formatHelp(COMMAND));
    return;
  }
  const rounds = parseInteger('--runs', values.runs ?? '7', 1, 1000);
  const only = values.seconds && parseInteger('--seconds', values.seconds, 1, 1e6);
  const avrtest = existing('--avrtest', values.avrtest);
  const other = existing('--against', values.against);
  existing('NETWORK_IMAGE', process.env.NETWORK_IMAGE);
  const parts = chooseParts(positionals);
  const named = WORKLOADS.filter(({ name }) => positionals.includes(name));
  const workloads = named.length > 0 ? named : WORKLOADS;
  const chosen = (names: readonly string[]): string[] => names.filter((name) => parts.includes(name));

  const host = { cpu: cpus()[0]?.model, cores: cpus().length, node: process.version };
  console.log(`${host.cpu}, ${host.cores} cores, Node ${host.node}. The median of ${rounds} rounds, then the range.`);
  const figures: Record<string, unknown> = {};
  /** The file is written after each part, so that a run which is cut short keeps what it has. */
  const show = <T>(part: string, results: T, format: (results: T) => string[]): void => {
    console.log(`\n${format(results).join('\n')}\n`);
    figures[part] = results;
    if (values.json) writeOutput(values.json, `${JSON.stringify({ host, rounds, ...figures }, null, 2)}\n`);
  };
  const measureEach = <T>(part: string, runs: Runs, measure: Measure<T>, format: (results: T[]) => string[]): void => {
    const wanted = runs.filter(([, seconds]) => !only || seconds === only);
    const results = wanted.map(([workload, seconds]) => {
      console.error(`measuring ${part}: ${workload.name}, ${seconds} s`);
      return measure(workload, seconds);
    });
    if (results.length > 0) show(part, results, format);
  };
  const atLengths = (lengths: readonly number[]): Runs =>
    lengths.flatMap((seconds) => workloads.map((workload) => [workload, seconds] as const));
  const long: Runs = workloads.map((workload) => [workload, workload.seconds]);
  const beside =
    (peers: readonly Peer[]): Measure<Speed> =>
    (workload, seconds) =>
      measureSpeed(workload, seconds, peers, rounds);
  const native = beside([SIMAVR, ...(avrtest ? [avrtestAt(avrtest)] : [])]);

  if (parts.includes('short')) measureEach('short', atLengths(SHORT_LENGTHS), native, formatSpeeds);
  if (parts.includes('long')) measureEach('long', long, native, formatSpeeds);
  if (parts.includes('avr8js')) {
    const able = long.filter(([{ needs }]) => AVR8JS.runs.includes(needs));
    measureEach('avr8js', able, beside([AVR8JS]), formatSpeeds);
  }
  const instruments = chosen(GROUPS.instruments);
  if (instruments.length > 0) {
    measureEach(
      'instruments',
      atLengths(INSTRUMENT_LENGTHS),
      (workload, seconds) => measureInstruments(workload, seconds, instruments, rounds),
      formatInstruments,
    );
  }
  if (parts.includes('suite')) show('suite', measureSuite(rounds), formatSuite);
  if (parts.includes('overheads')) show('overheads', measureOverheads(), formatOverheads);
  if (parts.includes('growth')) show('growth', measureGrowth(rounds), formatGrowth);
  const networks = chosen(GROUPS.network).flatMap((layout) =>
    networkImages().map((image) => {
      console.error(`measuring ${layout}: ${basename(image)}`);
      return measureNetwork(image, layout, rounds, other);
    }),
  );
  if (networks.length > 0) show('networks', networks, formatNetworks);
  if (Object.keys(figures).length === 0) throw new InputError('none of those parts has such a run. --help lists them.');
}

try {
  main();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = 2;
}
