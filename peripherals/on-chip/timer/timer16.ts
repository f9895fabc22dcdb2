/** A 16-bit timer's registers and its input capture unit. Pins: OCnA, OCnB, perhaps OCnC, ICPn and Tn. */
import type { Bus } from '../../kernel/bus.ts';
import { type Ramp, STEADY } from '../../kernel/hints.ts';
import type { Level } from '../../kernel/pin.ts';
import type { Register } from '../../kernel/register.ts';
import { EDGE_DETECTOR_CYCLES, SampledInput } from '../../kernel/sampled-input.ts';
import type { OutputPort } from './compare-output.ts';
import { CAPTURE } from './counter.ts';
import type { Mode } from './modes.ts';
import type { Prescaler } from './prescaler.ts';
import { Timer, type TimerConfig } from './timer.ts';

const TCCRA_WGM = 3;
const TCCRB_ICNC = 1 << 7;
const TCCRB_ICES = 1 << 6;
const TCCRB_WGM = 3 << 3;
const TCCRB_CS = 7;

const NOISE_CANCELER_SAMPLES = 4;

/** A 16-bit register is given by the address of its low byte. */
export interface Timer16Config extends TimerConfig {
  readonly TCCRA: number;
  readonly TCCRB: number;
  readonly TCCRC: number;
  readonly TCNT: number;
  readonly ICR: number;
  readonly OCR: readonly number[];
  readonly capturePin: string | undefined;
  /** The modes by WGMn3:0. */
  readonly modes: readonly (Mode | undefined)[];
}

/** A register whose reads go through TEMP, as all writes do. */
interface WordRules {
  get(): number;
  set(value: number): void;
  steadyFor?(): number;
  ramp?(): Ramp | undefined;
}

export class Timer16 {
  readonly timer: Timer;
  private readonly tccra: Register;
  private readonly tccrb: Register;
  private readonly captureInput: SampledInput | undefined;
  private readonly temp: Register;
  private tempChanged = false;
  private readonly writeTemp = (written: number): void => {
    this.temp.value = written;
  };

  constructor(
    private readonly bus: Bus,
    private readonly config: Timer16Config,
    prescaler: Prescaler,
    outputs: readonly OutputPort[],
  ) {
    const timer = new Timer(bus, config, 0xffff, prescaler, outputs);
    this.timer = timer;
    const write = (): void => this.control();
    // Each unit has two COM bits and one FOC bit, from bit 7 down.
    const com = (0xff00 >> (2 * outputs.length)) & 0xff;
    this.tccra = bus.register(config.TCCRA, { readWrite: com | TCCRA_WGM, write });
    this.tccrb = bus.register(config.TCCRB, { readWrite: TCCRB_ICNC | TCCRB_ICES | TCCRB_WGM | TCCRB_CS, write });
    bus.register(config.TCCRC, {
      writeOnly: (0xff00 >> outputs.length) & 0xff,
      write: (foc) => timer.force((foc >> 7) | ((foc >> 5) & 2) | ((foc >> 3) & 4)),
    });
    // The value of TCNTnH is TEMP, which is what a read of it gives.
    this.temp = bus.register(config.TCNT + 1, { readWrite: 0xff, peek: () => timer.count >> 8 });
    this.declareLow(config.TCNT, {
      get: () => timer.count,
      set: (value) => timer.setCount(value),
      steadyFor: () => timer.countSteadyFor,
      ramp: () => timer.ramp(this.temp),
    });
    this.declareLow(config.ICR, { get: () => timer.counter.captured, set: (value) => this.writeIcr(value) });
    bus.register(config.ICR + 1, {
      writeOnly: 0xff,
      peek: () => timer.counter.captured >> 8,
      read: () => this.temp.value,
      write: this.writeTemp,
      hints: STEADY,
    });
    for (const [unit, address] of config.OCR.entries()) this.declareCompare(address, unit);
    this.captureInput = config.capturePin
      ? new SampledInput(bus.pin(config.capturePin), bus.clocks.io, EDGE_DETECTOR_CYCLES, (level) =>
          this.capture(level),
        )
      : undefined;
    this.captureInput?.listen(true);
    bus.onReset(() => {
      this.captureInput?.listen(false);
      this.control();
    });
  }

  /** Captures on the edges of another signal; undefined gives ICPn back. */
  setCaptureSource(level: Level | undefined): void {
    this.captureInput?.replace(level);
  }

  private declareLow(address: number, word: WordRules): void {
    this.bus.register(address, {
      writeOnly: 0xff,
      peek: () => word.get() & 0xff,
      read: () => this.latch(word.get()),
      write: (written) => word.set((this.temp.value << 8) | written),
      hints: {
        // A loop that reads the high byte first sees a change of TEMP only in its next turn.
        steadyFor: () => (this.tempChanged ? 0 : (word.steadyFor?.() ?? Infinity)),
        ramp: word.ramp,
      },
    });
  }

  private declareCompare(address: number, unit: number): void {
    const high = this.bus.register(address + 1, { writeOnly: 0xff, write: this.writeTemp });
    const low = this.bus.register(address, {
      writeOnly: 0xff,
      write: (written) => {
        this.timer.setCompare(unit, (this.temp.value << 8) | written);
        const value = this.timer.counter.buffers[unit];
        low.value = value & 0xff;
        high.value = value >> 8;
      },
    });
  }

  private latch(value: number): number {
    this.tempChanged = this.temp.value !== value >> 8;
    this.temp.value = value >> 8;
    return value & 0xff;
  }

  private control(): void {
    const a = this.tccra.value;
    const b = this.tccrb.value;
    const { modes } = this.config;
    const mode = modes[((b & TCCRB_WGM) >> 1) | (a & TCCRA_WGM)];
    // Firmware passes through the reserved mode harmlessly while it sets up a stopped timer.
    if (!mode && b & TCCRB_CS) this.bus.warn(`WGM${this.config.n}3:0 = 13 is reserved; normal mode is used`);
    const com = (a >> 6) | ((a >> 2) & 0x0c) | ((a << 2) & 0x30);
    this.timer.configure(mode ?? (modes[0] as Mode), com, b & TCCRB_CS);
    this.captureInput?.setFilter(b & TCCRB_ICNC ? NOISE_CANCELER_SAMPLES : 1);
    this.captureInput?.listen(!this.timer.counter.topIsIcr);
  }

  private writeIcr(value: number): void {
    const { timer } = this;
    if (timer.counter.topIsIcr) {
      timer.sync();
      timer.counter.setCaptured(value);
      timer.update();
    } else if (value !== timer.counter.captured) {
      const { n } = this.config;
      this.bus.warn(`a write to ICR${n} is ignored until WGM${n}3:0 select a mode that has it as TOP`);
    }
  }

  private capture(level: Level): void {
    const { timer } = this;
    if (!timer.powered || (level === 1) !== this.tccrb.has(TCCRB_ICES)) return;
    timer.counter.setCaptured(timer.count);
    timer.flags |= CAPTURE;
    timer.update();
  }
}
