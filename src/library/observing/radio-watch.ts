/** Follows one mote of a network for the page: its power, its radio's state, its frames and where it is. */
import type { Burst, RadioChip, Signal } from '../../../peripherals/kernel/radio.ts';
import type { Outcome } from '../../../peripherals/kernel/tally.ts';
import type { LinkTable } from '../../instruments/scope/radios/link-table.ts';
import {
  type PicturedMote,
  type Point,
  TRACKS,
  type TrackName,
} from '../../instruments/scope/radios/network-picture.ts';
import { Track } from '../../instruments/scope/radios/track.ts';
import type { Span } from '../../instruments/scope/signal.ts';
import { boardOf } from '../mote/boards.ts';
import { shareOf } from '../network/figures.ts';
import type { NetworkMote } from '../network/mote.ts';

const MAX_TRAIL = 32;
/** The kinds of outcome, by their places in a link's counts. */
const KINDS = [undefined, 'arrived', 'lost', 'slept'] as const;
const PLACES: Readonly<Record<Outcome, 0 | 1 | 2 | 3>> = {
  foreign: 0,
  received: 1,
  filtered: 1,
  collided: 2,
  missed: 2,
  overflowed: 2,
  faded: 2,
  slept: 3,
};

export class RadioWatch {
  /** Undefined for a mote that the time line does not show. */
  readonly tracks: Readonly<Record<TrackName, Track>> | undefined;
  private readonly radio: RadioChip;
  private readonly toTrue: (cycle: number) => number;
  /** A closure, so that a snapshot does not follow it. */
  private readonly mote: () => NetworkMote;
  private readonly detachers: readonly (() => void)[];
  private readonly counts = { sent: 0, arrived: 0, lost: 0, slept: 0 };
  private readonly cycles = { on: 0, off: 0 };
  /** When the radio came on, and when the mote lost power. Infinity while that state does not hold. */
  private readonly since = { on: Infinity, off: Infinity };
  private burst: Burst | undefined;
  private trail: Point[] = [];
  /** The mote's picture at the moment when the watch was stopped. */
  private last: PicturedMote | undefined = undefined;

  /** `marks` is the most marks that each track keeps. With 0 there are no tracks. */
  constructor(
    mote: NetworkMote,
    private readonly window: Span,
    readonly links: LinkTable,
    marks: number,
  ) {
    const { machine, radio: part } = boardOf(mote);
    const radio = part.model;
    this.radio = radio;
    this.mote = (): NetworkMote => mote;
    this.toTrue = (cycle): number => machine.bus.crystal.toTrue(cycle);
    const tracks = Object.fromEntries(TRACKS.map((name) => [name, new Track(marks)]));
    this.tracks = marks > 0 ? (tracks as Record<TrackName, Track>) : undefined;
    this.burst = radio.transmission;
    this.countPastFrames();
    this.follow('on', radio.tally.awake, mote.cycles);
    this.follow('off', !mote.power.isOn, mote.cycles);
    this.addSpell('off', 0, mote.bootCycle);
    this.locate(mote.cycles);
    this.detachers = [
      radio.onModeChange(() => this.followRadio(this.toTrue(machine.bus.clocks.board.now))),
      radio.onFrame(({ direction, cycle }) => {
        if (direction === 'tx' && this.isInWindow(this.toTrue(cycle))) this.counts.sent++;
      }),
      radio.tally.listeners.add((signal, outcome) => this.count(signal, outcome)),
      mote.power.onSwitch((isOn, cycle) => this.follow('off', !isOn, Math.max(cycle, mote.bootCycle))),
    ];
  }

  stop(now: number): void {
    this.last ??= this.picture(now);
    for (const detach of this.detachers) detach();
  }

  picture(now: number): PicturedMote {
    if (this.last) return this.last;
    this.countPastFrames();
    this.locate(now);
    const { id, fault, power, bootCycle } = this.mote();
    const { burst, since, window } = this;
    const end = Math.min(now, window.to);
    const ranUntil = Math.min(end, fault?.cycle ?? Infinity);
    const open = {
      off: this.clip(since.off, end),
      on: this.clip(since.on, ranUntil),
      sending: burst && this.clip(this.toTrue(burst.start), ranUntil),
    } as Partial<Record<TrackName, [number, number]>>;
    const total = (name: 'on' | 'off'): number => this.cycles[name] + (open[name] ? open[name][1] - open[name][0] : 0);
    const marksOf = (name: TrackName, { marks }: Track): number[] =>
      open[name] ? [...marks, ...open[name], open[name][1] - open[name][0], 1] : [...marks];
    const tracks =
      this.tracks && Object.entries(this.tracks).map(([name, track]) => [name, marksOf(name as TrackName, track)]);
    const isOff = since.off <= end || bootCycle > end;
    const isEmpty = (power.battery?.emptyAt ?? Infinity) <= end;
    return {
      id,
      trail: [...this.trail],
      ...this.counts,
      dutyCycle: shareOf(total('on'), ranUntil - window.from - total('off')),
      down: ranUntil < end ? 'faulted' : isEmpty ? 'battery empty' : isOff ? 'off' : undefined,
      links: this.links.links,
      tracks: tracks && Object.fromEntries(tracks),
    };
  }

  /** Makes the radio count the frames that have passed, which it does only when it is next asked. */
  private countPastFrames(): void {
    void this.radio.counts;
  }

  private followRadio(now: number): void {
    const { burst, radio } = this;
    this.burst = radio.transmission;
    if (burst && burst !== this.burst) this.addSpell('sending', this.toTrue(burst.start), this.toTrue(burst.end));
    this.follow('on', radio.tally.awake, now);
    this.locate(now);
  }

  private follow(name: 'on' | 'off', holds: boolean, now: number): void {
    if (now > this.window.to || holds === (this.since[name] !== Infinity)) return;
    if (!holds) this.addSpell(name, this.since[name], now);
    this.since[name] = holds ? now : Infinity;
  }

  private count({ sender, transmission }: Signal, outcome: Outcome): void {
    const place = PLACES[outcome];
    const start = this.toTrue(transmission.start);
    if (place === 0 || !this.isInWindow(start)) return;
    this.counts[KINDS[place]]++;
    const link = this.links.from(sender);
    if (link) link[place]++;
    if (outcome !== 'slept') this.addSpell(place === 1 ? 'received' : 'lost', start, this.toTrue(transmission.end));
  }

  private addSpell(name: TrackName, from: number, to: number): void {
    const spell = this.clip(from, to);
    if (!spell) return;
    if (name === 'on' || name === 'off') this.cycles[name] += spell[1] - spell[0];
    this.tracks?.[name].add(...spell);
  }

  private clip(from: number, to: number): [number, number] | undefined {
    const [start, end] = [Math.max(from, this.window.from), Math.min(to, this.window.to)];
    return start < end ? [start, end] : undefined;
  }

  private isInWindow(cycle: number): boolean {
    return cycle >= this.window.from && cycle < this.window.to;
  }

  private locate(now: number): void {
    const { position } = this.mote();
    if (!position || now > this.window.to) return;
    const [x, y] = position;
    const latest = this.trail.at(-1);
    if (latest?.[0] === x && latest[1] === y) return;
    if (now < this.window.from) this.trail = [];
    if (this.trail.length >= MAX_TRAIL) this.trail = this.trail.filter((_, i) => i % 2 === 0);
    this.trail.push([x, y]);
  }
}
