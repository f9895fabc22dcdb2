/** The ways to follow the CPU itself. None changes a cycle, and none costs anything until it is used. */
import { Listeners } from '../../peripherals/kernel/listeners.ts';
import type { Monitor } from '../cpu/monitor.ts';
import { NO_MONITORS, type Processor } from '../cpu/processor.ts';
import type { Engine } from '../cpu/system.ts';

/** Follows every instruction. While a tracer is attached the CPU steps on the reference engine, which is slower. */
export interface Tracer {
  /** The instruction at word address `pc`, begun at cycle `start`, has just ended. */
  executed(pc: number, start: number): void;
  /** The CPU has just arrived at an interrupt's vector, having left word address `pc` at cycle `start`. */
  interrupted(vector: number, pc: number, start: number): void;
  /** The CPU has just been reset. */
  restarted?(): void;
}

export class DebugHooks {
  readonly tracers = new Listeners<Tracer>();
  /**
   * Observers hear of interrupts and resets as tracers do, but leave the CPU on its engine. They may call `breakAt`.
   */
  readonly observers = new Listeners<Omit<Tracer, 'executed'>>();
  private readonly breakpoints = new Listeners<{ readonly pc: number; readonly hit: () => void }>();
  private hitAt = -1;

  constructor(
    private readonly cpu: Processor,
    private readonly engine: Engine,
    private readonly interruptEngine: () => void,
  ) {}

  /** Attaches a tracer, and returns the function that detaches it. */
  trace(tracer: Tracer): () => void {
    this.interruptEngine();
    return this.tracers.add(tracer);
  }

  /** Attaches a monitor from the next instruction on, and returns the function that detaches it. */
  monitor(monitor: Monitor): () => void {
    this.setMonitors([...this.cpu.monitors, monitor]);
    return () => this.setMonitors(this.cpu.monitors.filter((other) => other !== monitor));
  }

  /** Calls `hit` before each execution of the instruction at word address `pc`, until the returned function is called. */
  breakAt(pc: number, hit: () => void): () => void {
    const remove = this.breakpoints.add({ pc, hit });
    this.updateTrap(pc);
    return () => {
      remove();
      this.updateTrap(pc);
    };
  }

  /** For the run loop, at a trap: calls its breakpoints and returns true, unless that has been done for this visit. */
  fireBreakpoints(): boolean {
    const { pc, cycles } = this.cpu;
    if (this.hitAt === cycles) return false;
    this.hitAt = cycles;
    for (const breakpoint of this.breakpoints.all) if (breakpoint.pc === pc) breakpoint.hit();
    return true;
  }

  /** Brings the traps into line, after a snapshot has put the breakpoints back. */
  updateTraps(): void {
    for (const pc of [...this.cpu.traps, ...this.breakpoints.all.map(({ pc }) => pc)]) this.updateTrap(pc);
  }

  private setMonitors(monitors: readonly Monitor[]): void {
    this.cpu.monitors = monitors.length > 0 ? monitors : NO_MONITORS;
    this.interruptEngine();
  }

  private updateTrap(pc: number): void {
    const { traps } = this.cpu;
    const set = this.breakpoints.all.some((breakpoint) => breakpoint.pc === pc);
    if (set === traps.has(pc)) return;
    if (set) traps.add(pc);
    else traps.delete(pc);
    this.engine.trapChanged(pc, set);
    this.interruptEngine();
  }
}
