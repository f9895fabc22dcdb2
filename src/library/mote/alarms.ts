import type { Clock, ClockEvent } from '../../../peripherals/kernel/clock.ts';

interface Alarm {
  readonly cycle: number;
  /** Alarms of one cycle ring in the order in which they were added. */
  readonly order: number;
  readonly action: () => void;
  /** The alarm's place in the heap. */
  index: number;
}

function isBefore(a: Alarm, b: Alarm): boolean {
  return a.cycle < b.cycle || (a.cycle === b.cycle && a.order < b.order);
}

/** The user's actions at set cycles. They share one event, because a clock keeps each of its events for ever. */
export class Alarms {
  /** A binary heap: no alarm is before its parent, so the next one is first. */
  private readonly heap: Alarm[] = [];
  private added = 0;
  private event: ClockEvent | undefined = undefined;

  constructor(private readonly clock: Clock) {}

  /** Plans `action` for `cycle`, and returns the function that cancels it. */
  add(cycle: number, action: () => void): () => void {
    const alarm = { cycle, order: this.added++, action, index: this.heap.length };
    this.heap.push(alarm);
    this.settle(alarm, alarm.index);
    this.plan();
    return () => this.remove(alarm);
  }

  private remove(alarm: Alarm): void {
    if (this.heap[alarm.index] !== alarm) return;
    const last = this.heap.pop() as Alarm;
    if (last !== alarm) this.settle(last, alarm.index);
    this.plan();
  }

  /** Puts `alarm` into the gap at `start`, and moves it up or down to where it belongs. */
  private settle(alarm: Alarm, start: number): void {
    const { heap } = this;
    let gap = start;
    const moveGapTo = (index: number): void => {
      heap[gap] = heap[index];
      heap[gap].index = gap;
      gap = index;
    };
    while (gap > 0 && isBefore(alarm, heap[(gap - 1) >> 1])) moveGapTo((gap - 1) >> 1);
    for (let left = 2 * gap + 1; left < heap.length; left = 2 * gap + 1) {
      const child = left + 1 < heap.length && isBefore(heap[left + 1], heap[left]) ? left + 1 : left;
      if (!isBefore(heap[child], alarm)) break;
      moveGapTo(child);
    }
    heap[gap] = alarm;
    alarm.index = gap;
  }

  private plan(): void {
    this.event ??= this.clock.event(() => this.ring());
    this.event.scheduleAt(this.heap[0]?.cycle ?? Infinity);
  }

  private ring(): void {
    const [first] = this.heap;
    this.remove(first);
    first.action();
  }
}
