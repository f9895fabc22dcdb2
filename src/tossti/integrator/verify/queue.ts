/** Looks into the task queue of a running image. */
import type { Firmware, FirmwareSymbol } from '../../../image/firmware.ts';
import type { Machine } from '../../../machine/machine.ts';
import type { MarkedTask } from '../../tasks.ts';

/** The variables that tell which tasks are waiting, which is not the same under each scheduler. */
export const SCHEDULER_STATE = /^TOSSTI_|^SchedulerBasicP(\$|__)m_/;

const NO_TASK = 0xff;

export interface Queue {
  isWaiting(task: MarkedTask): boolean;
  /** Whether the task is at the head of the queue. */
  isNext(task: MarkedTask): boolean;
}

/** If the image's scheduler is not known, no task ever counts as waiting. */
export function queueOf(machine: Machine, { symbols }: Firmware): Queue {
  const find = (wanted: string): FirmwareSymbol | undefined => symbols.find(({ name }) => name === wanted);
  const peek = (variable: FirmwareSymbol, offset: number = 0): number => machine.peek(variable.address + offset);
  const [head, tail, next] = ['m_head', 'm_tail', 'm_next'].map(
    (name) => find(`SchedulerBasicP__${name}`) ?? find(`SchedulerBasicP$${name}`),
  );
  if (head && tail && next) {
    return {
      // Until the scheduler is set up its variables are all 0, which would make the first task follow itself.
      isWaiting: ({ tid }) => peek(next) !== 0 && (peek(tail) === tid - 1 || peek(next, tid - 1) !== NO_TASK),
      isNext: ({ tid }) => peek(head) === tid - 1,
    };
  }
  const [ring, full] = ['TOSSTI_queue', 'TOSSTI_sched_full'].map(find);
  if (!ring || !full) return { isWaiting: () => false, isNext: () => false };
  // Only the dynamic scheduler has a locator, and two more bytes in each entry.
  const entryBytes = find('TOSSTI_locator') ? 4 : 2;
  const slots = Array.from({ length: ring.size / entryBytes }, (_, slot) => slot);
  const addressIn = (slot: number): number =>
    2 * (peek(ring, slot * entryBytes) | (peek(ring, slot * entryBytes + 1) << 8));
  return {
    isWaiting: ({ symbol }) => slots.map(addressIn).includes(find(symbol)?.address ?? -1),
    isNext: ({ symbol }) => addressIn(peek(full)) === find(symbol)?.address,
  };
}
