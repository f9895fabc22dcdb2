import { InputError } from '../../errors.ts';
import type { Currents, EnergyMeter } from '../../instruments/energy-types.ts';
import type { Position } from '../../network/topology.ts';
import { boardOf } from '../mote/boards.ts';
import { Mote } from '../mote/mote.ts';
import type { MoteOptions } from '../mote/types.ts';
import { meterEnergy } from '../observing/measure.ts';
import type { Drift, Traffic } from './types.ts';

/** A `Mote` that a `Network` has made and runs. */
export class NetworkMote extends Mote {
  /** The energy that the mote has used since it was switched on. */
  readonly energy: EnergyMeter;
  readonly #locate: () => Position | undefined;

  constructor(
    readonly id: number,
    firmware: Mote['firmware'],
    options: MoteOptions,
    currents: Partial<Currents> | undefined,
    locate: () => Position | undefined,
  ) {
    super(firmware, options);
    this.energy = meterEnergy(this, currents);
    this.#locate = locate;
  }

  /** The cycle at which the mote is first switched on. */
  get bootCycle(): number {
    const { bus, powerOnAt } = boardOf(this).machine;
    return bus.crystal.toTrue(powerOnAt);
  }

  /** Where the mote is now, in metres. Null in a topology without positions. */
  get position(): [x: number, y: number, z: number] | null {
    const position = this.#locate();
    return position ? [...position] : null;
  }

  /** The errors of the mote's crystals. Null unless the topology asks for drift. */
  get drift(): Drift | null {
    const { drift } = boardOf(this).machine.bus.crystal;
    return drift ? { ...drift } : null;
  }

  /** How many frames the mote has sent, received and lost so far. */
  get traffic(): Traffic {
    return boardOf(this).radio.model.counts;
  }

  override stop(): void {
    throw new InputError("this mote is in a network, whose other motes may be ahead of it: use the network's runUntil");
  }
}
