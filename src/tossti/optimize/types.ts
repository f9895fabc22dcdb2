import type { Firmware } from '../../image/firmware.ts';
import type { Diagnostic } from '../../library/mote/types.ts';
import type { Boot, TasksApart } from '../analysis/types.ts';
import type { GeneratedFunction } from '../build.ts';
import type { VerifiedFunction } from '../integrator/verify/types.ts';
import type { BuildOptions, ImageSettings } from '../options.ts';
import type { RunInputs } from '../run/inputs.ts';

export interface OptimizeOptions extends RunInputs, ImageSettings, Pick<BuildOptions, 'app' | 'output'> {
  /** Where to write the pairs that were kept, as an integrated-tasks file. */
  readonly saveItf?: string;
}

/** What an image takes over the run, less what the plain image takes to boot. */
export interface Cost {
  readonly awakeCycles: number;
  readonly mcuMillijoules: number;
  /** The energy of the whole mote, with its radio and LEDs. */
  readonly millijoules: number;
  readonly flashBytes: number;
  /** How many frames were sent, and received. */
  readonly sent: number;
  readonly received: number;
}

/** Two tasks that met in the queue after the boot, and what became of them. */
export interface PairOutcome {
  readonly tasks: readonly [string, string];
  readonly meetings: number;
  /** The cycles that `analyze` expects one meeting to save. */
  readonly estimatedCycles: number;
  readonly kept: boolean;
  /** Why the pair was not kept; null if it was. */
  readonly reason: string | null;
  /** For a pair that was kept: its function, and that function's runs beside the two tasks'. Otherwise null. */
  readonly generated: GeneratedFunction | null;
  readonly verified: VerifiedFunction | null;
}

/** What `optimize --json` prints. Times are in cycles. */
export interface OptimizeReport {
  readonly format: 1;
  readonly clockHz: number;
  /** How long the plain image ran. */
  readonly cycles: number;
  readonly boot: Boot;
  readonly before: Cost;
  /** The cost of the resulting image. The same as `before` if no pair was kept. */
  readonly after: Cost;
  /** The pairs that met in the queue, with the greatest estimate first. */
  readonly pairs: readonly PairOutcome[];
  /** Why the image is the plain one; or null if it is not. */
  readonly whyPlain: string | null;
  readonly apart: readonly TasksApart[];
  /** The text of an integrated-tasks file with the pairs that were kept. */
  readonly itf: string;
  /** The warnings of the simulator, the integrator and the verification. */
  readonly warnings: readonly string[];
  /** The plain image's fault, if it had one. */
  readonly fault: Diagnostic | null;
}

export interface OptimizeResult extends OptimizeReport {
  readonly elf: Uint8Array;
  readonly firmware: Firmware;
}
