/**
 * Runs many motes on one time line, so that none ever passes a cycle before it knows what is on the air then.
 *
 * - A radio needs a while to start sending, its lookahead (130 us for a CC2420). So the mote that is furthest behind
 *   can run until that long after the next one does anything. A sleeping mote does nothing before its next event.
 * - A radio that is not listening needs a while to start, too. So its mote runs on, however far behind the others are.
 * - A radio that sends is not listening. So its mote runs to the end of the frame before the others hear the start,
 *   and no receiver has to wait for a byte.
 *
 * The order in which motes get their turns therefore changes nothing that firmware or an observer can see.
 *
 * All times here are true ones, unless they are a machine's or a radio's: those count the mote's own crystal.
 */
import type { Crystal } from '../../peripherals/kernel/crystal.ts';
import type { Burst, Radio, Signal } from '../../peripherals/kernel/radio.ts';
import { CallbackErrors } from '../machine/callback-errors.ts';
import type { Machine } from '../machine/machine.ts';
import { Agenda } from './agenda.ts';
import type { Courier, Medium } from './medium.ts';
import type { Change } from './topology.ts';

/** A run ends with a whole instruction, so it can reach a register this many CPU cycles late. */
const OVERRUN = 6;
/** With drift, a radio's lookahead is shortened by what rounding and the crystals' errors can take from it. */
const DRIFT_MARGIN = 6;
/** All motes meet this often, which bounds the signals that wait for one that lags. */
const WINDOW_SECONDS = 1 / 4;

/** What the lockstep needs of a mote. */
export interface Member {
  readonly machine: Machine;
  readonly radio: Radio;
}

const NO_AGENDA = new Agenda(1);

class Station {
  readonly machine: Machine;
  readonly radio: Radio;
  readonly crystal: Crystal;
  /** Transmissions that the others have not been told of. */
  readonly outbox: Burst[] = [];
  /** A transmission that the others were told of while it was still going on. */
  open: Burst | undefined = undefined;
  /** Who was told of `open`, since links may change before it ends. */
  audience: Iterable<number> = [];
  transmissions = 0;
  /** During the mote's turn: all that reaches it before this cycle of its own is known. */
  horizon = Infinity;
  /** Copies of the radio's fields, which every turn needs and which lie deep in its model. */
  listeningFrom: number;
  private transmission: Burst | undefined;
  private latest: Burst | undefined = undefined;
  /** The station's place among those of its agenda. */
  private place = 0;
  private agenda = NO_AGENDA;

  /** `index` is the mote's place among all motes. */
  constructor(
    { machine, radio }: Member,
    readonly index: number,
    private readonly lookahead: number,
  ) {
    this.machine = machine;
    this.radio = radio;
    this.crystal = machine.bus.crystal;
    this.listeningFrom = radio.listeningFrom;
    this.transmission = radio.transmission;
    this.radio.onModeChange(() => this.followRadio());
  }

  get nextActivity(): number {
    return this.crystal.toTrue(Math.max(this.machine.cycles, this.machine.nextActivity));
  }

  get sending(): boolean {
    return this.transmission?.end === Infinity;
  }

  /** How far the mote may run. */
  get limit(): number {
    return Math.max(this.horizon, this.listeningFrom) - OVERRUN * this.machine.cycleLength;
  }

  join(agenda: Agenda, place: number): void {
    this.agenda = agenda;
    this.place = place;
  }

  plan(): void {
    this.agenda.set(this.place, this.nextActivity);
  }

  private followRadio(): void {
    const { transmission, listeningFrom } = this.radio;
    this.transmission = transmission;
    this.listeningFrom = listeningFrom;
    if (transmission !== undefined && transmission !== this.latest) {
      this.latest = transmission;
      this.outbox.push(transmission);
      // The transmission may wake a mote that had nothing planned, and get an answer.
      this.horizon = Math.min(this.horizon, transmission.start + this.lookahead);
    }
    this.machine.endBy(this.limit);
  }
}

/** Motes that can affect each other, if only through others. They wait for no mote outside it. */
interface Island {
  readonly stations: readonly Station[];
  readonly agenda: Agenda;
}

function islandOf(stations: readonly Station[]): Island {
  const agenda = new Agenda(stations.length);
  for (const [place, station] of stations.entries()) station.join(agenda, place);
  return { stations, agenda };
}

export class Lockstep implements Courier {
  /** The cycle that every mote has reached. */
  cycles = 0;
  private readonly stations: readonly Station[];
  private islands: readonly Island[];
  private readonly drifts: boolean;
  private readonly lookahead: number;
  private readonly errors = new CallbackErrors();
  private readonly window: number;
  private windowEnd = 0;
  /** A debugger has stopped a mote in the last run. The motes are then anywhere from `cycles` to the window's end. */
  stopped = false;

  constructor(
    members: readonly Member[],
    private readonly medium: Medium,
  ) {
    this.window = Math.floor(WINDOW_SECONDS * members[0].machine.bus.clockHz);
    for (const { machine } of members) machine.errors = this.errors;
    for (const [index, { radio }] of members.entries()) radio.place(medium.sites[index]);
    this.drifts = members.some(({ machine }) => !machine.bus.crystal.exact);
    this.lookahead = members[0].radio.lookahead - (this.drifts ? DRIFT_MARGIN : 0);
    this.stations = members.map((member, index) => new Station(member, index, this.lookahead));
    this.islands = medium.islands().map((indexes) => islandOf(indexes.map((index) => this.stations[index])));
    this.makePlannedChanges();
  }

  /**
   * Takes every mote to cycle `until`. One that faults stays where it is, and the others go on.
   * A callback's error is thrown where the motes next meet.
   */
  run(until: number): void {
    this.stopped = false;
    this.errors.holdDuring(() => {
      while (this.cycles < until && !this.errors.any) {
        const next = this.stations.reduce((first, station) => Math.min(first, station.nextActivity), Infinity);
        const meeting = Math.min(until, this.medium.nextChange);
        this.windowEnd = Math.min(meeting, Math.max(next, this.cycles) + this.window);
        for (const island of this.islands) this.runWindow(island, meeting);
        if (this.stopped) return;
        this.cycles = this.windowEnd;
        this.makePlannedChanges();
      }
      // A window that is not the last leaves listening sleepers behind.
      if (this.cycles < until) for (const island of this.islands) this.runWindow(island, this.cycles);
    });
  }

  /** Changes links or positions, while every mote is at `cycles`. */
  change(changes: readonly Change[]): void {
    for (const change of changes) this.medium.change(change);
    // Finding the islands again at each change would cost more than they save.
    if (this.islands.length > 1) this.islands = [islandOf(this.stations)];
    for (const { radio, crystal, open } of this.stations) if (open) radio.renewCarrier?.(crystal.toOwn(this.cycles));
  }

  retime(burst: Burst, from: number, to: number): Burst {
    if (!this.drifts) return burst;
    const { radio, crystal } = this.stations[to];
    return radio.retime(burst, crystal.rate / this.stations[from].crystal.rate);
  }

  deliver(index: number, signal: Signal): void {
    const station = this.stations[index];
    const { machine, radio, crystal } = station;
    const { start } = signal.transmission;
    if (machine.fault !== undefined && start > machine.cycles) return;
    const deaf = station.listeningFrom === Infinity;
    // Nothing happens in the mote until then, but its radio lets go of past signals, which would pile up in a crowd.
    if (deaf && machine.cycles < start && crystal.toTrue(start) < Math.min(this.windowEnd, station.nextActivity)) {
      machine.run(start);
    }
    radio.hear(signal);
    if (!deaf) station.plan();
  }

  private makePlannedChanges(): void {
    if (this.medium.nextChange <= this.cycles) this.change(this.medium.takeChanges(this.cycles));
  }

  private runWindow({ stations, agenda }: Island, until: number): void {
    const end = this.windowEnd;
    const { lookahead } = this;
    for (const station of stations) {
      if (station.open !== undefined || station.outbox.length > 0)
        this.turn(station, station.crystal.toTrue(station.machine.cycles));
      else station.plan();
    }
    while (agenda.firstCycle < end && !this.stopped) this.turn(stations[agenda.first], agenda.secondCycle + lookahead);
    // What is left is sleep, but the radios let go of past signals only as their time moves on.
    for (const station of stations) {
      const deaf = station.listeningFrom === Infinity;
      if (station.crystal.toTrue(station.machine.cycles) < end && (deaf || end === until)) this.turn(station, Infinity);
    }
  }

  private turn(station: Station, horizon: number): void {
    if (this.stopped) return;
    const { machine, crystal } = station;
    const end = crystal.toOwn(this.windowEnd);
    station.horizon = crystal.toOwn(horizon);
    do this.stopped = machine.run(Math.min(end, station.limit)) === 'stopped';
    while (station.sending && machine.cycles < end && !machine.fault && !this.stopped);
    // The next run starts with whoever has something to publish.
    if (this.stopped) return;
    if (station.open !== undefined || station.outbox.length > 0) this.publish(station);
    station.plan();
  }

  private publish(station: Station): void {
    const { machine, radio, index, outbox, open } = station;
    if (machine.fault !== undefined && radio.transmission !== undefined)
      radio.transmission.end = Math.max(radio.transmission.start, machine.cycles);
    if (open !== undefined && open.end !== Infinity) {
      station.open = undefined;
      for (const neighbour of station.audience) {
        this.stations[neighbour].radio.signalEnded();
        this.stations[neighbour].plan();
      }
    }
    for (const transmission of outbox) {
      this.medium.carry(index, transmission, station.transmissions++, this);
      if (transmission.end !== Infinity) continue;
      station.open = transmission;
      station.audience = this.medium.neighbours(index);
    }
    outbox.length = 0;
  }
}
