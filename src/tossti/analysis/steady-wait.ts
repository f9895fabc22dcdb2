/** Notices when each pass round a busy-wait changes a task's run as the one before did, and then adds many at once. */
import type { Cause } from '../../instruments/busy-waits.ts';
import type { Course, PieceKind } from './course.ts';

/** The first passes can still change how a wait is judged: see `WholeCode.keepsWait`. */
const SETTLING_PASSES = 3;

/** One pass round a busy-wait. */
export interface WaitPass {
  kind: PieceKind;
  cause: Cause;
  cycles: number;
  instructions: number;
}

export class SteadyWait {
  private course: Course | undefined = undefined;
  private readonly pass: WaitPass = { kind: 'wait', cause: 0, cycles: 0, instructions: 0 };
  /** How many passes like it have come in a row. */
  private streak = 0;
  private head = 0;
  /** The course's totals at the end of the pass, and what the pass added to the last two. */
  private cycles = 0;
  private turns = 0;
  private callCycles = 0;
  private addedTurns = 0;
  private addedCallCycles = 0;

  /** A pass has just gone back to the word address `head`. Returns whether further ones like it can be `repeat`ed. */
  ended(course: Course, pass: WaitPass, head: number): boolean {
    const follows = course === this.course && head === this.head && course.cycles === this.cycles + pass.cycles;
    this.streak = follows && pass.cycles === this.pass.cycles && pass.cause === this.pass.cause ? this.streak + 1 : 1;
    this.course = course;
    this.head = head;
    this.pass.kind = pass.kind;
    this.pass.cause = pass.cause;
    this.pass.cycles = pass.cycles;
    this.addedTurns = course.turns - this.turns;
    this.addedCallCycles = course.callCycles - this.callCycles;
    this.noteTotals(course);
    return this.streak >= SETTLING_PASSES;
  }

  /** Adds so many more of the last pass, and returns their cycles. */
  repeat(times: number): number {
    const course = this.course as Course;
    const cycles = times * this.pass.cycles;
    course.spend(cycles, this.pass.kind);
    course.noteWait(this.pass.cause, cycles);
    course.turns += times * this.addedTurns;
    course.callCycles += times * this.addedCallCycles;
    this.noteTotals(course);
    return cycles;
  }

  private noteTotals({ cycles, turns, callCycles }: Course): void {
    this.cycles = cycles;
    this.turns = turns;
    this.callCycles = callCycles;
  }
}
