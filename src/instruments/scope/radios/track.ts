/** Spells of one kind on a time line, in a fixed amount of memory. */

/** A mark is four numbers: its start, its end, the cycles that its spells fill, and how many they are. */
export const MARK = 4;

/**
 * Past `limit` marks, time is cut into slots, and the spells that start in one slot become one mark. The result does not
 * depend on the order in which they were added.
 */
export class Track {
  /** The marks, in the order of their starts. */
  marks: number[] = [];
  slotCycles = 1;

  constructor(private readonly limit: number) {}

  add(start: number, end: number): void {
    this.insert(start, end, end - start, 1);
    while (this.marks.length > MARK * this.limit) {
      const { marks } = this;
      this.marks = [];
      this.slotCycles *= 2;
      for (let i = 0; i < marks.length; i += MARK) this.insert(marks[i], marks[i + 1], marks[i + 2], marks[i + 3]);
    }
  }

  private insert(start: number, end: number, cycles: number, count: number): void {
    const { marks, slotCycles } = this;
    const slot = Math.floor(start / slotCycles);
    let at = marks.length - MARK;
    while (at >= 0 && Math.floor(marks[at] / slotCycles) > slot) at -= MARK;
    if (at < 0 || Math.floor(marks[at] / slotCycles) < slot) {
      marks.splice(at + MARK, 0, start, end, cycles, count);
      return;
    }
    marks[at] = Math.min(marks[at], start);
    marks[at + 1] = Math.max(marks[at + 1], end);
    marks[at + 2] += cycles;
    marks[at + 3] += count;
  }
}
