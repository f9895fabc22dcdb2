/** Writes a value change dump (IEEE 1364-2005, clause 18) as the edges come. */
import type { Level } from '../../peripherals/kernel/pin.ts';

/** The timescales, with the decimal digits of a second that each needs. */
export const TIMESCALES = { '100ns': 7, '10ns': 8, '1ns': 9, '1ps': 12 } as const;

/** The coarsest timescale in which no two cycles share a time, since sigrok makes a sample of every step. */
export function defaultTimescale(clockHz: number): keyof typeof TIMESCALES {
  return clockHz <= 10 ** TIMESCALES['100ns'] ? '100ns' : '10ns';
}

export interface VcdWire {
  /** The module that the wire belongs to. A module's wires come one after another. */
  readonly module: string;
  /** Goes before the name, because sigrok ignores modules. */
  readonly prefix: string;
  readonly pin: string;
  readonly label: string | null;
  readonly level: Level;
}

const MAX_NAME = 200;
const CHUNK_BYTES = 1 << 15;
const MAX_LINE = 32;
const [HASH, ZERO, NEWLINE] = [...'#0\n'].map((character) => character.charCodeAt(0));
/** The digits of a wire's code: printable ASCII, without the two characters that start a time and a keyword. */
const CODE_DIGITS = Array.from({ length: 94 }, (_, i) => String.fromCharCode(33 + i)).filter((c) => !'#$'.includes(c));

export class VcdWriter {
  private readonly levels: number[];
  private readonly written: number[];
  /** The line that sets each wire to each level, by twice the wire's number plus the level. */
  private readonly changes: readonly string[];
  /** The wires that have flipped on cycle `now`. */
  private readonly flipped: number[] = [];
  private flips = 0;
  private now: number;
  private writtenAt = -1;
  private readonly chunk = new Uint8Array(CHUNK_BYTES + MAX_LINE);
  private used = 0;
  private readonly digits: number;
  private readonly stepsPerCycle: number;

  constructor(
    wires: readonly VcdWire[],
    private readonly from: number,
    chip: string,
    private readonly clockHz: number,
    timescale: keyof typeof TIMESCALES,
    private readonly write: (text: string) => void,
  ) {
    this.levels = wires.map(({ level }) => level);
    this.written = [...this.levels];
    this.changes = wires.flatMap((_, wire) => [`0${codeOf(wire)}\n`, `1${codeOf(wire)}\n`]);
    this.now = from;
    this.digits = TIMESCALES[timescale];
    this.stepsPerCycle = 10 ** this.digits / clockHz;
    this.put(header(wires, chip, clockHz, timescale));
  }

  /** Edges come in the order of time. Those up to `from` only set the first levels. */
  flip(wire: number, cycle: number): void {
    if (cycle > this.now) {
      this.writeChanges();
      this.now = cycle;
    }
    this.levels[wire] ^= 1;
    if (this.now > this.from) this.flipped[this.flips++] = wire;
  }

  end(cycle: number): void {
    // Nothing is known of a window that the run has not reached.
    if (cycle < this.from) this.now = cycle;
    this.writeChanges();
    // Viewers show the last levels only if some time follows them.
    this.writeTime(Math.max(cycle, this.writtenAt + 1));
    this.flush();
  }

  /** A wire that has flipped twice on one cycle has not changed. */
  private writeChanges(): void {
    const { levels, written, changes, now } = this;
    if (this.writtenAt < 0) {
      this.writeTime(now);
      this.put(`$dumpvars\n${levels.map((level, wire) => changes[2 * wire + level]).join('')}$end\n`);
      for (const [wire, level] of levels.entries()) written[wire] = level;
    }
    for (let i = 0; i < this.flips; i++) {
      const wire = this.flipped[i];
      if (levels[wire] === written[wire]) continue;
      if (this.writtenAt !== now) this.writeTime(now);
      written[wire] = levels[wire];
      this.put(changes[2 * wire + levels[wire]]);
    }
    this.flips = 0;
  }

  /** The seconds and their fraction are written apart, since together they could pass 2^53. */
  private writeTime(cycle: number): void {
    const seconds = Math.floor(cycle / this.clockHz);
    this.chunk[this.used++] = HASH;
    if (seconds > 0) this.putNumber(seconds, 1);
    this.putNumber(Math.round((cycle - seconds * this.clockHz) * this.stepsPerCycle), seconds > 0 ? this.digits : 1);
    this.chunk[this.used++] = NEWLINE;
    this.writtenAt = cycle;
  }

  private putNumber(value: number, minDigits: number): void {
    let length = 1;
    for (let limit = 10; limit <= value || length < minDigits; limit *= 10) length++;
    for (let at = this.used + length - 1, rest = value; at >= this.used; at--) {
      const tens = Math.floor(rest / 10);
      this.chunk[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.used += length;
  }

  /** Appends ASCII text, and leaves room in the chunk for a time. */
  private put(text: string): void {
    for (let i = 0; i < text.length; i++) {
      this.chunk[this.used++] = text.charCodeAt(i);
      if (this.used >= CHUNK_BYTES) this.flush();
    }
  }

  /** Passes on the text that has collected, which otherwise waits until a chunk is full. */
  flush(): void {
    if (this.used === 0) return;
    const text = new TextDecoder().decode(this.chunk.subarray(0, this.used));
    this.used = 0;
    this.write(text);
  }
}

function codeOf(wire: number): string {
  const { length } = CODE_DIGITS;
  return (wire >= length ? codeOf(Math.floor(wire / length)) : '') + CODE_DIGITS[wire % length];
}

/** The header has no date, so that the same run gives the same file. */
function header(wires: readonly VcdWire[], chip: string, clockHz: number, timescale: string): string {
  const lines = [
    '$version tossti-sim $end',
    `$comment ${chip} at ${clockHz} Hz $end`,
    `$timescale ${timescale.replace(/\d+/, '$& ')} $end`,
  ];
  const taken = new Set<string>();
  for (const [index, wire] of wires.entries()) {
    if (wire.module !== wires[index - 1]?.module) lines.push(`$scope module ${wire.module} $end`);
    const wanted = wire.prefix + nameOf(wire);
    let name = wanted;
    for (let n = 2; taken.has(name); n++) name = `${wanted}_${n}`;
    taken.add(name);
    // An escaped identifier, which starts with a backslash, may hold any printable ASCII.
    lines.push(`$var wire 1 ${codeOf(index)} ${/^[a-z_][\w$]*$/i.test(name) ? '' : '\\'}${name} $end`);
    if (wire.module !== wires[index + 1]?.module) lines.push('$upscope $end');
  }
  return `${lines.join('\n')}\n$enddefinitions $end\n`;
}

/** The label as far as ASCII without spaces can hold it. sigrok would take `$end` in a name for the keyword. */
function nameOf({ pin, label }: VcdWire): string {
  const plain = (label ?? '').normalize('NFKD').replace(/\p{M}/gu, '').replaceAll('μ', 'u').trim();
  const name = plain.replace(/[^!-~]+|\$(?=end)/g, '_').slice(0, MAX_NAME);
  return /[^_]/.test(name) ? name : pin;
}
