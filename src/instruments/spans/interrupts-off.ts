/**
 * The times for which the I flag is clear: from the end of the instruction that clears it, or the moment that an
 * interrupt is taken, to the end of the one that sets it. Start-up, before interrupts are first enabled, does not
 * count.
 */
import { SREG, SREG_I } from '../../cpu/processor.ts';
import type { Tracer } from '../../machine/debug-hooks.ts';
import type { Machine } from '../../machine/machine.ts';
import { nameOf } from '../../machine/mcu-layout.ts';
import { Trace } from '../trace.ts';
import { Spans, type Tagged } from './spans.ts';

const NONE = -1;

export class InterruptsOffMeter extends Spans implements Tracer {
  private readonly trace: Trace;
  private enabled: boolean;
  private since = NONE;
  /** The word address of the instruction that cleared the flag, or a vector's number negated. */
  private cause = 0;
  private exitedAt = Infinity;

  constructor(
    private readonly machine: Machine,
    /** Describes a byte address in words. */
    private readonly placeOf: (address: number) => string,
  ) {
    super('the time with interrupts off', machine.bus.clockHz, machine.bus.crystal);
    this.enabled = (machine.cpu.data[SREG] & SREG_I) !== 0;
    this.trace = new Trace(machine);
    this.trace.attach(this, { of: 'I flag' });
    machine.endings.exits.add(() => {
      this.exitedAt = machine.cpu.cycles;
    });
  }

  executed(pc: number): void {
    const { cycles } = this.trace;
    const enabled = (this.trace.SREG & SREG_I) !== 0;
    if (enabled === this.enabled) return;
    this.enabled = enabled;
    if (enabled) this.close(cycles);
    else this.begin(cycles, pc);
  }

  interrupted(vector: number, _pc: number, start: number): void {
    this.enabled = false;
    this.begin(start, -vector);
  }

  restarted(): void {
    this.close(Math.min(this.machine.cpu.cycles, this.exitedAt));
    this.enabled = false;
    this.exitedAt = Infinity;
  }

  protected unfinished(): Tagged | null {
    const cycles = Math.min(this.machine.now, this.exitedAt) - this.since;
    return this.since === NONE || cycles <= 0 ? null : { start: this.since, cycles, tag: this.cause };
  }

  protected override describe(cause: number): string {
    return cause >= 0 ? this.placeOf(2 * cause) : `the handler of ${nameOf(this.machine.bus.mcu.vectors, -cause)}`;
  }

  private begin(cycle: number, cause: number): void {
    this.since = cycle;
    this.cause = cause;
  }

  private close(cycle: number): void {
    if (this.since !== NONE && cycle > this.since) this.add(this.since, cycle, this.cause);
    this.since = NONE;
  }
}
