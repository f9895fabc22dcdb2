/** A vitest suite of 200 short tests (bench/suite), run in a project that has the package installed. */
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { packagePath } from '../src/files/package-root.ts';
import { formatTable } from '../src/text/table.ts';
import { type Job, simavr } from './peers.ts';
import { alternate, formatRatio, formatSpread, ratioOf, type Spread, spreadOf, timeProcess } from './processes.ts';
import { programOf } from './workloads.ts';

/** Each has a test file of its name. */
const IMAGES = [
  { name: 'arduino', sketch: true },
  { name: 'count-lines' },
  { name: 'duty-cycle' },
  { name: 'interrupts' },
  { name: 'printf' },
] as const;

/** The simulated milliseconds of each file's tests. */
const LENGTHS = Array.from({ length: 40 }, (_, i) => [20, 50, 100, 200, 500, 1000][i % 6]);
const TESTS = IMAGES.length * LENGTHS.length;

const EMPTY_TESTS = `import { test } from 'vitest';
import lengths from '../lengths.json';
test.each(lengths)('does nothing for %i ms', () => {});
`;

export interface SuiteSpeed {
  readonly tests: number;
  readonly simulatedSeconds: number;
  readonly seconds: Spread;
  /** As many files and tests, with nothing in them. */
  readonly emptySeconds: Spread;
  /** What the suite takes beyond the empty one, for each test. */
  readonly millisecondsPerTest: Spread;
  /** A process for each test, one after the other. They only run, and check nothing. */
  readonly simavrSeconds: Spread;
  readonly timesSimavr: Spread;
}

/** The package is copied and not linked, since vitest transforms whatever is not inside a node_modules. */
function install(project: string): void {
  const modules = join(project, 'node_modules');
  for (const name of ['package.json', 'dist']) {
    cpSync(packagePath(name), join(modules, 'tossti-sim', name), { recursive: true });
  }
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  for (const name of ['vitest', ...Object.keys(dependencies)]) {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(packagePath('node_modules', name), join(modules, name));
  }
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
}

/** Writes both suites and their images, and returns simavr's counterparts of the tests. */
function writeSuites(project: string): Job[] {
  cpSync(packagePath('bench/suite'), join(project, 'real'), { recursive: true });
  mkdirSync(join(project, 'empty'));
  writeFileSync(join(project, 'lengths.json'), JSON.stringify(LENGTHS));
  return IMAGES.flatMap((workload) => {
    const program = programOf(workload);
    cpSync(program.image, join(project, `${workload.name}.elf`));
    writeFileSync(join(project, 'empty', `${workload.name}.test.js`), EMPTY_TESTS);
    return LENGTHS.map((milliseconds) => simavr(program, milliseconds / 1000));
  });
}

function timeVitest(project: string, folder: string): number {
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--dir', folder];
  const { seconds, stdout } = timeProcess(process.execPath, args, project);
  const passed = stripVTControlCharacters(stdout).includes(`${TESTS} passed (${TESTS})`);
  if (!passed) throw new Error(`vitest did not pass ${TESTS} tests:\n${stdout}`);
  return seconds;
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b);

export function measureSuite(rounds: number): SuiteSpeed {
  const project = mkdtempSync(join(tmpdir(), 'tossti-sim-suite-'));
  try {
    install(project);
    const simavrJobs = writeSuites(project);
    const [real, empty, peer] = alternate(rounds, [
      () => timeVitest(project, 'real'),
      () => timeVitest(project, 'empty'),
      () => sum(simavrJobs.map((job) => job())),
    ]);
    return {
      tests: TESTS,
      simulatedSeconds: (IMAGES.length * sum(LENGTHS)) / 1000,
      seconds: spreadOf(real),
      emptySeconds: spreadOf(empty),
      millisecondsPerTest: spreadOf(real.map((seconds, round) => (1000 * (seconds - empty[round])) / TESTS)),
      simavrSeconds: spreadOf(peer),
      timesSimavr: ratioOf(peer, real),
    };
  } finally {
    rmSync(project, { recursive: true });
  }
}

export function formatSuite(suite: SuiteSpeed): string[] {
  const rows = [
    [`vitest, ${suite.tests} tests that simulate ${suite.simulatedSeconds} s`, formatSpread(suite.seconds, 2, ' s')],
    [`vitest, ${suite.tests} empty tests`, formatSpread(suite.emptySeconds, 2, ' s')],
    ['the difference, for each test', formatSpread(suite.millisecondsPerTest, 1, ' ms')],
    [`${suite.tests} processes of simavr`, formatSpread(suite.simavrSeconds, 2, ' s')],
    ['simavr over the whole suite', formatRatio(suite.timesSimavr)],
  ];
  return formatTable(rows, 'll');
}
