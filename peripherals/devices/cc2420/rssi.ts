/** The received power averaged over eight symbols, and the energy half of CCA. Both are worked out only when asked. */
import type { Clock } from '../../kernel/clock.ts';
import type { Level, Waveform } from '../../kernel/pin.ts';
import { decibels, milliwatts } from '../../kernel/radio.ts';
import type { Antenna } from './antenna.ts';
import type { Context } from './context.ts';
import { IOCFG0, IOCFG0_CCA_POLARITY, MDMCTRL0, MDMCTRL0_CCA_HYST, RSSI, RSSI_CCA_THR } from './registers.ts';

export const RSSI_SYMBOLS = 8;
/** The power in dBm is RSSI_VAL plus this. */
const RSSI_OFFSET = -45;
/** The top of the data sheet's 100 dB of dynamic range. */
const RSSI_MAX = 50;

/** A power this near a threshold may be rounded to its other side as it is averaged. */
const ROUNDING = 1e-6;

/** RSSI_VAL, as a byte. */
export const rssiValue = (power: number): number =>
  Math.min(RSSI_MAX, Math.round(decibels(power) - RSSI_OFFSET)) & 0xff;

/**
 * The RSSI and its comparator. As a waveform, it is the CCA pin while energy alone decides. Before `validFrom`, it can
 * be used as one only if there is nothing but noise.
 */
export class RssiMeter implements Waveform {
  readonly clock: Clock;
  /** When RSSI becomes valid: one window after calibration ends. Until then the channel is never clear. */
  validFrom = Infinity;
  private readonly window: number;
  /** The power in mW is `powers[i]` from `times[i]` on. */
  private readonly times: number[] = [];
  private readonly powers: number[] = [];
  /** The part of the last power that is not noise. */
  private signals = 0;
  /** The first step of the noise that `powers` does not have yet. */
  private nextStep = Infinity;
  /** The comparator's output at `settledAt`. */
  private busy = false;
  private settledAt = 0;
  /** The comparator goes busy from `high` mW, and clear below `low`. */
  private high = 0;
  private low = 0;
  private clearLevel: Level = 1;

  constructor(
    private readonly context: Context,
    private readonly antenna: Antenna,
  ) {
    this.clock = context.clock;
    this.window = context.symbols(RSSI_SYMBOLS);
  }

  /** Takes up the threshold, the hysteresis and the polarity. */
  configure(): void {
    const { registers } = this.context;
    this.busy = this.times.length > 0 && this.comparatorAt(this.clock.now);
    this.settledAt = this.clock.now;
    // RSSI_VAL is rounded before it is compared.
    const dbm = ((registers.field(RSSI, RSSI_CCA_THR) << 24) >> 24) + RSSI_OFFSET - 0.5;
    this.high = milliwatts(dbm);
    this.low = milliwatts(dbm - registers.field(MDMCTRL0, MDMCTRL0_CCA_HYST));
    this.clearLevel = registers.has(IOCFG0, IOCFG0_CCA_POLARITY) ? 0 : 1;
  }

  /** Forgets all, as the receiver calibrates. From cycle `from` on there is noise. */
  restart(from: number): void {
    // Setting the length to 0 would free the array's memory, and growing it again takes longer than the next frame
    // does.
    while (this.times.pop() !== undefined) this.powers.pop();
    this.times.push(from);
    this.powers.push(this.antenna.noise.at(from));
    this.signals = 0;
    this.nextStep = this.antenna.noise.nextStep(from);
    this.busy = false;
    this.validFrom = from + this.window;
  }

  /** Notes the power of the signals from now on. */
  record(signals: number): void {
    if (signals === this.signals) return;
    const { now } = this.clock;
    if (now >= this.nextStep) this.followNoise(now);
    this.signals = signals;
    this.append(now, signals + this.antenna.noise.at(now));
  }

  /** The mean power in mW over the window that ends at `cycle`, which is not before the last `record` but one. */
  average(cycle: number): number {
    if (cycle >= this.nextStep) this.followNoise(cycle);
    const { times, powers } = this;
    const from = cycle - this.window;
    let energy = 0;
    let until = cycle;
    for (let i = times.length - 1; i >= 0 && until > from; i--) {
      if (times[i] >= until) continue;
      const since = Math.max(from, times[i]);
      energy += powers[i] * (until - since);
      until = since;
    }
    return energy / this.window;
  }

  busyAt(cycle: number): boolean {
    return cycle < this.validFrom || this.comparatorAt(cycle);
  }

  levelAt(cycle: number): Level {
    return (this.busyAt(cycle) ? this.clearLevel ^ 1 : this.clearLevel) as Level;
  }

  nextEdge(): number {
    const { times, powers } = this;
    const { now } = this.clock;
    if (now < this.validFrom) return this.antenna.noise.varies || powers[0] < this.high ? this.validFrom : Infinity;
    const busy = this.busyAt(now);
    // The average can only cross a threshold that some power in its window is beyond.
    for (let i = times.length - 1; i >= 0; i--) {
      if (busy ? powers[i] < this.low : powers[i] >= this.high) return now + 1;
      if (times[i] <= now - this.window) break;
    }
    return this.nextStep;
  }

  private append(cycle: number, power: number): void {
    const { times, powers } = this;
    if (power === powers[powers.length - 1]) return;
    this.settle(cycle);
    while (times.length > 1 && times[1] < cycle - this.window - 1) {
      times.shift();
      powers.shift();
    }
    times.push(cycle);
    powers.push(power);
  }

  /** Takes in the steps of the noise up to `cycle`. */
  private followNoise(cycle: number): void {
    const { noise } = this.antenna;
    this.skipNoise(cycle);
    while (this.nextStep <= cycle) {
      const step = this.nextStep;
      this.nextStep = noise.nextStep(step);
      this.append(step, this.signals + noise.at(step));
    }
  }

  /** A whole step outside the hysteresis decides the comparator, so all before the last such step can be left out. */
  private skipNoise(cycle: number): void {
    const { times, powers } = this;
    const { noise } = this.antenna;
    for (let end = noise.stepStart(cycle); end > this.nextStep; ) {
      const start = noise.stepStart(end - 1);
      const power = this.signals + noise.at(start);
      if (power >= this.high * (1 + ROUNDING) || power < this.low * (1 - ROUNDING)) {
        while (times.pop() !== undefined) powers.pop();
        times.push(start);
        powers.push(power);
        this.busy = power >= this.high;
        this.settledAt = end - 1;
        this.nextStep = end;
        return;
      }
      end = start;
    }
  }

  private comparatorAt(cycle: number): boolean {
    const { now } = this.clock;
    if (now >= this.nextStep) this.followNoise(now);
    this.settle(now);
    return this.compare(cycle);
  }

  private compare(cycle: number): boolean {
    return this.average(cycle) >= (this.busy ? this.low : this.high);
  }

  /** The average turns only where a step enters or leaves the window, so the hysteresis need only be tried there. */
  private settle(until: number): void {
    const { times, window } = this;
    for (;;) {
      let turn = until;
      for (let i = 0; i < times.length; i++) {
        const next = times[i] > this.settledAt ? times[i] : times[i] + window;
        if (next > this.settledAt && next < turn) turn = next;
      }
      if (turn === until) return;
      this.busy = this.compare(turn);
      this.settledAt = turn;
    }
  }
}
