/** Why no run of an integrated function could be compared. */
import { formatCount, plural } from '../../../text/numbers.ts';
import type { Integration, MarkedTask } from '../../tasks.ts';
import type { Trial } from './trial.ts';

const MORE_TIME = 'Give a longer --duration, or the input that the application waits for';

/** How a trial ended, in words. `unfinished` is a task or an integrated function that was running then. */
function ending({ fault, halted, mote }: Trial, unfinished?: string): string {
  const when = (cycle: number): string =>
    `at cycle ${formatCount(cycle)}${unfinished ? `, in a run of ${unfinished}` : ''}`;
  if (fault) return `the firmware faulted ${when(fault.cycle)}: ${fault.message}`;
  return halted ? `the firmware halted ${when(mote.cycles)}` : `the time ran out ${when(mote.cycles)}. ${MORE_TIME}`;
}

export function whyUnchecked(own: Integration, all: readonly Integration[], plain: Trial, integrated: Trial): string {
  const { recorder } = integrated;
  const { name, tasks } = own;
  const stuck =
    all.flatMap((each) => each.tasks).find(({ symbol }) => symbol === recorder.running)?.name ?? recorder.running;
  const end = ending(integrated, stuck === name ? undefined : stuck);
  if (recorder.runs.some((run) => run.name === name)) {
    return `it ran, but in the plain image its tasks had not both returned when ${ending(plain)}`;
  }
  if (recorder.running === name) return `it began, and had not returned when ${end}`;
  if (recorder.entriesOf(name) > 0) return 'it began, and the MCU was reset before it returned';
  if (own.called) return `it was never called before ${end}`;

  const names = (list: readonly MarkedTask[]): string => list.map((task) => task.name).join(' and ');
  const idle = tasks.filter(({ symbol }) => recorder.turnsOf(symbol) === 0);
  const waiting = idle.filter((task) => plain.queue.isWaiting(task) || integrated.queue.isWaiting(task));
  const unposted = idle.filter((task) => !waiting.includes(task));
  const were = (list: readonly MarkedTask[]): string => `${names(list)} ${list.length > 1 ? 'were' : 'was'}`;
  if (unposted.length > 0) return `${were(unposted)} never posted before ${end}`;
  if (waiting.length > 0) return `${were(waiting)} posted, and still in the queue when ${end}`;

  const rivals = all.filter(
    (each) => recorder.entriesOf(each.name) > 0 && each.tasks.some((task) => tasks.includes(task)),
  );
  const runs = tasks.map((task) => `${task.name} ran ${plural(recorder.turnsOf(task.symbol), 'time')}`).join(' and ');
  if (rivals.length > 0) return `${runs}, but only alone or as part of ${rivals.map((each) => each.name).join(' or ')}`;
  if (integrated.meetings.has(name)) {
    return `${runs}, and they met in the queue without being merged, as a task that is posted through a pointer never is`;
  }
  return `${runs}, but they never met in the queue before ${end}`;
}
