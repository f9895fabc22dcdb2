import { Carrier } from '../../instruments/scope/carrier.ts';
import type { Picture, PictureChannel } from '../../instruments/scope/picture.ts';
import { type RecordedSignal, Recording } from '../../instruments/scope/recording.ts';
import { formatLength } from '../../instruments/scope/time-axis.ts';
import { signalOn } from '../devices/pins.ts';
import { beforeRestore, boardOf, rewindWithMote } from '../mote/boards.ts';
import type { NetworkMote } from '../network/mote.ts';
import { NetworkWatch } from './network-watch.ts';
import type { PictureOptions, TraceOptions } from './scope-types.ts';
import { spanOf, Tap, type Traced } from './tap.ts';

/** How many motes are shown unless some are chosen. A page can hold more, since its rows can be filtered. */
export const SVG_MOTES = 16;
export const PAGE_MOTES = 64;

/** The inside of a `Scope`. */
export class PictureTaker {
  private readonly tap: Tap;
  private readonly motesChosen: boolean;
  /** The part that a snapshot rewinds, if the scope was attached when the snapshot was taken. */
  private readonly state: {
    readonly recording: Recording;
    /** When each mote of a network was sending. */
    readonly carriers: readonly Carrier[];
    /** The record for the page's map and time line. */
    readonly network: NetworkWatch | undefined;
    stoppedAt: number | undefined;
  };

  constructor(
    private readonly source: Traced,
    options: TraceOptions,
    maxMotes: number = PAGE_MOTES,
  ) {
    const tap = new Tap(source, options, maxMotes);
    const levels = tap.wires.map(({ pin }) => pin.level);
    const recording = new Recording(levels, tap.from);
    const carriers = tap.motes
      .filter(({ id }) => id !== undefined)
      .map((mote) => {
        const { radio, machine } = boardOf(mote);
        return new Carrier(radio.model, { from: tap.from, to: tap.to }, (cycle) => machine.bus.crystal.toTrue(cycle));
      });
    const network =
      maxMotes === PAGE_MOTES && 'motes' in source && source.motes[0].id !== undefined
        ? new NetworkWatch(source.motes as readonly NetworkMote[], options.motes, { from: tap.from, to: tap.to })
        : undefined;
    this.motesChosen = options.motes !== undefined;
    this.tap = tap;
    this.state = rewindWithMote(tap.motes[0], { recording, carriers, network, stoppedAt: undefined });
    tap.attach((wire, cycle) => recording.flip(wire, cycle));
    // An older snapshot does not know of this scope, so the scope stops and keeps what it has recorded.
    beforeRestore(tap.motes[0], () => this.stop());
  }

  /** How many motes a picture of at most `maxMotes` leaves out. */
  omitted(maxMotes: number): number {
    return this.tap.omitted + (this.motesChosen ? 0 : Math.max(0, this.tap.motes.length - maxMotes));
  }

  stop(): void {
    this.tap.detach();
    for (const carrier of this.state.carriers) carrier.stop();
    this.state.stoppedAt ??= this.source.cycles;
    this.state.network?.stop(this.state.stoppedAt);
  }

  picture(options: PictureOptions, maxMotes: number = SVG_MOTES): Picture {
    const { from, to, clockHz } = this.tap;
    const end = Math.min(to, this.state.stoppedAt ?? this.source.cycles);
    const motes = this.motesChosen ? this.tap.motes : this.tap.motes.slice(0, maxMotes);
    const omitted = this.omitted(maxMotes);
    const pins = this.pinChannels();
    const channels = motes.flatMap(({ id }, index) => [
      ...carrierChannel(id, this.state.carriers[index]?.signal(end)),
      ...pins.filter(({ moteId }) => moteId === id),
    ]);
    const remarks: string[] = [];
    if (end < from) remarks.push(`The run ended at ${formatLength(end, clockHz)}, before this window.`);
    else if (channels.length === 0) remarks.push('No pin moved in this time.');
    if (omitted > 0) remarks.push(`These are the first ${motes.length} of ${motes.length + omitted} motes.`);
    const span = spanOf(options, { from, to: Math.max(end, from + 1) }, clockHz);
    return { ...span, title: options.title ?? '', clockHz, channels: end < from ? [] : channels, remarks };
  }

  /** The picture for a page, which includes the network if there is one. */
  page(options: PictureOptions): Picture {
    const now = this.state.stoppedAt ?? this.source.cycles;
    const network = now > this.tap.from ? this.state.network?.picture(now) : undefined;
    return { ...this.picture(options, PAGE_MOTES), network };
  }

  private pinChannels(): PictureChannel[] {
    const { declaration } = boardOf(this.tap.motes[0]);
    return this.state.recording.signals().flatMap((signal, index): PictureChannel[] => {
      const { moteId, pin, label, chosen } = this.tap.wires[index];
      if (!chosen && !hasEdges(signal)) return [];
      const notes = [moteId === undefined ? '' : `mote ${moteId}`, label ? pin.name : signalOn(declaration, pin.name)];
      const note = notes.filter(Boolean).join(', ');
      return [
        { ...signal, label: label || pin.name, note, moteId, activeLow: declaration.activeLow.includes(pin.name) },
      ];
    });
  }
}

function hasEdges({ leading, pulses, trailing }: RecordedSignal): boolean {
  return leading.length + pulses.length + trailing.length > 0;
}

/** The channel that shows when a mote was sending. There is none for a mote that has not sent. */
function carrierChannel(moteId: number | undefined, signal: RecordedSignal | undefined): PictureChannel[] {
  if (!signal || !(signal.initial || hasEdges(signal))) return [];
  return [{ ...signal, label: 'Sending', note: `mote ${moteId}`, moteId, carrier: true }];
}
