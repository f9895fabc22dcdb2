/** The timers and the external interrupts as a part of a chip. */
import type { Bus } from '../../peripherals/kernel/bus.ts';
import type { FlagSignal } from '../../peripherals/kernel/flag-signal.ts';
import type { Level } from '../../peripherals/kernel/pin.ts';
import { ExternalInterrupts, type ExternalInterruptsConfig } from '../../peripherals/on-chip/external-interrupts.ts';
import { AsyncTimer8, type AsyncTimer8Config } from '../../peripherals/on-chip/timer/async-timer8.ts';
import { NO_PIN, type OutputPort } from '../../peripherals/on-chip/timer/compare-output.ts';
import { CAPTURE, COMPARE_A, COMPARE_B, OVERFLOW } from '../../peripherals/on-chip/timer/counter.ts';
import { Modulator, type ModulatorConfig } from '../../peripherals/on-chip/timer/modulator.ts';
import { Prescaler, PrescalerReset } from '../../peripherals/on-chip/timer/prescaler.ts';
import { Timer8, type Timer8Config } from '../../peripherals/on-chip/timer/timer8.ts';
import { Timer16, type Timer16Config } from '../../peripherals/on-chip/timer/timer16.ts';
import type { Names } from '../machine/mcu-layout.ts';
import { type Part, part, type TimerModels } from './mcu.ts';

/** The prescalers' taps, by CSn2:0. */
export const SHARED_DIVISORS = [0, 1, 8, 64, 256, 1024, 0, 0];
export const ASYNCHRONOUS_DIVISORS = [0, 1, 8, 32, 64, 128, 256, 1024];

const PSRASY = 1 << 1;
const PSRSYNC = 1 << 0;

/** `outputPins` has an entry for each compare unit. */
export type TimerLayout = (Timer8Config | AsyncTimer8Config | Timer16Config) & {
  readonly outputPins: readonly (string | undefined)[];
};

export interface TimersLayout {
  /** The timers from Timer0 up. */
  readonly timers: readonly TimerLayout[];
  /** The register with the prescalers' reset bits. */
  readonly PSR: number;
  readonly modulator: ModulatorConfig | undefined;
  readonly externalInterrupts: ExternalInterruptsConfig;
}

class Timers implements TimerModels {
  readonly adcTriggers: readonly FlagSignal[];
  /** Each model is in a field so that a snapshot reaches it. */
  readonly timers: readonly (Timer8 | Timer16)[];
  readonly prescalerResets: readonly PrescalerReset[];
  readonly externalInterrupts: ExternalInterrupts;

  constructor(bus: Bus, layout: TimersLayout) {
    const shared = new Prescaler(bus);
    const modulator = layout.modulator && new Modulator(bus, layout.modulator);
    const modulated = modulator ? [modulator.first, modulator.second] : [];
    const portOf = (pin: string | undefined): OutputPort => {
      if (pin === undefined) return NO_PIN;
      return pin === layout.modulator?.pin ? (modulated.shift() as OutputPort) : bus.pin(pin);
    };
    this.timers = layout.timers.map((config) => {
      const ports = config.outputPins.map(portOf);
      if ('ICR' in config) return new Timer16(bus, config, shared, ports);
      return 'ASSR' in config
        ? new AsyncTimer8(bus, config, new Prescaler(bus), ports)
        : new Timer8(bus, config, shared, ports);
    });
    const asynchronous = this.timers.find((timer) => timer instanceof AsyncTimer8) as AsyncTimer8;
    this.prescalerResets = [
      new PrescalerReset(bus, layout.PSR, PSRASY, asynchronous),
      new PrescalerReset(bus, layout.PSR, PSRSYNC, shared),
    ];
    this.externalInterrupts = new ExternalInterrupts(bus, layout.externalInterrupts);
    const [{ timer: timer0 }, { timer: timer1 }] = this.timers;
    this.adcTriggers = [
      this.externalInterrupts.signal(0),
      ...[COMPARE_A, OVERFLOW].map((flag) => timer0.signal(flag)),
      ...[COMPARE_B, OVERFLOW, CAPTURE].map((flag) => timer1.signal(flag)),
    ];
  }

  setPowered(n: number, powered: boolean): void {
    this.timers[n].timer.setPowered(powered);
  }

  setComparatorCapture(level: Level | undefined): void {
    (this.timers[1] as Timer16).setCaptureSource(level);
  }
}

export function timersPart(names: Names, layout: TimersLayout): Part<TimerModels> {
  const capturePins = layout.timers.flatMap((config) => ('ICR' in config && config.capturePin) || []);
  return part(names, layout, (bus) => new Timers(bus, layout), capturePins);
}
