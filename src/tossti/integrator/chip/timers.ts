/** What the program's set-up of a timer shows: how often a flag can come, and which pins go with it. */
import type { IoEffect } from '../analysis/effects.ts';
import type { Settings } from '../analysis/settings.ts';
import { captureInputs } from './comparator.ts';
import { asynchronousTimer, type Pins, pinsOf } from './peripherals.ts';

const CS = 0x07;
const ICF = 0x20;
/** COMn1:0 in TCCRn, and COMnA1:0 in TCCRnA, where those of B and C follow. */
const COM = 0x30;
const COM_A = 0xc0;
/** The prescalers by CS2:0. The last two choices of an ordinary timer are edges on its pin. */
const PRESCALERS = [Number.POSITIVE_INFINITY, 1, 8, 64, 256, 1024, 0, 0];
const ASYNCHRONOUS_PRESCALERS = [Number.POSITIVE_INFINITY, 1, 8, 32, 64, 128, 256, 1024];

/** Values of the WGM bits. */
const NORMAL = 0;
const CTC_8 = 2;
const CTC_16 = 4;

/** Only the ATmega128's 8-bit timers have a single control register. */
const controlOf = ({ chip }: Settings, n: number): string => (chip.has(`TCCR${n}`) ? `TCCR${n}` : `TCCR${n}B`);

function modesWith(settings: Settings, n: number, control: number): number[] {
  if (settings.chip.has(`TCCR${n}`)) return [((control >> 6) & 1) | ((control >> 2) & 2)];
  return settings.values(`TCCR${n}A`).map((value) => (value & 3) | ((control >> 1) & 0x0c));
}

/** The fewest cycles from one setting of a flag such as `OCF1A` or `TOV0` to the next, or 0 if that is not known. */
export function shortestTick(settings: Settings, flag: string): number {
  const [, kind, unit, channel] = /^(TOV|OCF)(\d)([ABC]?)$/.exec(flag) ?? [];
  if (!kind) return 0;
  const n = Number(unit);
  const isWide = settings.chip.has(`TCNT${n}L`);
  const bytes = (register: string): string[] => (isWide ? [`${register}L`, `${register}H`] : [register]);
  if (bytes(`TCNT${n}`).some((byte) => settings.maySet(byte, 0xff))) return 0;

  const compares = kind === 'OCF' ? bytes(`OCR${n}${channel}`).map((byte) => settings.values(byte)) : [];
  const counts = (mode: number): number => {
    if (mode === NORMAL) return compares.every(({ length }) => length === 1) ? 2 ** (isWide ? 16 : 8) : 0;
    const isTop = mode === (isWide ? CTC_16 : CTC_8) && kind === 'OCF' && /^A?$/.test(channel);
    return isTop ? compares.reduce((sum, values, i) => sum + (Math.min(...values) << (8 * i)), 1) : 0;
  };
  const prescalers = n === asynchronousTimer(settings.chip.mcu) ? ASYNCHRONOUS_PRESCALERS : PRESCALERS;
  const periods = settings
    .values(controlOf(settings, n))
    .filter((control) => control & CS)
    .flatMap((control) => modesWith(settings, n, control).map((mode) => counts(mode) * prescalers[control & CS]));
  return periods.length > 0 ? periods.reduce((a, b) => Math.min(a, b)) : 0;
}

/** The name of the pin whose edges the timer counts, if the program may select that. */
export function clockInput(settings: Settings, n: number): string[] {
  return settings.values(controlOf(settings, n)).some((control) => PRESCALERS[control & CS] === 0) ? [`T${n}`] : [];
}

/** The names of the compare outputs that the program may connect to their pins. */
function outputsOf(settings: Settings, n: number): string[] {
  if (settings.chip.has(`TCCR${n}`)) return settings.maySet(`TCCR${n}`, COM) ? [`OC${n}`] : [];
  return [...'ABC'].flatMap((x, i) => (settings.maySet(`TCCR${n}A`, COM_A >> (2 * i)) ? `OC${n}${x}` : []));
}

/** The pins that an access to a timer's register depends on, and those whose waveform it changes. */
export function timerPins(settings: Settings, access: IoEffect): { reads: Pins; drives: Pins } {
  const { register, writes, bits, claims } = access;
  const timers = claims.flatMap(({ resource }) => /^Timer(\d)$/.exec(resource)?.[1] ?? []).map(Number);
  // Of the two shared registers, TIFR has ICF1 and ETIFR has ICF3.
  const [, extended, own] = /^(E?)TIFR(\d?)$/.exec(register) ?? [];
  const capture = own !== undefined && bits & ICF ? [`ICP${own || (extended ? 3 : 1)}`] : [];
  const isCapture1 = capture.includes('ICP1') || register.startsWith('ICR1');
  const comparator = (isCapture1 && captureInputs(settings)?.pins) || [];
  const inputs = [...capture, comparator, ...timers.flatMap((n) => clockInput(settings, n))].flat();
  const outputs = writes && /^(TCNT|OCR|ICR)/.test(register) ? timers.flatMap((n) => outputsOf(settings, n)) : [];
  const pins = (names: string[]): Pins => (names.length > 0 ? pinsOf(settings.chip.mcu, names.join('|')) : {});
  return { reads: pins(inputs), drives: pins(outputs) };
}
