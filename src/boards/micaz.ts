import { transmitMilliamps } from '../../peripherals/devices/cc2420/power.ts';
import { ATMEGA128 } from '../mcus/atmega128/family.ts';
import type { Board } from './board.ts';
import { LED_PINS } from './wiring/leds.ts';

const SUPPLY_VOLTS = 3.0;

/** docs/energy.md gives each figure's source. */
export const MICAZ_CURRENTS = {
  supply: SUPPLY_VOLTS,
  battery: 2000,
  'mcu.active': 8,
  'mcu.idle': 3.2,
  'mcu.adc-noise-reduction': 1,
  'mcu.power-down': 0.008,
  'mcu.power-save': 0.008,
  'mcu.standby': 0.216,
  'mcu.extended-standby': 0.223,
  'radio.off': 0.00002,
  'radio.power-down': 0.02,
  'radio.idle': 0.426,
  'radio.receive': 18.8,
  // At full power, which is PA_LEVEL 31.
  'radio.transmit': transmitMilliamps(31),
  'led.red': 2.2,
  'led.green': 2.2,
  'led.yellow': 2.2,
  other: 0.002,
};

export const MICAZ: Board = {
  name: 'micaz',
  title: 'micaZ',
  mcu: ATMEGA128,
  clockHz: 7_372_800,
  supplyVolts: SUPPLY_VOLTS,
  leds: LED_PINS,
  activeLow: ['PA0', 'PA1', 'PA2', 'PA3', 'PA6', 'PB0'],
  aliases: {},
  // biome-ignore format: a table
  signals: {
    VREG_EN: 'PA5', RESETN: 'PA6',
    CSN: 'PB0', SCK: 'PB1', MOSI: 'PB2', MISO: 'PB3', OC0: 'PB4', OC1A: 'PB5', OC1B: 'PB6', FIFO: 'PB7',
    SFD: 'PD4', CCA: 'PD6', RXD0: 'PE0', TXD0: 'PE1', FIFOP: 'PE6',
  },
  currents: MICAZ_CURRENTS,
  radio: { CSn: 'PB0', SCLK: 'PB1', VREG_EN: 'PA5', RESETn: 'PA6', FIFO: 'PB7', FIFOP: 'PE6', SFD: 'PD4', CCA: 'PD6' },
  // The DataFlash shares USART1's pins.
  dataFlash: { cs: 'PA3', sck: 'PD5', si: 'PD3', so: 'PD2' },
  serialId: 'PA4',
};
