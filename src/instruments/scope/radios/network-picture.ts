/** What the page's map and time line are made from. Times are in cycles. */
import type { Span } from '../signal.ts';

/**
 * The tracks in the order of drawing. `off` is the mote's time without power, and `on` its radio's time receiving or
 * sending.
 */
export const TRACKS = ['off', 'on', 'sending', 'received', 'lost'] as const;
export type TrackName = (typeof TRACKS)[number];

export type Point = readonly [x: number, y: number];

/** What became of one mote's frames at another. Frames that were addressed to others count as arrived. */
export type LinkCounts = [sender: number, arrived: number, lost: number, slept: number];

export interface PicturedMote {
  readonly id: number;
  /** Where the mote has been, in metres. Empty in a topology without positions. */
  readonly trail: readonly Point[];
  readonly sent: number;
  readonly arrived: number;
  readonly lost: number;
  readonly slept: number;
  readonly dutyCycle: number | null;
  /** Why the mote is not running at the end, if it is not. */
  readonly down?: 'off' | 'battery empty' | 'faulted';
  readonly links: readonly LinkCounts[];
  /** Marks, as a `Track` has them. Only the motes of the time line have any. */
  readonly tracks?: Readonly<Record<TrackName, readonly number[]>>;
}

/** A network's picture. Its span is the time that the counts cover. */
export interface NetworkPicture extends Span {
  readonly motes: readonly PicturedMote[];
  readonly remarks: readonly string[];
}
