/** Records what the page's map and time line show, within limits that hold for any size and duration. */
import { LinkTable } from '../../instruments/scope/radios/link-table.ts';
import { type NetworkPicture, TRACKS } from '../../instruments/scope/radios/network-picture.ts';
import type { Span } from '../../instruments/scope/signal.ts';
import { formatLength } from '../../instruments/scope/time-axis.ts';
import { formatCount } from '../../text/numbers.ts';
import type { NetworkMote } from '../network/mote.ts';
import { RadioWatch } from './radio-watch.ts';

const TIME_LINE_MOTES = 256;
/** The most marks on the time line: for all motes together, and for one track of one mote. */
const MAX_MARKS = 200_000;
const MAX_TRACK_MARKS = 8192;
const MAX_LINKS = 64_000;

export class NetworkWatch {
  private readonly watches: readonly RadioWatch[];
  private readonly clockHz: number;
  private readonly sendersKept: number;

  /** `chosen` has the ids of the motes that the time line shows. */
  constructor(
    motes: readonly NetworkMote[],
    chosen: readonly number[] | undefined,
    private readonly window: Span,
  ) {
    const shown = new Set(chosen ?? motes.slice(0, TIME_LINE_MOTES).map(({ id }) => id));
    const marks = Math.min(MAX_TRACK_MARKS, Math.floor(MAX_MARKS / TRACKS.length / shown.size));
    // Without positions, motes whose ids are near count as near.
    const places = new Map(motes.map(({ id, position }) => [id, position ?? [id, 0, 0]]));
    this.clockHz = motes[0].clockHz;
    this.sendersKept = Math.floor(MAX_LINKS / motes.length);
    this.watches = motes.map((mote) => {
      const [x, y, z] = places.get(mote.id) as number[];
      const distanceTo = (sender: number): number => {
        const there = places.get(sender);
        return there ? (there[0] - x) ** 2 + (there[1] - y) ** 2 + (there[2] - z) ** 2 : Number.MAX_VALUE;
      };
      return new RadioWatch(mote, window, new LinkTable(this.sendersKept, distanceTo), shown.has(mote.id) ? marks : 0);
    });
  }

  stop(now: number): void {
    for (const watch of this.watches) watch.stop(now);
  }

  picture(now: number): NetworkPicture {
    const { watches, window } = this;
    const motes = watches.map((watch) => watch.picture(now));
    const shown = watches.flatMap(({ tracks }) => (tracks ? [Object.values(tracks)] : []));
    const slot = shown.flat().reduce((longest, { slotCycles }) => Math.max(longest, slotCycles), 1);
    const remarks = [
      watches.some(({ links }) => links.full) &&
        `The map has only the links from each mote's ${this.sendersKept} nearest senders.`,
      shown.length < motes.length &&
        `The time line has ${shown.length} of the ${formatCount(motes.length)} motes; --show-mote ID chooses.`,
      slot > 1 &&
        `In busy rows, what starts within ${formatLength(slot, this.clockHz)} is merged into a paler band. ` +
          'To see each frame, record a shorter window (--from, --to) or fewer motes (--show-mote).',
    ].filter((remark) => remark !== false);
    return { from: window.from, to: Math.min(now, window.to), motes, remarks };
  }
}
