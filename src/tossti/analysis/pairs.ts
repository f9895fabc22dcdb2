/** Ranks the pairs of tasks that meet in the queue, and finds those that would pay if they did. */
import { hex } from '../../machine/diagnostics.ts';
import { type Names, nameOf as nameIn } from '../../machine/mcu-layout.ts';
import { formatEntry, nameFor } from '../itf.ts';
import { plainName } from '../tasks.ts';
import { Meetings, type TaskRecord } from './ledger.ts';
import { boundOf, estimateOf } from './overlap.ts';
import type { TaskPair, TasksApart } from './types.ts';

/**
 * The least saving, as a share of the time awake after the boot. A smaller one is not worth the flash, and drowns in a
 * network's chance events.
 */
export const LEAST_SHARE = 0.005;
/** What has happened only once may be the end of the start-up. */
export const LEAST_MEETINGS = 2;
/** Advice to change an application has to promise a larger saving. */
const LEAST_SHARE_APART = 0.02;

const NEVER = new Meetings();

const nameOf = ({ symbol }: TaskRecord): string => plainName(symbol);

function everyTwo(records: readonly TaskRecord[]): [TaskRecord, TaskRecord][] {
  const plain = records.filter(({ integrated }) => !integrated);
  return plain.flatMap((a, i) => plain.slice(i + 1).map((b): [TaskRecord, TaskRecord] => [a, b]));
}

/** `awakeCycles` is the time awake after the boot. */
export function rankPairs(records: readonly TaskRecord[], awakeCycles: number, registers: Names): TaskPair[] {
  const pairs = everyTwo(records).map(([a, b]) => describePair(a, b, awakeCycles, registers));
  const met = pairs.filter(({ meetings }) => meetings > 0);
  return met.sort((a, b) => b.savedCycles - a.savedCycles || b.meetings - a.meetings);
}

function describePair(a: TaskRecord, b: TaskRecord, awakeCycles: number, registers: Names): TaskPair {
  const [aFirst, bFirst] = [b.meetings.get(a) ?? NEVER, a.meetings.get(b) ?? NEVER];
  const [first, second] = (aFirst.count >= bFirst.count ? [a, b] : [b, a]).map(nameOf);
  const tasks = [first, second] as const;
  const shared = new Set([...aFirst.sharedRegisters, ...bFirst.sharedRegisters]);
  const [meetings, savedCycles] = [aFirst.count + bFirst.count, aFirst.savedCycles + bFirst.savedCycles];
  return {
    tasks,
    meetings,
    savedCycles,
    boundCycles: aFirst.boundCycles + bFirst.boundCycles,
    recommended: meetings >= LEAST_MEETINGS && savedCycles >= LEAST_SHARE * awakeCycles,
    between: Array.from(new Set([...aFirst.between, ...bFirst.between]), nameOf),
    sharedRegisters: [...shared].map((address) => nameIn(registers, address) ?? hex(address, 2)),
    line: a.isNamed && b.isNamed ? formatEntry({ name: nameFor(tasks), tasks }) : null,
  };
}

/** The pairs that never meet in the queue and would pay if they did, judged by each task's latest run. */
export function findApart(records: readonly TaskRecord[], awakeCycles: number): TasksApart[] {
  const apart = everyTwo(records).flatMap(([a, b]): TasksApart[] => {
    const runs = Math.min(...[a, b].map(({ own, boot }) => own.count - boot.runs));
    if (a.meetings.has(b) || b.meetings.has(a) || !a.latest || !b.latest || runs < LEAST_MEETINGS) return [];
    // Nothing says which would be posted first, so take the worse order.
    const each = Math.min(
      boundOf(a.latest, b.latest, new Set()),
      estimateOf(a.latest, b.latest),
      estimateOf(b.latest, a.latest),
    );
    return [{ tasks: [nameOf(a), nameOf(b)], runs, savedCycles: runs * each }];
  });
  const paying = apart.filter(({ savedCycles }) => savedCycles >= LEAST_SHARE_APART * awakeCycles);
  return paying.sort((a, b) => b.savedCycles - a.savedCycles);
}
