import type { Scheduler } from '../tasks.ts';

/** One figure of the paper, beside ours. */
export interface PaperRow {
  /** The row's name for programs, as in `fifo.active`. */
  readonly id: string;
  readonly label: string;
  readonly unit: 'us' | '%' | 'mW' | 'bytes';
  /** The paper's figure. Null where it gives no number. */
  readonly paper: number | null;
  readonly measured: number;
  /** `measured` less `paper`, in the row's unit. */
  readonly difference: number | null;
  /** For a pulse width: the image, from the package's root, and the pin that gives it as its mean. */
  readonly image?: string;
  readonly probe?: string;
}

/** From the end of the task that posts a task to the end of that task's own work, in microseconds. */
export interface ResponseTime {
  readonly scheduler: Scheduler;
  readonly task: 'getSamplesTask' | 'startSend';
  /** The paper's equation for that scheduler. */
  readonly equation: 1 | 2;
  /** What the equation gives for the task times that we measure. */
  readonly predicted: number;
  readonly measured: number;
}

export interface PaperResult {
  readonly rows: readonly PaperRow[];
  readonly responseTimes: readonly ResponseTime[];
  /** SVG documents, by the paper's figure numbers. */
  readonly figures: Readonly<Record<8 | 9 | 10, string>>;
}
