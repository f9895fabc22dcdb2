/** What a test suite pays besides simulating: start-up, a further mote, and memory over a long run. */
import { packagePath } from '../src/files/package-root.ts';
import { formatTable } from '../src/text/table.ts';
import {
  CLI,
  formatSpread,
  type Spread,
  simulateWithMemory,
  spreadOf,
  timeBareNode,
  timeProcess,
} from './processes.ts';
import { buildWorkload } from './workloads.ts';

const IMAGE = packagePath('firmware/examples/beacon.hex');
const STARTS = 31;
const MOTES = 101;
const BOOT = '1ms';
const DAY = 24 * 3600;

export interface Overheads {
  /** Beyond `node -e 0`. */
  readonly startUpMilliseconds: Spread;
  /** Until it has run one cycle: the first after the one that ran, and then all of them. */
  readonly secondMoteMilliseconds: Spread;
  readonly furtherMoteMilliseconds: Spread;
  /** The same until it has run for `BOOT`, which builds the models that the firmware uses. */
  readonly secondBootMilliseconds: Spread;
  readonly furtherBootMilliseconds: Spread;
  readonly minuteMegabytes: number;
  readonly dayMegabytes: number;
  readonly dayCycles: number;
}

function timeStartUp(): number {
  const bare = timeBareNode();
  const ours = timeProcess(process.execPath, [CLI, IMAGE, '--probe', 'PB1', '--duration', '1ms']);
  return 1000 * (ours.seconds - bare);
}

/** In a new process, so that V8 has seen only one mote before them. */
function timeMotes(count: number, duration: string): number[] {
  const args = [packagePath('bench/further-motes.mjs'), IMAGE, String(count), duration];
  return JSON.parse(timeProcess(process.execPath, args).stdout);
}

function timeSecondMote(duration: string): Spread {
  return spreadOf(Array.from({ length: STARTS }, () => timeMotes(1, duration)[0]));
}

export function measureOverheads(): Overheads {
  const dutyCycle = buildWorkload('duty-cycle');
  const day = simulateWithMemory({ image: dutyCycle, seconds: DAY });
  return {
    startUpMilliseconds: spreadOf(Array.from({ length: STARTS }, timeStartUp)),
    secondMoteMilliseconds: timeSecondMote('1cycles'),
    furtherMoteMilliseconds: spreadOf(timeMotes(MOTES, '1cycles')),
    secondBootMilliseconds: timeSecondMote(BOOT),
    furtherBootMilliseconds: spreadOf(timeMotes(MOTES, BOOT)),
    minuteMegabytes: simulateWithMemory({ image: dutyCycle, seconds: 60 }).megabytes,
    dayMegabytes: day.megabytes,
    dayCycles: day.report.cycles,
  };
}

export function formatOverheads(overheads: Overheads): string[] {
  const rows = [
    ['start-up, beyond node -e 0', formatSpread(overheads.startUpMilliseconds, 0, ' ms')],
    ['a second mote', formatSpread(overheads.secondMoteMilliseconds, 2, ' ms')],
    [`each of ${MOTES} more`, formatSpread(overheads.furtherMoteMilliseconds, 2, ' ms')],
    [`a second mote, run for ${BOOT}`, formatSpread(overheads.secondBootMilliseconds, 2, ' ms')],
    [`each of ${MOTES} more`, formatSpread(overheads.furtherBootMilliseconds, 2, ' ms')],
    ['duty-cycle for a minute', `${overheads.minuteMegabytes.toFixed(0)} MB`],
    ['duty-cycle for a day', `${overheads.dayMegabytes.toFixed(0)} MB, ending on cycle ${overheads.dayCycles}`],
  ];
  return formatTable(rows, 'll');
}
