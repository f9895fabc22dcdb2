/** Finds busy-waiting in what a CPU executes, one instruction at a time. */
import type { Flash } from '../cpu/flash.ts';
import type { Processor } from '../cpu/processor.ts';
import type { Traced } from './traced.ts';
import { WaitFinder, type WaitListener } from './waits/wait-finder.ts';
import { waitingLoopsOf } from './waits/waiting-loops.ts';

export { type Cause, describeWaits, INTERRUPT, polledRegister } from './waits/causes.ts';
export type { WaitListener } from './waits/wait-finder.ts';

export class BusyWaits extends WaitFinder {
  private flash: Flash;

  constructor(
    private readonly cpu: Processor,
    listener: WaitListener,
  ) {
    super(waitingLoopsOf(cpu.flash), cpu.core, listener);
    this.flash = cpu.flash;
  }

  /** `address` is the data address that the instruction has used, if any, and `next` is where it has gone. */
  executed(instruction: Traced, cycles: number, address: number, next: number): void {
    const { cpu } = this;
    if (cpu.flash !== this.flash) {
      this.flash = cpu.flash;
      this.loops = waitingLoopsOf(cpu.flash);
    }
    this.follow(instruction, cycles, address, next);
  }
}

export function addTo<Key>(totals: Map<Key, number>, key: Key, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}
