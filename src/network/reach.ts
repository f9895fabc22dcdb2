/** Whom each mote reaches, and with what gain. */
import { draw, MAX_DEVIATIONS, normal, Purpose } from './random.ts';
import { DEFAULT_GAIN, type Layout, type Link, type Position } from './topology.ts';

/** Parallel arrays, since a large network has millions of paths. */
export interface Paths {
  /** Indexes into the layout's motes. The sender's own may be among them. */
  readonly receivers: Uint16Array;
  /** Each path's gain, in dB. */
  readonly gains: Float32Array;
  readonly deliveries: Float32Array;
}

type Path = readonly [gain: number, delivery: number];

function pack(paths: ReadonlyMap<number, Path>): Paths {
  return {
    receivers: Uint16Array.from(paths.keys()),
    gains: Float32Array.from(paths.values(), ([gain]) => gain),
    deliveries: Float32Array.from(paths.values(), ([, delivery]) => delivery),
  };
}

export class Reach {
  /** Where each mote is now. */
  readonly positions: (Position | undefined)[];
  private readonly known: (Paths | undefined)[];
  private readonly indexes: ReadonlyMap<number, number>;
  /** The explicit links, by the sender's id and then the receiver's. */
  private readonly linksFrom = new Map<number, Map<number, Link>>();
  /** Whether every mote hears every other, as it does with neither links nor positions at the start. */
  private readonly open: boolean;
  /** With less gain than this, no fading lifts a signal to where it is heard. */
  private readonly leastGain: number;

  /** With less than `audibleGain`, even a frame at full power stays under the noise. */
  constructor(
    private readonly layout: Layout,
    private readonly seed: number,
    audibleGain: number,
  ) {
    const { motes, links, fading } = layout;
    this.indexes = new Map(motes.map(({ id }, index) => [id, index]));
    this.leastGain = audibleGain - MAX_DEVIATIONS * fading;
    this.positions = motes.map(({ position }) => position);
    this.open = links.length === 0 && !motes[0].position;
    const everyone = this.open ? pack(this.toEveryone()) : undefined;
    this.known = motes.map(() => everyone);
    for (const link of links) this.link(link);
  }

  link(link: Link): void {
    this.linksFrom.set(link.from, (this.linksFrom.get(link.from) ?? new Map()).set(link.to, link));
    this.known[this.indexes.get(link.from) as number] = undefined;
  }

  move(id: number, position: Position): void {
    this.positions[this.indexes.get(id) as number] = position;
    this.known.fill(undefined);
  }

  from(sender: number): Paths {
    this.known[sender] ??= this.find(sender);
    return this.known[sender];
  }

  private find(sender: number): Paths {
    const paths = this.open ? this.toEveryone() : this.byPosition(sender);
    for (const { to, gain, delivery } of this.linksFrom.get(this.layout.motes[sender].id)?.values() ?? []) {
      const receiver = this.indexes.get(to) as number;
      if (gain >= this.leastGain) paths.set(receiver, [gain, delivery]);
      else paths.delete(receiver);
    }
    return pack(paths);
  }

  private toEveryone(): Map<number, Path> {
    return new Map(this.layout.motes.map((_, index) => [index, [DEFAULT_GAIN, 1]]));
  }

  /** Log-distance path loss with log-normal shadowing, the same both ways. */
  private byPosition(sender: number): Map<number, Path> {
    const { motes, referenceLoss, exponent, shadowing } = this.layout;
    const { id } = motes[sender];
    const here = this.positions[sender];
    const paths = new Map<number, Path>();
    const range = 10 ** ((MAX_DEVIATIONS * shadowing - this.leastGain - referenceLoss) / (10 * exponent));
    for (let index = 0; here && index < motes.length; index++) {
      const other = motes[index].id;
      const there = this.positions[index] ?? here;
      const distance = Math.sqrt((there[0] - here[0]) ** 2 + (there[1] - here[1]) ** 2 + (there[2] - here[2]) ** 2);
      if (distance > range) continue;
      const shadow = shadowing * normal(draw(this.seed, Purpose.Shadowing, Math.min(id, other), Math.max(id, other)));
      const gain = Math.min(0, shadow - referenceLoss - 10 * exponent * Math.log10(Math.max(1, distance)));
      if (gain >= this.leastGain) paths.set(index, [gain, 1]);
    }
    return paths;
  }
}
