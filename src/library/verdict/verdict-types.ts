import type { Duration } from '../../text/duration.ts';
import type { Diagnostic } from '../mote/types.ts';

export interface TestOptions {
  /** How long to wait for a verdict. The default is 60 s, or 5 s for a test that has budgets and no `expect`. */
  readonly duration?: Duration;
  /** The test passes once the firmware has printed all of these, in order. */
  readonly expect?: string | readonly string[];
  /** The test fails if the firmware prints one of these. */
  readonly reject?: string | readonly string[];
  /**
   * The most that each target may take: a function, an interrupt's handler, a pin's high pulse, `low:PIN`,
   * `delay:FROM,TO`, `latency:INTERRUPT`, `latency:any` or `interrupts-off`.
   */
  readonly budgets?: Readonly<Record<string, Duration>>;
  /** Any warning fails the test. Otherwise only one with a `finding` does. */
  readonly failOnWarning?: boolean;
}

/** One reason why a test has failed. */
export interface TestFailure {
  readonly kind: 'exit' | 'fault' | 'finding' | 'warning' | 'unity' | 'expect' | 'reject' | 'budget' | 'no-verdict';
  readonly message: string;
  /** Further lines, such as a backtrace. */
  readonly details: readonly string[];
  /** Where a fault, a finding or a warning arose. */
  readonly diagnostic?: Diagnostic;
}

/** A result that Unity has printed. */
export interface UnityTest {
  readonly name: string;
  readonly status: 'passed' | 'failed' | 'ignored';
  readonly file: string | null;
  readonly line: number | null;
  readonly message: string;
  /** The time since the previous result. */
  readonly cycles: number;
}

export interface BudgetResult {
  /** The budget's target, as it was given. */
  readonly target: string;
  readonly limitCycles: number;
  /** How many runs, pulses or other spans were completed. */
  readonly count: number;
  /** The longest span, including one that has not ended; null if there was none. */
  readonly worstCycles: number | null;
  readonly passed: boolean;
  readonly message: string;
}

export interface Verdict {
  /** The firmware's name. */
  readonly name: string;
  readonly passed: boolean;
  /** Why the test has passed, or the first failure's message. */
  readonly reason: string;
  readonly clockHz: number;
  /** How long the test ran. */
  readonly cycles: number;
  readonly exitCode: number | null;
  readonly failures: readonly TestFailure[];
  /** The first 10,000 results that Unity printed. */
  readonly tests: readonly UnityTest[];
  readonly budgets: readonly BudgetResult[];
  /** The first MiB that the firmware printed during the test, on any UART. */
  readonly output: string;
}
