/** What the analog comparator is joined to: the ADC's multiplexer by ACME, and Timer1's input capture by ACIC. */
import type { Settings } from '../analysis/settings.ts';

const ACIC = 0x04;
const ACME_IN_SFIOR = 0x08;
const ACME_IN_ADCSRB = 0x40;

/** Patterns for the names of the registers and the pins that can change the comparator's output. */
export interface ComparatorInputs {
  readonly registers: string;
  readonly pins: string;
}

/** The comparator has the ADC's multiplexer only while ADEN is clear, so ADCSRA counts too. */
export function comparatorInputs(settings: Settings): ComparatorInputs {
  const borrows = settings.chip.has('ADCSRB')
    ? settings.maySet('ADCSRB', ACME_IN_ADCSRB)
    : settings.maySet('SFIOR', ACME_IN_SFIOR);
  return borrows ? { registers: 'ACSR|ADMUX|ADCSR', pins: 'AIN.|ADC\\d+' } : { registers: 'ACSR', pins: 'AIN.' };
}

/** The comparator's inputs, if the program may let it trigger Timer1's input capture. */
export function captureInputs(settings: Settings): ComparatorInputs | undefined {
  return settings.maySet('ACSR', ACIC) ? comparatorInputs(settings) : undefined;
}
