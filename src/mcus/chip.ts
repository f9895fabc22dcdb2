import { Eeprom } from '../../peripherals/on-chip/eeprom.ts';
import { Gpio } from '../../peripherals/on-chip/gpio.ts';
import type { Spi } from '../../peripherals/on-chip/spi/spi.ts';
import type { Twi } from '../../peripherals/on-chip/twi/twi.ts';
import type { Usart } from '../../peripherals/on-chip/usart/usart.ts';
import type { ChipBus } from '../machine/chip-bus.ts';
import { OnDemand } from '../machine/on-demand.ts';
import type { UsesBits } from './analog-levels.ts';
import type { AnalogModels, Models, Part, TimerModels } from './mcu.ts';

export interface Serial {
  readonly spi: OnDemand<Spi>;
  readonly usart0: OnDemand<Usart>;
  readonly usart1: OnDemand<Usart>;
  readonly usart2: OnDemand<Usart>;
  readonly usart3: OnDemand<Usart>;
  readonly twi: OnDemand<Twi>;
}

/**
 * One chip's peripherals, built from its declaration.
 * A model that nothing reads is still in a field, which is how a snapshot reaches it.
 */
export class Chip {
  readonly gpio: Gpio;
  readonly analog: OnDemand<AnalogModels>;
  readonly timers: OnDemand<TimerModels>;
  readonly serial: Serial;
  /** The models that are timed by an RC oscillator of their own. */
  readonly rcTimed: { readonly eeprom: Eeprom };
  readonly others: readonly unknown[];

  constructor(
    bus: ChipBus,
    models: Models,
    eeprom: Uint8Array,
    readonly usesBits: UsesBits,
  ) {
    const { title } = bus.mcu;
    const declare = <Model>(part: Part<Model> | undefined, otherwise: string): OnDemand<Model> =>
      part ? bus.onDemand(part.triggers, () => part.make(bus, this)) : OnDemand.absent(`the ${title}${otherwise}`);
    const { spi, usarts, twi } = models.serial;
    this.gpio = new Gpio(bus, models.gpio);
    // At a reset the comparator lets go of Timer1's input capture, which must forget that edge afterwards.
    this.analog = declare(models.analog, ' has no ADC');
    this.timers = declare(models.timers, ' has no timers');
    this.serial = {
      spi: declare(spi, ' has no SPI'),
      usart0: declare(usarts[0], ' has no USART0'),
      usart1: declare(usarts[1], ' has no USART1'),
      usart2: declare(usarts[2], ' has no USART2'),
      usart3: declare(usarts[3], ' has no USART3'),
      twi: declare(twi, ' has no TWI'),
    };
    this.rcTimed = { eeprom: new Eeprom(bus, models.eeprom, eeprom) };
    this.others = models.others.map((make) => make(bus, this));
  }
}
