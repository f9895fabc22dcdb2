/** What `build` takes, and the checks that come before any work. */
import { resolve } from 'node:path';
import {
  checkArray,
  checkDuration,
  checkFlag,
  checkOptions,
  checkPath,
  checkText,
  isRecord,
  refuse,
} from '../arguments.ts';
import { DEFAULT_BOARD } from '../boards/catalog.ts';
import { InputError } from '../errors.ts';
import { isSameFile } from '../files/write.ts';
import { quote } from '../text/printable.ts';
import { HIGHEST_MAX_BYTES, type IntegratorOptions } from './integrator/integrate.ts';
import type { VerifyOptions } from './integrator/verify/types.ts';
import type { OptimizeOptions } from './optimize/types.ts';
import { checkRunInputs, RUN_INPUTS } from './run/inputs.ts';
import { SCHEDULERS, type Scheduler } from './tasks.ts';

export interface BuildOptions extends IntegratorOptions {
  /** The path of app.c. */
  readonly app: string;
  readonly scheduler: Scheduler;
  /** The path of the integrated-tasks file. */
  readonly itf?: string;
  /** The paths of C and assembly files that define integrated functions which the user has written. */
  readonly integrated?: readonly string[];
  /** Where to write the ELF file. Without it, nothing is written. */
  readonly output?: string;
  /** More flags for avr-gcc, which go after nesC's own. */
  readonly compilerFlags?: readonly string[];
  /** Leaves out the debugging information, and with it every path. Symbols stay. */
  readonly stripDebug?: boolean;
  /** Where to draw the generated functions' graphs: a path that ends in .svg, or in .dot for Graphviz. */
  readonly graph?: string;
  /** Runs the image and the plain one on the simulator, and compares what they did. */
  readonly verify?: boolean | VerifyOptions;
}

type Check = (value: never, what: string) => unknown;

const eachOf =
  (check: (value: unknown, what: string) => unknown, expected: string): Check =>
  (list: readonly unknown[], what) =>
    Array.from(checkArray(list, what, expected), (item, index) => check(item, `${what}[${index}]`));

const CHECKS: Readonly<Record<keyof BuildOptions, Check>> = {
  app: checkPath,
  scheduler: checkScheduler,
  itf: checkPath,
  integrated: eachOf(checkPath, 'an array of paths'),
  output: checkPath,
  compilerFlags: eachOf(checkCompilerFlag, "an array of flags, as in ['-O2']"),
  stripDebug: checkFlag,
  graph: checkPath,
  verify: checkVerify,
  maxBytes: checkMaxBytes,
  assumeDistinctPointers: checkFlag,
  maxAtomicGrowth: (value, what) => checkDuration(value, what, DEFAULT_BOARD.clockHz),
};

export const IMAGE_SETTINGS = ['compilerFlags', 'stripDebug', 'maxBytes', 'maxAtomicGrowth'] as const;

/** What `build` and `optimize` pass on to the compiler and the integrator. */
export type ImageSettings = Pick<BuildOptions, (typeof IMAGE_SETTINGS)[number]>;

export const checksOf = (names: readonly (keyof BuildOptions)[]): Record<string, Check> =>
  Object.fromEntries(names.map((name) => [name, CHECKS[name]]));

/** `others` are the options that the caller checks. */
export function checkEach(
  options: unknown,
  call: string,
  checks: Record<string, Check>,
  required: readonly string[],
  others: readonly string[] = [],
): void {
  if (!isRecord(options)) refuse(options, `${call}: options`, `an object with ${required.join(' and ')}`);
  checkOptions(options, `${call}: options`, [...Object.keys(checks), ...others]);
  for (const [name, check] of Object.entries(checks)) {
    const value = options[name];
    if (value !== undefined) check(value as never, `${call}: ${name}`);
    else if (required.includes(name)) throw new InputError(`${call}: the option ${name} is missing`);
  }
}

export function checkBuildOptions(options: BuildOptions): void {
  checkEach(options, 'build', CHECKS, ['app', 'scheduler']);
  checkCombination(options);
}

export function checkOptimizeOptions(options: OptimizeOptions): void {
  const settings = checksOf(IMAGE_SETTINGS);
  checkEach(
    options,
    'optimize',
    { app: checkPath, output: checkPath, saveItf: checkPath, ...settings },
    ['app'],
    RUN_INPUTS,
  );
  checkRunInputs(options, 'optimize: ');
  const { app, output, saveItf } = options;
  if (output && saveItf && (resolve(output) === resolve(saveItf) || isSameFile(output, saveItf))) {
    throw new InputError(`${output} is given for both the image and the integrated-tasks file. Choose another name.`);
  }
  protectInputs([app], [output, saveItf]);
}

/** Refuses an output that would replace an input. */
export function protectInputs(inputs: readonly (string | undefined)[], outputs: readonly (string | undefined)[]): void {
  const input = inputs.find((path) => path && outputs.some((each) => each && isSameFile(path, each)));
  if (input) throw new InputError(`the output would replace ${input}, which is an input. Choose another name.`);
}

function checkScheduler(value: Scheduler, what: string): void {
  if (SCHEDULERS.includes(value)) return;
  throw new InputError(`${quote(checkText(value, what))} is not a scheduler. Choose one of ${SCHEDULERS.join(', ')}.`);
}

/** No program can be given an argument with a NUL. */
function checkCompilerFlag(value: unknown, what: string): void {
  if (checkText(value, what).includes('\0')) refuse(value, what, 'a flag for avr-gcc');
}

function checkVerify(value: boolean | VerifyOptions, what: string): void {
  if (typeof value !== 'object') {
    checkFlag(value, what);
    return;
  }
  checkRunInputs(checkOptions(value, what, RUN_INPUTS), `${what}.`);
}

function checkMaxBytes(value: number, what: string): void {
  if (typeof value !== 'number') refuse(value, what, 'a number');
  if (Number.isInteger(value) && value > 0 && value <= HIGHEST_MAX_BYTES) return;
  throw new InputError(`--max-bytes takes a whole number from 1 to ${HIGHEST_MAX_BYTES}`);
}

function checkCombination({ app, scheduler, itf, integrated = [], output, graph, verify }: BuildOptions): void {
  if (integrated.length > 0 && itf === undefined) {
    throw new InputError(`${integrated[0]} would never run. List its functions in a file, and give that with --itf.`);
  }
  if ((verify || graph !== undefined) && (scheduler === 'fifo' || itf === undefined)) {
    throw new InputError(
      `there is nothing to ${verify ? 'verify' : 'draw'} without integrated functions: give --itf, and the static or the dynamic scheduler`,
    );
  }
  checkGraph({ output, graph });
  protectInputs([app, itf, ...integrated], [output, graph]);
}

export function checkGraph({ output, graph }: Pick<BuildOptions, 'output' | 'graph'>): void {
  if (graph !== undefined && (!/\.(svg|dot|gv)$/i.test(graph) || (output && resolve(output) === resolve(graph)))) {
    throw new InputError(`${graph}: a graph needs a name of its own that ends in .svg, or in .dot for Graphviz`);
  }
}
