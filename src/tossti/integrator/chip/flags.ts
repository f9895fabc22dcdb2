/** The flags that tasks wait for, how long each takes to come, and the registers that are used in timed sequences. */

import { type Effect, isPortRegister } from '../analysis/effects.ts';
import type { Settings } from '../analysis/settings.ts';
import type { Wait } from '../analysis/waits.ts';
import { ADATE } from './triggers.ts';
import { isSpiMaster } from './vectors.ts';

/** The guess, in cycles, for an event that comes from outside at a pace that the code does not show. */
export const OUTSIDE = { duration: 400, patience: 100 };

/** For a register whose writing begins some work, the register whose flag tells that it is done. */
export const STARTED_BY: Readonly<Record<string, string>> = {
  SPDR: 'SPSR',
  ADCSRA: 'ADCSRA',
  UDR0: 'UCSR0A',
  UDR1: 'UCSR1A',
  UDR2: 'UCSR2A',
  UDR3: 'UCSR3A',
  TWCR: 'TWCR',
  EECR: 'EECR',
};

/** Whether the flag is of a transmitter's buffer, which empties a character's time after it last did. */
export const isBuffered = (flag: string): boolean => flag.endsWith('.UDRE');

export const registerOf = (effect: Effect): string => (effect.kind === 'io' && !effect.writes ? effect.register : '');

export const isPoll = (effect: Effect): boolean =>
  /^(SPSR|ADCSRA|UCSR.A|EECR|TWCR|PIN.|EIFR|PCIFR|ACSR|ASSR)$/.test(registerOf(effect));

export const readsTime = (effect: Effect): boolean => /^(TCNT|E?TIFR)/.test(registerOf(effect));

/** A flag that comes at the end of what the task itself began. In a USART those are UDRE and TXC. */
export const isOwnFlag = (effect: Effect): boolean =>
  /^(SPSR|ADCSRA|EECR|TWCR)$/.test(registerOf(effect)) ||
  (effect.kind === 'io' && /^UCSR.A$/.test(registerOf(effect)) && (effect.bits & ~0x60) === 0);

/**
 * How long a wait on the register takes, at the likely settings. `findDeadlines` decides whether a peripheral's flag
 * can be overrun.
 */
export function pace(register: string, settings: Settings): Pick<Wait, 'duration' | 'patience'> {
  const setting = (name: string): number => settings.usual(name);
  const held = (duration: number): Pick<Wait, 'duration' | 'patience'> => ({
    duration,
    patience: Number.POSITIVE_INFINITY,
  });
  if (register === 'SPSR') return held((8 * [4, 16, 64, 128][setting('SPCR') & 3]) / (1 + (setting('SPSR') & 1)));
  if (register === 'ADCSRA') return held(13 * Math.max(2, 1 << (setting('ADCSRA') & 7)));
  if (/^UCSR.A$/.test(register)) {
    const n = register[4];
    const character = isSpiMaster(settings, setting(`UCSR${n}C`)) ? 16 : setting(`UCSR${n}A`) & 2 ? 80 : 160;
    return held(character * (256 * setting(`UBRR${n}H`) + setting(`UBRR${n}L`) + 1));
  }
  return /^(EECR|TWCR|ASSR)$/.test(register) ? held(OUTSIDE.duration) : OUTSIDE;
}

const SPE = 0x40;
const MSTR = 0x10;
/** The first conversion takes 25 ADC clocks, and begins at the next one. */
const LONGEST_CONVERSION = 26;

/** The most cycles that a wait for the register's flag takes, at the slowest that the program may set. */
export function longestWait(register: string, settings: Settings): number {
  if (register === 'SPSR') {
    const modes = settings.values('SPCR').filter((value) => value & SPE);
    const speed = settings.values('SPSR').every((value) => value & 1) ? 2 : 1;
    if (modes.length > 0 && modes.every((value) => value & MSTR))
      return 2 + (8 * Math.max(...modes.map((value) => [4, 16, 64, 128][value & 3]))) / speed;
  } else if (register === 'ADCSRA' && !settings.maySet('ADCSRA', ADATE))
    return LONGEST_CONVERSION * Math.max(2, ...settings.values('ADCSRA').map((value) => 1 << (value & 7)));
  return Number.POSITIVE_INFINITY;
}

/** Registers that are used in sequences, by the name of the sequence. Any 16-bit register has its two halves. */
export function sequenceOf(effect: Effect): string | undefined {
  if (effect.kind === 'pointer') return effect.volatile ? '*' : undefined;
  if (effect.kind !== 'io') return effect.kind === 'anything' ? '*' : undefined;
  if (isPortRegister(effect.register)) return 'pins';
  return (
    /^(EE|WDTCS?R|MCUCR|ADC(?=[LH]))/.exec(effect.register)?.[0] ??
    /^((TCNT|ICR|OCR|UBRR)\d[ABC]?)[LH]$/.exec(effect.register)?.[1]
  );
}
