/** Running totals for each task and for each pair that meets. */

import { addTo, type Cause } from '../../instruments/busy-waits.ts';
import { CycleTotals } from '../../instruments/cycle-totals.ts';
import type { Trace } from '../../instruments/trace.ts';
import { Course } from './course.ts';
import { boundOf, estimateOf } from './overlap.ts';
import type { Boot } from './types.ts';

export class TaskRecord {
  readonly own = new CycleTotals();
  readonly response = new CycleTotals();
  readonly waits = new Map<Cause, number>();
  /** This task's meetings in the queue, by the task that ran before it. */
  readonly meetings = new Map<TaskRecord, Meetings>();
  /** The modules that the task's first run used, in order. */
  readonly modules = new Set<string>();
  inlinedInto: string | null = null;
  /** Whether `symbol` is the task's name, and not only a number. */
  isNamed = true;
  integrated = false;
  /** The task's runs and cycles during the boot. */
  boot = { runs: 0, cycles: 0 };
  latest: Course | undefined = undefined;

  constructor(public symbol: string) {}
}

export class Meetings {
  count = 0;
  savedCycles = 0;
  boundCycles = 0;
  readonly sharedRegisters = new Set<number>();
  readonly between = new Set<TaskRecord>();
}

/** A post of a task. */
export interface Posting {
  readonly at: number;
  task: TaskRecord;
  /** The runs that began while this post was in the queue: the last of each task, in their order. */
  readonly passedBy: Map<TaskRecord, Course>;
}

export interface Run {
  readonly posting: Posting;
  readonly since: number;
  readonly course: Course;
}

export class Ledger {
  /** The tasks, by whatever number the scheduler knows them by. */
  readonly tasks = new Map<number, TaskRecord>();
  running: Run | undefined = undefined;
  /** The length of the boot. Undefined until the boot is over. */
  boot: Boot | undefined = undefined;

  /** `soFar` gives the time since the analysis began. */
  constructor(
    private readonly trace: Trace,
    private readonly soFar: () => Boot,
  ) {}

  task(key: number, name: () => string): TaskRecord {
    const task = this.tasks.get(key) ?? new TaskRecord(name());
    this.tasks.set(key, task);
    return task;
  }

  post(task: TaskRecord): Posting {
    return { at: this.trace.cycles, task, passedBy: new Map() };
  }

  /** The boot is what happens once: it ends when the MCU first sleeps, or a task comes round again. */
  endBoot(): void {
    if (this.boot) return;
    this.boot = this.soFar();
    for (const task of this.tasks.values()) {
      task.boot = { runs: task.own.count, cycles: task.own.range.totalCycles };
      task.meetings.clear();
      task.latest = undefined;
    }
  }

  begin(posting: Posting, waiting: Iterable<Posting>): void {
    const { task } = posting;
    if (task.own.count > 0) this.endBoot();
    const course = new Course();
    this.running = { posting, since: this.trace.cycles, course };
    for (const other of waiting) {
      if (other.task === task) continue;
      other.passedBy.delete(task);
      other.passedBy.set(task, course);
    }
  }

  finish(cycle: number): void {
    const { posting, course } = this.running as Run;
    const { task, at, passedBy } = posting;
    this.running = undefined;
    task.own.add(course.cycles);
    task.response.add(cycle - at);
    task.latest = course;
    for (const [cause, cycles] of course.waits) addTo(task.waits, cause, cycles);
    for (const [earlier, its] of passedBy) {
      const meetings = task.meetings.get(earlier) ?? new Meetings();
      task.meetings.set(earlier, meetings);
      const bound = boundOf(its, course, meetings.sharedRegisters);
      meetings.count++;
      meetings.boundCycles += bound;
      meetings.savedCycles += bound > 0 ? Math.min(bound, estimateOf(its, course)) : 0;
      passedBy.delete(earlier);
      for (const later of passedBy.keys()) meetings.between.add(later);
    }
  }
}
