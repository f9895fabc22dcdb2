/** The peripherals that do not wait for their task: each sample, character or tick replaces the last. */

import type { Effect } from '../analysis/effects.ts';
import type { Settings } from '../analysis/settings.ts';
import { OUTSIDE } from './flags.ts';
import { unitsOf } from './peripherals.ts';
import { ADATE, adcTriggers } from './triggers.ts';
import { isSpiMaster } from './vectors.ts';

export type Test = (effect: Effect) => boolean;

export interface Stream {
  /** The stream's name in a message, after "no time to spare for". */
  readonly name: string;
  /** The fewest cycles from one event to the next. With 0, no time is known to be spare. */
  readonly period: number;
  /** The accesses that look for an event, those that take or end one, and those before which none counts. */
  readonly looks: Test;
  readonly serves: Test;
  readonly starts: Test;
  /** The flag of a wait that keeps the stream's own pace, and so makes nothing late. */
  readonly inStep?: string;
  /** A task with such an access does not serve this stream. */
  readonly unless?: Test;
  /** Whether events may be missed before the task first looks, given whether it looks again. The default is yes. */
  readonly isUnderWay?: (looksAgain: boolean) => boolean;
}

const access =
  (writes: boolean | undefined, registers: string, bits = 0xff): Test =>
  (effect) =>
    effect.kind === 'io' &&
    effect.writes === (writes ?? effect.writes) &&
    (effect.bits & bits) !== 0 &&
    new RegExp(`^(${registers})$`).test(effect.register);
const reads = (registers: string, bits?: number): Test => access(false, registers, bits);
const writes = (registers: string, bits?: number): Test => access(true, registers, bits);
const uses = (registers: string): Test => access(undefined, registers);
export const never: Test = () => false;

const ADEN = 0x80;
const ADSC = 0x40;
const ADIF = 0x10;
const ACI = 0x10;
const SPE = 0x40;
const MSTR = 0x10;
const RXC = 0x80;
const RXEN = 0x10;
const U2X = 0x02;
const UMSEL = 0x40;

function freeRunningAdc(settings: Settings): Stream[] {
  const modes = settings.values('ADCSRA').filter((value) => value & ADEN && value & ADATE);
  if (modes.length === 0) return [];
  const stream = {
    name: 'an ADC that may run freely',
    period: Math.min(...modes.map((value) => 13 * Math.max(2, 1 << (value & 7)))),
    looks: reads('ADCSRA', ADIF),
    serves: uses('ADC.*|ADMUX'),
    starts: writes('ADCSRA', ADSC),
  };
  if (adcTriggers(settings).length === 0) return [stream];
  // A triggered ADC needs no start, and converts no faster. ADSC then shows each conversion to a task that starts none
  // itself.
  const triggered = { ...stream, name: 'an ADC that may be triggered', starts: never };
  return [triggered, { ...triggered, looks: reads('ADCSRA', ADSC), unless: stream.starts }];
}

/** The master sets the pace, which may be a byte in 32 cycles. */
function spiSlave(settings: Settings): Stream[] {
  if (!settings.values('SPCR').some((value) => value & SPE && !(value & MSTR))) return [];
  const name = 'an SPI that may be a slave';
  return [{ name, period: 0, looks: reads('SPSR'), serves: uses('SP[DS]R'), starts: writes('SPCR', SPE) }];
}

function receiver(settings: Settings, n: number): Stream[] {
  if (!settings.maySet(`UCSR${n}B`, RXEN)) return [];
  // An SPI master receives only as it sends.
  const formats = settings.values(`UCSR${n}C`).filter((value) => !isSpiMaster(settings, value));
  if (formats.length === 0) return [];
  // A start bit, five to eight data bits and a stop bit. A synchronous receiver may be clocked from outside.
  const bits = Math.min(...formats.map((value) => (value & UMSEL ? 0 : 7 + ((value >> 1) & 3))));
  const [low, high] = ['L', 'H'].map((half) => Math.min(...settings.values(`UBRR${n}${half}`)));
  // A program that changes the rate may leave the high byte alone for the faster one.
  const divider = low + 1 + (settings.values(`UBRR${n}L`).length > 1 ? 0 : 256 * (high & 15));
  const isLook = [reads(`UCSR${n}A`, RXC), reads(`UDR${n}`)];
  return [
    {
      name: `USART${n}'s receiver`,
      period: bits * (settings.maySet(`UCSR${n}A`, U2X) ? 8 : 16) * divider,
      looks: (effect) => isLook.some((test) => test(effect)),
      serves: never,
      starts: writes(`UCSR${n}B`, RXEN),
      inStep: `UCSR${n}A.UDRE`,
    },
  ];
}

export const timerFlags = (period: number): Stream => ({
  name: "a timer's flag or capture",
  period,
  looks: reads('E?TIFR.?|ICR..'),
  serves: uses('E?TIFR.?|(TCNT|TCCR|OCR).*'),
  starts: writes('E?TIFR.?|(TCNT|TCCR).*'),
  // A single look only asks whether the count has wrapped.
  isUnderWay: (looksAgain) => looksAgain,
});

const EDGE_FLAGS: Stream = {
  name: "a pin's or the comparator's flag",
  period: 2 * OUTSIDE.patience,
  looks: (effect) => reads('EIFR|PCIFR')(effect) || reads('ACSR', ACI)(effect),
  serves: uses('EIFR|PCIFR|ACSR'),
  starts: writes('EIFR|PCIFR|ACSR'),
};

/** A count that is read twice measures what lies between, and one that is read in a loop may wrap unseen. */
const TIMER_COUNTS: Stream = {
  name: "a timer's count",
  period: 0,
  looks: reads('TCNT.*'),
  serves: never,
  starts: writes('TCNT.*'),
  isUnderWay: () => false,
};

/** The streams that exist only under some settings: a free-running ADC, an SPI slave, a USART's receiver. */
export function configuredStreams(settings: Settings): Stream[] {
  const receivers = unitsOf(settings.chip.mcu, 'UDR').flatMap((n) => receiver(settings, n));
  return [...freeRunningAdc(settings), ...spiSlave(settings), ...receivers];
}

export const FIXED_STREAMS: readonly Stream[] = [TIMER_COUNTS, EDGE_FLAGS];
