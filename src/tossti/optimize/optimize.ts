/** From an application with no marks to a checked image that is awake for less, or to the plain one and the reason. */
import { OutputFile } from '../../files/write.ts';
import { describeCpu } from '../../library/code/cpu-status.ts';
import { boardOf } from '../../library/mote/boards.ts';
import { formatDuration } from '../../text/duration.ts';
import { plural } from '../../text/numbers.ts';
import { analyzeStage } from '../analysis/analyze.ts';
import type { TaskAnalysis } from '../analysis/types.ts';
import { summarise } from '../build.ts';
import { formatEntry } from '../itf.ts';
import { checkOptimizeOptions } from '../options.ts';
import { type Image, Project } from '../project.ts';
import { RUN_INPUTS, type RunInputs } from '../run/inputs.ts';
import { Stage } from '../run/stage.ts';
import { afterBoot, measure, trafficWarnings } from './cost.ts';
import { Search, withoutPlace } from './search.ts';
import type { OptimizeOptions, OptimizeResult, PairOutcome } from './types.ts';

/** Following tasks is slow, and a busy application shows its pairs within this many of their cycles. */
const MAX_ANALYSED_CYCLES = 8_000_000;
const MORE_INPUT =
  'If the application waits for input or for neighbours, give it those; if it is slow to start, give a longer --duration.';

/**
 * Builds the application with the pairs of tasks that pay and pass the verification. Bad input rejects with an
 * `InputError`. A pair that is refused, wrong or of no use does not: the result says why.
 */
export async function optimize(options: OptimizeOptions): Promise<OptimizeResult> {
  checkOptimizeOptions(options);
  const files: OutputFile[] = [];
  try {
    // Open the outputs first, so that a path that cannot be written is refused before the long search.
    const [image, itf] = [options.output, options.saveItf].map((path) => {
      if (path === undefined) return undefined;
      files.push(new OutputFile(path));
      return files.at(-1);
    });
    const result = await findBest(options);
    image?.write(result.elf);
    itf?.write(result.itf);
    for (const file of files) file.stage();
    for (const file of files) file.commit();
    return result;
  } finally {
    for (const file of files) file.discard();
  }
}

async function findBest(options: OptimizeOptions): Promise<OptimizeResult> {
  const { maxBytes, maxAtomicGrowth, compilerFlags = [] } = options;
  const inputs: RunInputs = Object.fromEntries(RUN_INPUTS.map((name) => [name, options[name]]));
  // The compiler's warnings are about code that is not changed, and TinyOS's own build has shown them.
  const project = await Project.open({ ...options, compilerFlags: ['-w', ...compilerFlags] }, false);
  const plain = await project.unchanged();
  const { cost, stage } = measure(plain.firmware, plain.firmware, inputs);
  const { clockHz, fault } = stage.mote;
  const asItIs: OptimizeResult = {
    format: 1,
    clockHz,
    cycles: stage.cycles,
    boot: { cycles: 0, awakeCycles: 0 },
    before: cost,
    after: cost,
    pairs: [],
    whyPlain: whyHopeless(stage),
    apart: [],
    itf: itfOf(plain),
    warnings: [...(stage.network?.warnings ?? []), ...stage.mote.warnings.map(({ message }) => message)],
    fault,
    elf: plain.elf,
    firmware: plain.firmware,
  };
  if (asItIs.whyPlain !== null) return asItIs;

  const survey = await project.survey();
  const surveyed = new Stage(survey.firmware, inputs, { neighbours: plain.firmware });
  const analysis = analyzeStage(surveyed, undefined, MAX_ANALYSED_CYCLES);
  const boot = measure(plain.firmware, plain.firmware, inputs, analysis.boot.cycles).cost;
  const before = afterBoot(cost, boot);
  const baseline = { project, application: project.application(), plain, survey, analysis, boot, before };
  const search = new Search({ ...baseline, options: { inputs, maxBytes, maxAtomicGrowth } });
  await search.run();

  const { image, cost: after, verification, pairs } = search.best;
  const warnings = [image, ...image.generated, verification].flatMap((each) => each?.warnings ?? []);
  return {
    ...asItIs,
    boot: { cycles: analysis.boot.cycles, awakeCycles: boot.awakeCycles },
    before,
    after,
    pairs: outcomesOf(analysis, search),
    whyPlain: pairs.length > 0 ? null : whyNoPair(analysis, stage),
    apart: analysis.apart,
    itf: itfOf(image),
    warnings: [...asItIs.warnings, ...warnings.map(withoutPlace), ...trafficWarnings(before, after)],
    elf: image.elf,
    firmware: image.firmware,
  };
}

/** Why no pair can help, if the plain image's run already shows that. */
function whyHopeless({ mote, hasEnded }: Stage): string | null {
  if (mote.fault) return `The application faults, so nothing can be checked: ${mote.fault.message}.`;
  const { awakeCycles, sleepCycles } = mote.report();
  if (hasEnded || Object.keys(sleepCycles).length > 0) return null;
  const time = formatDuration(awakeCycles, mote.clockHz);
  const isForMica2 = mote.firmware.symbols.some(({ name }) => name.includes('CC1000'));
  const advice = isForMica2 ? "It has a driver for the mica2's radio: make app.c for the micaZ." : MORE_INPUT;
  return `The MCU did not sleep in ${time}, so faster tasks would not shorten its time awake. ${describeCpu(boardOf(mote))} ${advice}`;
}

function whyNoPair({ tasks, pairs, cycles, clockHz }: TaskAnalysis, plain: Stage): string {
  const ran = tasks.filter(({ runs, bootRuns }) => runs > bootRuns);
  const when = `in ${cycles < plain.cycles && !plain.hasEnded ? 'the first ' : ''}${formatDuration(cycles, clockHz)}`;
  if (ran.length === 0) return `No task ran after the boot ${when}. ${MORE_INPUT}`;
  if (pairs.length > 0)
    return `${plural(pairs.length, 'pair')} of tasks met in the queue ${when}, and none could be kept.`;
  const polls = ran.some(({ waits }) => waits.some(({ kind }) => kind === 'register' || kind === 'variable'));
  const tasksRan = `${plural(ran.length, 'task')} ran after the boot ${when}`;
  return `${tasksRan}, but no two were in the queue together${polls ? '' : ', and none has a busy-wait to fill'}. ${MORE_INPUT}`;
}

function outcomesOf({ pairs }: TaskAnalysis, { best, reasons }: Search): PairOutcome[] {
  const { image, verification } = best;
  return pairs.map((pair) => {
    const { tasks, meetings, savedCycles } = pair;
    const index = best.pairs.indexOf(pair);
    const kept = index >= 0;
    return {
      tasks,
      meetings,
      estimatedCycles: Math.round(savedCycles / meetings),
      kept,
      reason: reasons.get(pair) ?? null,
      generated: kept ? summarise(image.generated[index], image.firmware) : null,
      verified: verification?.functions[index] ?? null,
    };
  });
}

function itfOf({ integrations }: Image): string {
  const lines = integrations.map((each) => formatEntry({ ...each, tasks: [each.tasks[0].name, each.tasks[1].name] }));
  const heading = lines.length > 0 ? 'Build with --scheduler static.' : 'It kept no pair.';
  return [`# From tossti-sim optimize. ${heading}`, ...lines, ''].join('\n');
}
