import type { Clock, ClockEvent } from './clock.ts';
import { ConflictWatch } from './conflict.ts';
import { Listeners } from './listeners.ts';

export type Level = 0 | 1;

/** A signal that is computed when asked, so that edges which nobody watches cost nothing. */
export interface Waveform {
  readonly clock: Clock;
  /** `cycle` is `clock.now`, or the cycle before, which is what the input synchronizer shows. */
  levelAt(cycle: number): Level;
  /** The first cycle after `clock.now` at which the level may change, or Infinity. Too early is harmless. */
  nextEdge(): number;
  /** Set if the waveform's owner judges for itself whether the MCU drives against it. */
  readonly findsConflicts?: true;
}

/** What drives a wire. Undefined lets go of it. */
export type Source = Level | Waveform | undefined;

/** `off` is an input without the port's pull-up, and which PINx does not show. */
type Direction = 'in' | 'out' | 'off';

/** `cycle` is in board cycles. */
export type EdgeListener = (level: Level, cycle: number) => void;

/**
 * The same as `a === b`, but V8 compiles a comparison that has seen both numbers and objects into a call. These see one
 * kind each.
 */
function isSame(a: Source, b: Source): boolean {
  if (typeof a === 'number') return typeof b === 'number' && a === b;
  return a === undefined ? b === undefined : typeof b === 'object' && a === b;
}

/** One of the MCU's pins and the wire on it. A wire that nothing drives or pulls is low. */
export class Pin {
  /** Whether the MCU drives the wire. Only `resolve` sets it. */
  isOutput = false;
  /** Whether the level has ever changed, watched or not. Only the pin sets it. */
  hasMoved = false;
  /** Whether the pin has moved and nobody watches, so there is nothing to keep track of. Only the pin sets this. */
  ignored = false;
  /** DIDRn has switched the digital input off, so PINx reads it as 0. */
  digitalInputOff = false;
  /** For the port: called when `unseen` has changed. */
  onUnseenChange: (() => void) | undefined = undefined;
  /** For the pin's alternate function: called when DDxn has changed, before the port's higher bits do. */
  onDdrChange: (() => void) | undefined = undefined;
  private readonly listeners = new Listeners<EdgeListener>();
  private port: Level = 0;
  private ddr = false;
  private pullUp = false;
  private externalPullUp = false;
  private analogLevel: Level | undefined = undefined;
  private analogDoubt: string | undefined = undefined;
  /** The level that a resistor or an analog source gives a wire that nothing drives. It outranks the port's pull-up. */
  private bias: Level | undefined = undefined;
  private valueOverride: Source = undefined;
  private directionOverride: Direction | undefined = undefined;
  private external: Source = undefined;
  private everDriven = false;

  /** What decides the level now: a waveform, or else `steady`. */
  private waveform: Waveform | undefined = undefined;
  private steady: Level = 0;
  private announced: Level = 0;
  private switchedAt = -1;
  private beforeSwitch: Level = 0;
  /** Whether the wire is driven from both sides, and the two have yet to disagree. */
  private contested = false;
  private conflict: ConflictWatch | undefined = undefined;
  private edge: ClockEvent | undefined = undefined;
  private edges: Map<Clock, ClockEvent> | undefined = undefined;

  constructor(
    readonly name: string,
    private readonly board: Clock,
    private readonly warn: (message: string) => void,
  ) {}

  /** The level on the wire, whoever drives it. */
  get level(): Level {
    return this.waveform !== undefined ? this.waveform.levelAt(this.waveform.clock.now) : this.steady;
  }

  /** The level behind the input synchronizer, one cycle late: what PINx reads. */
  get synchronized(): Level {
    if (this.switchedAt === this.board.now) return this.beforeSwitch;
    return this.waveform !== undefined ? this.waveform.levelAt(this.waveform.clock.now - 1) : this.steady;
  }

  /** For how many board cycles `synchronized` keeps its value, events and writes apart. */
  get steadyFor(): number {
    const { waveform } = this;
    if (this.synchronized !== this.level) return 1;
    return waveform !== undefined ? (waveform.nextEdge() - waveform.clock.now) * waveform.clock.divisor + 1 : Infinity;
  }

  get inputEnabled(): boolean {
    return this.directionOverride !== 'off';
  }

  /** Why `level` cannot be relied on, while that is so. It reads as a clause after the pin's name. */
  get doubt(): string | undefined {
    return this.isOutput || this.external !== undefined ? undefined : this.analogDoubt;
  }

  /** Whether PINx shows a wire that nothing drives or pulls. */
  get floats(): boolean {
    const held = this.isOutput || this.pullUp || (this.external ?? this.bias) !== undefined;
    return !held && this.inputEnabled && !this.digitalInputOff;
  }

  get watched(): boolean {
    return this.listeners.any;
  }

  /** Whether a change of PORTxn can only be found by looking. On a wire that has a driver, it may be a conflict. */
  get unseen(): boolean {
    return this.ignored && !this.everDriven;
  }

  /** Calls `listener` at every edge, until the returned function is called. */
  watch(listener: EdgeListener): () => void {
    const own = [listener] as const;
    this.join(own);
    return () => this.leave(own);
  }

  /** For `EdgeWatch`: see `Listeners.join`. */
  join(own: readonly [EdgeListener]): void {
    if (!this.listeners.any) this.announced = this.level;
    this.listeners.join(own);
    this.announce();
  }

  leave(own: readonly [EdgeListener]): void {
    this.listeners.leave(own);
  }

  /** The port's PORTxn and DDxn bits, and whether its pull-up is on while the pin is an input. */
  setPort(port: Level, ddr: boolean, pullUp: boolean): void {
    const turned = ddr !== this.ddr;
    this.port = port;
    this.ddr = ddr;
    this.pullUp = pullUp;
    this.resolve();
    if (turned) this.onDdrChange?.();
  }

  /** An alternate function's value in place of PORTxn (the data sheet's PVOV). It shows only on an output. */
  overrideValue(source: Source): void {
    if (isSame(source, this.valueOverride)) return;
    this.valueOverride = source;
    this.resolve();
  }

  /** An alternate function's direction in place of DDxn (the data sheet's DDOV). */
  overrideDirection(direction: Direction | undefined): void {
    if (direction === this.directionOverride) return;
    this.directionOverride = direction;
    this.resolve();
  }

  /** Drives the wire from outside the MCU. */
  drive(source: Source): void {
    if (isSame(source, this.external)) return;
    this.external = source;
    if (!this.everDriven) {
      this.everDriven = true;
      this.onUnseenChange?.();
    }
    this.resolve();
  }

  /** A resistor to the supply, outside the MCU. */
  setExternalPullUp(fitted: boolean): void {
    this.externalPullUp = fitted;
    this.rebias();
  }

  /** The level that an analog source gives the wire while nothing drives it, or why it gives none. */
  setAnalog(level: Level | undefined, doubt?: string): void {
    this.analogLevel = level;
    this.analogDoubt = doubt;
    this.rebias();
    if (this.board.now > 0) return;
    // Before the first cycle, the source has always been there.
    this.beforeSwitch = this.level;
    this.hasMoved = false;
    this.announce();
  }

  /** A waveform's owner calls this whenever its level or its next edge has changed by anything but time passing. */
  refresh(): void {
    // Small enough to be inlined: this is all that a bus costs while nobody watches it.
    if (!this.ignored) this.announce();
  }

  /** A waveform's owner calls this before a change that would rewrite the cycle which the synchronizer still shows. */
  keepPast(): void {
    const now = this.board.now;
    if (this.switchedAt === now) return;
    this.beforeSwitch = this.synchronized;
    this.switchedAt = now;
  }

  private rebias(): void {
    this.bias = this.analogLevel ?? (this.externalPullUp ? 1 : undefined);
    this.resolve();
  }

  private announce(): void {
    if (this.contested) this.checkConflict();
    const { watched } = this;
    const ignored = !watched && this.hasMoved && !this.contested;
    if (ignored !== this.ignored) {
      this.ignored = ignored;
      if (!this.everDriven) this.onUnseenChange?.();
    }
    if (ignored) return;
    const { level, waveform } = this;
    const now = this.board.now;
    const changed = level !== this.announced;
    if (changed) this.hasMoved = true;
    this.announced = level;
    // The first edge is waited for even if nobody watches: one that is forecast may never come.
    if (!watched && this.hasMoved) return;
    if (waveform !== undefined || this.edge !== undefined) this.planEdge(waveform);
    if (!changed) return;
    const { all } = this.listeners;
    for (let i = 0; i < all.length; i++) all[i](level, now);
  }

  private resolve(): void {
    this.keepPast();
    const { directionOverride, external } = this;
    const isOutput = directionOverride === undefined ? this.ddr : directionOverride === 'out';
    this.isOutput = isOutput;
    const source = isOutput
      ? (this.valueOverride ?? this.port)
      : (external ?? this.bias ?? (this.pullUp && this.inputEnabled ? 1 : 0));
    if (typeof source === 'number') {
      this.waveform = undefined;
      this.steady = source;
    } else {
      this.waveform = source;
    }
    if (isOutput && external !== undefined && external !== source) this.contest();
    this.refresh();
  }

  private contest(): void {
    if (this.conflict?.found) return;
    this.contested = true;
    this.ignored = false;
  }

  private checkConflict(): void {
    const { external, waveform } = this;
    this.conflict ??= new ConflictWatch(() => this.refresh());
    if (!this.isOutput || external === undefined || (typeof external !== 'number' && external.findsConflicts)) {
      this.contested = false;
      this.conflict.stop();
    } else if (this.conflict.compare(waveform ?? this.steady, external)) {
      this.contested = false;
      this.warn(`${this.name} is driven high and low at once, by the MCU and from outside; the MCU's level is used`);
    } else {
      this.contested = waveform !== undefined || typeof external !== 'number';
    }
  }

  private planEdge(waveform: Waveform | undefined): void {
    const cycle = waveform !== undefined ? waveform.nextEdge() : Infinity;
    const edge = waveform && this.edgeOn(waveform.clock);
    if (edge !== this.edge) this.edge?.cancel();
    this.edge = edge;
    edge?.scheduleAt(cycle);
  }

  private edgeOn(clock: Clock): ClockEvent {
    this.edges ??= new Map();
    let edge = this.edges.get(clock);
    if (edge === undefined) {
      edge = clock.passiveEvent(() => this.refresh());
      this.edges.set(clock, edge);
    }
    return edge;
  }
}
