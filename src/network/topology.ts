/** Which motes there are, and what lies between them. Times stay as they were written, since the board has the clock. */
import type { Drift } from '../../peripherals/kernel/crystal.ts';
import { InputError } from '../errors.ts';
import type { Duration } from '../text/duration.ts';
import { formatCount } from '../text/numbers.ts';

export const MAX_MOTES = 4000;
/** 0xFFFF is the broadcast address. */
export const MAX_ID = 0xfffe;

/** The gain in dB of a link that states none, and between all motes if there are neither positions nor links. */
export const DEFAULT_GAIN = -60;

/** The limit for a topology's timed statements, counting each mote and each direction of a link. */
export const MAX_CHANGES = 1_000_000;

/** What `unlink` leaves. It outranks the path loss, as any link does. */
export const NO_PATH = { gain: -Infinity, delivery: 1 } as const;

export const COORDINATE = { name: 'a coordinate', unit: 'm', min: -1e7, max: 1e7 } as const;
export const GAIN = { name: 'a gain', unit: 'dB', min: -1000, max: 0 } as const;
export const NOISE_LEVEL = { name: 'a noise level', unit: 'dBm', min: -150, max: 0 } as const;
export const CAPACITY = { name: 'a capacity', unit: 'mAh', min: 1e-6, max: 1e9 } as const;

/** A path as the topology gives it, and the line that does. */
export interface NamedFile {
  readonly path: string;
  readonly line: number;
}

/** In metres. */
export type Position = readonly [x: number, y: number, z: number];

export interface MotePlan {
  readonly id: number;
  readonly position?: Position;
  readonly image?: NamedFile;
  /** When the mote is switched on, in place of a random time. */
  readonly boot?: Duration;
  /** In dBm and dB: each millisecond's noise is drawn evenly from within `spread` of `floor`. */
  readonly noise?: { readonly floor: number; readonly spread: number };
  /** A noise trace, which outranks `noise`. */
  readonly trace?: NamedFile;
  /** The errors of the mote's crystals, in place of ones that are drawn from the seed. */
  readonly drift?: Drift;
  /** The battery's capacity in mAh. Without one, the supply never runs out. */
  readonly battery?: number;
}

export interface Link {
  readonly from: number;
  readonly to: number;
  /** The link's gain in dB. */
  readonly gain: number;
  /** The share of frames that get through, from 0 to 1. */
  readonly delivery: number;
}

export type Change =
  | { readonly kind: 'off' | 'on'; readonly id: number }
  | { readonly kind: 'move'; readonly id: number; readonly position: Position }
  | { readonly kind: 'link'; readonly link: Link };

export type PlannedChange = Change & { readonly at: Duration; readonly line: number };

export interface Settings {
  /** The path loss is `referenceLoss` dB at 1 m, and grows by `exponent` times 10 dB a decade. */
  readonly referenceLoss: number;
  readonly exponent: number;
  /** Standard deviations in dB: drawn once for each pair of positions, and for each frame at each receiver. */
  readonly shadowing: number;
  readonly fading: number;
  /** Motes are switched on at random within this time. */
  readonly bootSpread: Duration;
  /** The noise trace of every mote that has none of its own. */
  readonly trace?: NamedFile;
  readonly bitErrors?: boolean;
  /** In ppm: each crystal's error is drawn evenly from within this. */
  readonly drift?: number;
}

export interface Layout extends Settings {
  /** The motes, by rising id. Either all have a position or none has. */
  readonly motes: readonly MotePlan[];
  /** Each link outranks the path loss of its pair. */
  readonly links: readonly Link[];
  /** The timed changes, in the order of the file. */
  readonly changes: readonly PlannedChange[];
  /** What the file says in a way that has two readings. */
  readonly warnings: readonly string[];
}

/** Free space at 2.4 GHz up to 1 m, then a building. */
export const DEFAULT_SETTINGS: Settings = {
  referenceLoss: 40,
  exponent: 3,
  shadowing: 0,
  fading: 0,
  bootSpread: '100ms',
};

export const EMPTY_LAYOUT: Layout = { ...DEFAULT_SETTINGS, motes: [], links: [], changes: [], warnings: [] };

/** `layout` with `count` motes: its own if it has so many, and otherwise ids 1 to `count`. */
export function withMotes(layout: Layout, count: number): Layout {
  if (!Number.isInteger(count) || count < 1 || count > MAX_MOTES) {
    throw new InputError(`a network has 1 to ${formatCount(MAX_MOTES)} motes, not ${count}`);
  }
  const { motes } = layout;
  if (motes.length === count) return layout;
  if (motes.some(({ id, position }) => position || id < 1 || id > count)) {
    throw new InputError(`the topology has ${formatCount(motes.length)} motes, not ${formatCount(count)}`);
  }
  const planned = new Map(motes.map((mote) => [mote.id, mote]));
  return { ...layout, motes: Array.from({ length: count }, (_, i) => planned.get(i + 1) ?? { id: i + 1 }) };
}
