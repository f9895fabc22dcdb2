/**
 * Finds busy-waiting in a trace: a pass round a loop that writes nothing, and leaves the next pass nothing but a count.
 * It judges the path that was taken, not the loop. So it sees a poll through a call, a poll with a timeout and the idle
 * way round a main loop.
 */
import type { Core } from '../../cpu/core.ts';
import { judgePass } from '../../cpu/polling/pass.ts';
import { Pass } from '../../cpu/polling/rules.ts';
import type { Traced } from '../../cpu/polling/traced.ts';
import { isInternal } from '../../cpu/processor.ts';
import { overwritesPointer, UNKNOWN_ADDRESS } from '../traced.ts';
import { type Cause, causeOf, DELAY, INTERRUPT, NO_BIT } from './causes.ts';
import { isCall, MAX_PASS, type WaitingLoops } from './waiting-loops.ts';

/** In place of an address, for an instruction that reads nothing but the CPU's own registers. */
const NO_READ = -1;

export interface WaitListener {
  /** An instruction that has already been traced turns out to have been waiting. */
  waited(pc: number, cycles: number, cause: Cause): void;
}

/** All that a finder remembers. */
export interface Trail {
  /** The instructions since the last one with an effect, without the passes that were waiting. */
  readonly path: Traced[];
  readonly cycles: number[];
  readonly addresses: number[];
  /** How many calls in the path have not returned. */
  depth: number;
  /** The last pass that was work. It stays in the path, since a wait may have a short loop of arithmetic inside it. */
  workStart: number;
  workEnd: number;
}

export function emptyTrail(): Trail {
  return { path: [], cycles: [], addresses: [], depth: 0, workStart: 0, workEnd: 0 };
}

export function copyTrail(trail: Trail): Trail {
  return { ...trail, path: trail.path.slice(), cycles: trail.cycles.slice(), addresses: trail.addresses.slice() };
}

export class WaitFinder {
  trail: Trail = emptyTrail();
  /** The last pass that was a wait, by its first instruction. It is a private name, so that a snapshot leaves it alone. */
  readonly #lastWaits = new Map<Traced, Pick<Trail, 'path' | 'addresses'> & { readonly cause: Cause }>();

  constructor(
    public loops: WaitingLoops,
    private readonly core: Core,
    private readonly listener: WaitListener,
  ) {}

  /** Drops the trail, at an interrupt or a reset. */
  forget(): void {
    if (this.trail.path.length > 0) this.trail = emptyTrail();
  }

  /**
   * `address` is the data address that the instruction has used, if any, and `next` the word address that it has gone
   * to.
   */
  follow(instruction: Traced, cycles: number, address: number, next: number): void {
    const { pc } = instruction;
    if (this.trail.path.length === MAX_PASS || (this.trail.depth > 0 && !this.loops.mayBeCalled(pc))) this.forget();
    const { trail } = this;
    if (trail.depth === 0 && !this.loops.includes(pc)) {
      this.forget();
      return;
    }
    const { path } = trail;
    path.push(instruction);
    trail.cycles.push(cycles);
    trail.addresses.push(this.readOf(instruction, address));
    if (isCall(instruction)) trail.depth++;
    else if (instruction.form.flow === 'return') trail.depth--;
    let head = path.length - 1;
    while (head >= 0 && path[head].pc !== next) head--;
    const isJudged = head >= trail.workStart && head < trail.workEnd;
    if (head >= 0 && !isJudged && this.isLoop(head)) this.judge(head);
  }

  private readOf(instruction: Traced, address: number): number {
    if (!instruction.loads) return NO_READ;
    if (overwritesPointer(instruction)) return UNKNOWN_ADDRESS;
    return address < this.core.sramStart && isInternal(this.core, address) ? NO_READ : address;
  }

  /** Whether the path from `head` on is a loop. A function that is called twice comes back to its start without one. */
  private isLoop(head: number): boolean {
    const { path } = this.trail;
    let depth = 0;
    for (let i = head; i < path.length && depth >= 0; i++) {
      if (isCall(path[i])) depth++;
      else if (path[i].form.flow === 'return') depth--;
    }
    return depth === 0;
  }

  private judge(head: number): void {
    const { trail } = this;
    const { path, cycles, addresses } = trail;
    const cause = this.causeOf(head);
    if (cause === undefined) {
      trail.workStart = head;
      trail.workEnd = path.length;
      return;
    }
    for (let i = head; i < path.length; i++) this.listener.waited(path[i].pc, cycles[i], cause);
    // Setting an array's length is a call into V8's runtime, and this is not.
    while (path.length > head) {
      path.pop();
      cycles.pop();
      addresses.pop();
    }
    trail.workEnd = Math.min(trail.workEnd, head);
    if (trail.workEnd <= trail.workStart) trail.workStart = trail.workEnd = 0;
  }

  /** What the pass from `head` on waits for, or undefined if it works. A wait mostly repeats its last pass. */
  private causeOf(head: number): Cause | undefined {
    const { path, addresses } = this.trail;
    const last = this.#lastWaits.get(path[head]);
    let isSame = last?.path.length === path.length - head;
    for (let i = head; last && isSame && i < path.length; i++) {
      isSame = path[i] === last.path[i - head] && addresses[i] === last.addresses[i - head];
    }
    if (isSame) return last?.cause;
    const polled = this.polled(head);
    const pass = judgePass(path, head, path.length, polled !== undefined);
    if (pass === Pass.Works) return undefined;
    const cause = polled ?? (pass === Pass.Counts ? DELAY : INTERRUPT);
    this.#lastWaits.set(path[head], { path: path.slice(head), addresses: addresses.slice(head), cause });
    return cause;
  }

  /** The first register that the pass reads, or else the first variable. */
  private polled(head: number): Cause | undefined {
    const { addresses } = this.trail;
    let variable: Cause | undefined;
    for (let i = head; i < addresses.length; i++) {
      const address = addresses[i];
      if (address === NO_READ) continue;
      if (address < this.core.sramStart) return causeOf('register', address, this.testedBit(head, i));
      variable ??= causeOf('variable', address, NO_BIT);
    }
    return variable;
  }

  private testedBit(head: number, read: number): number {
    const { path } = this.trail;
    const poll = path[read];
    if (poll.form.flow === 'skip') return poll.b;
    const size = path.length - head;
    for (let step = 1; step < size; step++) {
      const { form, reads, b, k } = path[head + ((read - head + step) % size)];
      if ((reads & poll.writes) === 0) continue;
      if (form.mnemonic === 'sbrc' || form.mnemonic === 'sbrs') return b;
      return form.mnemonic === 'andi' && k > 0 && (k & (k - 1)) === 0 ? Math.log2(k) : NO_BIT;
    }
    return NO_BIT;
  }
}
