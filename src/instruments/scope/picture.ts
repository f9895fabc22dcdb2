/** What the SVG and the page are made from. */
import { scopeSvg } from '../scope-svg.ts';
import { unpack } from './packing.ts';
import type { NetworkPicture } from './radios/network-picture.ts';
import type { RecordedSignal } from './recording.ts';
import type { Span } from './signal.ts';
import { signalOf } from './stretch.ts';
import { formatLength } from './time-axis.ts';

/** Pulses within this share of a picture's width would be drawn as a band anyway. */
const VISIBLE_SHARE = 1 / 500;

export interface PictureChannel extends RecordedSignal {
  readonly label: string;
  /** Text that goes under the label. */
  readonly note: string;
  /** The channel's mote. Only in a network. */
  readonly moteId?: number;
  /** Whether what the board has on this pin is active while it is low. */
  readonly activeLow?: boolean;
  /** Whether this is no pin, but high while the mote sends. */
  readonly carrier?: boolean;
}

export interface Picture extends Span {
  readonly title: string;
  readonly clockHz: number;
  readonly channels: readonly PictureChannel[];
  /** Sentences about what is left out. */
  readonly remarks: readonly string[];
  /** The map and the time line, which only the page shows. */
  readonly network?: NetworkPicture;
}

export function pictureSvg({ title, from, to, clockHz, channels, remarks }: Picture): string {
  const carriers = new Map(
    channels.filter(({ carrier }) => carrier).map((channel) => [channel.moteId, unpack(channel)]),
  );
  const unpacked = channels
    .filter(({ carrier }) => !carrier)
    .map((channel) => ({ ...channel, ...signalOf(channel, { from, to }), sending: carriers.get(channel.moteId) }));
  const slot = channels.reduce((longest, { slotCycles }) => Math.max(longest, slotCycles), 0);
  const thinned = `Thinned: there were too many edges, so pulses within ${formatLength(slot, clockHz)} may be merged into a band.`;
  const all = slot > (to - from) * VISIBLE_SHARE ? [...remarks, thinned] : remarks;
  return scopeSvg(title || 'Pin levels over time', [{ title, from, to, channels: unpacked }], clockHz, all);
}
