/** What an image costs over a run, measured with nothing attached that could change it. */
import type { Firmware } from '../../image/firmware.ts';
import { formatCount } from '../../text/numbers.ts';
import type { RunInputs } from '../run/inputs.ts';
import { Stage } from '../run/stage.ts';
import type { Cost } from './types.ts';

/** Runs an image from the start, for the whole duration or up to cycle `until`. */
export function measure(
  image: Firmware,
  plain: Firmware,
  inputs: RunInputs,
  until?: number,
): { cost: Cost; stage: Stage } {
  const stage = new Stage(image, inputs, { neighbours: plain });
  const meter = stage.mote.meterEnergy();
  stage.run(until);
  const { awakeCycles, sent, received } = stage.mote.report();
  const { millijoules, mcu } = meter;
  return {
    cost: { awakeCycles, mcuMillijoules: mcu.millijoules, millijoules, flashBytes: image.flash.length, sent, received },
    stage,
  };
}

/** Takes the plain image's boot off a cost, so an image that boots more slowly pays for that. */
export function afterBoot(cost: Cost, boot: Cost): Cost {
  return {
    awakeCycles: cost.awakeCycles - boot.awakeCycles,
    mcuMillijoules: cost.mcuMillijoules - boot.mcuMillijoules,
    millijoules: cost.millijoules - boot.millijoules,
    flashBytes: cost.flashBytes,
    sent: cost.sent - boot.sent,
    received: cost.received - boot.received,
  };
}

/** One frame more or less at the end of the run, or one in a hundred, does not move the figures. */
const TRAFFIC_TOLERANCE = 0.01;

/** Where motes contend for the air, two images may not get the same work to do. */
export function trafficWarnings(before: Cost, after: Cost): string[] {
  const changes = (['sent', 'received'] as const)
    .filter((kind) => Math.abs(after[kind] - before[kind]) > 1 + TRAFFIC_TOLERANCE * before[kind])
    .map((kind) => `${kind} ${formatCount(after[kind])} frames instead of ${formatCount(before[kind])}`);
  if (changes.length === 0) return [];
  return [`the mote ${changes.join(' and ')}, so part of the change in its time awake is chance. Try another --seed`];
}
