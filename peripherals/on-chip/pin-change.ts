/**
 * The pin change interrupts. Pins: up to eight PCINTn in each group, which trigger whether they are inputs or outputs.
 * Changes are detected without clkI/O, and so wake the MCU from every sleep mode.
 */
import { type Bus, CLK_IO_STOPPED, type InterruptLine, type SleepHook } from '../kernel/bus.ts';
import type { Clock } from '../kernel/clock.ts';
import type { Register } from '../kernel/register.ts';
import { EDGE_DETECTOR_CYCLES, SampledInput } from '../kernel/sampled-input.ts';

export interface PinChangeGroup {
  readonly PCMSK: number;
  readonly vector: number;
  /** The pins by their bits in PCMSKn. A smaller package leaves some out. */
  readonly pins: readonly (string | undefined)[];
  /** The bits that PCMSKn has. */
  readonly mask: number;
}

export interface PinChangesConfig {
  readonly PCICR: number;
  readonly PCIFR: number;
  readonly groups: readonly PinChangeGroup[];
  /** Whether PCIFn waits for clkI/O. A pin that has changed back by then has woken the MCU, without an interrupt. */
  readonly flagsNeedClock: boolean;
}

export class PinChanges {
  private readonly pcicr: Register;
  private readonly pcifr: Register;
  private readonly lines: InterruptLine[];
  /** The inputs by group, and then by bit. */
  private readonly inputs: (SampledInput | undefined)[][];
  /** By group: the pins that have changed while clkI/O is stopped, and wait for it to set their flag. */
  private readonly changed: number[];
  private readonly flagClock: Clock;
  private readonly waking: SleepHook;

  constructor(bus: Bus, { PCICR, PCIFR, groups, flagsNeedClock }: PinChangesConfig) {
    const { board, io } = bus.clocks;
    this.changed = groups.map(() => 0);
    this.flagClock = flagsNeedClock ? io : board;
    this.waking = bus.onSleep(CLK_IO_STOPPED, () => this.flagChanged());
    this.waking.armed = false;
    const bits = (1 << groups.length) - 1;
    const write = (): void => this.request();
    this.pcicr = bus.register(PCICR, { readWrite: bits, write, hints: { onlyChanges: true } });
    this.pcifr = bus.register(PCIFR, { writeOneToClear: bits, write });
    this.lines = groups.map(({ vector }, n) => bus.interrupt(vector, () => this.setFlag(n, false)));
    this.inputs = groups.map(({ PCMSK, pins, mask }, n) => {
      bus.register(PCMSK, {
        readWrite: mask,
        write: (written) => this.listen(n, written),
        hints: { onlyChanges: true },
      });
      return pins.map((pin, bit) =>
        pin ? new SampledInput(bus.pin(pin), board, EDGE_DETECTOR_CYCLES, () => this.detect(n, bit), io) : undefined,
      );
    });
    bus.onReset(() => {
      for (const n of groups.keys()) this.listen(n, 0);
    });
  }

  private listen(group: number, pcmsk: number): void {
    const inputs = this.inputs[group];
    for (let bit = 0; bit < inputs.length; bit++) inputs[bit]?.listen(((pcmsk >> bit) & 1) === 1);
  }

  private detect(group: number, bit: number): void {
    if (this.flagClock.running) {
      this.setFlag(group, true);
      return;
    }
    this.changed[group] ^= 1 << bit;
    this.waking.armed = true;
    this.request();
  }

  private flagChanged(): void {
    const { changed } = this;
    for (let n = 0; n < changed.length; n++) if (changed[n] !== 0) this.pcifr.assign(1 << n, true);
    changed.fill(0);
    this.waking.armed = false;
    this.request();
  }

  private setFlag(group: number, set: boolean): void {
    this.pcifr.assign(1 << group, set);
    this.request();
  }

  private request(): void {
    const { lines, pcicr, pcifr, changed } = this;
    for (let n = 0; n < lines.length; n++)
      lines[n].request(pcicr.has(1 << n) && (pcifr.has(1 << n) || changed[n] !== 0));
  }
}
