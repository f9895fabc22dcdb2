/** One image on the simulator with the run's inputs: by itself, or as one mote of a network. */
import { checkAnswer, checkDuration } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import type { Snapshot } from '../../library/code/code-types.ts';
import type { UartNumber } from '../../library/devices/uart-log.ts';
import { advance } from '../../library/mote/advance.ts';
import { FirmwareFault } from '../../library/mote/firmware-fault.ts';
import { Mote } from '../../library/mote/mote.ts';
import type { BoardOptions, RunEnd } from '../../library/mote/types.ts';
import { Network, planNetwork } from '../../library/network/network.ts';
import { contentsOf, topologyOf } from '../../library/network/topology.ts';
import type { Duration } from '../../text/duration.ts';
import { DEFAULT_DURATION, type RunInputs, type RunNetwork } from './inputs.ts';

export interface Setting {
  /** The image for the motes that have none in the topology. The default is the image under test. */
  readonly neighbours?: Firmware;
  /** Called after the ADC's and the UARTs' inputs are connected, and before `prepare`, which may undo it. */
  readonly setUp?: (mote: Mote) => void;
}

export class Stage {
  /** The mote that runs the image. */
  readonly mote: Mote;
  readonly network: Network | undefined;
  /** How long the inputs ask to run, in cycles. */
  readonly duration: number;
  end: RunEnd | 'fault' = 'elapsed';

  /** A `Mote` is taken as it is, with no network. */
  constructor(subject: Firmware | Mote, inputs: RunInputs, { neighbours, setUp }: Setting = {}) {
    const { board, mcu, clock, supply, network } = inputs;
    const chosen = { board, mcu, clock, supply };
    if (subject instanceof Mote) this.mote = subject;
    else if (network) [this.network, this.mote] = networkAround(subject, neighbours ?? subject, network, chosen);
    else this.mote = new Mote(subject, chosen);
    const { mote } = this;
    this.duration = checkDuration(inputs.duration ?? DEFAULT_DURATION, 'duration', mote.clockHz);
    for (const [channel, source] of Object.entries(inputs.adc ?? {})) {
      for (const each of this.network?.motes ?? [mote]) each.adc.input(Number(channel), source);
    }
    for (const [port, data] of Object.entries(inputs.uartIn ?? {}))
      mote[`uart${Number(port) as UartNumber}`].write(data);
    setUp?.(mote);
    checkAnswer(inputs.prepare?.(mote), 'prepare');
  }

  get cycles(): number {
    return (this.network ?? this.mote).cycles;
  }

  /** Whether the mote has halted or faulted. */
  get hasEnded(): boolean {
    return this.end === 'halted' || this.end === 'fault';
  }

  run(duration: Duration = this.duration): void {
    const { mote, network } = this;
    if (this.hasEnded) return;
    if (!network) {
      this.end = advance(mote, mote.cycles + checkDuration(duration, 'duration', mote.clockHz), true);
      return;
    }
    try {
      network.run(duration);
    } catch (error) {
      // A neighbour that faults only falls silent.
      if (!(error instanceof FirmwareFault)) throw error;
      if (mote.fault) this.end = 'fault';
    }
  }

  /** Saves everything, and returns the function that goes back to it. */
  save(): () => void {
    const world: { snapshot(): Snapshot; restore(snapshot: Snapshot): void } = this.network ?? this.mote;
    const [snapshot, end] = [world.snapshot(), this.end];
    return () => {
      world.restore(snapshot);
      this.end = end;
    };
  }
}

function networkAround(
  image: Firmware,
  neighbours: Firmware,
  { mote, ...options }: RunNetwork,
  chosen: BoardOptions,
): [Network, Mote] {
  const { layout, images, traces } = planNetwork(neighbours, { ...options, ...chosen }, 'network');
  const id = mote ?? (layout.motes.find((each) => !each.image) ?? layout.motes[0]).id;
  const index = layout.motes.findIndex((each) => each.id === id);
  if (index < 0) throw new InputError(`the network has no mote ${id}`);
  // The images are given one by one, since the topology's would outrank the chosen mote's.
  const motes = layout.motes.map((each) => ({ ...each, image: undefined }));
  const files = options.topology === undefined ? ['network'] : contentsOf(options.topology).files;
  const topology = topologyOf({ layout: { ...layout, motes }, images: new Map(), traces, files });
  const network = new Network(images.with(index, image), { ...chosen, topology, seed: options.seed });
  return [network, network.motes[index]];
}
