import type { Names } from '../machine/mcu-layout.ts';

/** The bits that firmware polls, from bit 0, by the data sheet's names. */
// biome-ignore format: a table
const BITS: Readonly<Record<string, string>> = {
  SPSR: '- - - - - - WCOL SPIF',
  ADCSRA: '- - - - ADIF - ADSC -',
  UCSRnA: '- - - - - UDRE TXC RXC',
  EECR: 'EERE EEWE - - - - - -',
  TWCR: '- - - - TWSTO - - TWINT',
  ACSR: '- - - - ACI ACO - -',
  ASSR: 'TCR0UB OCR0UB TCN0UB - - - - -',
  TIFR: 'TOV0 OCF0 TOV1 OCF1B OCF1A ICF1 TOV2 OCF2',
  ETIFR: 'OCF1C OCF3C TOV3 OCF3B OCF3A ICF3 - -',
  SPMCSR: 'SPMEN - - - - - RWWSB -',
};

/** The bits that differ in the newer families, whose timers each have a TIFRn. */
const NEWER_BITS: Readonly<Record<string, string>> = {
  EECR: 'EERE EEPE - - - - - -',
  ASSR: 'TCR2BUB TCR2AUB OCR2BUB OCR2AUB TCN2UB - - -',
  TIFRn: 'TOVn OCFnA OCFnB OCFnC - ICFn - -',
};

/** A bit's name, as in `SPIF`, or else its number. */
export function flagName(register: string, bit: number, registers: Names = {}): string {
  const key = register.replace(/\d/, 'n');
  const bits = ('TIFR0' in registers && NEWER_BITS[key]) || BITS[key];
  const name = bits?.split(' ')[bit].replace('n', register.at(-1) as string) ?? '-';
  return name === '-' ? String(bit) : name;
}
