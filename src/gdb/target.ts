/** Breakpoints, watchpoints and steps. They only observe and stop the run, so they change no cycle. */

import type { Flash } from '../cpu/flash.ts';
import { DATA_BASE } from '../image/memories.ts';
import type { Machine } from '../machine/machine.ts';
import { READS, type Watched, Watchpoints, WRITES } from '../machine/watchpoints.ts';
import { DATA_SPACE_BYTES } from './memory.ts';

const BREAK_OPCODE = 0x9598;
/** The kinds of watchpoint, by the type in a Z packet. Types 0 and 1 are breakpoints. */
const WATCH_KINDS = [undefined, undefined, 'watch', 'rwatch', 'awatch'] as const;
export const POINT_TYPES: number = WATCH_KINDS.length;
const ACCESSES = { watch: WRITES, rwatch: READS, awatch: READS | WRITES };
/** The number is limited, since all watchpoints are searched at each hit. */
const MAX_WATCHPOINTS = 256;

interface Watchpoint extends Watched {
  readonly kind: string;
}

export class Target {
  /** Set when the run has been stopped: what the stop reply says about why, which may be nothing. */
  trap: string | undefined = undefined;
  /** The function that removes each breakpoint, by its type, address and length. */
  private readonly breakpoints = new Map<string, () => void>();
  private readonly watchpoints = new Map<string, Watchpoint>();
  /** The breakpoints on the firmware's own BREAK instructions. */
  private builtIn: { readonly flash: Flash; readonly removers: (() => void)[] } | undefined = undefined;
  /** These undo `arm`. */
  private readonly disarmers: (() => void)[] = [];

  constructor(private readonly machine: Machine) {}

  /** Returns false if there can be no such point. Inserting one twice, as a resent packet does, is inserting it once. */
  insert(type: number, address: number, length: number): boolean {
    const key = `${type},${address},${length}`;
    const kind = WATCH_KINDS[type];
    if (kind) {
      const start = address - DATA_BASE;
      const fits = start >= 0 && length > 0 && start + length <= DATA_SPACE_BYTES;
      if (!fits || (this.watchpoints.size >= MAX_WATCHPOINTS && !this.watchpoints.has(key))) return false;
      this.watchpoints.set(key, { kind, start, end: start + length, accesses: ACCESSES[kind] });
    } else {
      if (address >= this.machine.cpu.core.flashBytes || address % 2 !== 0) return false;
      if (!this.breakpoints.has(key)) this.breakpoints.set(key, this.breakAt(address / 2));
    }
    return true;
  }

  remove(type: number, address: number, length: number): void {
    const key = `${type},${address},${length}`;
    this.breakpoints.get(key)?.();
    this.breakpoints.delete(key);
    this.watchpoints.delete(key);
  }

  /** Attaches the watchpoints and the step, before the mote runs. */
  arm(step: boolean): void {
    const { machine } = this;
    this.trap = undefined;
    this.findBreakInstructions();
    const watchpoints = [...this.watchpoints.values()];
    const hit = (address: number, written: boolean): void => this.accessed(watchpoints, address, written);
    if (watchpoints.length > 0) this.disarmers.push(machine.debug.monitor(new Watchpoints(watchpoints, hit)));
    if (step) this.disarmers.push(this.stopAfterStep());
  }

  /** Undoes `arm`, after the mote has stopped. */
  disarm(): void {
    for (const disarm of this.disarmers.splice(0)) disarm();
  }

  /** Leaves the mote as it was found. */
  release(): void {
    this.disarm();
    for (const remove of [...this.breakpoints.values(), ...(this.builtIn?.removers ?? [])]) remove();
    this.breakpoints.clear();
    this.watchpoints.clear();
    this.builtIn = undefined;
  }

  private stop(reason: string = ''): void {
    this.trap ||= reason;
    this.machine.stop();
  }

  private breakAt(pc: number): () => void {
    return this.machine.debug.breakAt(pc, () => this.stop());
  }

  /** A word of data that looks like BREAK is never executed, so a breakpoint on it does no harm. */
  private findBreakInstructions(): void {
    const { flash } = this.machine.cpu;
    if (this.builtIn?.flash === flash) return;
    for (const remove of this.builtIn?.removers ?? []) remove();
    const { words } = flash;
    const removers = [];
    for (let pc = words.indexOf(BREAK_OPCODE); pc >= 0; pc = words.indexOf(BREAK_OPCODE, pc + 1)) {
      removers.push(this.breakAt(pc));
    }
    this.builtIn = { flash, removers };
  }

  private accessed(watchpoints: readonly Watchpoint[], address: number, written: boolean): void {
    for (const { kind, start, end } of watchpoints) {
      if (address < start || address >= end || kind === (written ? 'rwatch' : 'watch')) continue;
      this.stop(`${kind}:${(DATA_BASE + address).toString(16)};`);
    }
  }

  /**
   * A step is one instruction of the code being debugged. An interrupt that comes first is served on time, and not
   * shown.
   */
  private stopAfterStep(): () => void {
    const { cpu, debug } = this.machine;
    let interruptedAt: { readonly pc: number; readonly sp: number } | undefined;
    return debug.trace({
      executed: () => {
        if (!interruptedAt) this.stop();
        else if (cpu.pc === interruptedAt?.pc && cpu.SP === interruptedAt.sp) interruptedAt = undefined;
      },
      interrupted: (_vector, pc) => {
        interruptedAt ??= { pc, sp: (cpu.SP + cpu.core.pcBytes) & 0xffff };
      },
      restarted: () => this.stop(),
    });
  }
}
