/** Coverage as text: LCOV's tracefile, as `man geninfo` describes it, and a summary for people. */
import { formatCount, formatShare } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import type { CoverageShare, CoverageTotals, FileCoverage } from './coverage-types.ts';
import { totalsOf } from './merge.ts';

/** The format has no quoting: a line ends a field, and a comma ends a name. */
const oneLine = (text: string): string => printable(text.replace(/[\r\n]/g, ' '));
const nameOf = (name: string): string => oneLine(name).replaceAll(',', ';');

function recordOf(coverage: FileCoverage): string[] {
  const { file, lines, functions, branches } = coverage;
  const totals = totalsOf([coverage]);
  const counts = (prefix: string, { covered, total }: CoverageShare): string[] => [
    `${prefix}F:${total}`,
    `${prefix}H:${covered}`,
  ];
  return [
    'TN:',
    `SF:${oneLine(file)}`,
    ...functions.map(({ line, name }) => `FN:${line},${nameOf(name)}`),
    ...functions.map(({ count, name }) => `FNDA:${count},${nameOf(name)}`),
    ...counts('FN', totals.functions),
    ...branches.flatMap(({ line, index, taken, notTaken }) =>
      [notTaken, taken].map((count, way) => `BRDA:${line},0,${2 * index + way},${taken + notTaken > 0 ? count : '-'}`),
    ),
    ...counts('BR', totals.branches),
    ...lines.map(({ line, count }) => `DA:${line},${count}`),
    ...counts('L', totals.lines),
    'end_of_record\n',
  ];
}

export function formatLcov(files: readonly FileCoverage[]): string {
  return files.map((file) => recordOf(file).join('\n')).join('');
}

/** The totals in words, as in `41 of 50 lines (82.0%), ...`. */
export function describeTotals(totals: CoverageTotals): string {
  const describe = ([what, { covered, total }]: [string, CoverageShare]): string =>
    `${formatCount(covered)} of ${formatCount(total)} ${what}${total > 0 ? ` (${formatShare(covered / total)})` : ''}`;
  return Object.entries(totals).map(describe).join(', ');
}
