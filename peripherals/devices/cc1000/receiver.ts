/** The signals that reach a CC1000, the bits and the RSSI that it makes of them, and what became of their frames. */
import type { Bus } from '../../kernel/bus.ts';
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import { chance, Noise } from '../../kernel/noise.ts';
import type { Level } from '../../kernel/pin.ts';
import {
  decibels,
  type Fate,
  milliwatts,
  type RadioFrame,
  type Signal,
  type Surroundings,
} from '../../kernel/radio.ts';
import { Tally } from '../../kernel/tally.ts';
import { ANY, bitErrorRate, LATENCY_SECONDS, PHYSICAL_LAYER, SETTLING_SECONDS, type Transmission } from './air.ts';
import { SYNC_BITS } from './frame.ts';
import { UPPER_BAND_HZ } from './power.ts';

/** A signal is received this far to either side of the local oscillator. */
const IF_HZ = 150e3;
/** Half of the IF filter's bandwidth, and how far off a signal may be and still be read. */
const PASSBAND_HZ = 87.5e3;
const TUNING_HZ = 30e3;
/** The bit synchroniser follows a rate that is off by this share, and moves DCLK by up to so much of a bit at a time. */
const RATE_TOLERANCE = 0.02;
const MAX_NUDGE = 1 / 8;

const MAX_RSSI_VOLTS = 1.2;
/** Drivers learn the noise floor from RSSI, and wait for a reading below it. With a constant one they would never send. */
const RSSI_RIPPLE_DB = 1;

/** How the receiver is set. */
export interface Tuning {
  readonly oscillatorHz: number;
  /** The frequency that a signal of `ANY` frequency is taken to have. */
  readonly channelHz: number;
  readonly manchester: boolean;
  readonly cyclesPerBit: number;
}

/** One signal, and how its bits have fared. They go by their numbers on the sender's tape. */
class Reception {
  /** The range of bits that have been read right, with no gap. Once the frame has begun, a gap ends it for good. */
  from = 0;
  to = -1;
  /** The wrong bit that ended or preceded that range, and its cause. */
  faultAt = -1;
  fault: Fate = 'missed';

  constructor(readonly signal: Signal<Transmission>) {}

  get fate(): Fate {
    const { fate, transmission } = this.signal;
    const first = transmission.finder.firstBit - SYNC_BITS;
    const end = transmission.finder.firstBit + 8 * (transmission.frame?.length ?? 0);
    if (fate !== 'missed') return fate;
    if (this.from <= first && this.to >= end) return 'received';
    return this.faultAt >= first && this.faultAt < end ? this.fault : 'missed';
  }

  note(index: number, fault: Fate | undefined): void {
    const inFrame = index >= this.signal.transmission.finder.firstBit;
    if (inFrame && index !== this.to) return;
    if (fault !== undefined) {
      this.faultAt = index;
      this.fault = fault;
    } else {
      if (index !== this.to) this.from = index;
      this.to = index + 1;
    }
  }
}

export class Receiver {
  readonly latency: number;
  /** Counts what became of the whole frames that have passed. */
  readonly tally: Tally;
  /** When the synthesizer locks or locked; Infinity while the receiver is off. */
  listeningFrom = Infinity;
  /** Whether the last bit came from a signal, and by how many cycles the next is due early to keep in step with it. */
  locked = false;
  nudge = 0;
  private readonly clock: Clock;
  /** The signals on the air, in the order of their start. */
  private readonly receptions: Reception[] = [];
  private readonly passed: ClockEvent;
  private tuning: Tuning = { oscillatorHz: 0, channelHz: 0, manchester: false, cyclesPerBit: 1 };
  private noise: Noise;
  private bitErrors = false;
  private ratio = milliwatts(PHYSICAL_LAYER.sensitivityDbm - PHYSICAL_LAYER.noiseDbm) * (1 - 1e-9);
  private seed = 0;

  constructor(
    bus: Bus,
    private readonly announce: (frame: RadioFrame) => void,
  ) {
    this.clock = bus.clocks.board;
    this.latency = Math.round(LATENCY_SECONDS * bus.clockHz);
    this.tally = new Tally(bus.clockHz, Math.round(SETTLING_SECONDS * bus.clockHz));
    this.noise = new Noise(bus.clockHz, milliwatts(PHYSICAL_LAYER.noiseDbm));
    this.passed = this.clock.urgentEvent(() => {
      this.retire();
      this.plan();
    });
  }

  /** The RSSI output, across the 27 kOhm that the data sheet asks for. It falls as the power rises. */
  get rssiVolts(): number {
    const { now } = this.clock;
    let power = this.noise.at(now);
    for (const { signal } of this.receptions) if (this.isHeard(signal)) power += signal.milliwatts;
    const dbm = decibels(power) + RSSI_RIPPLE_DB * (2 * chance(~this.seed, now) - 1);
    const volts = this.tuning.oscillatorHz < UPPER_BAND_HZ ? (dbm + 49.2) / -51.3 : (dbm + 45.5) / -50;
    return Math.max(0, Math.min(MAX_RSSI_VOLTS, volts));
  }

  place({ noise, bitErrors, seed }: Surroundings): void {
    this.noise = noise ?? this.noise;
    this.bitErrors = bitErrors;
    this.seed = seed;
    if (bitErrors) this.ratio = milliwatts(PHYSICAL_LAYER.leastSnrDb);
  }

  start(from: number, tuning: Tuning): void {
    this.listeningFrom = from;
    this.tuning = tuning;
  }

  stop(): void {
    this.listeningFrom = Infinity;
    this.locked = false;
  }

  hear(signal: Signal<Transmission>): void {
    this.retire();
    const { start } = signal.transmission;
    const before = this.receptions.findLastIndex(
      ({ signal: other }) => (other.transmission.start - start || other.sender - signal.sender) <= 0,
    );
    this.receptions.splice(before + 1, 0, new Reception(signal));
  }

  /** A frame that may have been received is announced as its carrier ends, whether or not the radio still listens. */
  plan(): void {
    let next = Infinity;
    for (const { signal, to } of this.receptions) if (to >= 0) next = Math.min(next, signal.transmission.end);
    this.passed.scheduleAt(next + this.latency);
  }

  /** Call it whenever the radio's mode may have changed. */
  followMode(awake: boolean): void {
    if (awake === this.tally.awake) return;
    if (awake) this.retire();
    if (awake) this.tally.wake(this.clock.now);
    else this.tally.sleep(this.clock.now);
  }

  /** Counts and forgets the signals that are over. */
  retire(): void {
    const { receptions } = this;
    const time = this.clock.now - this.latency;
    for (let i = 0; i < receptions.length; i++) {
      const { transmission } = receptions[i].signal;
      if (transmission.end > time) continue;
      const [{ fate, signal }] = receptions.splice(i--, 1);
      const { frame, sfd } = transmission;
      if (frame !== undefined) this.tally.count(signal, fate);
      if (frame !== undefined && fate === 'received')
        this.announce({ cycle: sfd + this.latency, direction: 'rx', bytes: frame });
    }
  }

  /** The bit for DIO. With no signal to read, the demodulator turns noise into bits. */
  demodulate(): Level {
    this.nudge = 0;
    this.locked = false;
    const bit = this.receptions.length > 0 ? this.readStrongest() : undefined;
    return bit ?? (chance(this.seed, this.clock.now) < 0.5 ? 0 : 1);
  }

  private readStrongest(): Level | undefined {
    this.retire();
    const noise = this.noise.at(this.clock.now);
    let total = 0;
    for (const { signal } of this.receptions) if (this.isHeard(signal)) total += signal.milliwatts;
    let bit: Level | undefined;
    for (const reception of this.receptions) {
      const { signal } = reception;
      if (!this.isOnAir(signal)) continue;
      if (!this.canRead(signal.transmission)) signal.fate = 'foreign';
      if (signal.fate === 'missed') bit = this.read(reception, total - signal.milliwatts, noise) ?? bit;
    }
    return bit;
  }

  /** A signal's present bit. Undefined if the signal is drowned. */
  private read(reception: Reception, interference: number, noise: number): Level | undefined {
    const { signal } = reception;
    const { origin, cyclesPerBit, tape } = signal.transmission.modulation;
    const position = (this.clock.now - this.latency - origin) / cyclesPerBit;
    const index = Math.floor(position);
    // The carrier may start before its first bit.
    if (index < signal.transmission.firstBit) return undefined;
    const sinr = signal.milliwatts / (interference + noise);
    const drowned = sinr < this.ratio;
    const wrong = drowned || (this.bitErrors && chance(signal.noise, index) < bitErrorRate(sinr));
    const first = reception.to < 0;
    reception.note(index, wrong ? (interference > noise ? 'collided' : 'faded') : undefined);
    if (first && !wrong) this.plan();
    if (drowned) return undefined;
    this.locked = true;
    this.nudge = cyclesPerBit * Math.max(-MAX_NUDGE, Math.min(MAX_NUDGE, position - index - 0.5));
    // An oscillator above the signal swaps the two frequencies.
    const inverted = this.offsetOf(signal.transmission) < 0;
    return (tape.at(index) ^ Number(wrong !== inverted)) as Level;
  }

  private offsetOf({ modulation: { frequency } }: Transmission): number {
    return (frequency === ANY ? this.tuning.channelHz : frequency) - this.tuning.oscillatorHz;
  }

  private mistuning(transmission: Transmission): number {
    return Math.abs(Math.abs(this.offsetOf(transmission)) - IF_HZ);
  }

  private isOnAir({ transmission: { start, end } }: Signal<Transmission>): boolean {
    const { now } = this.clock;
    return now >= this.listeningFrom && start <= now - this.latency && now - this.latency < end;
  }

  private isHeard(signal: Signal<Transmission>): boolean {
    return this.isOnAir(signal) && this.mistuning(signal.transmission) <= PASSBAND_HZ;
  }

  private canRead(transmission: Transmission): boolean {
    const { manchester, cyclesPerBit } = transmission.modulation;
    const sameRate = Math.abs(cyclesPerBit / this.tuning.cyclesPerBit - 1) <= RATE_TOLERANCE;
    return sameRate && manchester === this.tuning.manchester && this.mistuning(transmission) <= TUNING_HZ;
  }
}

/** `otherHz` is the frequency word that is not in use, which is the sender's: the channel lies on its side. */
export function channelOf(oscillatorHz: number, otherHz: number): number {
  return oscillatorHz + (otherHz > oscillatorHz ? IF_HZ : -IF_HZ);
}
