import type { RunInputs } from '../../run/inputs.ts';

/** The inputs for both images. An ADC channel that is given nothing has a changing voltage. */
export interface VerifyOptions extends RunInputs {}

export interface VerifiedFunction {
  readonly name: string;
  /**
   * How many of the function's runs were compared with its two tasks' runs in the plain image. With 0, nothing was
   * checked.
   */
  readonly runs: number;
  /** Why no run could be compared; null if some were. */
  readonly whyUnchecked: string | null;
  /** The variables, registers and pins that differed in its runs, and could not be judged since they depend on the time. */
  readonly setAside: readonly string[];
  /** The mean of those runs, from entry to return and without interrupts: the two tasks together, and the function. */
  readonly plainCycles: number;
  readonly cycles: number;
  /** The longest time with interrupts off in any of those runs, in cycles: in either task, and in the function. */
  readonly plainInterruptsOff: number;
  readonly interruptsOff: number;
}

export interface Verification {
  /** What the two images did differently. Empty if they did the same. */
  readonly differences: readonly string[];
  /** What could not be checked, and why. They are among the build's warnings too. */
  readonly warnings: readonly string[];
  readonly functions: readonly VerifiedFunction[];
  /** For how long each image ran. */
  readonly cycles: number;
  readonly plainFlashBytes: number;
  readonly flashBytes: number;
}
