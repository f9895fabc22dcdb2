import type { FirmwareSymbol } from '../../image/firmware.ts';
import { formatDuration } from '../../text/duration.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import { formatTable } from '../../text/table.ts';
import { LEAST_SHARE } from '../../tossti/analysis/pairs.ts';
import type { AnalyzedTask, TaskAnalysis, TasksApart } from '../../tossti/analysis/types.ts';
import type { Section } from '../feature.ts';
import { percent, waitCauses } from './cells.ts';

const MAX_PAIRS = 10;
const MAX_APART = 3;
const MAX_MODULES = 4;
const MORE_INPUT = 'Give the input or the neighbours that the application waits for, or a longer --duration.';

const SCHEDULERS: Readonly<Record<TaskAnalysis['scheduler'], string>> = {
  'tinyos-1': "TinyOS 1.x's scheduler",
  'tinyos-2': "TinyOS 2's scheduler",
  tossti: 'a TOSSTI scheduler',
};

/** `cpu` says where the CPU was at the end. */
export function analysisSections(analysis: TaskAnalysis, cpu: string, symbols: readonly FirmwareSymbol[]): Section[] {
  const { tasks, running, clockHz, cycles, scheduler } = analysis;
  // A task that has finished a run before is not stuck: this run has merely not ended yet.
  const stuck = running && !tasks.some(({ name }) => name === running.name) ? [running] : [];
  const unfinished = stuck.map(({ name, since }) => [
    `${name} began at ${formatDuration(since, clockHz)} and had not finished when the run ended.`,
  ]);
  if (tasks.length === 0) {
    const finding = `No task of ${SCHEDULERS[scheduler]} finished in ${formatDuration(cycles, clockHz)}.`;
    const advice = symbols.some(({ name }) => name.includes('CC1000'))
      ? "The image has a driver for the mica2's CC1000 radio, which answers only with --board mica2."
      : 'Try a longer --duration. To see where the time went, run the image with --profile.';
    return [[finding, cpu, advice], ...unfinished];
  }
  return [
    ...bootNote(analysis),
    taskTable(analysis),
    ...numberedNote(tasks),
    ...unfinished,
    pairTable(analysis),
    ...apartSections(analysis.apart, awakeAfterBoot(analysis)),
    ...advice(analysis),
  ];
}

function label({ name, inlinedInto, integrated }: AnalyzedTask): string {
  if (inlinedInto !== null) return `${name} (inlined)`;
  return integrated ? `${name} (integrated)` : name;
}

const isAfterBoot = ({ runs, bootRuns }: AnalyzedTask): boolean => runs > bootRuns;
const awakeAfterBoot = ({ awakeCycles, boot }: TaskAnalysis): number => awakeCycles - boot.awakeCycles;

function bootNote({ tasks, boot, clockHz }: TaskAnalysis): Section[] {
  if (boot.cycles === 0) return [];
  const only = tasks.filter((task) => !isAfterBoot(task)).length;
  const rest = only > 0 ? `, with ${plural(only, 'task')} that ran only then` : '';
  return [[`The boot, ${formatDuration(boot.awakeCycles, clockHz)} awake, is left out${rest}.`]];
}

function taskTable(analysis: TaskAnalysis): Section {
  const { clockHz, scheduler } = analysis;
  const tasks = analysis.tasks.filter(isAfterBoot);
  if (tasks.length === 0) return [`No task ran after the boot. ${MORE_INPUT}`];
  const time = (cycles: number | null): string => formatDuration(cycles ?? 0, clockHz);
  const total = tasks.reduce((sum, { totalCycles, bootCycles }) => sum + totalCycles - bootCycles, 0);
  const rows = tasks.map((task) => [
    label(task),
    formatCount(task.runs - task.bootRuns),
    time((task.totalCycles - task.bootCycles) / (task.runs - task.bootRuns)),
    time(task.maxCycles),
    time(task.response.meanCycles),
    time(task.response.maxCycles),
    task.waitCycles > 0 ? percent(task.waitCycles, task.totalCycles) : '',
    waitCauses(task.waits),
  ]);
  const heading = ['task', 'runs', 'mean time', 'max', 'mean response', 'max', 'busy-waits', 'for'];
  return [
    `${plural(tasks.length, 'task')} under ${SCHEDULERS[scheduler]} took ${time(total)}, ` +
      `${percent(total, awakeAfterBoot(analysis))} of the time awake`,
    ...formatTable([heading, ...rows], 'lrrrrrrl'),
  ];
}

function numberedNote(tasks: readonly AnalyzedTask[]): Section[] {
  const numbered = tasks.filter((task) => isAfterBoot(task) && /^task \d+$/.test(task.name));
  if (numbered.length === 0) return [];
  const hosts = [...new Set(numbered.map(({ inlinedInto }) => inlinedInto))].join(' and ');
  const rows = numbered.map(({ name, modules }) => [
    name,
    modules.slice(0, MAX_MODULES).join(', ') + (modules.length > MAX_MODULES ? ', ...' : ''),
  ]);
  return [
    [
      `The compiler inlined the numbered tasks into ${hosts}.`,
      'For their names, give --app with the app.c, or build with -gdwarf-2. The modules that they use:',
      ...formatTable(rows, 'll'),
    ],
  ];
}

function pairTable(analysis: TaskAnalysis): Section {
  const { tasks, pairs, clockHz } = analysis;
  const other = tasks.some(({ integrated }) => integrated) ? 'other ' : '';
  if (pairs.length === 0) return [`No ${other}two tasks met in the queue, so there is nothing to integrate.`];
  const rows = pairs
    .slice(0, MAX_PAIRS)
    .map(({ tasks: names, meetings, savedCycles, boundCycles, sharedRegisters }) => [
      names.join(' + '),
      formatCount(meetings),
      formatCount(savedCycles / meetings),
      formatCount(boundCycles / meetings),
      formatDuration(savedCycles, clockHz),
      percent(savedCycles, awakeAfterBoot(analysis)),
      sharedRegisters.length > 0 ? `both poll ${sharedRegisters.join(', ')}` : '',
    ]);
  const more = pairs.length - rows.length;
  return [
    'Pairs that meet in the queue, by what integration is likely to save',
    ...formatTable([['pair', 'meetings', 'cycles each', 'at most', 'in all', 'of time awake'], ...rows], 'lrrrrrl'),
    ...(more > 0 ? [`  ... and ${formatCount(more)} more: --json has them all`] : []),
  ];
}

/** `awakeCycles` is the time awake after the boot. */
export function apartSections(apart: readonly TasksApart[], awakeCycles: number): Section[] {
  if (apart.length === 0) return [];
  const rows = apart
    .slice(0, MAX_APART)
    .map(({ tasks, runs, savedCycles }) => [
      tasks.join(' + '),
      formatCount(runs),
      formatCount(savedCycles / runs),
      percent(savedCycles, awakeCycles),
    ]);
  return [
    [
      'Tasks that would pay if the application posted them together, but that never meet in the queue',
      ...formatTable([['pair', 'runs', 'cycles each', 'of time awake'], ...rows], 'lrrr'),
    ],
  ];
}

function advice({ pairs }: TaskAnalysis): Section[] {
  if (pairs.length === 0) return [];
  const best = pairs.find(({ recommended }) => recommended);
  if (!best) {
    const cause = pairs.every(({ boundCycles }) => boundCycles === 0)
      ? 'has a wait that work could fill'
      : `meets more than once and saves ${percent(LEAST_SHARE, 1)} of the time awake`;
    return [[`No pair ${cause}, so none is worth integrating.`]];
  }
  const automatic = '"tossti-sim optimize APP.c" builds and checks the pairs that pay.';
  if (best.line === null) return [[automatic]];
  const overtaken = `${best.between.join(', ')} would be overtaken. If that may matter, end the line in "guarded".`;
  return [
    [
      ...(best.between.length > 0 ? [overtaken] : []),
      `${automatic} For "build", the best line of an integrated-tasks file is:`,
      `  ${best.line}`,
    ],
  ];
}
