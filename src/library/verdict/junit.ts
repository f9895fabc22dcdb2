/** Verdicts as JUnit's XML, which CI services show as a list of tests. */
import { isRecord, refuse } from '../../arguments.ts';
import { splitLines } from '../../text/decode.ts';
import { COLOURS } from '../../text/printable.ts';
import { escapeXml } from '../../text/xml.ts';
import type { TestFailure, Verdict } from './verdict-types.ts';

interface Case {
  readonly name: string;
  readonly cycles: number;
  readonly place?: { readonly file?: string | null; readonly line?: number | null };
  readonly failures: readonly Pick<TestFailure, 'kind' | 'message' | 'details'>[];
  readonly skipped?: string;
}

/**
 * JUnit's XML, with a suite for each verdict. Its cases are Unity's tests, the budgets, and one for the run itself if
 * there are no Unity tests or something else has failed.
 */
export function junitXml(verdicts: Verdict | readonly Verdict[]): string {
  const all = [verdicts].flat();
  for (const one of all) {
    if (!isRecord(one) || !Array.isArray(one.failures)) refuse(one, 'junitXml: verdict', 'what runTest returns');
  }
  const suites = all.map((verdict) => ({ verdict, cases: casesOf(verdict) }));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes(counts(suites.flatMap(({ cases }) => cases)))}>`,
    ...suites.flatMap(({ verdict, cases }) => suite(verdict, cases)),
    '</testsuites>\n',
  ].join('\n');
}

function casesOf({ tests, budgets, failures, cycles }: Verdict): Case[] {
  const failing = (kind: TestFailure['kind'], message: string): Case['failures'] => [{ kind, message, details: [] }];
  const cases = tests.map(
    ({ name, status, message, file, line, cycles }): Case => ({
      name,
      cycles,
      place: { file, line },
      failures: status === 'failed' ? failing('unity', message || 'failed') : [],
      skipped: status === 'ignored' ? message : undefined,
    }),
  );
  for (const { target, passed, message } of budgets) {
    cases.push({ name: `budget ${target}`, cycles: 0, failures: passed ? [] : failing('budget', message) });
  }
  // Failed Unity tests have cases of their own. They come first among the failures of the kind `unity`.
  let named = tests.filter(({ status }) => status === 'failed').length;
  const others = failures.filter(({ kind }) => kind !== 'budget' && !(kind === 'unity' && named-- > 0));
  if (tests.length > 0 && others.length === 0) return cases;
  return [...cases, { name: 'run', cycles, place: others[0]?.diagnostic, failures: others }];
}

function counts(cases: readonly Case[]): Record<string, number> {
  return {
    tests: cases.length,
    failures: cases.filter(({ failures }) => failures.length > 0).length,
    errors: 0,
    skipped: cases.filter(({ skipped }) => skipped !== undefined).length,
  };
}

/** Times are simulated ones, so that the file is the same on every run. */
function suite({ name, cycles, clockHz, output }: Verdict, cases: readonly Case[]): string[] {
  const seconds = (count: number): string => (count / clockHz).toFixed(6);
  const element = (one: Case): string => {
    const { file, line } = one.place ?? {};
    const start = `    <testcase${attributes({ name: one.name, classname: name, time: seconds(one.cycles), file, line })}`;
    const inside = outcome(one);
    return inside ? `${start}>\n      ${inside}\n    </testcase>` : `${start}/>`;
  };
  return [
    `  <testsuite${attributes({ name, ...counts(cases), time: seconds(cycles) })}>`,
    ...cases.map(element),
    `    <system-out>${content(splitLines(output.replace(COLOURS, '')))}</system-out>`,
    '  </testsuite>',
  ];
}

function outcome({ failures, skipped }: Case): string | undefined {
  if (skipped !== undefined) return `<skipped${attributes({ message: skipped })}/>`;
  if (failures.length === 0) return undefined;
  const [{ message, kind }] = failures;
  const lines = failures.flatMap((one) => [one.message, ...one.details.map((line) => `  ${line}`)]);
  return `<failure${attributes({ message, type: kind })}>${content(lines)}</failure>`;
}

function content(lines: readonly string[]): string {
  return lines.map((line) => line.split('\t').map(escapeXml).join('\t')).join('\n');
}

function attributes(values: Readonly<Record<string, string | number | null | undefined>>): string {
  const given = Object.entries(values).filter(([, value]) => value !== null && value !== undefined);
  return given.map(([name, value]) => ` ${name}="${escapeXml(String(value))}"`).join('');
}
