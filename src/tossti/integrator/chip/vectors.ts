/** What raises each of a chip's interrupts, from the vector's name. */
import type { Settings } from '../analysis/settings.ts';
import { captureInputs, comparatorInputs } from './comparator.ts';
import { asynchronousTimer, changePins, type Pins, pinsOf } from './peripherals.ts';
import { clockInput } from './timers.ts';
import { adcTriggers } from './triggers.ts';

export interface Source {
  /** The register and the bit that enable the interrupt. */
  readonly register: string;
  readonly enable: number;
  /** A register that belongs to the interrupt's peripheral, and to no other. */
  readonly owner: string;
  /** The registers whose writing can raise the interrupt or let it through. */
  readonly triggers: RegExp;
  /** The pins that raise the interrupt even as outputs. */
  readonly pins?: Pins;
}

const own = (register: string, bit: number, triggers: RegExp): Source => ({
  register,
  enable: 1 << bit,
  owner: register,
  triggers,
});

/** The interrupts in each mask register, from bit 0. Timers have a TIMSKn each, or share TIMSK and ETIMSK. */
const TIMSKN = ['OVF', 'COMPA', 'COMPB', 'COMPC', '', 'CAPT'];
const TIMSK = ['0_OVF', '0_COMP', '1_OVF', '1_COMPB', '1_COMPA', '1_CAPT', '2_OVF', '2_COMP'];
const ETIMSK = ['1_COMPC', '3_COMPC', '3_OVF', '3_COMPB', '3_COMPA', '3_CAPT'];

function timer(settings: Settings, n: number, event: string): Source {
  const { chip } = settings;
  const { mcu } = chip;
  const comparator = n === 1 && event === 'CAPT' ? captureInputs(settings) : undefined;
  const others = [n === asynchronousTimer(mcu) ? 'ASSR' : [], comparator?.registers ?? []].flat();
  const triggers = new RegExp(`TI(MSK|FR)$|^(${[`(TIMSK|TIFR|TCCR|TCNT|OCR|ICR)${n}`, ...others].join('|')})`);
  const name = `${n}_${event}`;
  let source = own(`TIMSK${n}`, TIMSKN.indexOf(event), triggers);
  if (TIMSK.includes(name) && chip.has('TIMSK')) source = own('TIMSK', TIMSK.indexOf(name), triggers);
  else if (chip.has('ETIMSK')) source = own('ETIMSK', ETIMSK.indexOf(name), triggers);
  const owner = chip.has(`TCNT${n}`) ? `TCNT${n}` : `TCNT${n}L`;
  const inputs = event === 'CAPT' ? [`ICP${n}`, comparator?.pins ?? []].flat() : clockInput(settings, n);
  return { ...source, owner, pins: inputs.length > 0 ? pinsOf(mcu, inputs.join('|')) : undefined };
}

/** Sending raises the receiver's interrupt only where the USART is an SPI master. */
function usart(settings: Settings, n: number, event: string): Source {
  const bySending = event !== 'RX' || settings.values(`UCSR${n}C`).some((value) => isSpiMaster(settings, value));
  const bit = 5 + ['UDRE', 'TX', 'RX'].indexOf(event);
  return own(`UCSR${n}B`, bit, new RegExp(bySending ? `^(UCSR${n}B|UDR${n})` : `^UCSR${n}B`));
}

/** Whether a value of UCSRnC has both bits of UMSEL. The first ATmegas have only one. */
export const isSpiMaster = ({ chip }: Settings, value: number): boolean => chip.has('GPIOR0') && value >= 0xc0;

function pinChange(settings: Settings, n: number): Source {
  const register = `PCMSK${n}`;
  const mask = [1, 2, 4, 8, 16, 32, 64, 128].reduce(
    (all, bit) => (settings.maySet(register, bit) ? all | bit : all),
    0,
  );
  const pins = changePins(settings.chip.mcu, n, mask);
  return { ...own('PCICR', n, new RegExp(`^(PCICR|PCIFR|${register})`)), owner: register, pins };
}

/** What sets a trigger's flag, or clears it, leads to a conversion. */
function adc(settings: Settings): Source {
  if (adcTriggers(settings).length === 0) return own('ADCSRA', 3, /^ADCSR/);
  const triggers = /^(ADCSR|ADMUX|ACSR|EI(CR|FR)|TIFR$|(TIFR|TCCR|TCNT|OCR|ICR)[01])/;
  const pins = ['INT0|ICP1', comparatorInputs(settings).pins, ...[0, 1].flatMap((n) => clockInput(settings, n))];
  return { ...own('ADCSRA', 3, triggers), pins: pinsOf(settings.chip.mcu, pins.join('|')) };
}

function analogComparator(settings: Settings): Source {
  const { registers, pins } = comparatorInputs(settings);
  return { ...own('ACSR', 3, new RegExp(`^(ADCSRB|${registers})`)), pins: pinsOf(settings.chip.mcu, pins) };
}

function sourceOf(name: string, settings: Settings): Source {
  const { mcu, watchdog } = settings.chip;
  const [, unit, digit, event = ''] = /^(INT|PCINT|TIMER|USART)(\d?)(?:_(\w+))?$/.exec(name) ?? [];
  const n = Number(digit);
  if (unit === 'INT') return { ...own('EIMSK', n, /^EI/), pins: pinsOf(mcu, name) };
  if (unit === 'PCINT') return pinChange(settings, n);
  if (unit === 'TIMER') return timer(settings, n, event);
  if (unit === 'USART') return usart(settings, n, event);
  if (name === 'ADC') return adc(settings);
  if (name === 'ANALOG_COMP') return analogComparator(settings);
  if (name === 'SPI_STC') return own('SPCR', 7, /^SP[CD]R/);
  if (name === 'EE_READY') return own('EECR', 3, /^EECR/);
  if (name === 'TWI') return own('TWCR', 0, /^TWCR/);
  if (name === 'WDT') return own(watchdog, 6, /^WDT/);
  if (name === 'SPM_READY') return own('SPMCSR', 7, /^SPMCSR/);
  throw new Error(`the integrator does not know what raises ${name} on the ${mcu.title}`);
}

/** What raises each interrupt, by the name of the vector's handler. */
export function sourcesOf(settings: Settings): Map<string, Source> {
  const vectors = Object.entries(settings.chip.mcu.vectors).filter(([, number]) => number > 0);
  return new Map(vectors.map(([name, number]) => [`__vector_${number}`, sourceOf(name, settings)]));
}

/** avr-libc sends every vector that has no handler of its own here. */
export const DEFAULT_HANDLER = '__vector_default';
export const isHandlerName = (name: string): boolean => /^__vector_(\d+|default)$/.test(name);
