/** The ADC's auto trigger: ADTS2:0 select an interrupt flag, whose rising edge starts a conversion. */

import type { Bus } from '../../kernel/bus.ts';
import type { FlagSignal } from '../../kernel/flag-signal.ts';
import { STEADY } from '../../kernel/hints.ts';
import type { Register } from '../../kernel/register.ts';

const ADCSRB_ADTS = 7;

export class AdcTrigger {
  private readonly adcsrb: Register;
  private enabled = false;
  /** The ADTS2:0 of the flag that is being followed, or 0. */
  private followed = 0;

  constructor(
    bus: Bus,
    ADCSRB: number,
    private readonly signalOf: (adts: number) => FlagSignal,
    /** Brings the ADC up to date, before a write can end its free run. */
    sync: () => void,
    private readonly start: () => void,
  ) {
    const write = (): void => this.select();
    this.adcsrb = bus.register(ADCSRB, { readWrite: ADCSRB_ADTS, sync, write, hints: STEADY });
  }

  get runsFreely(): boolean {
    return this.adcsrb.value === 0;
  }

  /** `enabled` is ADEN and ADATE together. A flag that is set already makes no edge. */
  enable(enabled: boolean): void {
    this.enabled = enabled;
    this.follow(enabled ? this.adcsrb.value : 0);
  }

  /** Switching from a flag that is clear to one that is set is an edge too. */
  private select(): void {
    if (this.enabled && this.follow(this.adcsrb.value)) this.start();
  }

  /** Returns whether the change makes a rising edge. */
  private follow(adts: number): boolean {
    if (adts === this.followed) return false;
    const wasSet = this.followed !== 0 && this.signalOf(this.followed)(undefined);
    this.followed = adts;
    return adts !== 0 && this.signalOf(adts)(this.start) && !wasSet;
  }
}
