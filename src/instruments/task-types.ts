/** The least, mean and most cycles of all completed runs; null until there is one. */
export interface CycleRange {
  readonly minCycles: number | null;
  readonly meanCycles: number | null;
  readonly maxCycles: number | null;
  readonly totalCycles: number;
}

/** One completed run of a function or an interrupt handler. */
export interface TaskRun {
  /** The cycle at which the run's first instruction began, or its interrupt was taken. */
  readonly start: number;
  /** The time to the end of the run's return instruction. */
  readonly cycles: number;
  /** That time without the interrupt handlers that ran meanwhile. */
  readonly ownCycles: number;
}

/** What a task timer has measured. The inherited range includes interrupts. */
export interface TaskReport extends CycleRange {
  /** The function or the interrupt, as in `Radio$send` or `TIMER0_COMP`. */
  readonly name: string;
  /** The compiler's clones of the function, such as `scale.constprop.0`, if it has any. Their runs are included. */
  readonly clones?: readonly string[];
  /** How many runs have been completed. A recursion is one run. */
  readonly count: number;
  /** The range without the interrupt handlers that ran meanwhile. */
  readonly own: CycleRange;
  /** The part of `totalCycles` that the CPU spent asleep. */
  readonly sleepCycles: number;
  /** How many runs a reset or a `longjmp` cut short. They are in no other figure. */
  readonly abandoned: number;
  /** The start of a run that has not ended, if there is one. */
  readonly runningSince: number | null;
  /** The first of the runs that took `maxCycles`. */
  readonly longest: TaskRun | null;
  /** The first 1,000 runs. */
  readonly runs: readonly TaskRun[];
}

/** A timer on a function or an interrupt handler. Its figures are always up to date. */
export interface TaskTimer extends TaskReport {
  toJSON(): TaskReport;
}
