/** Follows what the Unity test framework prints, with or without its fixtures and its colours. */
import { COLOURS } from '../../text/printable.ts';
import type { UnityTest } from './verdict-types.ts';

const MAX_TESTS = 10_000;
const STATUSES = { PASS: 'passed', FAIL: 'failed', IGNORE: 'ignored' } as const;
/** `test/main.c:12:test_sum:FAIL: Expected 3 Was 4`. Fixtures put a dot in front for each test, or else the name. */
const RESULT = /^(?:\.+(?![./\\]))?(?:(TEST\(.*?\)))?(.+?):(\d+):(.*?):(PASS|FAIL|IGNORE)(?::\s?(.*)| \(\d+ ms\))?$/;
const FIXTURE_RESULT = /^(IGNORE_)?(TEST\(\w+, \w+\))( PASS)?(?: \(\d+ ms\))?$/;
const SUMMARY = /^(\d+) Tests (\d+) Failures (\d+) Ignored$/;

export class UnityReader {
  readonly tests: UnityTest[] = [];
  /** The totals from Unity's summaries, which also count tests that printed nothing. */
  total = 0;
  failures = 0;
  /** The cycle of the last summary, unless another result has followed it. */
  finishedAt: number | undefined = undefined;

  constructor(private lastAt: number) {}

  get failed(): boolean {
    return this.failures > 0 || this.tests.some(({ status }) => status === 'failed');
  }

  /** Returns whether the line was a summary. */
  read(coloured: string, cycle: number): boolean {
    if (!/PASS|FAIL|IGNORE|Failures/.test(coloured)) return false;
    const text = coloured.replace(COLOURS, '').trim();
    const summary = SUMMARY.exec(text);
    if (summary) {
      this.total += Number(summary[1]);
      this.failures += Number(summary[2]);
      this.finishedAt = cycle;
      return true;
    }
    const result = parseResult(text);
    if (!result) return false;
    if (this.tests.length < MAX_TESTS) this.tests.push({ ...result, cycles: cycle - this.lastAt });
    this.lastAt = cycle;
    this.finishedAt = undefined;
    return false;
  }
}

function parseResult(text: string): Omit<UnityTest, 'cycles'> | undefined {
  const [, fixture, file, line, name, status, message = ''] = RESULT.exec(text) ?? [];
  if (status) {
    return { name: name || fixture || '', status: STATUSES[status as 'PASS'], file, line: Number(line), message };
  }
  const [, ignored, test, passed] = FIXTURE_RESULT.exec(text) ?? [];
  if (!ignored && !passed) return undefined;
  return { name: test, status: ignored ? 'ignored' : 'passed', file: null, line: null, message: '' };
}
