/**
 * Coverage of every mote in a run of vitest or Jest. The runner's main process names a folder in the environment. Each
 * worker, and each process that a test starts, leaves its counts there, and the main process adds them up as it exits.
 */
import { checkText } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { nodeFs, nodePath } from '../../files/builtins.ts';
import { packagePath } from '../../files/package-root.ts';
import { makeTemporaryFolder } from '../../files/temporary.ts';
import { writeOutput } from '../../files/write.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { FileCoverage } from '../../instruments/coverage/coverage-types.ts';
import { describeTotals, formatLcov } from '../../instruments/coverage/lcov.ts';
import { mergeCoverage, totalsOf } from '../../instruments/coverage/merge.ts';
import { printable } from '../../text/printable.ts';
import type { Mote } from '../mote/mote.ts';
import { adviceOnCoverage, Coverage } from './coverage.ts';
import { coverageSavers } from './savers.ts';

const FOLDER_VARIABLE = 'TOSSTI_SIM_COVERAGE_FOLDER';

interface Part {
  readonly files: readonly FileCoverage[];
  /** For each image that has no line numbers: how to get them. */
  readonly advice: readonly string[];
}

/** What this copy of the library counts. `name` is the file for its counts, which each save replaces. */
let thisCopy: { readonly coverage: Coverage; readonly advice: Set<string>; readonly name: string } | undefined;

/** Adds a new mote to the test run's coverage, if that is being collected. */
export function joinWholeRun(mote: Mote): void {
  const folder = globalThis.process?.env?.[FOLDER_VARIABLE];
  if (!folder) return;
  if (!thisCopy) {
    const name = nodePath().join(folder, `${process.pid}-${Math.random().toString(36).slice(2)}.json`);
    thisCopy = { coverage: new Coverage(), advice: new Set(), name };
    coverageSavers().push(savePart);
    process.once('exit', savePart);
  }
  const advice = adviceOnCoverage(debugInfoOf(mote.firmware));
  if (advice) thisCopy.advice.add(advice);
  else thisCopy.coverage.add(mote);
}

/** A worker may be ended without notice, so this is called after each test file and each seed. */
export function savePart(): void {
  if (!thisCopy || !nodeFs().existsSync(nodePath().dirname(thisCopy.name))) return;
  const part: Part = { files: thisCopy.coverage.files, advice: [...thisCopy.advice] };
  writeOutput(thisCopy.name, JSON.stringify(part));
}

/** For `setupFiles` in vitest's configuration. When vitest exits, `path` has the LCOV of every mote in every test. */
export function vitestCoverage(path: string): string {
  collectInto(checkText(path, 'vitestCoverage: path'));
  return packagePath('dist/coverage-vitest.js');
}

/** For `setupFilesAfterEnv` in Jest's configuration. When Jest exits, `path` has the LCOV of all tests' motes. */
export function jestCoverage(path: string): string {
  collectInto(checkText(path, 'jestCoverage: path'));
  return packagePath('dist/coverage-jest.cjs');
}

/** The folder of counts and the files to write, kept since a runner may read its configuration more than once. */
let collecting: { readonly folder: string; readonly paths: Set<string> } | undefined;

function collectInto(path: string): void {
  if (!collecting) {
    const run = { folder: makeTemporaryFolder(), paths: new Set<string>() };
    // This has to run before the listener that removes the folder.
    process.prependOnceListener('exit', () => finish(run.folder, run.paths));
    collecting = run;
  }
  collecting.paths.add(nodePath().resolve(path));
  process.env[FOLDER_VARIABLE] = collecting.folder;
}

function finish(folder: string, paths: ReadonlySet<string>): void {
  const [fs, { dirname, join }] = [nodeFs(), nodePath()];
  const say = (text: string): void => void process.stderr.write(`${printable(text)}\n`);
  savePart();
  try {
    const names = fs.readdirSync(folder).filter((name) => name.endsWith('.json'));
    const parts = names.map((name): Part => JSON.parse(fs.readFileSync(join(folder, name), 'utf8')));
    for (const advice of new Set(parts.flatMap((part) => part.advice))) say(`No firmware coverage: ${advice}.`);
    const files = mergeCoverage(parts.flatMap((part) => part.files));
    // A run without motes leaves an earlier file as it is.
    if (files.length === 0) return;
    for (const path of paths) {
      fs.mkdirSync(dirname(path), { recursive: true });
      writeOutput(path, formatLcov(files));
      say(`Firmware coverage in ${path}: ${describeTotals(totalsOf(files))}`);
    }
  } catch (error) {
    if (!(error instanceof InputError || 'syscall' in Object(error))) throw error;
    say(`No firmware coverage: ${(error as Error).message}`);
    process.exitCode ||= 1;
  }
}
