/** Carries a transmission to every antenna that it reaches. What each radio makes of it is the radio's business. */
import { type Burst, Signal } from '../../peripherals/kernel/radio.ts';
import type { Due } from './changes.ts';
import { draw, normal, Purpose, uniform } from './random.ts';
import { Reach } from './reach.ts';
import { type Field, type Site, siteOf } from './site.ts';
import type { Change, Layout, Position } from './topology.ts';

/** Whoever takes signals to their receivers, which go by their indexes. */
export interface Courier {
  /** The burst in the cycles of that receiver. */
  retime(burst: Burst, from: number, to: number): Burst;
  deliver(to: number, signal: Signal): void;
}

export class Medium {
  /** The site of each of the layout's motes. */
  readonly sites: readonly Site[];
  private readonly reach: Reach;
  private readonly layout: Layout;
  private readonly seed: number;
  /** The changes of links and positions, and how many of them have been made. */
  private readonly planned: readonly Due[];
  private made = 0;

  constructor(field: Field, changes: readonly Due[]) {
    const { layout, seed, physicalLayer } = field;
    this.layout = layout;
    this.seed = seed;
    this.sites = layout.motes.map((mote, index) => siteOf(mote, field, field.crystals[index]));
    this.planned = changes.filter(({ change }) => change.kind === 'link' || change.kind === 'move');
    const audibleDbm = Math.min(...this.sites.map((site) => site.audibleDbm));
    this.reach = new Reach(layout, seed, audibleDbm - physicalLayer.maxDbm);
  }

  /** The cycle of the next change that the topology plans. */
  get nextChange(): number {
    return this.made < this.planned.length ? this.planned[this.made].cycle : Infinity;
  }

  /** Hands out the planned changes up to `cycle`, each of them once. */
  takeChanges(cycle: number): Change[] {
    const changes: Change[] = [];
    while (this.nextChange <= cycle) changes.push(this.planned[this.made++].change);
    return changes;
  }

  /** Makes a change, which applies to the transmissions that are carried from now on. */
  change(change: Change): void {
    if (change.kind === 'link') this.reach.link(change.link);
    else if (change.kind === 'move') this.reach.move(change.id, change.position);
  }

  positionOf(index: number): Position | undefined {
    return this.reach.positions[index];
  }

  /** The indexes of the motes that `sender` may reach. */
  neighbours(sender: number): Uint16Array {
    return this.reach.from(sender).receivers;
  }

  /** The motes' indexes, in groups that no signal passes between. */
  islands(): number[][] {
    const parents = this.layout.motes.map((_, index) => index);
    const rootOf = (index: number): number => {
      let root = index;
      while (parents[root] !== root) {
        parents[root] = parents[parents[root]];
        root = parents[root];
      }
      return root;
    };
    let count = parents.length;
    for (let sender = 0; sender < parents.length && count > 1; sender++) {
      for (const receiver of this.neighbours(sender)) {
        const [a, b] = [rootOf(sender), rootOf(receiver)];
        if (a !== b) count--;
        parents[b] = a;
      }
    }
    const groups = parents.map((): number[] => []);
    for (let index = 0; index < parents.length; index++) groups[rootOf(index)].push(index);
    return groups.filter((group) => group.length > 0);
  }

  /** `serial` counts the sender's transmissions. Signals under the noise are left out. */
  carry(sender: number, transmission: Burst, serial: number, courier: Courier): void {
    const { seed } = this;
    const { motes, fading } = this.layout;
    const { receivers, gains, deliveries } = this.reach.from(sender);
    const from = motes[sender].id;
    for (let i = 0; i < receivers.length; i++) {
      if (receivers[i] === sender) continue;
      const to = motes[receivers[i]].id;
      const { rangeDbm, audibleDbm } = this.sites[receivers[i]];
      const mean = transmission.dbm + gains[i];
      const dbm = fading > 0 ? mean + fading * normal(draw(seed, Purpose.Fading, from, to, serial)) : mean;
      const dropped = deliveries[i] < 1 && uniform(draw(seed, Purpose.Delivery, from, to, serial)) >= deliveries[i];
      const faded = dbm < rangeDbm ? mean >= rangeDbm : dropped;
      if (dbm < audibleDbm && !faded) continue;
      const fate = faded ? 'faded' : dbm < rangeDbm ? 'foreign' : 'missed';
      const burst = courier.retime(transmission, sender, receivers[i]);
      courier.deliver(receivers[i], new Signal(burst, dbm, from, draw(seed, Purpose.Noise, from, to, serial), fate));
    }
  }
}
