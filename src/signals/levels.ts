/** What to drive a pin with, as steps in cycles: from text such as `0,1@10ms` or `1kHz`, or from a recorded wire. */
import { InputError } from '../errors.ts';
import { formatDuration, parseDuration } from '../text/duration.ts';
import { formatFrequency } from '../text/numbers.ts';
import { quote } from '../text/printable.ts';
import { FREQUENCY, parseQuantity } from './units.ts';
import type { Wire } from './vcd/select.ts';

/** A level to drive. Undefined lets go of the wire. */
export type Drive = 0 | 1 | undefined;

export interface Steps {
  /** A step's cycle from the start: never less than the step before, and Infinity after the last. */
  cycleOf(step: number): number;
  levelOf(step: number): Drive;
}

const WORDS: Readonly<Record<string, Drive>> = { '0': 0, low: 0, '1': 1, high: 1, z: undefined };
const FORMS = 'Write 0, 1 or z, levels with times as in 1,0@10ms,z@20ms, a frequency as in 1kHz, or a VCD file';

export function parseLevels(text: string, clockHz: number): Steps {
  const parts = text.split(',').map((part) => part.trim());
  if (/hz$/i.test(parts[0])) return squareWave(parts, clockHz);
  const cycles: number[] = [];
  const levels = parts.map((part) => {
    const [word, time, ...more] = part.split('@').map((piece) => piece.trim());
    if (!Object.hasOwn(WORDS, word.toLowerCase()) || more.length > 0) {
      throw new InputError(`${quote(part)} is not a level. ${FORMS}`);
    }
    const previous = cycles.at(-1) ?? -1;
    const cycle = time === undefined || time === '0' ? 0 : parseDuration(time.replace(/^\+/, ''), clockHz);
    cycles.push(time?.startsWith('+') ? Math.max(previous, 0) + cycle : cycle);
    if ((cycles.at(-1) as number) <= previous)
      throw new InputError(`${quote(part)} needs a later time than the level before it`);
    return WORDS[word.toLowerCase()];
  });
  return listed(cycles, levels);
}

/** The wave starts with its low part. Each edge is rounded by itself, so the error does not add up. */
function squareWave([frequency, ...options]: readonly string[], clockHz: number): Steps {
  const megahertz = /^([\d.]+)\s*(?:M[Hh][Zz]|mhz)$/.exec(frequency);
  const period = clockHz / (megahertz ? Number(megahertz[1]) * 1e6 : parseQuantity(frequency, FREQUENCY));
  const duty = options.length === 0 ? 50 : Number(/^duty=([\d.]+)%$/i.exec(options.join())?.[1]);
  if (!(duty > 0 && duty < 100))
    throw new InputError(`a frequency takes only a duty, as in 1kHz,duty=25%, not ${quote(options.join())}`);
  if (!(period > 0 && period < Infinity)) throw new InputError(`${quote(frequency)} is not a frequency above 0`);
  const low = period * (1 - duty / 100);
  if (Math.min(low, period - low) < 1) {
    throw new InputError(
      `at ${quote(frequency)} a level would last less than a cycle of the ${formatFrequency(clockHz)} clock`,
    );
  }
  return {
    cycleOf: (step) => Math.round(Math.floor(step / 2) * period + (step % 2) * low),
    levelOf: (step) => (step % 2 === 1 ? 1 : 0),
  };
}

/** Puts each change of a recorded wire on the nearest cycle. `warn` is told of what is lost in that. */
export function stepsOf({ name, seconds, levels }: Wire, clockHz: number, warn: (message: string) => void): Steps {
  const cycles: number[] = [];
  const drives: Drive[] = [];
  let unknownAt: number | undefined;
  let lostAt: number | undefined;
  seconds.forEach((time, i) => {
    if (seconds[i + 1] === time) return;
    const cycle = Math.round(time * clockHz);
    const drive = WORDS[levels[i]];
    if (levels[i] === 'x') unknownAt ??= cycle;
    if (cycles.length > 0 && drives.at(-1) === drive) return;
    if (cycles.at(-1) === cycle) {
      lostAt ??= cycle;
      cycles.pop();
      drives.pop();
    }
    cycles.push(cycle);
    drives.push(drive);
  });
  const at = (cycle: number): string => `first at ${formatDuration(cycle, clockHz)}`;
  if (unknownAt !== undefined) warn(`${name} is unknown (x), ${at(unknownAt)}; the pin is not driven meanwhile`);
  if (lostAt !== undefined) warn(`${name} has levels that are shorter than a cycle, ${at(lostAt)}; they are left out`);
  return listed(cycles, drives);
}

function listed(cycles: readonly number[], levels: readonly Drive[]): Steps {
  return { cycleOf: (step) => cycles[step] ?? Infinity, levelOf: (step) => levels[step] };
}
