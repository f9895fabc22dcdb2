/** An interrupt's latency: from the cycle in which it is both flagged and enabled to the first instruction at its vector. */
import { vectorSet } from '../../machine/interrupts.ts';
import type { Machine } from '../../machine/machine.ts';
import { nameOf } from '../../machine/mcu-layout.ts';
import { Spans, type Tagged } from './spans.ts';

export class LatencyMeter extends Spans {
  /**
   * When each vector was requested. Taking an interrupt withdraws its request before we hear of it, so `since` outlasts
   * `waiting`.
   */
  private readonly since: number[] = [];
  private readonly waiting = new Set<number>();
  /** When the program exited. After that, no request counts as waiting. */
  private exitedAt = Infinity;

  constructor(
    private readonly machine: Machine,
    name: string,
    private readonly vectors: readonly number[],
  ) {
    super(name, machine.bus.clockHz, machine.bus.crystal);
    const { interrupts, scheduler } = machine.bus;
    for (const vector of vectors) this.set(vector, interrupts.anyOf(vectorSet([vector])), machine.now);
    interrupts.watchers.add((vector, active) => this.set(vector, active, scheduler.now));
    machine.endings.exits.add(() => {
      this.exitedAt = machine.cpu.cycles;
    });
    machine.debug.observers.add({
      interrupted: (vector) => this.taken(vector),
      restarted: () => {
        this.waiting.clear();
        this.exitedAt = Infinity;
      },
    });
  }

  protected unfinished(): Tagged | null {
    const now = Math.min(this.machine.now, this.exitedAt);
    const [tag] = [...this.waiting].sort((a, b) => this.since[a] - this.since[b] || a - b);
    return tag === undefined || this.since[tag] >= now
      ? null
      : { start: this.since[tag], cycles: now - this.since[tag], tag };
  }

  protected override describe(vector: number): string {
    return nameOf(this.machine.bus.mcu.vectors, vector) ?? `__vector_${vector}`;
  }

  private set(vector: number, active: boolean, cycle: number): void {
    if (!active) {
      this.waiting.delete(vector);
    } else if (!this.waiting.has(vector) && this.vectors.includes(vector)) {
      this.waiting.add(vector);
      this.since[vector] = cycle;
    }
  }

  private taken(vector: number): void {
    if (!this.vectors.includes(vector)) return;
    const { cycles } = this.machine.cpu;
    this.add(this.since[vector], cycles, vector);
    // A request that its handler does not withdraw, such as a low level, waits afresh.
    this.since[vector] = cycles;
  }
}
