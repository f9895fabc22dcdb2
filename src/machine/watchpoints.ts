/**
 * Tells of the loads and stores of chosen addresses. WebAssembly looks each access up in a map, and leaves the few
 * instructions that hit it to the reference engine, which reports them.
 */
import { type Entry, type MonitorCode, reachesData } from '../cpu/fast/translating/monitor-code.ts';
import { isStore } from '../cpu/fast/translating/operation.ts';
import { and, type Code, int, load8, or } from '../cpu/fast/translating/wasm.ts';
import type { Area, Monitor, MonitorKind } from '../cpu/monitor.ts';
import type { AccessListener, Processor } from '../cpu/processor.ts';

export const READS = 1;
export const WRITES = 2;

export interface Watched {
  /** Addresses in data space; `end` is the first beyond the range. */
  readonly start: number;
  readonly end: number;
  /** `READS`, `WRITES` or both. */
  readonly accesses: number;
}

const WATCHPOINTS: MonitorKind = {
  name: 'watchpoints',
  // A return address at the top of data space reaches a little further.
  bytes: 0x10004,
  write({ base }): MonitorCode {
    const check = ({ address, bail }: Pick<Entry, 'address' | 'bail'>, bytes: number, accesses: number): Code => {
      const marks = Array.from({ length: bytes }, (_, offset) => load8(base + offset, address));
      return bail(
        and(
          marks.reduce((all, mark) => or(all, mark)),
          int(accesses),
        ),
      );
    };
    return {
      checks: reachesData,
      before(site): Code {
        const { form } = site.operation;
        const accesses =
          form.access === 'modify' ? READS | WRITES : isStore(form) || form.stackBytes > 0 ? WRITES : READS;
        return check(site, Math.abs(form.stackBytes) || 1, accesses);
      },
      beforeInterrupt: (entry) => check(entry, entry.frame.core.pcBytes, WRITES),
    };
  },
};

export class Watchpoints implements Monitor {
  readonly kind: MonitorKind = WATCHPOINTS;

  /** `hit` is called during the instruction, once for each byte. */
  constructor(
    private readonly watched: readonly Watched[],
    private readonly hit: AccessListener,
  ) {}

  accessed(_cpu: Processor, address: number, written: boolean): void {
    const access = written ? WRITES : READS;
    if (this.watched.some(({ start, end, accesses }) => address >= start && address < end && accesses & access)) {
      this.hit(address, written);
    }
  }

  moveIn({ bytes }: Area): void {
    for (const { start, end, accesses } of this.watched) for (let at = start; at < end; at++) bytes[at] |= accesses;
  }

  moveOut({ bytes }: Area): void {
    for (const { start, end } of this.watched) bytes.fill(0, start, end);
  }
}
