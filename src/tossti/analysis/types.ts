import type { BusyWait } from '../../instruments/profile-types.ts';
import type { CycleRange } from '../../instruments/task-types.ts';
import type { Diagnostic } from '../../library/mote/types.ts';
import type { RunInputs } from '../run/inputs.ts';

export interface AnalyzeOptions extends RunInputs {
  /** The path of the app.c that the image was built from. It gives the names of TinyOS 2's inlined tasks. */
  readonly app?: string;
}

/** The time from the start until the MCU first sleeps, or a task runs a second time. It is 0 if neither happens. */
export interface Boot {
  readonly cycles: number;
  readonly awakeCycles: number;
}

/** One task's figures. The inherited range is of its own time, without the interrupt handlers that ran meanwhile. */
export interface AnalyzedTask extends CycleRange {
  /** As in `Radio$send`; or as in `task 7`, for one that is inlined and whose name nothing gives. */
  readonly name: string;
  /** The function that the compiler has inlined the task into, so that it has no symbol; or null. */
  readonly inlinedInto: string | null;
  /** For an inlined task, the modules whose variables and functions its first run used, in that order. */
  readonly modules: readonly string[];
  /** Whether the task is marked with `TOSSTI()`. */
  readonly marked: boolean;
  /** Whether this is an integrated function, which the scheduler runs in place of two tasks. */
  readonly integrated: boolean;
  /** How many runs were completed. */
  readonly runs: number;
  /** The parts of `runs` and of `totalCycles` that belong to the boot. */
  readonly bootRuns: number;
  readonly bootCycles: number;
  /** The part of `totalCycles` that was busy-waiting. */
  readonly waitCycles: number;
  readonly waits: readonly BusyWait[];
  /** From the post to the end of the run, interrupts included. */
  readonly response: CycleRange;
}

export interface TaskPair {
  /** The task that ran first at most of their meetings, then the other. */
  readonly tasks: readonly [string, string];
  /** How often one was still in the queue when the other was taken from it, after the boot. */
  readonly meetings: number;
  /** The cycles that the thread integrator is likely to save, over all the meetings. */
  readonly savedCycles: number;
  /** The most that any integration could have saved. */
  readonly boundCycles: number;
  /** Whether the tasks meet again and again, and integrating them would save enough to measure. */
  readonly recommended: boolean;
  /** The tasks that have stood between the two in the queue, and that the later one would overtake. */
  readonly between: readonly string[];
  /** Registers that both tasks poll. Those waits count as work. */
  readonly sharedRegisters: readonly string[];
  /** The pair's line for the integrated-tasks file; null if a task's name is not known. */
  readonly line: string | null;
}

/** Two tasks that would pay if they were posted together, and that never meet in the queue. */
export interface TasksApart {
  readonly tasks: readonly [string, string];
  /** The runs, after the boot, of the task that runs less often. */
  readonly runs: number;
  /** What the thread integrator would be likely to save if they met that often. */
  readonly savedCycles: number;
}

/** What `analyze --json` prints. Times are in cycles. */
export interface TaskAnalysis {
  readonly format: 1;
  readonly clockHz: number;
  readonly cycles: number;
  readonly awakeCycles: number;
  /** The start of the run, which is left out of `pairs` and `apart`. */
  readonly boot: Boot;
  readonly scheduler: 'tinyos-1' | 'tinyos-2' | 'tossti';
  /** The tasks that have completed a run, with the most cycles first. */
  readonly tasks: readonly AnalyzedTask[];
  /** The pairs that have met in the queue, with the greatest saving first. */
  readonly pairs: readonly TaskPair[];
  /** Pairs that never meet but would pay if they did, with the greatest saving first. */
  readonly apart: readonly TasksApart[];
  /** The task that was running at the end, and since when. */
  readonly running: { readonly name: string; readonly since: number } | null;
  readonly warnings: readonly Diagnostic[];
  readonly fault: Diagnostic | null;
}
