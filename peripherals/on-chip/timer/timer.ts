/**
 * What all timers share: a `Counter` placed in time, with its clock select, flags, interrupts and output pins.
 * It is brought up to date when somebody looks, and plans one event, for the next interrupt request.
 */
import type { Bus, InterruptLine } from '../../kernel/bus.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { FlagSignal } from '../../kernel/flag-signal.ts';
import type { Beat, Ramp, Reused } from '../../kernel/hints.ts';
import type { Level } from '../../kernel/pin.ts';
import type { Register } from '../../kernel/register.ts';
import { EDGE_DETECTOR_CYCLES, SampledInput } from '../../kernel/sampled-input.ts';
import { CompareOutput, type OutputPort } from './compare-output.ts';
import { Counter } from './counter.ts';
import { declareFlags, type FlagConfig } from './flags.ts';
import type { Mode } from './modes.ts';
import type { Prescaler, PrescalerUser } from './prescaler.ts';

/** With a Tn pin, these values of CSn2:0 select its edges. */
const CS_FALLING = 6;
const CS_RISING = 7;

export interface TimerConfig {
  /** The n of the data sheet's names. */
  readonly n: number;
  /** The prescaler's taps, by CSn2:0. 0 stops the timer. */
  readonly divisors: readonly number[];
  readonly clockPin?: string | undefined;
  readonly flags: readonly FlagConfig[];
}

export class Timer implements PrescalerUser, Beat {
  /** Call `sync` before reading or changing the counter, and `update` after changing it. */
  readonly counter: Counter;
  clock: Clock;
  /** The flags and their enable bits as the CPU sees them, in `Counter`'s bits. */
  flags = 0;
  enabled = 0;
  /** Cycles from a tick until the CPU sees its count and its flags: less than those between ticks. */
  latency = 0;
  /** The cycle of the last planned interrupt request. */
  requestedAt = -Infinity;
  /** The period, while the only enabled flag interrupts once in each. */
  beatCycles = 0;
  recallBeat: (() => void) | undefined = undefined;
  /** Only `setPowered` changes it. */
  powered = true;

  private select = 0;
  /** The flag that another model follows, and whether it was set when that model was last told. */
  private followed = 0;
  private followedWasSet = false;
  private onRise: (() => void) | undefined = undefined;
  private nextTickAt = Infinity;
  private period = 1;
  /** Until `arrivalAt`, the last tick's flags are on their way to the CPU, which still sees the count before it. */
  private arrivalAt = Infinity;
  private flagsOnTheWay = 0;
  private countBefore = 0;
  /** The outputs' last change, for the pins' synchronizers, which show the cycle before. */
  private outputsChangedAt = -1;
  private outputsBefore = 0;
  private connected = 0;
  private requested = 0;
  /** Beats have passed, up to `requestedAt`, of which the counter knows nothing yet. */
  private behind = false;
  private readonly lent: Reused<Ramp> = { count: 0, shift: 0, phase: 0, cycles: 0, latch: undefined };
  private event: ClockEvent;
  private readonly ioEvent: ClockEvent;
  private readonly asyEvent: ClockEvent;
  /** Each flag's interrupt line and vector, by the flag's bit number. */
  private readonly lines: InterruptLine[] = [];
  private readonly vectors: number[] = [];
  private readonly waveforms: CompareOutput[];
  private readonly clockInput: SampledInput | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly config: TimerConfig,
    max: number,
    private readonly prescaler: Prescaler,
    private readonly ports: readonly OutputPort[],
  ) {
    const { io, asy } = bus.clocks;
    this.counter = new Counter(max, ports.length);
    this.clock = io;
    const fire = (): void => this.request(this.clock.now);
    this.event = this.ioEvent = io.event(fire);
    this.asyEvent = asy.event(fire);
    this.ioEvent.beat = this.asyEvent.beat = this;
    this.waveforms = ports.map((_, unit) => new CompareOutput(this, 1 << unit));
    this.clockInput = config.clockPin
      ? new SampledInput(bus.pin(config.clockPin), io, EDGE_DETECTOR_CYCLES, (level) => this.countEdge(level))
      : undefined;
    for (const { flag, vector } of config.flags) {
      this.vectors[31 - Math.clz32(flag)] = vector;
      this.lines[31 - Math.clz32(flag)] = bus.interrupt(vector, () => this.clearFlags(flag));
    }
    declareFlags(bus, this, config.flags);
    prescaler.users.push(this);
    for (const clock of [io, asy]) bus.busyFor(clock, () => (clock === this.clock ? this.busyFor() : 0));
    bus.onReset(() => this.reset());
  }

  get running(): boolean {
    return this.select !== 0;
  }

  get beatVector(): number {
    return this.vectors[31 - Math.clz32(this.enabled)];
  }

  /** TCNTn as the CPU sees it. */
  get count(): number {
    this.sync();
    return this.arrivalAt === Infinity ? this.counter.count : this.countBefore;
  }

  /** For how many cycles `count` keeps its value. */
  get countSteadyFor(): number {
    return this.cpuCyclesUntil(Math.min(this.arrivalAt, this.nextTickAt + this.latency));
  }

  /** Call it straight after `count`: how the count goes on, if the timer counts up on clkI/O. */
  ramp(latch?: Register): Ramp | undefined {
    const { counter, period, nextTickAt } = this;
    if (nextTickAt === Infinity || counter.down || this.event !== this.ioEvent || this.latency !== 0) return undefined;
    const toTick = nextTickAt - this.clock.now;
    const { lent } = this;
    lent.count = counter.count;
    lent.shift = 31 - Math.clz32(period);
    lent.phase = period - toTick;
    lent.cycles = toTick + counter.quietTicks() * period;
    lent.latch = latch;
    return lent;
  }

  /** For how many cycles `flags` keep their values. */
  flagsSteadyFor(flags: number): number {
    return this.cpuCyclesUntil(this.nextFlag(flags & ~this.flags));
  }

  sync(): void {
    this.recallBeat?.();
    if (this.nextTickAt === Infinity && this.arrivalAt === Infinity) return;
    if (this.behind) {
      // The beats' own flag has been set, and perhaps cleared, already.
      const { flags, enabled } = this;
      this.behind = false;
      this.advanceTo(this.requestedAt);
      this.flags = (this.flags & ~enabled) | (flags & enabled);
    }
    this.advanceTo(this.clock.now);
  }

  /** Takes the control registers' values: see `Counter.setMode`. `select` is CSn2:0. */
  configure(mode: Mode, com: number, select: number): void {
    this.sync();
    this.counter.setMode(mode, com);
    this.select = select;
    this.clockInput?.listen(select >= CS_FALLING);
    this.retime();
  }

  setCount(value: number): void {
    this.sync();
    if (value === 0 && this.counter.down) {
      this.bus.warn(
        `TCNT${this.config.n} is set to BOTTOM while it counts down, which the data sheet forbids; it turns there`,
      );
    }
    this.counter.setCount(value);
    this.countBefore = value;
    this.update();
  }

  setCompare(unit: number, value: number): void {
    this.sync();
    this.counter.setCompare(unit, value);
    this.update();
  }

  force(units: number): void {
    this.sync();
    this.keepOutputs(this.clock.now);
    this.counter.force(units);
    this.update();
  }

  /** PRR: without its clock the timer stands as it is. */
  setPowered(powered: boolean): void {
    this.sync();
    this.powered = powered;
    this.retime();
  }

  /** One flag of a timer can be followed at a time. */
  signal(flag: number): FlagSignal {
    return (onRise) => {
      this.sync();
      this.followedWasSet = (this.flags & flag) !== 0;
      this.followed = onRise ? flag : 0;
      this.onRise = onRise;
      this.planInterrupts();
      return this.followedWasSet;
    };
  }

  /** Of the flags in `among`, those in `enabled` may interrupt. */
  enable(among: number, enabled: number): void {
    this.sync();
    this.enabled = (this.enabled & ~among) | enabled;
    this.planInterrupts();
  }

  clearFlags(flags: number): void {
    const nextBeat = this.requestedAt + this.beatCycles;
    if (this.beatCycles !== 0 && flags === this.requested && flags !== 0 && this.clock.now < nextBeat) {
      this.flags &= ~flags;
      this.setRequests(0);
      this.event.scheduleAt(nextBeat);
      return;
    }
    this.sync();
    this.flags &= ~flags;
    this.planInterrupts();
  }

  resumeBeat(next: number, anyTaken: boolean): void {
    if (anyTaken) {
      this.requestedAt = next - this.beatCycles;
      this.behind = true;
    }
    if (next > this.clock.now) this.event.scheduleAt(next);
    else this.request(next);
  }

  retime(): void {
    const { prescaler } = this;
    if (prescaler.clock !== this.clock) {
      this.arrive();
      this.event.cancel();
      this.clock = prescaler.clock;
      this.event = this.clock === this.bus.clocks.io ? this.ioEvent : this.asyEvent;
      this.outputsChangedAt = -1;
    }
    const divisor = this.config.divisors[this.select];
    this.period = divisor * prescaler.step;
    this.nextTickAt = divisor === 0 || !this.powered ? Infinity : prescaler.nextTick(divisor);
    this.update();
  }

  /** Tells the interrupts and the pins of a change. */
  update(): void {
    this.planInterrupts();
    const { connected } = this.counter;
    const concerned = connected | this.connected;
    if (!concerned) return;
    this.connected = connected;
    for (let unit = 0; unit < this.ports.length; unit++) {
      if (!((concerned >> unit) & 1)) continue;
      this.ports[unit].overrideValue((connected >> unit) & 1 ? this.waveforms[unit] : undefined);
      this.ports[unit].refresh();
    }
  }

  outputsAt(cycle: number): number {
    this.sync();
    return cycle < this.outputsChangedAt ? this.outputsBefore : this.counter.outputs;
  }

  nextEdge(outputs: number): number {
    this.sync();
    return this.nextTickAt === Infinity ? Infinity : this.cycleOf(this.counter.ticksUntil(0, outputs));
  }

  private advanceTo(now: number): void {
    if (now >= this.arrivalAt) this.arrive();
    if (now < this.nextTickAt) return;
    const { counter, period } = this;
    const earlier = Math.floor((now - this.nextTickAt) / period);
    const lastAt = this.nextTickAt + earlier * period;
    this.nextTickAt = lastAt + period;
    if (now < lastAt + this.latency || (now === lastAt && this.connected)) {
      counter.advance(earlier);
      this.flags |= this.takeRaised();
      this.tickAt(lastAt);
      if (now >= this.arrivalAt) this.arrive();
    } else {
      counter.advance(earlier + 1);
      this.flags |= this.takeRaised();
    }
  }

  private request(cycle: number): void {
    this.requestedAt = cycle;
    if (this.beatCycles !== 0) {
      this.behind = true;
      this.flags |= this.enabled;
      this.setRequests(this.enabled);
    } else {
      this.sync();
      this.planInterrupts();
    }
  }

  private planInterrupts(): void {
    const { enabled, followed, period } = this;
    const active = this.flags & enabled;
    this.setRequests(active);
    this.event.scheduleAt(this.nextFlag((enabled | followed) & ~this.flags));
    const irregular = followed || enabled === 0 || enabled & (enabled - 1) || active || enabled & this.flagsOnTheWay;
    this.beatCycles = irregular || !Number.isInteger(period) ? 0 : this.counter.periodTicks * period;
    if (followed) this.tellFollower();
  }

  private tellFollower(): void {
    const wasSet = this.followedWasSet;
    this.followedWasSet = (this.flags & this.followed) !== 0;
    if (this.followedWasSet && !wasSet) this.onRise?.();
  }

  private setRequests(active: number): void {
    for (let changed = active ^ this.requested; changed; changed &= changed - 1) {
      const flag = changed & -changed;
      this.lines[31 - Math.clz32(flag)].request((active & flag) !== 0);
    }
    this.requested = active;
  }

  /** The cycle at which the CPU next sees one of `flags` being set. */
  private nextFlag(flags: number): number {
    if (flags & this.flagsOnTheWay) return Math.ceil(this.arrivalAt);
    if (!flags || this.nextTickAt === Infinity) return Infinity;
    return this.cycleOf(this.counter.ticksUntil(flags, 0)) + this.latency;
  }

  private cycleOf(tick: number): number {
    return Math.ceil(this.nextTickAt + (tick - 1) * this.period);
  }

  private cpuCyclesUntil(cycle: number): number {
    const { clock } = this;
    return Math.ceil(((cycle - clock.now) * clock.divisor) / this.bus.clocks.io.divisor);
  }

  /** One tick, so recent that what came before it can still be seen. */
  private tickAt(cycle: number): void {
    this.keepOutputs(cycle);
    this.countBefore = this.counter.count;
    this.counter.advance(1);
    this.flagsOnTheWay = this.takeRaised();
    this.arrivalAt = cycle + this.latency;
  }

  private arrive(): void {
    this.flags |= this.flagsOnTheWay;
    this.flagsOnTheWay = 0;
    this.arrivalAt = Infinity;
  }

  private takeRaised(): number {
    const { raised } = this.counter;
    this.counter.raised = 0;
    return raised;
  }

  private keepOutputs(changeAt: number): void {
    if (changeAt === this.outputsChangedAt) return;
    this.outputsChangedAt = changeAt;
    this.outputsBefore = this.counter.outputs;
  }

  private countEdge(level: Level): void {
    if (!this.powered || this.select !== (level ? CS_RISING : CS_FALLING)) return;
    this.tickAt(this.clock.now);
    this.arrive();
    this.update();
  }

  private busyFor(): number {
    let driven = 0;
    for (let unit = 0; unit < this.ports.length; unit++) if (this.ports[unit].isOutput) driven |= 1 << unit;
    driven &= this.connected;
    const edge = driven ? this.nextEdge(driven) : Infinity;
    if (edge === Infinity) return 0;
    return this.counter.oscillates(driven) ? Infinity : edge - this.clock.now;
  }

  private reset(): void {
    this.arrive();
    this.keepOutputs(this.clock.now);
    this.counter.reset();
    this.flags = this.enabled = this.requested = this.select = this.latency = 0;
    this.behind = false;
    this.powered = true;
    this.clockInput?.listen(false);
    this.retime();
  }
}
