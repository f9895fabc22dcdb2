/** What starts the ADC's conversions by itself, on a chip that has ADTS2:0 in ADCSRB. */
import type { Settings } from '../analysis/settings.ts';

/** The ATmega128 calls this bit ADFR, and its ADC can only run freely. */
export const ADATE = 0x20;
const ADTS = 0x07;

/** By ADTS2:0, a register of the peripheral whose flag is the trigger. 0 is the ADC's own. */
const TRIGGERS = ['', 'ACSR', 'EIFR', 'TCNT0', 'TCNT0', 'TCNT1L', 'TCNT1L', 'ICR1L'];

/** A register from `TRIGGERS` for each trigger that the program may select. */
export function adcTriggers(settings: Settings): string[] {
  if (!settings.chip.has('ADCSRB') || !settings.maySet('ADCSRA', ADATE)) return [];
  return [...new Set(settings.values('ADCSRB').flatMap((value) => TRIGGERS[value & ADTS] || []))];
}
