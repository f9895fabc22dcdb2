/**
 * A counter with its compare units and waveform generators. It knows timer clocks ("ticks") and nothing of time.
 *
 * As in the data sheet's timing diagrams, whatever a value sets off happens on the tick that takes the counter away
 * from it. Few values set off anything, so the counter jumps from one of them to the next, and over whole periods.
 */
import { ICR, type Mode, OCRA, Waveshape } from './modes.ts';

/** The counter's flags. A compare unit has the same bit in a set of outputs. */
export const COMPARE_A = 1 << 0;
export const COMPARE_B = 1 << 1;
export const COMPARE_C = 1 << 2;
export const OVERFLOW = 1 << 3;
export const CAPTURE = 1 << 4;

const COM_TOGGLE = 1;
const COM_CLEAR = 2;
const COM_SET = 3;

/** A run past TOP, a period on the old compare values and one on the new: after these, all only repeats. */
const PERIODS_TO_SETTLE = 3;
const LONGEST_PERIOD = 2 * 0xffff;
/** Stands for Infinity, which would turn the arithmetic into floating point. */
const NEVER = 1 << 29;

export class Counter {
  count = 0;
  down = false;
  /** ICRn. */
  captured = 0;
  /** OCRnx as the CPU sees them. */
  readonly buffers = [0, 0, 0];
  /** The OCnx registers. */
  outputs = 0;
  /** The flags that ticks have set since the owner last took them. */
  raised = 0;
  /** The units whose compare matches are off until further notice. */
  suspended = 0;
  /** Compare matches are off for one tick. */
  private blocked = false;
  private readonly compares = [0, 0, 0];
  private shape = Waveshape.NonPwm;
  private topSource = 0;
  private top = 0;
  private max = 0;
  private units = 0;
  /** The outputs that a match sets, clears and toggles. Counting down, set and clear change places. */
  private setting = 0;
  private clearing = 0;
  private toggling = 0;

  constructor(max: number, units: number) {
    this.max = this.top = this.topSource = max;
    this.units = units;
  }

  /** The outputs that take over their pins. */
  get connected(): number {
    return this.setting | this.clearing | this.toggling;
  }

  get topIsIcr(): boolean {
    return this.topSource === ICR;
  }

  /** In the simple case, the ticks after which all is as it was; otherwise 0. */
  get periodTicks(): number {
    return this.simple ? this.top + 1 : 0;
  }

  reset(): void {
    this.copy(new Counter(this.max, this.units));
  }

  /** `com` holds each unit's COMnx1:0, with unit A in the lowest two bits. */
  setMode(mode: Mode, com: number): void {
    this.shape = mode.shape;
    this.topSource = mode.top;
    if (mode.shape < Waveshape.PhaseCorrect) this.down = false;
    if (mode.shape === Waveshape.NonPwm) this.loadCompares();
    else this.findTop();
    this.setting = this.clearing = this.toggling = 0;
    for (let unit = 0; unit < this.units; unit++) {
      const action = (com >> (2 * unit)) & 3;
      const mayToggle = mode.shape === Waveshape.NonPwm || (unit === 0 && (mode.top === OCRA || mode.togglesA));
      if (action === COM_SET) this.setting |= 1 << unit;
      else if (action === COM_CLEAR) this.clearing |= 1 << unit;
      else if (action === COM_TOGGLE && mayToggle) this.toggling |= 1 << unit;
    }
  }

  setCount(value: number): void {
    this.count = value;
    this.blocked = true;
  }

  setCompare(unit: number, value: number): void {
    // A fixed TOP masks the bits above it.
    this.buffers[unit] = this.topSource > 0 ? value & this.topSource : value;
    if (this.shape === Waveshape.NonPwm) this.loadCompares();
  }

  setCaptured(value: number): void {
    this.captured = value;
    this.findTop();
  }

  /** FOCnx: the outputs act as on a match, with no flag and no clearing of the counter. */
  force(units: number): void {
    if (this.shape === Waveshape.NonPwm) this.matchUp(units);
  }

  advance(ticks: number): void {
    if (this.simple) this.advanceSimply(ticks);
    else this.advanceByStops(ticks);
  }

  private advanceSimply(ticks: number): void {
    const period = this.top + 1;
    const within = (ticks < period ? ticks : ticks - (Math.floor(ticks / period) - 1) * period) | 0;
    let raised = this.ticksTo(this.top) <= within ? this.flagsAtTop : 0;
    for (let unit = 0; unit < this.units; unit++) if (this.ticksTo(this.compares[unit]) <= within) raised |= 1 << unit;
    this.raised |= raised;
    this.count = (this.count + within) % period;
  }

  private advanceByStops(ticks: number): void {
    let left = ticks;
    while (left > 0) {
      const quiet = this.quietTicks();
      if (left <= quiet) {
        this.pass(left | 0);
        return;
      }
      this.pass(quiet);
      this.tick();
      left -= quiet + 1;
      if (left > 2 * this.top) left = this.withoutRepeats(left);
    }
  }

  /** The tick, counting from 1, that next sets one of `flags` or changes one of `outputs`; Infinity if none will. */
  ticksUntil(flags: number, outputs: number): number {
    // Without its comparators, a counter that makes no PWM can only overflow.
    const blind = this.suspended === (1 << this.units) - 1;
    if (blind && this.shape === Waveshape.NonPwm && !(flags & OVERFLOW)) return Infinity;
    if (!this.simple) return FUTURE.copy(this).runUntil(flags, outputs);
    let ticks = flags & this.flagsAtTop ? this.ticksTo(this.top) : NEVER;
    for (let unit = 0; unit < this.units; unit++) {
      if ((flags >> unit) & 1) ticks = Math.min(ticks, this.ticksTo(this.compares[unit]));
    }
    return ticks === NEVER ? Infinity : ticks;
  }

  /** Whether one of `outputs` goes on changing for ever. */
  oscillates(outputs: number): boolean {
    FUTURE.copy(this).advance(PERIODS_TO_SETTLE * LONGEST_PERIOD);
    return FUTURE.runUntil(0, outputs) !== Infinity;
  }

  /** The usual case, which needs no playing out: normal or CTC mode, within TOP, with no output and nothing held off. */
  private get simple(): boolean {
    const unusual = this.connected !== 0 || this.blocked || this.suspended !== 0;
    return this.shape === Waveshape.NonPwm && !unusual && this.count <= this.top;
  }

  private get flagsAtTop(): number {
    return (this.top === this.max ? OVERFLOW : 0) | (this.topIsIcr ? CAPTURE : 0);
  }

  /** In the simple case, the tick that next takes the counter away from `value`. */
  private ticksTo(value: number): number {
    const { count, top } = this;
    if (value > top) return NEVER;
    return value >= count ? value - count + 1 : value - count + top + 2;
  }

  private runUntil(flags: number, outputs: number): number {
    const levels = this.outputs;
    this.raised = 0;
    let ticks = 0;
    for (let periods = 0; periods < PERIODS_TO_SETTLE; ) {
      const quiet = this.quietTicks();
      this.pass(quiet);
      if (this.tick()) periods++;
      ticks += quiet + 1;
      if (this.raised & flags || (this.outputs ^ levels) & outputs) return ticks;
    }
    return Infinity;
  }

  /** How many of the coming ticks do nothing but count. */
  quietTicks(): number {
    const { count, compares, units } = this;
    if (this.down) {
      let stop = 0;
      for (let unit = 0; unit < units; unit++) if (compares[unit] <= count) stop = Math.max(stop, compares[unit]);
      return count - stop;
    }
    let stop = count <= this.top ? this.top : this.max;
    for (let unit = 0; unit < units; unit++) if (compares[unit] >= count) stop = Math.min(stop, compares[unit]);
    return stop - count;
  }

  private pass(ticks: number): void {
    if (ticks === 0) return;
    this.count += this.down ? -ticks : ticks;
    this.blocked = false;
  }

  /** A smaller number of ticks that ends in the same state. One repeat stays in, to set the flags and the outputs. */
  private withoutRepeats(ticks: number): number {
    if (this.count > this.top || this.suspended) return ticks;
    for (let unit = 0; unit < this.units; unit++) if (this.compares[unit] !== this.buffers[unit]) return ticks;
    const period = this.shape < Waveshape.PhaseCorrect ? this.top + 1 : Math.max(2 * this.top, 1);
    const repeat = this.toggling ? 2 * period : period;
    return ticks - Math.max(Math.floor(ticks / repeat) - 1, 0) * repeat;
  }

  /** Does one tick, and returns whether that ends a period. */
  private tick(): boolean {
    const { count } = this;
    const comparing = this.blocked ? 0 : ~this.suspended;
    this.blocked = false;
    const matches = comparing & this.unitsAt(count);
    // A TOP in a register is found by a comparator too.
    const atTop = count === this.top && !this.down && ((comparing & COMPARE_A) !== 0 || this.topSource > 0);
    this.raised |= atTop && this.topSource === ICR ? matches | CAPTURE : matches;
    if (this.shape >= Waveshape.PhaseCorrect) return this.tickDualSlope(matches, atTop);
    if (matches) this.matchUp(matches);
    if (this.shape === Waveshape.NonPwm) {
      if (count === this.max) this.raised |= OVERFLOW;
    } else if (atTop) {
      this.raised |= OVERFLOW;
      this.loadCompares();
      this.matchDown(~this.toggling);
    }
    this.count = atTop ? 0 : (count + 1) & this.max;
    return this.count === 0;
  }

  private tickDualSlope(matches: number, atTop: boolean): boolean {
    const { count } = this;
    const atBottom = count === 0 && (this.down || atTop);
    if (atTop || atBottom) this.down = !atBottom;
    if (this.down) this.matchDown(matches);
    else this.matchUp(matches);
    if (atTop) {
      if (this.shape === Waveshape.PhaseCorrect) this.loadCompares();
      this.alignOutputs(count);
    }
    if (atBottom) {
      this.raised |= OVERFLOW;
      if (this.shape === Waveshape.PhaseAndFrequencyCorrect) {
        this.loadCompares();
        this.alignOutputs(count);
      }
      this.count = Math.min(1, this.top);
      return true;
    }
    this.count = (this.down ? count - 1 : count + 1) & this.max;
    return count === this.max && !this.down;
  }

  /** At a turn, PWM outputs take the level that keeps their pulses symmetrical, whatever matches they have missed. */
  private alignOutputs(turn: number): void {
    for (let unit = 0; unit < this.units; unit++) {
      const compare = this.compares[unit];
      const output = (1 << unit) & ~this.toggling;
      if (compare > this.top) continue;
      if (compare === 0 || compare < Math.min(turn, this.top)) this.matchUp(output);
      else this.matchDown(output);
    }
  }

  private unitsAt(value: number): number {
    let matches = 0;
    for (let unit = 0; unit < this.units; unit++) if (this.compares[unit] === value) matches |= 1 << unit;
    return matches;
  }

  private matchUp(units: number): void {
    this.outputs = ((this.outputs | (units & this.setting)) & ~(units & this.clearing)) ^ (units & this.toggling);
  }

  private matchDown(units: number): void {
    this.outputs = ((this.outputs | (units & this.clearing)) & ~(units & this.setting)) ^ (units & this.toggling);
  }

  private loadCompares(): void {
    for (let unit = 0; unit < this.units; unit++) this.compares[unit] = this.buffers[unit];
    this.findTop();
  }

  private findTop(): void {
    const source = this.topSource;
    this.top = source === OCRA ? this.compares[0] : source === ICR ? this.captured : source;
  }

  private copy(other: Counter): this {
    this.max = other.max;
    this.units = other.units;
    this.count = other.count;
    this.down = other.down;
    this.captured = other.captured;
    this.outputs = other.outputs;
    this.raised = other.raised;
    this.suspended = other.suspended;
    this.blocked = other.blocked;
    this.shape = other.shape;
    this.topSource = other.topSource;
    this.top = other.top;
    this.setting = other.setting;
    this.clearing = other.clearing;
    this.toggling = other.toggling;
    for (let unit = 0; unit < other.units; unit++) {
      this.compares[unit] = other.compares[unit];
      this.buffers[unit] = other.buffers[unit];
    }
    return this;
  }
}

/** A scratch counter, on which any counter's future is played out. It holds nothing between calls. */
const FUTURE = new Counter(0xffff, 3);
