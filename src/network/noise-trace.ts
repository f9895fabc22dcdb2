/** Reads one of TOSSIM's noise traces: a reading in dBm on each line, one for each millisecond. */
import { milliwatts } from '../../peripherals/kernel/radio.ts';
import { InputError } from '../errors.ts';
import { decodeText } from '../text/decode.ts';
import { formatCount } from '../text/numbers.ts';
import { placeIn } from '../text/place.ts';
import { printable } from '../text/printable.ts';
import { NOISE_LEVEL } from './topology.ts';
import { Words } from './topology-words.ts';

export const MAX_TRACE_BYTES = 32 << 20;
/** The limit for all the traces of a network together. */
export const MAX_READINGS = 4_000_000;
const MAX_LINE_LENGTH = 4096;
/** A trace has few different lines, so each is parsed once. */
const MAX_REMEMBERED = 4096;

/** A noise trace, of which all motes share one copy. */
export interface NoiseTrace {
  readonly milliwatts: Float32Array;
  readonly quietestDbm: number;
}

/** `name` is the file's, for messages, and `room` is what other traces have left of `MAX_READINGS`. */
export function parseNoiseTrace(source: Uint8Array, name: string, room: number = MAX_READINGS): NoiseTrace {
  const text = decodeText(source);
  const readings = new Float32Array(Math.min(room, (text.length + 1) >> 1));
  const known = new Map<string, number>();
  const lines = /([^\r\n]*)(?:\r\n?|\n|$)/y;
  let count = 0;
  let number = 0;
  let quietestDbm = Infinity;
  try {
    while (lines.lastIndex < text.length) {
      number++;
      const [, line] = lines.exec(text) as RegExpExecArray;
      let power = known.get(line);
      if (power === undefined) {
        const dbm = readingOf(line);
        quietestDbm = Math.min(quietestDbm, dbm ?? Infinity);
        power = dbm === undefined ? 0 : milliwatts(dbm);
        if (known.size < MAX_REMEMBERED) known.set(line, power);
      }
      if (power === 0) continue;
      if (count === room) throw new InputError(`a network's traces hold at most ${formatCount(MAX_READINGS)} readings`);
      readings[count++] = power;
    }
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${placeIn(name, number)}: ${error.message}`) : error;
  }
  if (count === 0) throw new InputError(`${printable(name)}: the noise trace has no readings`);
  return { milliwatts: readings.slice(0, count), quietestDbm };
}

/** A line's reading. Undefined for a blank line or a comment. */
function readingOf(line: string): number | undefined {
  if (line.length > MAX_LINE_LENGTH)
    throw new InputError(`a line is at most ${formatCount(MAX_LINE_LENGTH)} characters`);
  const words = new Words(line);
  if (words.done) return undefined;
  const dbm = words.number(NOISE_LEVEL);
  words.end();
  return dbm;
}
