/** The ADC's voltage reference: AREF, AVCC or an internal one. */
import type { Bus } from '../../kernel/bus.ts';

export const ADMUX_REFS = 3 << 6;

const REFS_AREF = 0 << 6;
const REFS_SECOND = 2 << 6;
const REFS_INTERNAL = 3 << 6;

export interface ReferenceConfig {
  /** The reference with REFS1:0 = 3. */
  readonly internalVolts: number;
  /** The reference with REFS1:0 = 2, unless that is reserved. */
  readonly secondVolts?: number | undefined;
  readonly lowestArefVolts: number;
  /** How many volts a differential conversion's reference has to stay below AVCC. */
  readonly headroomVolts: number;
}

export class AdcReference {
  private arefVolts: number;
  private arefDriven = false;

  constructor(
    private readonly bus: Bus,
    private readonly config: ReferenceConfig,
  ) {
    this.arefVolts = bus.supplyVolts;
  }

  driveAref(volts: number): void {
    this.arefVolts = volts;
    this.arefDriven = true;
  }

  mayWarn(admux: number): boolean {
    return this.arefDriven || ((admux & ADMUX_REFS) === REFS_SECOND && !this.config.secondVolts);
  }

  voltsFor(admux: number): number {
    const refs = admux & ADMUX_REFS;
    if (this.arefDriven) this.checkAref(refs);
    if (refs === REFS_INTERNAL) return this.config.internalVolts;
    if (refs === REFS_SECOND && this.config.secondVolts) return this.config.secondVolts;
    if (refs === REFS_SECOND) this.bus.warn('ADMUX selects the reserved reference (REFS1:0 = 2); AVCC is used');
    return refs === REFS_AREF ? this.arefVolts : this.bus.supplyVolts;
  }

  checkHeadroom(volts: number): void {
    const { headroomVolts } = this.config;
    if (volts <= this.bus.supplyVolts - headroomVolts) return;
    this.bus.warn(`a differential conversion needs a reference at least ${headroomVolts} V below AVCC`);
  }

  private checkAref(refs: number): void {
    const { bus, arefVolts } = this;
    const { lowestArefVolts } = this.config;
    if (refs !== REFS_AREF) {
      bus.warn('ADMUX selects an internal reference, which a real MCU shorts to the voltage on AREF');
    } else if (arefVolts < lowestArefVolts || arefVolts > bus.supplyVolts) {
      bus.warn(`AREF is outside the ADC's range of ${lowestArefVolts} V to AVCC; it is used anyway`);
    }
  }
}
