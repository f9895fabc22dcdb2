/** The Arduino Uno and Mega 2560, without a boot loader. The yellow LED is the one marked L. */
import { findMcu } from '../mcus/catalog.ts';
import type { Mcu } from '../mcus/mcu.ts';
import type { Board } from './board.ts';

/** `pins` are in the order of Arduino's numbers, and `named` gives the numbers that have names. */
function arduino(name: string, title: string, mcu: string, pins: string, named: Record<string, number>): Board {
  const byNumber = pins.trim().split(/\s+/);
  const aliases = Object.fromEntries([
    ...byNumber.slice(named.A0).map((pin, channel) => [`A${channel}`, pin]),
    ...byNumber.map((pin, number) => [`D${number}`, pin]),
    ...Object.entries({ ...named, RX: 0, TX: 1, LED_BUILTIN: 13 }).map(([alias, number]) => [alias, byNumber[number]]),
  ]);
  return {
    name,
    title,
    mcu: findMcu(mcu) as Mcu,
    clockHz: 16e6,
    supplyVolts: 5,
    watchCrystal: false,
    // The USB bridge holds RX high while its line is idle.
    heldHigh: [aliases.RX],
    leds: { yellow: aliases.LED_BUILTIN },
    activeLow: [],
    aliases,
  };
}

export function uno(): Board {
  const pins = 'PD0 PD1 PD2 PD3 PD4 PD5 PD6 PD7 PB0 PB1 PB2 PB3 PB4 PB5 PC0 PC1 PC2 PC3 PC4 PC5';
  const named = { A0: 14, SS: 10, MOSI: 11, MISO: 12, SCK: 13, SDA: 18, SCL: 19 };
  return arduino('uno', 'Arduino Uno', 'atmega328p', pins, named);
}

export function mega(): Board {
  const pins = `
    PE0 PE1 PE4 PE5 PG5 PE3 PH3 PH4 PH5 PH6 PB4 PB5 PB6 PB7 PJ1 PJ0 PH1 PH0 PD3 PD2
    PD1 PD0 PA0 PA1 PA2 PA3 PA4 PA5 PA6 PA7 PC7 PC6 PC5 PC4 PC3 PC2 PC1 PC0 PD7 PG2
    PG1 PG0 PL7 PL6 PL5 PL4 PL3 PL2 PL1 PL0 PB3 PB2 PB1 PB0 PF0 PF1 PF2 PF3 PF4 PF5
    PF6 PF7 PK0 PK1 PK2 PK3 PK4 PK5 PK6 PK7`;
  const named = { A0: 54, SS: 53, MOSI: 51, MISO: 50, SCK: 52, SDA: 20, SCL: 21 };
  const serial = { TX3: 14, RX3: 15, TX2: 16, RX2: 17, TX1: 18, RX1: 19, TX0: 1, RX0: 0 };
  return arduino('mega', 'Arduino Mega', 'atmega2560', pins, { ...named, ...serial });
}
