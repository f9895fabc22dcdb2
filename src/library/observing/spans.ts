/** Attaches the real-time measurements to a mote. */
import type { Level, Pin } from '../../../peripherals/kernel/pin.ts';
import { checkChoice, checkOptions, checkText, isRecord } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { Firmware } from '../../image/firmware.ts';
import { describeAddress } from '../../image/symbols.ts';
import { InterruptsOffMeter } from '../../instruments/spans/interrupts-off.ts';
import { LatencyMeter } from '../../instruments/spans/latency.ts';
import { DelayMeter, type PinEdges, PulseMeter } from '../../instruments/spans/pins.ts';
import type { Edges, SpanMeter } from '../../instruments/spans/span-types.ts';
import { hex } from '../../machine/diagnostics.ts';
import { quote } from '../../text/printable.ts';
import { didYouMean } from '../../text/suggest.ts';
import { boardOf, rewindWithMote } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';

const EDGES: Readonly<Record<string, Level>> = { rising: 1, rise: 1, falling: 0, fall: 0 };

export function meterLatency(mote: Mote, interrupt?: string): SpanMeter {
  const { machine } = boardOf(mote);
  const { vectors, title } = machine.bus.mcu;
  const all = Object.entries(vectors).filter(([, vector]) => vector > 0);
  if (interrupt === undefined) {
    const numbers = all.map(([, vector]) => vector);
    return rewindWithMote(mote, new LatencyMeter(machine, 'the latency of an interrupt', numbers));
  }
  const text = checkText(interrupt, 'mote.latency: interrupt')
    .trim()
    .toUpperCase()
    .replace(/_VECT$/, '');
  const [name, vector] = all.find(([name, vector]) => text === name || text === `__VECTOR_${vector}`) ?? [];
  if (vector === undefined) {
    const names = all.map(([name]) => name);
    const hint = didYouMean(text, names) || ` They are ${names.join(', ')}.`;
    throw new InputError(`the ${title} has no interrupt ${quote(interrupt)}.${hint}`);
  }
  return rewindWithMote(mote, new LatencyMeter(machine, `the latency of ${name}`, [vector]));
}

export function meterInterruptsOff(mote: Mote): SpanMeter {
  const meter = new InterruptsOffMeter(boardOf(mote).machine, (address) => placeOf(mote.firmware, address));
  return rewindWithMote(mote, meter);
}

export function meterPulses(mote: Mote, pin: string, level: Level): SpanMeter {
  return rewindWithMote(mote, new PulseMeter(boardOf(mote).machine, wireOf(mote, pin), level));
}

export function meterDelay(mote: Mote, from: Edges, to: Edges): SpanMeter {
  const [start, end] = [edgesOf(mote, from, 'mote.delay: from'), edgesOf(mote, to, 'mote.delay: to')];
  return rewindWithMote(mote, new DelayMeter(boardOf(mote).machine, start, end));
}

/** Measures the delay between two edges that are given as text, such as `PD0:rising,PB1`. */
export function meterDelayOf(mote: Mote, text: string): SpanMeter {
  const ends = text.split(',');
  if (ends.length !== 2) throw new InputError(`${quote(text)} is not two pins, as in PD0:rising,PB1:falling`);
  return meterDelay(mote, ends[0], ends[1]);
}

function wireOf(mote: Mote, name: string): Pin {
  return boardOf(mote).machine.bus.pin(mote.pin(name).name);
}

function edgesOf(mote: Mote, edges: Edges, what: string): PinEdges {
  if (isRecord(edges)) {
    const { pin, edge } = checkOptions(edges, what, ['pin', 'edge']);
    const level = edge === undefined ? undefined : EDGES[checkChoice(edge, `${what}.edge`, ['rising', 'falling'])];
    return { pin: wireOf(mote, checkText(pin, `${what}.pin`)), level };
  }
  const [pin, ...rest] = checkText(edges, what, "a pin, as in 'PD0' or 'PD0:rising'").split(':');
  const edge = rest.join(':').trim().toLowerCase();
  if (rest.length > 0 && !Object.hasOwn(EDGES, edge)) {
    throw new InputError(`an edge is rising or falling, not ${quote(edge)}`);
  }
  return { pin: wireOf(mote, pin), level: EDGES[edge] };
}

/**
 * Describes an address, as in `update+0x4 (main.c:12)`. The line is the user's, and not that of avr-libc's inline
 * function in ATOMIC_BLOCK.
 */
function placeOf(firmware: Firmware, address: number): string {
  const frame = debugInfoOf(firmware)
    .framesAt(address)
    .find((one) => one.file && !(one.inlined && one.function?.startsWith('__')));
  const symbol = describeAddress(firmware.symbols, 'flash', address) ?? hex(address, 4);
  return frame ? `${symbol} (${frame.file?.replace(/.*[\\/]/, '')}:${frame.line})` : symbol;
}
