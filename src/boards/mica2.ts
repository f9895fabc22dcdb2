import { MILLIAMPS } from '../../peripherals/devices/cc1000/power.ts';
import type { Board } from './board.ts';
import { MICAZ, MICAZ_CURRENTS } from './micaz.ts';

/** The micaZ's forerunner. Only the radio differs. docs/mica2.md gives the sources of its currents. */
export const MICA2: Board = {
  ...MICAZ,
  name: 'mica2',
  title: 'mica2',
  activeLow: ['PA0', 'PA1', 'PA2', 'PA3', 'PD4'],
  signals: { PALE: 'PD4', PCLK: 'PD6', PDATA: 'PD7', DCLK: 'PB1', CHP_OUT: 'PA6', RXD0: 'PE0', TXD0: 'PE1' },
  currents: {
    ...MICAZ_CURRENTS,
    'radio.off': 0,
    'radio.power-down': MILLIAMPS.powerDown,
    'radio.idle': MILLIAMPS.bias,
    'radio.receive': MILLIAMPS.receive,
    'radio.transmit': MILLIAMPS.fullPower,
  },
  // The radio clocks the SPI, which is a slave.
  radio: {
    PALE: 'PD4',
    PCLK: 'PD6',
    PDATA: 'PD7',
    DCLK: 'PB1',
    DIO: 'PB2',
    DIO_TX: 'PB3',
    CHP_OUT: 'PA6',
    RSSI: 0,
    crystalHz: 14_745_600,
  },
};
