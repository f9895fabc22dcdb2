/** The stretches between a signal's edges: which of them are pulses, which are cut off, and which one a user means. */
import type { Level } from '../../../peripherals/kernel/pin.ts';
import { type PackedSignal, unpack } from './packing.ts';
import { edgesThrough, levelAfter, type MergedPulses, mergedAfter, type Signal, type Span } from './signal.ts';

/** From one edge to the next, as far as it was recorded. */
export interface Stretch extends Span {
  readonly level: Level;
  readonly merged: MergedPulses | undefined;
  readonly cutAtStart: boolean;
  readonly cutAtEnd: boolean;
}

const ALWAYS: Span = { from: -Infinity, to: Infinity };
/** A level that a wire has for less than this share of the time is that of its pulses. */
const RARE = 0.1;

/** The stretch after the edge with this index; -1 gives what comes before the first edge. */
export function stretchAfter(signal: Signal, index: number): Stretch {
  const { edges, recorded = ALWAYS } = signal;
  const start = edges[index] ?? -Infinity;
  const end = edges[index + 1] ?? Infinity;
  return {
    from: Math.max(start, recorded.from),
    to: Math.min(end, recorded.to),
    level: levelAfter(signal, index),
    merged: mergedAfter(signal, index),
    cutAtStart: start < recorded.from,
    cutAtEnd: end > recorded.to,
  };
}

export const lengthOf = ({ from, to }: Span): number => to - from;
export const isCut = ({ cutAtStart, cutAtEnd }: Stretch): boolean => cutAtStart || cutAtEnd;

export function isPulse({ pulseLevel = 1 }: Signal, { level, merged }: Stretch): boolean {
  return level === pulseLevel || merged !== undefined;
}

/** A channel as it is drawn and measured in the time `recorded`. */
export function signalOf(
  channel: PackedSignal & { readonly activeLow?: boolean; readonly carrier?: boolean },
  recorded: Span,
): Signal {
  const signal = { ...unpack(channel), recorded };
  const rare = channel.carrier ? undefined : rareLevel(signal, recorded);
  return { ...signal, pulseLevel: rare ?? (channel.activeLow ? 0 : 1) };
}

/**
 * The level that a wire seldom has, which is taken for that of its pulses. It outranks what the board has on the pin,
 * since firmware may use any pin as a marker or a chip select.
 */
function rareLevel(signal: Signal, { from, to }: Span): Level | undefined {
  const cycles = [0, 0];
  const hasWhole = [false, false];
  for (let index = edgesThrough(signal, from) - 1, end = edgesThrough(signal, to); index < end; index++) {
    const stretch = stretchAfter(signal, index);
    const { level, merged } = stretch;
    // Every wire is low until the firmware has set it up.
    if (stretch.from === 0 && !level) continue;
    const high = level ? Math.min(merged?.sumCycles ?? Infinity, lengthOf(stretch)) : 0;
    cycles[0] += lengthOf(stretch) - high;
    cycles[1] += high;
    hasWhole[level] ||= !isCut(stretch);
  }
  return ([0, 1] as const).find((level) => hasWhole[level] && cycles[level] < RARE * (cycles[0] + cycles[1]));
}

/** The stretch at `cycle`, and the one across its nearer edge. */
function around(signal: Signal, cycle: number): { here: Stretch; next?: Stretch; distance: number } {
  const index = edgesThrough(signal, cycle) - 1;
  const here = stretchAfter(signal, index);
  const sides = [
    { next: stretchAfter(signal, index - 1), distance: here.cutAtStart ? Infinity : cycle - here.from },
    { next: stretchAfter(signal, index + 1), distance: here.cutAtEnd ? Infinity : here.to - cycle },
  ].filter(({ next, distance }) => distance < Infinity && lengthOf(next) > 0);
  const [nearer = { distance: Infinity }] = sides.sort((a, b) => a.distance - b.distance);
  return { here, ...nearer };
}

/** The pulse that is at `cycle`, ends there, or else is nearest. */
export function nearestPulse(signal: Signal, cycle: number): Stretch | undefined {
  const { here, next } = around(signal, cycle);
  return [here, next].find((stretch) => stretch && lengthOf(stretch) > 0 && isPulse(signal, stretch));
}

/**
 * What a pointer means, when it may miss by `reach` cycles. Near an edge it means the pulse, unless the gap is a mere
 * notch in a pulse that would have been easy to hit. Far from any edge it means what it is on.
 */
export function stretchPointedAt(signal: Signal, cycle: number, reach: number): Stretch {
  const { here, next, distance } = around(signal, cycle);
  if (!next || distance > reach || here.merged) return here;
  const [pulse, gap] = next.merged || !isPulse(signal, here) ? [next, here] : [here, next];
  const isNotch = !isCut(gap) && lengthOf(gap) < reach / 2 && lengthOf(pulse) > 3 * reach;
  return isNotch ? gap : pulse;
}
