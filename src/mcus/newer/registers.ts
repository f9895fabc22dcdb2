/** The newer families' register summary: data-space addresses, by the data sheets' names. */
import type { Names } from '../../machine/mcu-layout.ts';
import { words } from './member.ts';

/** What every member has, besides its ports, 16-bit timers and USARTs. */
// biome-ignore format: a table
const COMMON = {
  TIFR0: 0x35, TIFR2: 0x37, PCIFR: 0x3b, EIFR: 0x3c, EIMSK: 0x3d, GPIOR0: 0x3e, EECR: 0x3f,
  EEDR: 0x40, EEARL: 0x41, EEARH: 0x42, GTCCR: 0x43, TCCR0A: 0x44, TCCR0B: 0x45, TCNT0: 0x46, OCR0A: 0x47,
  OCR0B: 0x48, GPIOR1: 0x4a, GPIOR2: 0x4b, SPCR: 0x4c, SPSR: 0x4d, SPDR: 0x4e,
  ACSR: 0x50, SMCR: 0x53, MCUSR: 0x54, MCUCR: 0x55, SPMCSR: 0x57, SPL: 0x5d, SPH: 0x5e, SREG: 0x5f,
  WDTCSR: 0x60, CLKPR: 0x61, OSCCAL: 0x66, PCICR: 0x68, EICRA: 0x69, PCMSK0: 0x6b, PCMSK1: 0x6c, PCMSK2: 0x6d,
  TIMSK0: 0x6e, TIMSK2: 0x70, ADCL: 0x78, ADCH: 0x79, ADCSRA: 0x7a, ADCSRB: 0x7b, ADMUX: 0x7c, DIDR0: 0x7e, DIDR1: 0x7f,
  TCCR2A: 0xb0, TCCR2B: 0xb1, TCNT2: 0xb2, OCR2A: 0xb3, OCR2B: 0xb4, ASSR: 0xb6,
  TWBR: 0xb8, TWSR: 0xb9, TWAR: 0xba, TWDR: 0xbb, TWCR: 0xbc, TWAMR: 0xbd,
};

// biome-ignore format: a table
const OPTIONAL: Names = {
  OCDR: 0x51, RAMPZ: 0x5b, EIND: 0x5c, PRR: 0x64, PRR0: 0x64, PRR1: 0x65, EICRB: 0x6a, PCMSK3: 0x73,
  XMCRA: 0x74, XMCRB: 0x75, DIDR2: 0x7d,
};

/** Where each port, 16-bit timer and USART begins. */
// biome-ignore format: a table
const PORTS: Names = { A: 0x20, B: 0x23, C: 0x26, D: 0x29, E: 0x2c, F: 0x2f, G: 0x32, H: 0x100, J: 0x103, K: 0x106, L: 0x109 };
const TIMERS: Names = { 1: 0x80, 3: 0x90, 4: 0xa0, 5: 0x120 };
const USARTS = [0xc0, 0xc8, 0xd0, 0x130];

export interface Equipment {
  readonly flash: number;
  readonly ports: Names;
  /** The numbers of the 16-bit timers, and whether they have a third compare unit. */
  readonly timers: readonly number[];
  readonly compareC: boolean;
  readonly usarts: number;
  /** The registers of `OPTIONAL` that the chip has, but for those that follow from the flash's size. */
  readonly others: string;
}

export function registersOf({ flash, ports, timers, compareC, usarts, others }: Equipment): Names {
  const registers: Record<string, number> = { ...COMMON };
  // A # stands for the unit's number or letter, and a dash for a reserved address.
  const place = (start: number, unit: number | string, names: string): void => {
    for (const [i, name] of words(names).entries())
      if (name !== '-') registers[name.replace('#', `${unit}`)] = start + i;
  };
  for (const letter of Object.keys(ports)) place(PORTS[letter], letter, 'PIN# DDR# PORT#');
  for (const n of timers) {
    place(TIMERS[n], n, 'TCCR#A TCCR#B TCCR#C - TCNT#L TCNT#H ICR#L ICR#H OCR#AL OCR#AH OCR#BL OCR#BH');
    if (compareC) place(TIMERS[n] + 12, n, 'OCR#CL OCR#CH');
    place(COMMON.TIFR0 + n, n, 'TIFR#');
    place(COMMON.TIMSK0 + n, n, 'TIMSK#');
  }
  for (let n = 0; n < usarts; n++) place(USARTS[n], n, 'UCSR#A UCSR#B UCSR#C - UBRR#L UBRR#H UDR#');
  for (const name of words(others)) registers[name] = OPTIONAL[name];
  if (flash > 64) registers.RAMPZ = OPTIONAL.RAMPZ;
  if (flash > 128) registers.EIND = OPTIONAL.EIND;
  return registers;
}
