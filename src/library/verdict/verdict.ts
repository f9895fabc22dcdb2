/** From what a judge has seen to the verdict, and its words. */
import { takeBacktrace } from '../../machine/backtrace/backtrace.ts';
import { describeBacktrace } from '../../machine/backtrace/describe.ts';
import { formatDuration } from '../../text/duration.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import { describeCpu } from '../code/cpu-status.ts';
import { boardOf } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Diagnostic } from '../mote/types.ts';
import type { Judge } from './judge.ts';
import type { TestFailure, UnityTest, Verdict } from './verdict-types.ts';

/** These findings end in `abort`, whose exit code says nothing more. */
const ABORTS = ['abort', 'assert', 'trap'];

const failure = (kind: TestFailure['kind'], message: string, details: readonly string[] = []): TestFailure => ({
  kind,
  message: printable(message),
  details,
});
const inMote = (mote: Mote): string => ('id' in mote ? `mote ${mote.id}: ` : '');
const quoted = (text: string): string => `"${text}"`;

/** `end` is how the run's last step ended: `elapsed` only if the whole duration has passed. */
export function verdictOf(judge: Judge, end: string, now: number): Verdict {
  judge.finish(now);
  const { motes, transcript, criteria } = judge;
  const [{ firmware, clockHz }] = motes;
  const cycles = now - judge.startedAt;
  const tests = transcript.streams.flatMap(({ unity }) => unity.tests);
  const budgets = judge.budgetResults;
  const failures = [
    ...motes.flatMap((mote) => diagnosed(mote, criteria.failOnWarning)),
    ...unityFailures(judge, tests),
    ...motes.flatMap((mote) => badExit(mote, judge)),
  ];
  if (transcript.rejected !== undefined) failures.push(failure('reject', `it printed ${quoted(transcript.rejected)}`));
  const reason = reasonToPass(judge, end);
  if (reason === undefined && !hasEndedBadly(failures)) failures.push(undecided(judge, end, cycles));
  for (const { passed, message } of budgets) if (!passed) failures.push(failure('budget', message));
  const codes = motes.map(({ exitCode }) => exitCode);
  return {
    name: firmware.name,
    passed: failures.length === 0,
    reason: failures[0]?.message ?? reason,
    clockHz,
    cycles,
    exitCode: codes.find(Boolean) ?? (codes.includes(null) ? null : 0),
    failures,
    tests,
    budgets,
    output: transcript.output,
  };
}

/** Whether a failure has ended the program. A finding that it has survived leaves open how it would have ended. */
function hasEndedBadly(failures: readonly TestFailure[]): boolean {
  const endings = [...ABORTS, 'bad-interrupt', 'jump-to-0'];
  return failures.some(
    ({ kind, diagnostic }) => ['exit', 'fault', 'reject'].includes(kind) || endings.includes(diagnostic?.finding ?? ''),
  );
}

function diagnosed(mote: Mote, failOnWarning: boolean): TestFailure[] {
  const of = (kind: TestFailure['kind'], diagnostic: Diagnostic): TestFailure => ({
    ...failure(kind, inMote(mote) + diagnostic.message, describeBacktrace(diagnostic.backtrace ?? [])),
    diagnostic,
  });
  const warnings = mote.warnings.filter(({ finding }) => finding || failOnWarning);
  const listed = warnings.map((warning) => of(warning.finding ? 'finding' : 'warning', warning));
  // A finding, such as an overwritten return address, is the likely cause of a fault that follows it.
  if (mote.fault) listed.splice(warnings.findLastIndex(({ finding }) => finding) + 1, 0, of('fault', mote.fault));
  return listed;
}

function unityFailures({ transcript }: Judge, tests: readonly UnityTest[]): TestFailure[] {
  const failed = tests.filter(({ status }) => status === 'failed');
  const unnamed = transcript.streams.reduce((sum, { unity }) => sum + unity.failures, 0) - failed.length;
  // These are not worded as Unity words them, or PlatformIO would count each failure twice.
  const named = failed.map(({ name, file, line, message }) =>
    failure('unity', `${name} failed (${file}:${line})${message && `: ${message}`}`),
  );
  if (unnamed <= 0) return named;
  return [
    ...named,
    failure('unity', `Unity's summary counts ${plural(unnamed, failed.length ? 'more failure' : 'failure')}`),
  ];
}

function badExit(mote: Mote, { transcript }: Judge): TestFailure[] {
  const { exitCode, warnings } = mote;
  // An exit code that `abort` or UNITY_END() gave (the number of failures) adds nothing to the other failures.
  const explained =
    warnings.some(({ finding }) => ABORTS.includes(finding ?? '')) ||
    transcript.streams.some(({ unity }) => unity.failures === exitCode);
  return !exitCode || explained ? [] : [failure('exit', `${inMote(mote)}it exited with ${exitCode}`)];
}

/** What counts as a pass, unless something else has failed. */
function reasonToPass(judge: Judge, end: string): string | undefined {
  const { transcript, criteria, motes } = judge;
  if (criteria.expect.length > 0) return transcript.allSeen ? 'it printed all that was expected' : undefined;
  if (motes.every(({ exitCode }) => exitCode === 0)) return 'it exited with 0';
  const total = transcript.streams.reduce((sum, { unity }) => sum + unity.total, 0);
  if (judge.summaryAt !== undefined) return `Unity counts no failure in ${plural(total, 'test')}`;
  const inSuite = transcript.streams.some(({ unity }) => unity.tests.length > 0);
  const ranOut = end === 'elapsed' || end === 'halted';
  return criteria.budgets.length > 0 && ranOut && !inSuite ? 'it kept its budgets' : undefined;
}

function undecided({ criteria, transcript, motes }: Judge, end: string, cycles: number): TestFailure {
  const mote = motes.find(({ exitCode }) => exitCode === null);
  const time = formatDuration(cycles, motes[0].clockHz);
  const early = end === 'halted' ? `the CPU halted for good after ${time}` : `the run was ${end} after ${time}`;
  const how = !mote ? 'it exited' : end === 'elapsed' ? `${time} passed` : early;
  const details = mote ? whereItIs(mote) : [];
  const missing = criteria.expect[transcript.seen];
  if (missing !== undefined) {
    const after = transcript.seen > 0 ? ` after ${quoted(criteria.expect[transcript.seen - 1])}` : '';
    return failure('expect', `${how}, and ${quoted(missing)} was not printed${after}`, details);
  }
  const last = transcript.streams.flatMap(({ unity }) => unity.tests).at(-1);
  const lacking = last
    ? `Unity has printed no summary; its last result is ${last.name}`
    : 'there is no verdict: it has not exited';
  return failure('no-verdict', `${how}, and ${lacking}`, details);
}

function whereItIs(mote: Mote): string[] {
  const board = boardOf(mote);
  const { resets } = board.machine;
  return [
    inMote(mote) + describeCpu(board),
    ...describeBacktrace(takeBacktrace(board.machine, mote.firmware)),
    ...(resets > 0 ? [`It has been reset ${plural(resets, 'time')}.`] : []),
  ];
}

/** A verdict as lines for people to read. The first starts with PASS or FAIL. */
export function describeVerdict({
  name,
  passed,
  reason,
  cycles,
  clockHz,
  failures,
  tests,
  budgets,
}: Verdict): string[] {
  const count = (status: UnityTest['status']): string =>
    `${formatCount(tests.filter((test) => test.status === status).length)} ${status}`;
  const title = `${passed ? 'PASS' : 'FAIL'} ${printable(name)}, after ${formatDuration(cycles, clockHz)}`;
  return [
    passed ? `${title}: ${reason}` : title,
    ...failures.flatMap(({ message, details }) => [`  ${message}`, ...details.map((line) => `    ${line}`)]),
    ...budgets.filter((budget) => budget.passed).map(({ message }) => `  ok: ${message}`),
    ...(tests.length > 0 ? [`  Unity's results: ${count('passed')}, ${count('failed')}, ${count('ignored')}`] : []),
  ];
}
