/** The ADC and the analog comparator as a part of a chip. */
import { Adc } from '../../peripherals/on-chip/adc/adc.ts';
import type { AdcConfig, Selection } from '../../peripherals/on-chip/adc/config.ts';
import { Comparator, type ComparatorConfig } from '../../peripherals/on-chip/comparator.ts';
import {
  type DigitalInputDisableConfig,
  declareDigitalInputDisable,
} from '../../peripherals/on-chip/digital-input-disable.ts';
import type { PortConfig } from '../../peripherals/on-chip/gpio.ts';
import type { ChipBus } from '../machine/chip-bus.ts';
import type { Names } from '../machine/mcu-layout.ts';
import { AnalogLevels } from './analog-levels.ts';
import type { Chip } from './chip.ts';
import { type AnalogModels, type Part, part } from './mcu.ts';

const ADTS_COMPARATOR = 1;

export interface AnalogLayout {
  readonly adc: AdcConfig;
  readonly comparator: ComparatorConfig;
  readonly inputDisables: readonly DigitalInputDisableConfig[];
}

/** Eight channels from `first` up, each against ground. */
export function singleEnded(first: number): Selection[] {
  return Array.from({ length: 8 }, (_, i) => ({ kind: 'single', channel: first + i }));
}

/** The 30 selections that a multiplexer with a gain stage has for the eight channels from `first` up. */
export function withGainStage(first: number): Selection[] {
  const against = (negative: number, gain: number, positives: readonly number[]): Selection[] =>
    positives.map((positive) => ({
      kind: 'differential',
      positive: first + positive,
      negative: first + negative,
      gain,
    }));
  return [
    ...singleEnded(first),
    ...against(0, 10, [0, 1]),
    ...against(0, 200, [0, 1]),
    ...against(2, 10, [2, 3]),
    ...against(2, 200, [2, 3]),
    ...against(1, 1, [0, 1, 2, 3, 4, 5, 6, 7]),
    ...against(2, 1, [0, 1, 2, 3, 4, 5]),
  ];
}

export function fixed(volts: number): Selection {
  return { kind: 'fixed', volts };
}

class Analog implements AnalogModels {
  readonly adc: Adc;
  readonly comparator: Comparator;
  readonly levels: readonly AnalogLevels[];

  constructor(bus: ChipBus, chip: Chip, layout: AnalogLayout, ports: readonly PortConfig[]) {
    this.adc = new Adc(bus.behind('PRADC'), layout.adc, (adts) =>
      adts === ADTS_COMPARATOR ? this.comparator.signal : chip.timers.model.adcTriggers[adts - ADTS_COMPARATOR - 1],
    );
    this.comparator = new Comparator(bus, layout.comparator, this.adc, (level) =>
      chip.timers.model.setComparatorCapture(level),
    );
    for (const config of layout.inputDisables) declareDigitalInputDisable(bus, config);
    const { ain0, ain1 } = this.comparator;
    // On some chips AIN0 is also XCK0.
    const checkXck = (): void => chip.serial.usart0.model.checkXck();
    this.levels = ports.flatMap((port) => {
      const inputs = [...this.adc.inputs, ain0, ain1].filter(({ pin }) => pin.name.startsWith(`P${port.letter}`));
      if (inputs.length === 0) return [];
      return new AnalogLevels(bus, port, inputs, chip.usesBits, inputs.includes(ain0) ? checkXck : undefined);
    });
  }
}

export function analogPart(names: Names, layout: AnalogLayout, ports: readonly PortConfig[]): Part<AnalogModels> {
  const { ain0, ain1 } = layout.comparator.pins;
  const pins = [...layout.adc.pins.flatMap((pin) => pin ?? []), ain0, ain1];
  return part(names, layout, (bus, chip) => new Analog(bus, chip, layout, ports), pins);
}
