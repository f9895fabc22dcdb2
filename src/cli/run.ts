/** `tossti-sim FIRMWARE`: builds the simulation, lets the features attach, runs it and prints the report. */

import { version } from '../../package.json';
import { InputError } from '../errors.ts';
import { packagePath } from '../files/package-root.ts';
import { boardOf } from '../library/mote/boards.ts';
import type { Mote } from '../library/mote/mote.ts';
import { keepOnlyReported, MAX_REPORTED_FRAMES } from '../library/mote/report.ts';
import type { Diagnostic } from '../library/mote/types.ts';
import { printable } from '../text/printable.ts';
import { type Command, type Flags, formatHelp, onePositional, parseArguments, type Values } from './arguments.ts';
import { describeCommands } from './commands.ts';
import { printDiagnostic } from './diagnostics.ts';
import type { Attachment, Ending, Feature, Request, Section, Session, Simulation } from './feature.ts';
import { BOARD_FLAGS, boardOptions } from './features/board.ts';
import { FEATURES } from './features/index.ts';
import { PROGRAMMING_FLAGS, programmingOf } from './features/programming.ts';
import { attachVerdict, type Trial } from './features/verdict.ts';
import { Interruption } from './interruption.ts';
import { RunFiles } from './run-files.ts';
import { endOf, inRealTime, runLoop } from './run-loop.ts';
import { singleMote } from './single-mote.ts';
import { hasWarned, print } from './terminal.ts';

const DEFAULT_DURATION = '5s';

const OWN_FLAGS = {
  ...BOARD_FLAGS,
  ...PROGRAMMING_FLAGS,
  duration: {
    value: 'TIME',
    short: 'd',
    help: 'How long to simulate: 5s (the default), 60ms, 200us, 1h, 1000cycles',
    mistakenFor: ['t', 'time', 'timeout', 'cycles', 'for', 'seconds'],
  },
  'real-time': { help: "Keep to the host's clock, and run until Ctrl-C unless there is a --duration" },
  json: { help: 'Print the report as one JSON document' },
  'fail-on-warning': { help: 'Exit with 1 if there is any warning' },
  engine: { choices: ['fast', 'reference'], help: 'The default is fast. Both give the same result' },
  version: { short: 'v', help: 'Show the version' },
} as const satisfies Flags;

export const COMMAND: Command<typeof OWN_FLAGS> = {
  usage: 'tossti-sim FIRMWARE [options]',
  summary:
    'Runs ATmega firmware (Intel HEX, ELF or S-records) on a simulated board, cycle for cycle, and reports what an ' +
    'oscilloscope would show.',
  flags: Object.assign({}, ...FEATURES.map(({ flags }) => flags), OWN_FLAGS),
  groups: {
    Running: ['duration', 'json', 'fail-on-warning', 'engine', 'real-time', 'gdb'],
    'Chip and board': Object.keys(BOARD_FLAGS),
    'Boot loader and memories': ['bootloader', 'fuses', 'reset-on-connect', 'eeprom', 'dataflash'],
    Measuring: [
      'probe',
      'task',
      'profile',
      'latency',
      'interrupts-off',
      'low',
      'delay',
      'energy',
      'currents',
      'coverage',
    ],
    'Inputs and serial ports': ['adc', 'drive', 'follow', 'decode', 'uart-in', 'uart-out', 'uart-tcp', 'baud'],
    'Faults on purpose': ['power-off', 'power-on'],
    'Traces and pictures': ['vcd', 'svg', 'html', 'from', 'to', 'show-mote', 'timescale', 'pcap'],
    Networks: ['motes', 'topology', 'seed', 'seeds', 'workers', 'csv'],
  },
};

export async function main(args: string[]): Promise<number> {
  const { positionals, values, help } = parseArguments(args, COMMAND);
  if (help || values.version) {
    print(help ? formatHelp({ ...COMMAND, notes: helpNotes() }) : `${version}\n`);
    return 0;
  }
  if (args.length === 0)
    throw new InputError(`FIRMWARE is missing\n${formatHelp({ ...COMMAND, notes: helpNotes() }).trimEnd()}`);
  return start(positionals, values, COMMAND, { duration: DEFAULT_DURATION });
}

/**
 * Starts a run, also for `tossti-sim test`, whose `command` has all of these flags. `--duration` outranks
 * `defaults.duration`.
 */
export function start(
  positionals: readonly string[],
  values: Values<typeof OWN_FLAGS>,
  command: Command,
  defaults: Pick<Request, 'duration' | 'test'>,
): Promise<number> {
  const features = FEATURES.filter((feature) => isUsed(feature, values));
  const live = values['real-time'] || features.some((feature) => feature.live?.(values as Values<Flags>));
  const duration = values.duration ?? (live ? undefined : defaults.duration);
  const { topology } = values as Values<Flags>;
  const withoutFirmware = positionals.length === 0 && Boolean(topology);
  const programming = programmingOf(values.bootloader, values.fuses);
  if (programming && withoutFirmware)
    throw new InputError('--bootloader and --fuses go with FIRMWARE, which is missing');
  const images = positionals.length === 0 && values.bootloader ? [values.bootloader] : positionals;
  const request: Request = {
    path: withoutFirmware ? String(topology) : onePositional(images, 'FIRMWARE', command),
    withoutFirmware,
    programming,
    options: { ...boardOptions(values), engine: values.engine, maxFrames: MAX_REPORTED_FRAMES },
    duration,
    durationGiven: values.duration !== undefined,
    live,
    json: values.json,
    failOnWarning: values['fail-on-warning'],
    test: defaults.test,
  };
  return (features.find(({ takeOver }) => takeOver)?.takeOver ?? run)(values as Values<Flags>, request);
}

function helpNotes(): string {
  const example = `Try it:\n  tossti-sim ${packagePath('firmware/examples/beacon.hex')} --probe PC0 --probe PB1`;
  const status =
    'Exit status: 0 the run completed; 1 the firmware faulted, or --fail-on-warning met one;\n2 bad arguments, or a file that cannot be used.';
  return [describeCommands(), example, `${status}\nThe manual: ${packagePath('docs/cli.md')}`].join('\n\n');
}

export async function run(
  values: Values<Flags>,
  request: Request,
  features: readonly Feature[] = FEATURES.filter((feature) => isUsed(feature, values)),
): Promise<number> {
  const simulation =
    (await features.find(({ simulate }) => simulate)?.simulate?.(values, request)) ?? singleMote(request);
  const until = endOf(request.duration, simulation.motes[0].clockHz);
  keepOnlyReported(simulation.motes);
  followWarnings(simulation.motes);

  const { interruption = new Interruption() } = request;
  const files = new RunFiles(request);
  const session: Session = {
    ...request,
    simulation,
    until,
    interrupted: interruption.happened,
    output: (path) => files.open(path),
    protect: (path) => files.protect(path),
  };
  const attachments: Attachment[] = [];
  let trial: Trial | undefined;
  let end: Ending;
  try {
    for (const feature of features) attachments.push((await feature.attach?.(values, session)) ?? {});
    trial = request.test && attachVerdict(request.test, session);
    // Listen for signals only now, since reading an input may block.
    interruption.listen();
    const core = files.paced(request.live ? inRealTime(simulation) : simulation.advance, interruption);
    const advance = attachments.reduce(
      (inner, attachment) => attachment.wrap?.(inner) ?? inner,
      trial?.wrap(core) ?? core,
    );
    end = await runLoop(simulation, advance, until, interruption);
    for (const attachment of attachments) await attachment.finish?.(end, fieldsOf(attachments));
    trial?.finish(end);
    await files.finish(interruption);
  } finally {
    files.discard();
  }

  print((request.json ? jsonReport : textReport)(simulation, attachments, end, trial));
  const faulted = !trial && printFaults(simulation.motes);
  await interruption.drain();
  const failed = end === 'fault' || (end === 'stopped' && faulted) || (request.failOnWarning && hasWarned());
  return interruption.status ?? (failed || trial?.passed === false ? 1 : 0);
}

/**
 * Prints each fault. Returns whether a mote of a network has one: the others run on, so the run's ending does not show
 * it.
 */
function printFaults(motes: readonly Mote[]): boolean {
  for (const mote of motes) {
    const { fault } = boardOf(mote).machine;
    if (fault) printDiagnostic('id' in mote ? `fault in mote ${mote.id}` : 'fault', fault, mote);
  }
  return motes.some((mote) => 'id' in mote && boardOf(mote).machine.fault);
}

function isUsed({ flags }: Feature, values: Readonly<Record<string, unknown>>): boolean {
  return Object.keys(flags).some((name) => (Array.isArray(values[name]) ? values[name].length > 0 : values[name]));
}

/** Prints warnings as they come: each once, however many motes give it. */
function followWarnings(motes: readonly Mote[]): void {
  const printed = new Set<string>();
  for (const mote of motes) {
    const warn = (warning: Diagnostic): void => {
      if (!printed.has(warning.message)) printDiagnostic('warning', warning, mote);
      printed.add(warning.message);
    };
    for (const warning of mote.warnings) warn(warning);
    mote.onWarning(warn);
  }
}

function fieldsOf(attachments: readonly Attachment[]): (mote: Mote) => object {
  return (mote) => Object.assign({}, ...attachments.map((attachment) => attachment.json?.(mote)));
}

function jsonReport(simulation: Simulation, attachments: readonly Attachment[], end: Ending, trial?: Trial): string {
  const overall = Object.assign({}, ...attachments.map((attachment) => attachment.overall?.().fields));
  return `${JSON.stringify({ ...simulation.json(end, fieldsOf(attachments)), ...overall, ...trial?.fields })}\n`;
}

function textReport(simulation: Simulation, attachments: readonly Attachment[], end: Ending, trial?: Trial): string {
  const extras = (mote: Mote): Section[] => attachments.flatMap((attachment) => attachment.text?.(mote) ?? []);
  const sections = trial?.sections(attachments) ?? simulation.text(end, extras, fieldsOf(attachments));
  const overall = attachments.flatMap((attachment) => (attachment.overall ? [attachment.overall().section] : []));
  // The verdict stays last.
  sections.splice(trial ? -1 : sections.length, 0, ...overall);
  return sections.map((lines) => lines.map((line) => `${printable(line).trimEnd()}\n`).join('')).join('\n');
}
