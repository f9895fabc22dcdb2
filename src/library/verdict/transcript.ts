/** Reads what firmware prints, a byte at a time, for the texts that a test expects or rejects and for Unity's results. */
import { UnityReader } from './unity.ts';

const MAX_OUTPUT = 1 << 20;
/** Unity's results are looked for in this much of a line. */
const MAX_LINE = 1024;
const LF = 10;
const CR = 13;

/**
 * Text with one character for each byte of its UTF-8. Line endings become line feeds, as in the output, so any of them
 * matches.
 */
function asBytes(text: string): string {
  const bytes = Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte));
  return bytes.join('').replace(/\r\n?/g, '\n');
}

const decode = (bytes: readonly number[]): string => new TextDecoder().decode(Uint8Array.from(bytes));

/** What is known of one UART's output. */
export class Stream {
  readonly unity: UnityReader;
  readonly line: number[] = [];
  previous = -1;
  /** The last bytes, and how many have come since an expected text was last found. */
  tail = '';
  fresh = 0;

  constructor(cycle: number) {
    this.unity = new UnityReader(cycle);
  }
}

export class Transcript {
  readonly streams: Stream[] = [];
  /** How many of the expected texts have been printed. */
  seen = 0;
  rejected: string | undefined = undefined;
  private readonly wanted: readonly string[];
  private readonly unwanted: readonly string[];
  private readonly longest: number;
  private readonly kept: number[] = [];

  constructor(
    expected: readonly string[],
    private readonly rejects: readonly string[],
  ) {
    this.wanted = expected.map(asBytes);
    this.unwanted = rejects.map(asBytes);
    this.longest = Math.max(0, ...[...this.wanted, ...this.unwanted].map(({ length }) => length));
  }

  get output(): string {
    return decode(this.kept);
  }

  get allSeen(): boolean {
    return this.wanted.length > 0 && this.seen === this.wanted.length;
  }

  open(cycle: number): Stream {
    const stream = new Stream(cycle);
    this.streams.push(stream);
    return stream;
  }

  /** Returns whether the byte has completed Unity's summary. */
  take(stream: Stream, byte: number, cycle: number): boolean {
    if (this.kept.length < MAX_OUTPUT) this.kept.push(byte);
    const endsLine = byte === LF || byte === CR;
    const completesPair = endsLine && stream.previous === CR + LF - byte;
    stream.previous = completesPair ? -1 : byte;
    if (completesPair) return false;
    if (this.longest > 0) this.search(stream, endsLine ? LF : byte);
    if (endsLine) return this.endLine(stream, cycle);
    if (stream.line.length < MAX_LINE) stream.line.push(byte);
    return false;
  }

  endLine(stream: Stream, cycle: number): boolean {
    return stream.line.length > 0 && stream.unity.read(decode(stream.line.splice(0)), cycle);
  }

  private search(stream: Stream, byte: number): void {
    const tail = (stream.tail + String.fromCharCode(byte)).slice(-this.longest);
    stream.tail = tail;
    stream.fresh++;
    this.rejected ??= this.rejects.find((_, i) => tail.endsWith(this.unwanted[i]));
    const next = this.wanted[this.seen];
    if (next === undefined || stream.fresh < next.length || !tail.endsWith(next)) return;
    this.seen++;
    for (const other of this.streams) other.fresh = 0;
  }
}
