import { InputError } from '../../errors.ts';
import type { Machine } from '../../machine/machine.ts';
import { FirmwareFault } from './firmware-fault.ts';
import { latestClock } from './latest-clock.ts';
import type { Diagnostic, RunEnd } from './types.ts';

/** The one way in which a `Mote` lets time pass. */
export class Runner {
  /** How the last run ended. */
  end: RunEnd = 'elapsed';
  private busy = false;

  constructor(
    private readonly machine: Machine,
    private readonly inNetwork: boolean,
  ) {}

  /** Does `work`, which may call `advance`, for the `Mote` method `name`. Refuses during a run, and in a network. */
  exclusively<Result>(name: string, work: () => Result): Result {
    if (this.inNetwork)
      throw new InputError(`this mote is in a network, so it has no ${name} of its own: run the network`);
    if (this.busy) throw new InputError(`a listener or a condition cannot call ${name}: the mote is already running`);
    this.busy = true;
    latestClock.hz = this.machine.bus.clockHz;
    try {
      return work();
    } finally {
      this.busy = false;
    }
  }

  advance(until: number, untilHalt?: boolean): RunEnd {
    const end = this.machine.run(until, untilHalt);
    if (end === 'fault') throw new FirmwareFault(this.machine.fault as Diagnostic);
    this.end = end;
    return end;
  }

  /** Executes one instruction, or enters one interrupt. */
  step(): RunEnd {
    return this.advance(this.machine.cpu.cycles + 1);
  }
}
