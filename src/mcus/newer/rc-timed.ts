/** The EEPROM and the watchdog, which are timed by RC oscillators of their own. */
import type { EepromConfig } from '../../../peripherals/on-chip/eeprom.ts';
import { Watchdog } from '../../../peripherals/on-chip/watchdog.ts';
import { resetDelay } from '../../machine/mcu-layout.ts';
import type { Make } from '../mcu.ts';
import type { Member } from './member.ts';

const HIGH_WDTON = 1 << 4;

/** Cycles of the calibrated RC oscillator, at 8 MHz. */
const WRITE_SECONDS = 26_368 / 8e6;
const SPLIT_SECONDS = 0.0018;
/** 2K cycles of the 128 kHz oscillator. */
export const WATCHDOG_SECONDS = 2048 / 128e3;

export function eepromOf({ registers, vectors, eeprom }: Member): EepromConfig {
  const { EECR, EEDR, EEARL, EEARH, OSCCAL } = registers;
  const times = { writeSeconds: WRITE_SECONDS, splitSeconds: SPLIT_SECONDS };
  return { EECR, EEDR, EEARL, EEARH, OSCCAL, vector: vectors.EE_READY, bytes: eeprom, ...times };
}

export function watchdogOf({ registers, vectors }: Member): Make<Watchdog> {
  return (bus) =>
    new Watchdog(bus, {
      WDTCR: registers.WDTCSR,
      enhanced: { MCUSR: registers.MCUSR, vector: vectors.WDT },
      safetyLevel: bus.fuses.high & HIGH_WDTON ? 1 : 2,
      shortestSeconds: WATCHDOG_SECONDS,
      resetCycles: resetDelay(bus.mcu.fuses.startUp(bus.fuses), bus.clockHz),
    });
}
