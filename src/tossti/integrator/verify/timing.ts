/** A time stamp, a count of polls or a back-off differs in a right image too. This tells those from real differences. */
import { boardOf } from '../../../library/mote/boards.ts';
import { formatCount } from '../../../text/numbers.ts';
import type { Integration } from '../../tasks.ts';
import { differencesOf, type RunDifference } from './compare.ts';
import { followPlain, type Match, runsOfTurns } from './follow.ts';
import { compareOutputs, type OutputDifference } from './outcomes.ts';
import type { Run } from './record.ts';
import { type Order, replay } from './replay.ts';
import { type Conditions, Trial } from './trial.ts';

const MIN_DELAY = 300;
/** More than a tick of TinyOS's millisecond clock. */
const LONG_DELAY = 8000;
const MAX_LISTED = 6;

export interface Comparison {
  readonly plain: Trial;
  readonly integrated: Trial;
  readonly integrations: readonly Integration[];
  /** The matching runs of each integrated function. */
  readonly matches: readonly Match[][];
  readonly conditions: Conditions;
  /** Whether a task has overtaken another with nothing to guard it, which no look at single runs can vouch for. */
  readonly hasOvertaken: boolean;
}

interface Findings {
  /** The differences in the runs of each integrated function. */
  readonly inRuns: readonly RunDifference[][];
  readonly inOutputs: readonly OutputDifference[];
}

/** The first difference in each variable's byte, register and pin. */
function compareRuns(
  matches: readonly Match[],
  plain: Trial,
  other: Trial,
  runsOf: (run: Run) => Run[],
): RunDifference[] {
  const first = new Map<string, RunDifference>();
  matches.forEach(({ run, plain: expected }, index) => {
    const found = runsOf(run);
    if (found.length === 0) return;
    for (const each of differencesOf({ places: plain.places, runs: expected }, { places: other.places, runs: found })) {
      const text = `in ${run.name}'s run ${index + 1}, from cycle ${formatCount(run.start)}, ${each.text}`;
      if (!first.has(each.key)) first.set(each.key, { ...each, text });
    }
  });
  return [...first.values()];
}

/** What changes in the plain image when its paired tasks are merely held up. */
function changedByDelay(
  { plain, integrated, matches, conditions }: Comparison,
  delay: number,
  pause: number,
): Findings {
  const delayed = new Trial(plain.mote.firmware, conditions);
  delayed.recorder.delay = delay;
  followPlain(delayed, integrated.recorder.runs, () => pause > 0 && boardOf(delayed.mote).machine.stall(pause));
  delayed.run();
  const both = (run: Run): Run[] => [runsOfTurns(delayed, run)].filter(({ length }) => length === 2).flat();
  return { inRuns: [compareRuns(matches.flat(), plain, delayed, both)], inOutputs: compareOutputs(plain, delayed) };
}

const isEmpty = ({ inRuns, inOutputs }: Findings): boolean => inRuns.flat().length + inOutputs.length === 0;

/** The orders in which the plain image ran a function's tasks. */
function ordersOf({ integrations, matches }: Comparison, integration: Integration): Order[] {
  const symbols = integration.tasks.map(({ symbol }) => symbol);
  const firsts = new Set(matches[integrations.indexOf(integration)].map(({ plain }) => plain[0].name));
  const seen = [symbols, symbols.toReversed()].filter(([first]) => firsts.has(first));
  return seen.length > 0 ? seen : [symbols];
}

interface Behaviour {
  /** The differences in the runs and the outputs. */
  readonly differences: string[];
  /** For each function, what differed in its own runs and was put down to the timing. */
  readonly setAside: string[][];
  readonly warnings: string[];
}

/** `saving` is the most cycles that one run saves. */
export function compareBehaviour(comparison: Comparison, saving: number): Behaviour {
  const { plain, integrated, integrations, matches, conditions, hasOvertaken } = comparison;
  const found: Findings = {
    inRuns: matches.map((own) => compareRuns(own, plain, integrated, (run) => [run])),
    inOutputs: compareOutputs(plain, integrated),
  };
  if (isEmpty(found)) return { differences: [], setAside: integrations.map(() => []), warnings: [] };

  const timed = changedByDelay(comparison, Math.max(MIN_DELAY, saving), 0);
  const timedKeys = new Set(timed.inRuns.flat().map(({ key }) => key));
  const isTimed = ({ what, at, isInCount }: OutputDifference): boolean =>
    timed.inOutputs.some((each) => each.what === what && each.isInCount === isInCount && each.at <= at);
  const until = Math.max(0, ...found.inOutputs.map(({ cycle, isInCount }) => (isInCount ? 0 : cycle)));
  const orders = (each: Integration): Order[] => ordersOf(comparison, each);
  const replayed = replay(integrated.mote.firmware, integrations, { orders, until }, conditions);
  // If each run does what its tasks would have done then, the images can have parted only through their timing.
  const hasDrifted =
    replayed.isWhole &&
    replayed.differences.length === 0 &&
    !hasOvertaken &&
    (replayed.timed.size > 0 || !isEmpty(timed) || !isEmpty(changedByDelay(comparison, MIN_DELAY, LONG_DELAY)));

  const inRuns = found.inRuns.flatMap((list) => list.find(({ key }) => !hasDrifted && !timedKeys.has(key)) ?? []);
  const inOutputs = found.inOutputs.filter((each) => !isTimed(each) && (each.isInCount || !hasDrifted));
  const setAside = integrations.map(({ name }, index) => {
    const excused = hasDrifted ? [] : found.inRuns[index].filter(({ key }) => timedKeys.has(key));
    return [...new Set([...excused.map(({ subject }) => subject), ...(replayed.timed.get(name) ?? [])])];
  });
  const subjects = new Set([
    ...setAside.flat(),
    ...found.inOutputs
      .filter((each) => !inOutputs.includes(each))
      .map(({ what, at }) => `${what} ${at + 1} and those after it`),
  ]);
  return {
    differences: [
      ...(replayed.differences.length > 0 ? replayed.differences : inRuns.map(({ text }) => text)),
      ...inOutputs.map(({ text }) => text),
    ],
    setAside,
    warnings: subjects.size > 0 ? [timingWarning([...subjects])] : [],
  };
}

export function listSubjects(subjects: readonly string[]): string {
  const more = subjects.length > MAX_LISTED ? ` and ${subjects.length - MAX_LISTED} more` : '';
  return subjects.slice(0, MAX_LISTED).join(', ') + more;
}

function timingWarning(subjects: readonly string[]): string {
  return `not checked, since it changes in the plain image too when the tasks are merely delayed: ${listSubjects(subjects)}`;
}
