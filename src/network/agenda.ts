/** A binary heap of the motes' indexes, by the cycle at which each next has something to do. */
export class Agenda {
  private readonly heap: Uint16Array;
  private readonly places: Uint16Array;
  /** The cycles by place in the heap. Two more, of Infinity, stand in for children that are missing. */
  private readonly cycles: Float64Array;

  constructor(private readonly size: number) {
    this.heap = Uint16Array.from({ length: size }, (_, index) => index);
    this.places = this.heap.slice();
    this.cycles = new Float64Array(size + 2).fill(Infinity);
  }

  get first(): number {
    return this.heap[0];
  }

  get firstCycle(): number {
    return this.cycles[0];
  }

  get secondCycle(): number {
    return Math.min(this.cycles[1], this.cycles[2]);
  }

  set(index: number, cycle: number): void {
    const { cycles } = this;
    let place = this.places[index];
    while (place > 0 && cycles[(place - 1) >> 1] > cycle) place = this.fill(place, (place - 1) >> 1);
    for (let child = 2 * place + 1; child < this.size; child = 2 * place + 1) {
      if (cycles[child + 1] < cycles[child]) child++;
      if (cycles[child] >= cycle) break;
      place = this.fill(place, child);
    }
    this.heap[place] = index;
    this.places[index] = place;
    cycles[place] = cycle;
  }

  /** Moves an entry into the gap, and returns where the gap is now. */
  private fill(gap: number, from: number): number {
    this.heap[gap] = this.heap[from];
    this.cycles[gap] = this.cycles[from];
    this.places[this.heap[gap]] = gap;
    return from;
  }
}
