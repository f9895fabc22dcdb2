/** What integrating two runs could save at most, and what the thread integrator is likely to make of them. */
import { polledRegister } from '../../instruments/busy-waits.ts';
import type { Course, Piece } from './course.ts';

/** Going to the other task and back takes a jump on average, since one of the two mostly follows in place. */
const HANDOVER_CYCLES = 2;
/** The guest looks at the host's flag once in each turn of its loops, or after this share of the wait if that is sooner. */
const SLICE_SHARE = 1 / 4;

/** Integrated, two runs take at least as long as either did, and as long as the work of both, less some calls. */
export function boundOf(a: Course, b: Course, shared: Set<number>): number {
  const overlap = Math.min(a.cycles, b.cycles, usableWaiting(a, b, shared) + usableWaiting(b, a, shared));
  return overlap > 0 ? overlap + a.callCycles + b.callCycles : 0;
}

/**
 * The cycles of a run's waits that the other run could fill. Not those of a delay, whose length is its purpose, nor of
 * a peripheral that both poll.
 */
function usableWaiting({ waits }: Course, other: Course, shared: Set<number>): number {
  let usable = 0;
  for (const [cause, cycles] of waits) {
    const register = polledRegister(cause);
    const isShared = register !== undefined && [...other.waits.keys()].some((its) => polledRegister(its) === register);
    if (isShared) shared.add(register);
    else if (cause >= 0) usable += cycles;
  }
  return usable;
}

/** The second run cannot pass `at` until the first has passed `after`, in their own cycles. */
interface Gate {
  readonly at: number;
  readonly after: number;
}

/** The gates that the two runs' shared data and peripherals make, by rising `at`. */
function gatesOf(first: Course, second: Course): Gate[] {
  const gates: Gate[] = [];
  for (const [key, later] of second.uses) {
    const earlier = first.uses.get(key);
    if (earlier && (earlier.writes || later.writes))
      gates.push({ at: later.first - 1, after: Math.min(earlier.last, first.cycles) });
  }
  return gates;
}

/** One run, as it is played again beside the other. */
class Thread {
  /** How far the run has come, in its own cycles. */
  done = 0;
  /** When the current wait ends. */
  readyAt = 0;
  private index = 0;
  private spent = 0;
  private gate = 0;
  private readonly pieces: readonly Piece[];
  /** The mean work in one turn of a loop. */
  readonly turnCycles: number;

  constructor(
    { pieces, turns }: Course,
    private readonly gates: readonly Gate[],
  ) {
    this.pieces = pieces;
    this.turnCycles =
      pieces.reduce((sum, { kind, cycles }) => sum + (kind === 'wait' ? 0 : cycles), 0) / Math.max(1, turns);
  }

  get hasEnded(): boolean {
    return this.index >= this.pieces.length;
  }

  /** How many cycles this run may go on before a gate holds it for the other. */
  room(other: Thread): number {
    const { gates } = this;
    while (this.gate < gates.length && (other.hasEnded || gates[this.gate].after <= other.done)) this.gate++;
    return (gates[this.gate]?.at ?? Number.POSITIVE_INFINITY) - this.done;
  }

  /** Works from `now` until it comes to a wait or a gate, or can stop at or after `until`. Returns the time then. */
  run(now: number, until: number, other: Thread): number {
    let time = Math.max(now, this.readyAt);
    for (; !this.hasEnded; this.index++, this.spent = 0) {
      const { kind, cycles } = this.pieces[this.index];
      if (kind === 'wait') {
        this.index++;
        this.done += cycles;
        this.readyAt = time + cycles;
        return time;
      }
      const left = cycles - this.spent;
      const allowed = Math.max(0, Math.min(left, this.room(other), until - time));
      const step = kind === 'whole' && allowed > 0 ? left : allowed;
      time += step;
      this.done += step;
      this.spent += step;
      if (step < left) break;
    }
    return time;
  }
}

/** The host runs whenever it can, and the guest in its waits. Returns how long the two take. */
function play(host: Thread, guest: Thread): number {
  const never = Number.POSITIVE_INFINITY;
  let time = 0;
  while (!host.hasEnded) {
    time = host.run(time, never, guest);
    const isHeld = host.room(guest) <= 0;
    const lateness = Math.floor(Math.min(guest.turnCycles, SLICE_SHARE * Math.max(0, host.readyAt - time)) / 2);
    const until = isHeld ? never : host.readyAt - HANDOVER_CYCLES + lateness;
    const [start, before] = [time, guest.done];
    while (!guest.hasEnded && guest.room(host) > 0 && Math.max(time, guest.readyAt) < until)
      time = guest.run(time, until, host);
    time = guest.done > before ? time + HANDOVER_CYCLES : start;
  }
  while (!guest.hasEnded) time = guest.run(time, never, host);
  return Math.max(time, host.readyAt, guest.readyAt);
}

/** `first` is the run that was posted first. */
export function estimateOf(first: Course, second: Course): number {
  if (first.waits.size + second.waits.size === 0) return 0;
  const gates = gatesOf(first, second);
  const threads = (): [Thread, Thread] => [new Thread(first, []), new Thread(second, gates)];
  const [[a, b], [c, d]] = [threads(), threads()];
  const overlap = first.cycles + second.cycles - Math.min(play(a, b), play(d, c));
  // The integrator inlines calls, which saves their cycles, only for the sake of a wait that pays.
  return Math.max(0, overlap + Math.min(overlap, first.callCycles + second.callCycles));
}
