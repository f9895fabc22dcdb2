/** A compare unit's output on its way to a pin. */
import type { Clock } from '../../kernel/clock.ts';
import type { Level, Waveform } from '../../kernel/pin.ts';

/** Where a compare output goes: a pin, or the modulator in front of one. */
export interface OutputPort {
  readonly isOutput: boolean;
  overrideValue(waveform: Waveform | undefined): void;
  refresh(): void;
}

/** For a unit whose output the package leaves out. */
export const NO_PIN: OutputPort = { isOutput: false, overrideValue: () => undefined, refresh: () => undefined };

/** What an output needs of its timer. A set of outputs has a bit for each unit. */
interface OutputOwner {
  readonly clock: Clock;
  outputsAt(cycle: number): number;
  nextEdge(outputs: number): number;
}

export class CompareOutput implements Waveform {
  constructor(
    private readonly timer: OutputOwner,
    private readonly output: number,
  ) {}

  get clock(): Clock {
    return this.timer.clock;
  }

  levelAt(cycle: number): Level {
    return this.timer.outputsAt(cycle) & this.output ? 1 : 0;
  }

  nextEdge(): number {
    return this.timer.nextEdge(this.output);
  }
}
