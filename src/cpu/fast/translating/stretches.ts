/**
 * Numbers the runs of instructions that monitors hear of as one, so that a count costs one addition for a whole block.
 * A move is one executed instruction: twice its word address, plus 1 for a branch or a skip that is taken. It is also
 * the number of the stretch that has only that move, which is all that the stepper needs.
 */
import { MAX_FLASH_BYTES } from '../../core.ts';
import { REACHED, REACHED_COUNT } from '../layout.ts';
import type { Stretch } from './monitor-code.ts';
import type { Step } from './region.ts';
import { int } from './wasm.ts';

const FIRST_LONG = MAX_FLASH_BYTES;
/** Every stretch's number is below this. */
export const MAX_STRETCHES = 2 * FIRST_LONG;
/** More stretches than any one region has. */
const RESERVE = 4096;

export class Stretches {
  private readonly numbers: number[] = [];
  /** How many of the instructions that the stepper has reached are among `numbers`. */
  private reached = 0;
  private readonly long: (readonly number[])[] = [];
  private readonly known = new Map<string, number>();

  constructor(private readonly memory: Int32Array) {}

  /** Whether the numbers have run out. No more is translated then. */
  get full(): boolean {
    return FIRST_LONG + this.long.length + RESERVE > MAX_STRETCHES;
  }

  /** The numbers that may have been passed. */
  get ids(): readonly number[] {
    const { memory, numbers } = this;
    for (; this.reached < memory[REACHED_COUNT >> 2]; this.reached++) {
      const pc = memory[(REACHED >> 2) + this.reached];
      numbers.push(2 * pc, 2 * pc + 1);
    }
    return numbers;
  }

  movesOf(id: number): readonly number[] {
    return id < FIRST_LONG ? [id] : this.long[id - FIRST_LONG];
  }

  /** The first `count` steps of a block. */
  of(steps: readonly Step[], count: number, taken: boolean): Stretch {
    const moves: number[] = [];
    for (let i = 0; i < count; i++) moves.push(2 * steps[i].instruction.pc);
    if (taken) moves[count - 1]++;
    if (count === 1) return { id: int(moves[0]), moves };
    const key = moves.join();
    if (!this.known.has(key)) {
      this.known.set(key, FIRST_LONG + this.long.length);
      this.numbers.push(FIRST_LONG + this.long.length);
      this.long.push(moves);
    }
    return { id: int(this.known.get(key) as number), moves };
  }
}
