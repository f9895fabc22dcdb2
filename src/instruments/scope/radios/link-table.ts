import type { LinkCounts } from './network-picture.ts';

/** The links into one mote. Of more than `limit` senders it keeps the nearest, whose counts are then still exact. */
export class LinkTable {
  /** Whether any sender has been left out. */
  full = false;
  private readonly bySender = new Map<number, LinkCounts>();
  /** The farthest sender that is kept, once the table is full. */
  private farthest: number | undefined = undefined;

  constructor(
    private readonly limit: number,
    private readonly distanceTo: (sender: number) => number,
  ) {}

  get links(): LinkCounts[] {
    return [...this.bySender.values()].map((link): LinkCounts => [...link]).sort(([a], [b]) => a - b);
  }

  /** The counts of the link from a sender. Undefined for one that is left out. */
  from(sender: number): LinkCounts | undefined {
    const { bySender } = this;
    const known = bySender.get(sender);
    if (known) return known;
    if (bySender.size >= this.limit) {
      this.full = true;
      this.farthest ??= [...bySender.keys()].reduce((a, b) => (this.isFarther(a, b) ? a : b));
      if (this.isFarther(sender, this.farthest)) return undefined;
      bySender.delete(this.farthest);
      this.farthest = undefined;
    }
    const link: LinkCounts = [sender, 0, 0, 0];
    bySender.set(sender, link);
    return link;
  }

  private isFarther(a: number, b: number): boolean {
    return (this.distanceTo(a) - this.distanceTo(b) || a - b) > 0;
  }
}
