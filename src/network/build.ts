/** Makes a network's boards: each with its image, its id and its own moment of switching on. */

import { Crystal, type Drift } from '../../peripherals/kernel/crystal.ts';
import type { Board } from '../boards/board.ts';
import { BuiltBoard } from '../boards/built-board.ts';
import { wrongTarget } from '../boards/wrong-target.ts';
import type { EngineName } from '../cpu/system.ts';
import type { Firmware } from '../image/firmware.ts';
import { parseDuration } from '../text/duration.ts';
import { findIdSlots, type IdSlots, idPatches } from './identity.ts';
import { draw, Purpose, uniform } from './random.ts';
import type { Layout } from './topology.ts';

export interface Boards {
  readonly boards: readonly BuiltBoard[];
  readonly warnings: readonly string[];
}

/** Draws a mote's drift to a thousandth of a ppm, so that a report's figures can be put into a topology. */
function drawDrift({ drift }: Layout, seed: number, id: number): Drift | undefined {
  if (!drift) return undefined;
  const error = (crystal: number): number =>
    Math.trunc(1000 * drift * (2 * uniform(draw(seed, Purpose.Drift, id, crystal)) - 1)) / 1000 || 0;
  return { main: error(0), watch: error(1) };
}

/** `images` has one for each of the layout's motes. */
export function buildBoards(
  layout: Layout,
  images: readonly Firmware[],
  seed: number,
  engine: EngineName,
  board: Board,
): Boards {
  const { clockHz } = board;
  const bootSpread = parseDuration(layout.bootSpread, clockHz);
  const known = new Map<Firmware, IdSlots>();
  const warnings = new Set(layout.warnings);
  const boards = layout.motes.map(({ id, boot, drift }, index) => {
    const firmware = images[index];
    const shared = known.get(firmware);
    const slots = shared ?? findIdSlots(firmware);
    known.set(firmware, slots);
    const doubt = shared ? undefined : wrongTarget(firmware, board);
    if (doubt) warnings.add(doubt);
    if (shared?.problem)
      warnings.add(`the motes that run ${firmware.name} cannot be given their ids: ${shared.problem}`);
    const crystal = new Crystal(drift ?? drawDrift(layout, seed, id));
    const bootCycle =
      boot === undefined
        ? Math.floor(uniform(draw(seed, Purpose.Boot, id)) * bootSpread)
        : parseDuration(boot, clockHz);
    const own = { crystal, powerOnAt: crystal.toOwn(bootCycle), serialNumber: id, patches: idPatches(slots, id) };
    const built = new BuiltBoard(board, firmware, { engine, ...own });
    built.machine.supply.seed = draw(seed, Purpose.Tearing, id);
    return built;
  });
  return { boards, warnings: [...warnings] };
}
