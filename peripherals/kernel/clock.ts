import type { Beat } from './hints.ts';

/** Something that a model has planned. It is made once and scheduled again and again, so nothing is allocated. */
export class ClockEvent {
  /** When it fires, on its own clock; Infinity while it is not scheduled. */
  at = Infinity;
  /** When it fires, in board cycles; Infinity while it is not in the scheduler's queue. */
  due = Infinity;
  later: ClockEvent = this;
  /** A hint for the fast engine. */
  beat: Beat | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    readonly fire: () => void,
    readonly kind: 'ordinary' | 'passive' | 'urgent',
  ) {}

  get pending(): boolean {
    return this.at !== Infinity;
  }

  /** Replaces any earlier plan. Infinity cancels. */
  scheduleAt(cycle: number): void {
    if (cycle === this.at) return;
    this.at = cycle;
    this.clock.enqueue(this);
  }

  scheduleIn(cycles: number): void {
    this.scheduleAt(this.clock.now + cycles);
  }

  cancel(): void {
    this.scheduleAt(Infinity);
  }
}

/** One mote's time, in board cycles, and its events in the order that they fire. */
export class Scheduler {
  now = 0;
  /** The cycle of the first event. */
  next = Infinity;
  /** The queue is a ring through this event, which is never due. */
  private readonly end = new ClockEvent(new Clock(this), () => undefined, 'passive');

  /** Whether anything is planned that would happen with no observer attached. */
  get busy(): boolean {
    for (let event = this.end.later; event !== this.end; event = event.later) if (event.kind !== 'passive') return true;
    return false;
  }

  /** The next event to fire. The others follow through `later`, and the last is never due. */
  get first(): ClockEvent {
    return this.end.later;
  }

  /** Fires every event up to `cycle`, each with `now` at its own time. */
  advanceTo(cycle: number): void {
    while (this.next <= cycle) this.fireFirst();
    this.now = cycle;
  }

  /** Events of one cycle fire in the order that they were scheduled. */
  move(event: ClockEvent, due: number): void {
    if (event.due !== Infinity) this.unlink(event);
    event.due = due;
    if (due !== Infinity) this.link(event);
    this.next = this.end.later.due;
  }

  private fireFirst(): void {
    const { end } = this;
    const event = end.later;
    this.now = event.due;
    end.later = event.later;
    this.next = end.later.due;
    event.at = event.due = Infinity;
    event.fire();
  }

  private link(event: ClockEvent): void {
    const due = event.kind === 'urgent' ? event.due - 0.5 : event.due;
    let earlier = this.end;
    while (earlier.later.due <= due) earlier = earlier.later;
    event.later = earlier.later;
    earlier.later = event;
  }

  private unlink(event: ClockEvent): void {
    let earlier = this.end;
    while (earlier.later !== event) earlier = earlier.later;
    earlier.later = event.later;
  }
}

/** What a clock counts. */
interface Source {
  readonly now: number;
}

/** Every `divisor`th board cycle from now on. */
class Divider implements Source {
  private readonly since: number;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly divisor: number,
  ) {
    this.since = scheduler.now;
  }

  get now(): number {
    return Math.floor((this.scheduler.now - this.since) / this.divisor);
  }
}

/** A clock domain. While it is stopped its `now` stands still and its events wait, so models need not know of sleep. */
export class Clock {
  running = true;
  /** Board cycles in one cycle of this clock. */
  divisor = 1;
  private source: Source;
  /** How many cycles the clock is behind its source. */
  private lag = 0;
  /** The board cycle at which the clock would have been 0, had it always run as it does now. */
  private origin = 0;
  private readonly events: ClockEvent[] = [];
  private readonly branches: Clock[] = [];
  /** For a branch: the clock that feeds it, and whether its gate lets that through. */
  private trunk: Clock | undefined = undefined;
  private open = true;

  constructor(private readonly scheduler: Scheduler) {
    this.source = scheduler;
  }

  /** This getter is kept short enough for V8 to inline everywhere. */
  get now(): number {
    return this.source.now - this.lag;
  }

  event(fire: () => void): ClockEvent {
    return this.add(new ClockEvent(this, fire, 'ordinary'));
  }

  /** An event that exists only because somebody is watching: it does not keep a finished run going. */
  passiveEvent(fire: () => void): ClockEvent {
    return this.add(new ClockEvent(this, fire, 'passive'));
  }

  /** An event that fires before the others of its cycle, for one that is scheduled from outside at no fixed moment. */
  urgentEvent(fire: () => void): ClockEvent {
    return this.add(new ClockEvent(this, fire, 'urgent'));
  }

  enqueue(event: ClockEvent): void {
    const { scheduler } = this;
    const due = this.running ? this.origin + event.at * this.divisor : Infinity;
    scheduler.move(event, Math.max(due, scheduler.now));
  }

  setRunning(running: boolean): void {
    if (running !== this.running) this.retime(running, this.divisor);
  }

  setDivisor(divisor: number): void {
    if (divisor !== this.divisor) this.retime(this.running, divisor);
  }

  /** Makes a clock that follows this one through a gate. Until the gate is first closed, the two have the same time. */
  branch(): Clock {
    const branch = new Clock(this.scheduler);
    branch.trunk = this;
    branch.running = this.running;
    branch.divisor = this.divisor;
    branch.source = this.source;
    branch.lag = this.lag;
    branch.origin = this.origin;
    this.branches.push(branch);
    return branch;
  }

  setGate(open: boolean): void {
    this.open = open;
    this.setRunning(open && (this.trunk as Clock).running);
  }

  private retime(running: boolean, divisor: number): void {
    const { now, scheduler } = this;
    this.source = !running ? STANDING : divisor === 1 ? scheduler : new Divider(scheduler, divisor);
    this.lag = this.source.now - now;
    this.origin = scheduler.now - now * divisor;
    this.running = running;
    this.divisor = divisor;
    for (const event of this.events) if (event.pending) this.enqueue(event);
    for (const branch of this.branches) branch.retime(running && branch.open, divisor);
  }

  private add(event: ClockEvent): ClockEvent {
    this.events.push(event);
    return event;
  }
}

/** The source of a clock that is stopped. It is never advanced. */
const STANDING: Source = new Scheduler();
