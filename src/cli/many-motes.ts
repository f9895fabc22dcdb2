import { InputError } from '../errors.ts';
import type { Firmware } from '../image/firmware.ts';
import type { EnergyReport } from '../instruments/energy-types.ts';
import { FirmwareFault } from '../library/mote/firmware-fault.ts';
import { csvRow, setupOf } from '../library/network/csv.ts';
import { moteReport, Network, networkReport } from '../library/network/network.ts';
import { contentsOf, loadTopology } from '../library/network/topology.ts';
import type { Topology } from '../library/network/types.ts';
import { withMotes } from '../network/topology.ts';
import { plural } from '../text/numbers.ts';
import { printable } from '../text/printable.ts';
import type { Ending, Request, Simulation } from './feature.ts';
import { readProgram } from './features/programming.ts';
import { networkSections } from './report/network.ts';
import { endOf } from './run-loop.ts';
import { printNotice } from './terminal.ts';

/** The cycles in a slice, for all motes together. */
const SLICE_CYCLES = 1 << 26;
const MIN_SLICE_CYCLES = 1 << 20;

type Metered = { readonly energy?: EnergyReport };

export interface NetworkRequest {
  readonly motes?: number;
  readonly seed?: number;
  /** The topology file's path. */
  readonly topology?: string;
}

export async function manyMotes(
  { path, withoutFirmware, programming, options, duration, json }: Request,
  wanted: NetworkRequest,
): Promise<Simulation> {
  const topology = wanted.topology === undefined ? undefined : await loadTopology(wanted.topology);
  // The text report lists no frames.
  const maxFrames = json ? options.maxFrames : 0;
  const firmware = topology && withoutFirmware ? ownImages(topology, wanted.motes) : readProgram(path, programming);
  const network = new Network(firmware, { ...options, ...wanted, topology, maxFrames });
  const { motes } = network;
  const last = endOf(duration, network.clockHz);
  for (const warning of network.warnings) printNotice(`warning: ${printable(warning)}`);
  let faulted = false;
  return {
    motes,
    inputs: topology && contentsOf(topology).files,
    sliceCycles: Math.max(MIN_SLICE_CYCLES, Math.floor(SLICE_CYCLES / motes.length)),
    get cycles(): number {
      return network.cycles;
    },
    advance(until): Ending {
      try {
        network.run(until - network.cycles);
      } catch (error) {
        if (!(error instanceof FirmwareFault)) throw error;
        faulted = true;
      }
      // The other motes run on after a fault, so that the result does not depend on where a slice ends.
      const over = until >= last || (last === Infinity && motes.every(({ fault }) => fault));
      return faulted && over ? 'fault' : 'elapsed';
    },
    json(end, extras): object {
      // Each entry is made as it is written out: a thousand at once would take hundreds of megabytes.
      const entries = motes.map((mote) => ({ toJSON: (): object => ({ ...moteReport(mote), ...extras(mote) }) }));
      return { ...networkReport(network, entries), end };
    },
    csvRows(inputs, fields): string {
      const setup = setupOf(firmware, { ...options, ...wanted, topology, inputs });
      const run = networkReport(network, []);
      return motes.map((mote) => csvRow({ ...moteReport(mote), ...fields(mote) }, run, setup)).join('');
    },
    text: (end, extras, fields) =>
      // --currents brings a meter of its own.
      networkSections(path, network, end, extras, (mote) => (fields(mote) as Metered).energy ?? mote.energy),
  };
}

/** An image for each mote, all from the topology. */
function ownImages(topology: Topology, count: number | undefined): Firmware[] {
  const { layout, images } = contentsOf(topology);
  const { motes } = count === undefined ? layout : withMotes(layout, count);
  if (motes.length === 0) throw new InputError(`FIRMWARE is missing, and ${topology.name} names no motes`);
  const bare = motes.filter(({ image }) => !image);
  if (bare.length > 0) {
    const others = bare.length > 1 ? ` and ${plural(bare.length - 1, 'other')}` : '';
    throw new InputError(`FIRMWARE is missing, and ${topology.name} has no image for mote ${bare[0].id}${others}`);
  }
  return motes.map(({ image }) => images.get(image?.path as string) as Firmware);
}
