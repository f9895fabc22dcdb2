/** Reads a topology file. docs/topologies.md has the format. */
import { InputError } from '../errors.ts';
import { decodeText, splitLines } from '../text/decode.ts';
import { formatCount, formatSize } from '../text/numbers.ts';
import { placeIn } from '../text/place.ts';
import { printable } from '../text/printable.ts';
import {
  CAPACITY,
  COORDINATE,
  DEFAULT_GAIN,
  DEFAULT_SETTINGS,
  GAIN,
  type Layout,
  type Link,
  MAX_ID,
  MAX_MOTES,
  type MotePlan,
  NOISE_LEVEL,
  type Settings,
} from './topology.ts';
import { ChangeReader, readDirections } from './topology-changes.ts';
import { idsFrom, type Quantity, tooManyMotes, Words } from './topology-words.ts';

export const MAX_TOPOLOGY_BYTES = 32 << 20;
const MAX_WARNINGS = 10;
const MAX_LINE_LENGTH = 4096;

const SPACING: Quantity = { name: 'a spacing', unit: 'm', min: 0, max: 1e5 };
const LOSS: Quantity = { name: 'a loss', unit: 'dB', min: 0, max: 200 };
const EXPONENT: Quantity = { name: 'an exponent', unit: '', min: 1, max: 10 };
const SPREAD: Quantity = { name: 'a spread', unit: 'dB', min: 0, max: 30 };
const DEVIATION: Quantity = { name: 'a standard deviation', unit: 'dB', min: 0, max: 30 };
const TOLERANCE: Quantity = { name: 'a tolerance', unit: 'ppm', min: 0, max: 1000 };
const CRYSTAL_ERROR: Quantity = { name: "a crystal's error", unit: 'ppm', min: -1000, max: 1000 };

type Draft<Type> = { -readonly [Key in keyof Type]: Type[Key] };

class Reader {
  line = 0;
  private readonly settings: Draft<Settings> = { ...DEFAULT_SETTINGS };
  private readonly motes = new Map<number, Draft<MotePlan>>();
  private readonly links: Link[] = [];
  private readonly later = new ChangeReader();
  /** The line that first named each mote, that made each link, and that set each other thing. */
  private readonly moteLines = new Map<number, number>();
  private readonly linkLines = new Map<number, number>();
  private readonly settingLines = new Map<string, number>();

  /** Each statement's reader, by its first word. */
  private readonly statements: Readonly<Record<string, (words: Words) => void>> = {
    mote: (words) => this.readMote(words),
    grid: (words) => this.readGrid(words),
    link: (words) => this.readLink(words),
    gain: (words) => this.readGain(words),
    'path-loss': (words) => this.readPathLoss(words),
    shadowing: (words) => this.set('shadowing', 'shadowing', words.number(DEVIATION)),
    fading: (words) => this.set('fading', 'fading', words.number(DEVIATION)),
    'boot-spread': (words) => this.set('bootSpread', 'boot-spread', words.time()),
    noise: (words) => this.readNoise(words),
    'noise-trace': (words) => this.readNoiseTrace(words),
    'bit-errors': (words) => this.set('bitErrors', 'bit-errors', words.done || words.keyword(['on', 'off']) === 'on'),
    drift: (words) => this.set('drift', 'drift', words.number(TOLERANCE)),
    off: (words) => this.later.readSwitch('off', words, this.line),
    on: (words) => this.later.readSwitch('on', words, this.line),
    move: (words) => this.later.readMove(words, this.line),
    unlink: (words) => this.later.readUnlink(words, this.line),
  };
  private readonly keywords = Object.keys(this.statements);

  read(words: Words): void {
    // Some of TOSSIM's files leave out the word `gain`.
    this.statements[words.atNumber ? 'gain' : words.keyword(this.keywords)](words);
    words.end();
  }

  finish(warnings: readonly string[]): Layout {
    const motes = [...this.motes.values()].sort((a, b) => a.id - b.id);
    const unplaced = motes.find(({ position }) => !position);
    if (unplaced && motes.some(({ position }) => position)) {
      this.line = this.moteLines.get(unplaced.id) as number;
      throw new InputError(`mote ${unplaced.id} has no position, but others have: add "mote ${unplaced.id} at X Y"`);
    }
    for (const setting of ['exponent', 'reference', 'shadowing']) {
      if (!this.settingLines.has(setting) || motes[0]?.position) continue;
      this.line = this.settingLines.get(setting) as number;
      throw new InputError('this applies to positions, and no mote has one');
    }
    return { ...this.settings, motes, links: this.links, changes: this.later.changes, warnings };
  }

  private readMote(words: Words): void {
    const motes = words.ids().map((id) => this.mote(id));
    while (!words.done) {
      const attribute = words.keyword(['at', 'image', 'boot', 'drift', 'battery']);
      if (attribute === 'at') {
        const position = words.point(COORDINATE);
        for (const mote of motes) this.give(mote, 'position', position);
      } else if (attribute === 'image') {
        const image = { path: words.path(), line: this.line };
        for (const mote of motes) this.give(mote, 'image', image);
      } else if (attribute === 'drift') {
        const main = words.number(CRYSTAL_ERROR);
        const drift = { main, watch: words.atNumber ? words.number(CRYSTAL_ERROR) : main };
        for (const mote of motes) this.give(mote, 'drift', drift);
      } else if (attribute === 'battery') {
        const battery = words.number(CAPACITY);
        for (const mote of motes) this.give(mote, 'battery', battery);
      } else {
        const boot = words.time();
        for (const mote of motes) this.give(mote, 'boot', boot);
      }
    }
  }

  private readGrid(words: Words): void {
    const [columns, rows] = words.size();
    words.keyword(['spacing']);
    const spacing = words.number(SPACING);
    let first = 1;
    let [x, y, z] = [0, 0, 0];
    while (!words.done) {
      if (words.keyword(['first', 'at']) === 'first') first = words.id();
      else [x, y, z] = words.point(COORDINATE);
    }
    idsFrom(first, columns * rows).forEach((id, i) => {
      this.give(this.mote(id), 'position', [x + (i % columns) * spacing, y + Math.floor(i / columns) * spacing, z]);
    });
  }

  private readLink(words: Words): void {
    const directions = readDirections(words);
    const gain = words.atNumber ? words.number(GAIN) : DEFAULT_GAIN;
    const delivery = !words.done && !words.atTime && words.keyword(['delivery']) ? words.share() : 1;
    const links = directions.map(({ from, to }) => ({ from, to, gain, delivery }));
    if (words.atTime) this.later.addLinks(links, words, this.line);
    else for (const link of links) this.link(link);
  }

  /** A line of one of TOSSIM's gain files. */
  private readGain(words: Words): void {
    this.link({ from: words.id(), to: words.id(), gain: words.number(GAIN), delivery: 1 });
  }

  private readNoise(words: Words): void {
    const motes = words.ids().map((id) => this.mote(id));
    const noise = { floor: words.number(NOISE_LEVEL), spread: words.done ? 0 : words.number(SPREAD) };
    for (const mote of motes) this.give(mote, 'noise', noise);
  }

  private readNoiseTrace(words: Words): void {
    const trace = { path: words.path(), line: this.line };
    if (words.done || !words.keyword(['for'])) this.set('trace', 'a noise trace for all motes', trace);
    else for (const id of words.ids()) this.give(this.mote(id), 'trace', trace);
  }

  private readPathLoss(words: Words): void {
    do {
      const name = words.keyword(['exponent', 'reference']);
      if (name === 'exponent') this.set('exponent', name, words.number(EXPONENT));
      else this.set('referenceLoss', name, words.number(LOSS));
    } while (!words.done);
  }

  private mote(id: number): Draft<MotePlan> {
    let mote = this.motes.get(id);
    if (!mote) {
      if (this.motes.size === MAX_MOTES) throw tooManyMotes();
      mote = { id };
      this.motes.set(id, mote);
      this.moteLines.set(id, this.line);
    }
    return mote;
  }

  private link(link: Link): void {
    const { from, to } = link;
    if (from === to) throw new InputError(`mote ${from} cannot have a link to itself`);
    this.mote(from);
    this.mote(to);
    const key = from * (MAX_ID + 1) + to;
    const earlier = this.linkLines.get(key);
    if (earlier) throw new InputError(`line ${earlier} has already given the link from ${from} to ${to}`);
    this.linkLines.set(key, this.line);
    this.links.push(link);
  }

  private give<Key extends keyof MotePlan>(mote: Draft<MotePlan>, key: Key, value: MotePlan[Key]): void {
    this.once(`mote ${mote.id}'s ${key}`);
    mote[key] = value;
  }

  private set<Key extends keyof Settings>(key: Key, name: string, value: Settings[Key]): void {
    this.once(name);
    this.settings[key] = value;
  }

  private once(what: string): void {
    const earlier = this.settingLines.get(what);
    if (earlier) throw new InputError(`line ${earlier} has already given ${what}`);
    this.settingLines.set(what, this.line);
  }
}

/** `name` is the file's, for messages. */
export function parseLayout(source: string | Uint8Array, name: string): Layout {
  if (source.length > MAX_TOPOLOGY_BYTES) {
    throw new InputError(`${printable(name)}: a topology is at most ${formatSize(MAX_TOPOLOGY_BYTES)}`);
  }
  const reader = new Reader();
  const warnings: string[] = [];
  let empty = true;
  try {
    for (const line of splitLines(typeof source === 'string' ? source : decodeText(source))) {
      reader.line++;
      if (line.length > MAX_LINE_LENGTH)
        throw new InputError(`a line is at most ${formatCount(MAX_LINE_LENGTH)} characters`);
      const words = new Words(line);
      if (words.done) continue;
      empty = false;
      reader.read(words);
      if (words.doubt && warnings.length < MAX_WARNINGS) warnings.push(`${placeIn(name, reader.line)}: ${words.doubt}`);
    }
    if (!empty) return reader.finish(warnings);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${placeIn(name, reader.line)}: ${error.message}`);
  }
  throw new InputError(`${printable(name)}: the topology is empty`);
}
