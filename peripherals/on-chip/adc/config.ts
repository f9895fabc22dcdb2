/** What a chip says of its ADC, and what the ADC tells an instrument. */
import type { ReferenceConfig } from './reference.ts';

/** A row of the data sheet's table of input channel and gain selections. */
export type Selection =
  | { readonly kind: 'single'; readonly channel: number }
  | { readonly kind: 'differential'; readonly positive: number; readonly negative: number; readonly gain: number }
  | { readonly kind: 'fixed'; readonly volts: number };

export interface AdcConfig {
  readonly ADMUX: number;
  readonly ADCSRA: number;
  readonly ADCL: number;
  readonly ADCH: number;
  /** A chip without this register has no auto triggers. */
  readonly ADCSRB?: number | undefined;
  /** The data direction registers of the pins' ports. */
  readonly DDR: readonly number[];
  readonly vector: number;
  /** Each channel's pin. Undefined for a pin that is on no port. */
  readonly pins: readonly (string | undefined)[];
  /** The selections by all of the MUX bits, so there are 16, 32 or 64. Undefined is reserved. */
  readonly selections: readonly (Selection | undefined)[];
  readonly reference: ReferenceConfig;
}

/** For an instrument that follows which conversions the firmware uses. */
export interface AdcObserver {
  /**
   * A conversion is started, by ADSC or by falling asleep. The later conversions of a free run have no start of their
   * own.
   */
  started(): void;
  /** `mux` is MUX5:0 as the conversion locked it. */
  completed(mux: number, runsFreely: boolean): void;
  /** ADCH is read, which ends the reading of a result. */
  read(): void;
}
