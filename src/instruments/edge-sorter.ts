/** Puts the edges of motes that take turns into the order of time. It holds only those that are not yet certain. */
export class EdgeSorter {
  /** The edges, each as (cycle - base) * channels + channel, so that a plain numeric sort orders them. */
  private keys = new Float64Array(1024);
  private count = 0;

  constructor(
    private readonly channels: number,
    private base: number,
    private readonly pass: (channel: number, cycle: number) => void,
  ) {}

  flip(channel: number, cycle: number): void {
    if (this.count === this.keys.length) {
      const larger = new Float64Array(2 * this.count);
      larger.set(this.keys);
      this.keys = larger;
    }
    this.keys[this.count++] = Math.max(cycle - this.base, 0) * this.channels + channel;
  }

  /** No more edges will come before `cycle`. */
  reached(cycle: number): void {
    const { channels, base } = this;
    const limit = (cycle - base) * channels;
    const sorted = this.keys.subarray(0, this.count).sort();
    this.count = 0;
    this.base = cycle;
    for (const key of sorted) {
      if (key < limit) this.pass(key % channels, base + Math.floor(key / channels));
      else this.keys[this.count++] = key - limit;
    }
  }
}
