/** One mote's speed beside the other simulators, on short runs and long ones. */
import { formatTable } from '../src/text/table.ts';
import { avr8js, avrtest, type Job, simavr } from './peers.ts';
import {
  alternate,
  formatRatio,
  formatSpread,
  ratioOf,
  type Spread,
  simulate,
  simulateWithMemory,
  spreadOf,
  timeBareNode,
} from './processes.ts';
import { type Program, programOf, type Workload } from './workloads.ts';

/** In simulated seconds. The second is the command line's default. */
export const SHORT_LENGTHS = [1, 5];

export interface Peer {
  readonly name: string;
  /** The workloads that it can run. */
  readonly runs: readonly Workload['needs'][];
  readonly prepare: (program: Program, seconds: number) => Job;
}

export const SIMAVR: Peer = { name: 'simavr', runs: ['cpu', 'chip'], prepare: simavr };
export const AVR8JS: Peer = { name: 'avr8js', runs: ['cpu'], prepare: avr8js };

export function avrtestAt(path: string): Peer {
  return { name: 'AVRtest', runs: ['cpu'], prepare: (program, seconds) => avrtest(path, program, seconds) };
}

export interface Speed {
  readonly name: string;
  readonly simulatedSeconds: number;
  readonly seconds: Spread;
  readonly timesRealTime: number;
  /** By the peer's name: its time, and that over ours. */
  readonly peers: Readonly<Record<string, { readonly seconds: Spread; readonly ratio: Spread }>>;
  /** For a short run: the time of `node -e 0` in the same rounds. */
  readonly nodeSeconds?: Spread;
  /** For a long run: the highest peak of any round. */
  readonly megabytes?: number;
}

export function measureSpeed(workload: Workload, seconds: number, peers: readonly Peer[], rounds: number): Speed {
  const program = programOf(workload);
  const run = { image: program.image, seconds, args: ['--board', program.board.name] };
  const isShort = SHORT_LENGTHS.includes(seconds);
  let megabytes = 0;
  const timeLongRun = (): number => {
    const result = simulateWithMemory(run);
    megabytes = Math.max(megabytes, result.megabytes);
    return result.seconds;
  };
  const able = peers.filter(({ runs }) => runs.includes(workload.needs));
  const [node, ours, ...theirs] = alternate(rounds, [
    isShort ? timeBareNode : undefined,
    isShort ? () => simulate(run).seconds : timeLongRun,
    ...able.map(({ prepare }) => prepare(program, seconds)),
  ]);
  return {
    name: workload.name,
    simulatedSeconds: seconds,
    seconds: spreadOf(ours),
    timesRealTime: seconds / spreadOf(ours).median,
    peers: Object.fromEntries(
      able.map(({ name }, i) => [name, { seconds: spreadOf(theirs[i]), ratio: ratioOf(theirs[i], ours) }]),
    ),
    ...(isShort ? { nodeSeconds: spreadOf(node) } : { megabytes }),
  };
}

export function formatSpeeds(speeds: readonly Speed[]): string[] {
  const names = [...new Set(speeds.flatMap(({ peers }) => Object.keys(peers)))];
  const inSeconds = (spread: Spread | undefined): string => (spread ? `${spread.median.toFixed(3)} s` : '');
  const rows = speeds.map(({ name, simulatedSeconds, seconds, timesRealTime, peers, nodeSeconds, megabytes }) => [
    name,
    `${simulatedSeconds} s`,
    formatSpread(seconds, 3, ' s'),
    megabytes === undefined ? inSeconds(nodeSeconds) : `${megabytes.toFixed(0)} MB`,
    `${timesRealTime.toFixed(0)}x`,
    ...names.flatMap((peer) => [inSeconds(peers[peer]?.seconds), formatRatio(peers[peer]?.ratio)]),
  ]);
  const heading = [
    ...['workload', 'simulated', 'took', speeds[0].nodeSeconds ? 'node -e 0' : 'memory', 'real time'],
    ...names.flatMap((peer) => [peer, 'over ours']),
  ];
  return formatTable([heading, ...rows], 'l'.padEnd(heading.length, 'r'));
}
