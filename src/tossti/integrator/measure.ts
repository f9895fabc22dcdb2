/** Runs an image with the user's inputs, for the integrator to choose by. */
import type { Firmware } from '../../image/firmware.ts';
import type { Mote } from '../../library/mote/mote.ts';
import type { RunInputs } from '../run/inputs.ts';
import { Stage } from '../run/stage.ts';
import { atomicLimit, type Generated, type IntegratorOptions } from './integrate.ts';
import { traceTasks } from './trace.ts';
import { Conversions, voltagesFor } from './verify/conversions.ts';
import type { Verification } from './verify/types.ts';
import type { Traces } from './weave/follow.ts';

/**
 * Traces the tasks in `symbols`, which have to be functions of their own in `firmware`. The ADC gets the voltages that
 * verification will use.
 */
export function measureTasks(firmware: Firmware, symbols: readonly string[], inputs: RunInputs): Traces {
  return measureRun(firmware, symbols, inputs).traces;
}

/** As `measureTasks`, but also returns the mote as the run left it. */
export function measureRun(
  firmware: Firmware,
  symbols: readonly string[],
  inputs: RunInputs,
): { traces: Traces; mote: Mote } {
  const stage = new Stage(firmware, inputs, { setUp: (mote) => void new Conversions(mote, voltagesFor(inputs.adc)) });
  const traces = traceTasks(stage.mote, firmware, symbols);
  stage.run();
  return { traces, mote: stage.mote };
}

/** Whether a function that fills a wait in an atomic section was seen to keep interrupts off for longer than it may. */
export function exceedsAtomicLimit(
  generated: readonly Generated[],
  { functions }: Verification,
  options: IntegratorOptions,
): boolean {
  return generated.some(({ integration, versions }) => {
    const { interruptsOff = 0, plainInterruptsOff = 0 } = functions.find(({ name }) => name === integration.name) ?? {};
    const fills = versions.some(({ estimate }) => estimate?.atomicGrowth !== undefined);
    return fills && interruptsOff - plainInterruptsOff > atomicLimit(options);
  });
}

/**
 * The integrator goes by the first runs, and a later one may take longer. So an image that is found to pass the limit is
 * made again with half of it, and then with no atomic wait filled.
 */
export async function withinAtomicLimit<Result extends { generated: readonly Generated[]; verification: Verification }>(
  options: IntegratorOptions,
  attempt: (maxAtomicGrowth: number) => Promise<Result>,
): Promise<Result> {
  const limit = atomicLimit(options);
  for (const tried of [limit, Math.floor(limit / 2)]) {
    const result = await attempt(tried);
    if (!exceedsAtomicLimit(result.generated, result.verification, options)) return result;
  }
  return attempt(0);
}
