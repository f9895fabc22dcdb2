/**
 * SOURCE, the text that says what is connected to an analog input:
 *
 *     1.2V
 *     sine:440Hz,amplitude=1V,offset=1.5V,phase=90deg
 *     speech.wav,channel=2,scale=1V,offset=1.5V,rate=8kHz,start=1s,loop,hold
 *     log.csv,column=light,time=1,time-unit=ms,dates=dmy,decimal=comma     and all of a WAV file's options but `channel`
 */
import { InputError } from '../errors.ts';
import { printable, quote } from '../text/printable.ts';
import { didYouMean } from '../text/suggest.ts';
import { MAX_CSV_BYTES, readCsv } from './csv/csv.ts';
import type { Warn } from './csv/options.ts';
import { type Playback, play } from './recording.ts';
import { MAX_PLAUSIBLE_VOLTS, type Signal, sine } from './signal.ts';
import { ANGLE, type Dimension, FREQUENCY, isQuantity, parseQuantity, TIME, unitSize, VOLTAGE } from './units.ts';
import { isWav, MAX_WAV_BYTES, readWav } from './wav.ts';

const MAX_SOURCE_LENGTH = 4096;

/** Returns a whole file, or throws an InputError, as it does for one above `maxBytes`. `what` is the file's kind. */
export type FileReader = (path: string, maxBytes: number, what: string) => Uint8Array;

const SWITCHES = ['loop', 'hold'];
const PLAYBACK_OPTIONS = ['rate', 'scale', 'offset', 'start', ...SWITCHES];
const SINE_OPTIONS = ['amplitude', 'offset', 'phase'];
const WAV_OPTIONS = ['channel', ...PLAYBACK_OPTIONS];
const CSV_OPTIONS = ['column', 'time', 'time-unit', 'dates', 'decimal', ...PLAYBACK_OPTIONS];

const FILE_ENDING = /\.(wav|csv|tsv|txt|dat|log|lvm)$/i;
const FORMS = 'A source is a voltage (1.2V), a sine (sine:440Hz), or a WAV or CSV file';

/**
 * A constant comes back as a number, which costs the ADC nothing. Sines and sound fill the range of `supplyVolts`.
 * `warn` is told of each guess that reading a table takes.
 */
export function parseSource(source: string, readFile: FileReader, supplyVolts: number, warn: Warn): number | Signal {
  if (source.length > MAX_SOURCE_LENGTH) {
    throw new InputError(`${quote(source)} is too long: the limit for a source is ${MAX_SOURCE_LENGTH} characters`);
  }
  const text = source.trim();
  if (text === '') throw new InputError(`the source is missing. ${FORMS}`);
  if (isQuantity(text.replace(',', '.'))) return constant(text);
  const [head, words] = splitOptions(text);
  // One letter before a colon is a Windows drive.
  const [, kind, rest = ''] = FILE_ENDING.test(head)
    ? []
    : (/^([a-z]{2,}):(.*)$/is.exec(head) ?? /^(sine?)$/i.exec(head) ?? []);
  if (/^[+-]?[\d.]+ ?m?v$/i.test(head)) return constant(text);
  if (kind === undefined) return recording(head, words, readFile, supplyVolts / 2, warn);
  if (!/^sine?$/i.test(kind)) throw new InputError(`${quote(kind)} is not a kind of signal. ${FORMS}`);
  const [frequency, ...more] = rest.split(/[,:]/).map((part) => part.trim());
  if (frequency === '') throw new InputError('a sine needs a frequency, as in sine:440Hz');
  const options = new Options([...more, ...words], SINE_OPTIONS, 'a sine');
  return sine({
    hertz: positiveFrequency(frequency),
    amplitude: options.quantity('amplitude', VOLTAGE) ?? supplyVolts / 2,
    offset: options.quantity('offset', VOLTAGE) ?? supplyVolts / 2,
    degrees: options.quantity('phase', ANGLE) ?? 0,
  });
}

function constant(text: string): number {
  const volts = parseQuantity(text, VOLTAGE);
  if (Math.abs(volts) > MAX_PLAUSIBLE_VOLTS) {
    throw new InputError(`${quote(text)} is too large for a mote's input. Write a voltage as in ${VOLTAGE.example}`);
  }
  return volts;
}

/** Options are taken from the end, since a file's name may have commas in it. */
function splitOptions(text: string): [string, string[]] {
  const parts = text.split(',');
  const named = parts.findLastIndex((part) => FILE_ENDING.test(part.trim()));
  let count = named >= 0 ? named + 1 : parts.length;
  while (named < 0 && count > 1 && /^\s*([a-z-]+\s*=|(loop|hold)\s*$)/i.test(parts[count - 1])) count--;
  return [parts.slice(0, count).join(',').trim(), parts.slice(count)];
}

function positiveFrequency(text: string): number {
  const hertz = parseQuantity(text, FREQUENCY);
  if (!(hertz > 0 && hertz <= 1e9)) throw new InputError(`${quote(text)} is out of range: above 0 Hz, up to 1e9 Hz`);
  return hertz;
}

function recording(
  path: string,
  words: readonly string[],
  readFile: FileReader,
  halfSupply: number,
  warn: Warn,
): Signal {
  const name = printable(path);
  const calledWav = /\.wav$/i.test(path);
  const bytes = calledWav ? readFile(path, MAX_WAV_BYTES, 'a WAV file') : readFile(path, MAX_CSV_BYTES, 'a CSV file');
  const sound = calledWav || isWav(bytes);
  const options = sound ? new Options(words, WAV_OPTIONS, 'a WAV file') : new Options(words, CSV_OPTIONS, 'a CSV file');
  const rateText = options.text('rate');
  const rate = rateText === undefined ? undefined : positiveFrequency(rateText);
  const time = options.text('time');
  if (rate !== undefined && time !== undefined) throw new InputError(`${name}: give time= or rate=, not both`);

  // With a unit, the scale says what a sample of 1 stands for. Without, it multiplies the signal.
  const gain = options.quantity('scale', VOLTAGE);
  const scale = gain ?? 1;
  const raw = /[a-z]$/i.test(options.text('scale') ?? '');
  const playback: Playback = {
    scale: sound && !raw ? scale * halfSupply : scale,
    offset: options.quantity('offset', VOLTAGE) ?? (sound ? halfSupply : 0),
    start: options.quantity('start', TIME) ?? 0,
    loop: options.text('loop') !== undefined,
    hold: options.text('hold') !== undefined,
  };
  if (sound) return play(readWav(bytes, name, { channel: options.text('channel'), rate }), playback);
  const timeUnit = timeUnitIn(options.text('time-unit'));
  if (rate !== undefined && timeUnit !== undefined) throw new InputError(`${name}: give time-unit= or rate=, not both`);
  const column = options.text('column');
  const decimal = options.choice('decimal', 'a decimal mark', ['point', 'comma']);
  const dates = options.choice('dates', 'an order of day, month and year', ['dmy', 'mdy', 'ymd']);
  return play(readCsv(bytes, name, { column, time, timeUnit, rate, dates, decimal, raw, gain }, warn), playback);
}

/** `ms`, or the length of a tick, as in `4us`. */
function timeUnitIn(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const seconds = unitSize(text, TIME) ?? (isQuantity(text) ? parseQuantity(text, TIME) : 0);
  if (seconds > 0) return seconds;
  throw new InputError(`${quote(text)} is not a unit of time. Write ns, us, ms, s, min, h, days or a time such as 4us`);
}

class Options {
  private readonly values = new Map<string, string>();

  constructor(words: readonly string[], known: readonly string[], owner: string) {
    for (const word of words) {
      const [written, ...rest] = word.split('=');
      const key = written.trim().toLowerCase();
      const value = rest.join('=').trim();
      if (!known.includes(key)) {
        const all = known.map((name) => (SWITCHES.includes(name) ? name : `${name}=`)).join(', ');
        throw new InputError(`${quote(key)} is not an option of ${owner}, which has ${all}.${didYouMean(key, known)}`);
      }
      if (this.values.has(key)) throw new InputError(`the option ${key} is given twice`);
      if (SWITCHES.includes(key) ? rest.length > 0 : value === '') {
        throw new InputError(`the option ${key} ${SWITCHES.includes(key) ? 'takes no value' : 'needs a value'}`);
      }
      this.values.set(key, value);
    }
  }

  text(key: string): string | undefined {
    return this.values.get(key);
  }

  choice<const Choice extends string>(key: string, what: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.values.get(key)?.toLowerCase() as Choice | undefined;
    if (text === undefined || choices.includes(text)) return text;
    throw new InputError(`${quote(text)} is not ${what}. Write ${choices.map((c) => `${key}=${c}`).join(' or ')}`);
  }

  quantity(key: string, dimension: Dimension): number | undefined {
    const text = this.values.get(key);
    return text === undefined ? undefined : parseQuantity(text, dimension);
  }
}
