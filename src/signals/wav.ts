/** WAV files: integer samples of 8 to 32 bits and floating-point ones of 32 or 64, in RIFF, RIFX or RF64. */
import { InputError } from '../errors.ts';
import { formatCount, formatSize, plural } from '../text/numbers.ts';
import { quote } from '../text/printable.ts';
import type { Recording } from './recording.ts';

export const MAX_WAV_BYTES = 256 << 20;

const PCM = 1;
const IEEE_FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const CODECS: Readonly<Record<number, string>> = { 2: 'ADPCM', 6: 'A-law', 7: 'mu-law', 17: 'ADPCM', 85: 'MP3' };

/** A recorder that writes to a pipe, or an RF64 file, gives a size from here up to mean "to the end". */
const UNKNOWN_SIZE = 0x7fff0000;

export interface WavOptions {
  /**
   * Which channel to play: its number from 1, `left`, `right` or `mix`. It is needed only if the channels hold
   * different sounds.
   */
  readonly channel?: string;
  /** Samples a second, in place of the file's own. */
  readonly rate?: number;
}

interface Chunk {
  readonly start: number;
  readonly size: number;
}

export function isWav(bytes: Uint8Array): boolean {
  return ['RIFF', 'RIFX', 'RF64'].includes(tagAt(bytes, 0));
}

/** Full scale is -1 to 1. The samples stay in `bytes`. */
export function readWav(bytes: Uint8Array, name: string, options: WavOptions = {}): Recording {
  const file = new WavFile(bytes, name);
  return {
    length: file.frames,
    sample: chooseChannel(file, options.channel),
    timing: options.rate ?? file.rate,
    silence: 0,
  };
}

function tagAt(bytes: Uint8Array, at: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + 4));
}

class WavFile {
  readonly channels: number;
  readonly rate: number;
  readonly frames: number;
  private readonly view: DataView;
  private readonly littleEndian: boolean;
  private readonly start: number;
  private readonly sampleBytes: number;
  private readonly float: boolean;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly name: string,
  ) {
    if (bytes.length > MAX_WAV_BYTES) this.fail(`too large: the limit for a WAV file is ${formatSize(MAX_WAV_BYTES)}`);
    if (!isWav(bytes) || tagAt(bytes, 8) !== 'WAVE') this.fail('not a WAV file: it does not begin with RIFF and WAVE');
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.littleEndian = tagAt(bytes, 0) !== 'RIFX';

    const format = this.find('fmt ');
    if (format.size < 16) this.fail(`the "fmt " chunk has ${plural(format.size, 'byte')}, and needs 16`);
    let codec = this.u16(format.start);
    if (codec === EXTENSIBLE && format.size >= 26) codec = this.u16(format.start + 24);
    if (codec !== PCM && codec !== IEEE_FLOAT) {
      this.fail(`the sound is compressed (${CODECS[codec] ?? `format ${codec}`}). Save it as PCM or floating point`);
    }
    this.float = codec === IEEE_FLOAT;
    this.channels = this.u16(format.start + 2);
    this.rate = this.u32(format.start + 4);
    if (this.channels === 0 || this.rate === 0) this.fail('the header gives no channels, or a sample rate of 0');
    const frameBytes = this.u16(format.start + 12);
    const bits = this.u16(format.start + 14);
    this.sampleBytes = frameBytes / this.channels;
    if (!(this.float ? [4, 8] : [1, 2, 3, 4]).includes(this.sampleBytes) || Math.ceil(bits / 8) !== this.sampleBytes) {
      const frame = `${plural(this.channels, 'channel')} of ${bits} bits in ${plural(frameBytes, 'byte')}`;
      this.fail(`the header gives ${frame}, which is not a known sample format`);
    }

    const data = this.find('data');
    this.start = data.start;
    this.frames = Math.floor(data.size / frameBytes);
    if (this.frames === 0) this.fail('the file has no samples');
    if (this.float) this.checkFinite();
  }

  fail(cause: string): never {
    throw new InputError(`${this.name}: ${cause}`);
  }

  sample(frame: number, channel: number): number {
    const { view, sampleBytes, littleEndian } = this;
    const at = this.start + (frame * this.channels + channel) * sampleBytes;
    if (this.float) return sampleBytes === 4 ? view.getFloat32(at, littleEndian) : view.getFloat64(at, littleEndian);
    if (sampleBytes === 1) return (view.getUint8(at) - 128) / 128;
    if (sampleBytes === 2) return view.getInt16(at, littleEndian) / 2 ** 15;
    if (sampleBytes === 4) return view.getInt32(at, littleEndian) / 2 ** 31;
    const [high, low] = littleEndian ? [at + 1, at] : [at, at + 2];
    return (view.getInt16(high, littleEndian) * 256 + view.getUint8(low)) / 2 ** 23;
  }

  private find(tag: string): Chunk {
    const { bytes } = this;
    for (let at = 12; at + 8 <= bytes.length && bytes[at] !== 0; ) {
      const start = at + 8;
      const found = tagAt(bytes, at);
      const size = found === 'data' ? this.dataSize(start) : this.u32(at + 4);
      if (start + size > bytes.length) {
        const sizes = `${formatCount(size)} bytes, and only ${formatCount(bytes.length - start)} follow`;
        this.fail(`the file is cut short: the ${quote(found)} chunk at byte ${at} should have ${sizes}`);
      }
      if (found === tag) return { start, size };
      // A chunk of odd size is padded with a zero, which some writers forget.
      at = start + size + (size % 2 === 1 && bytes[start + size] === 0 ? 1 : 0);
    }
    return this.fail(`the file has no ${quote(tag)} chunk`);
  }

  private dataSize(start: number): number {
    const { bytes } = this;
    const size = this.u32(start - 4);
    if (size === 0xffffffff && tagAt(bytes, 12) === 'ds64' && start > 36) return this.u32(28);
    const unfinished = size === 0 && this.u32(4) !== bytes.length - 8;
    return unfinished || size >= UNKNOWN_SIZE ? bytes.length - start : size;
  }

  private checkFinite(): void {
    for (let frame = 0; frame < this.frames; frame++) {
      for (let channel = 0; channel < this.channels; channel++) {
        const value = this.sample(frame, channel);
        if (!(Math.abs(value) <= 2 ** 31))
          this.fail(`sample ${formatCount(frame + 1)} is ${value}, which is not sound`);
      }
    }
  }

  private u16(at: number): number {
    return this.view.getUint16(at, this.littleEndian);
  }

  private u32(at: number): number {
    return this.view.getUint32(at, this.littleEndian);
  }
}

function chooseChannel(file: WavFile, choice: string | undefined): Recording['sample'] {
  const word = choice?.toLowerCase();
  if (word === 'mix') {
    return (frame) => {
      let sum = 0;
      for (let channel = 0; channel < file.channels; channel++) sum += file.sample(frame, channel);
      return sum / file.channels;
    };
  }
  const channel = word === undefined ? onlySound(file) : (['left', 'right'].indexOf(word) + 1 || Number(word)) - 1;
  if (!(Number.isInteger(channel) && channel >= 0 && channel < file.channels)) {
    file.fail(`there is no channel ${quote(choice ?? '')}: the file has ${plural(file.channels, 'channel')}, from 1`);
  }
  return (frame) => file.sample(frame, channel);
}

/** The first channel that is not silent, if the rest are silent or the same. */
function onlySound(file: WavFile): number {
  const everyFrame = (holds: (frame: number) => boolean): boolean => {
    for (let frame = 0; frame < file.frames; frame++) if (!holds(frame)) return false;
    return true;
  };
  let chosen: number | undefined;
  for (let channel = 0; channel < file.channels; channel++) {
    if (everyFrame((frame) => file.sample(frame, channel) === 0)) continue;
    chosen ??= channel;
    const first = chosen;
    if (channel !== first && !everyFrame((frame) => file.sample(frame, channel) === file.sample(frame, first))) {
      file.fail(`its ${file.channels} channels hold different sounds. Add ,channel=1 or ,channel=2 or ,channel=mix`);
    }
  }
  return chosen ?? 0;
}
