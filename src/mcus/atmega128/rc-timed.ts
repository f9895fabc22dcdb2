/** The EEPROM and the watchdog, which are timed by RC oscillators of their own. */
import type { Fuses } from '../../../peripherals/kernel/bus.ts';
import type { EepromConfig } from '../../../peripherals/on-chip/eeprom.ts';
import { type SafetyLevel, Watchdog } from '../../../peripherals/on-chip/watchdog.ts';
import type { ChipBus } from '../../machine/chip-bus.ts';
import { resetDelay } from '../../machine/mcu-layout.ts';
import { REG } from './registers.ts';
import { VECTOR } from './vectors.ts';

const EXTENDED_M103C = 1 << 1;
const EXTENDED_WDTON = 1 << 0;

export const EEPROM: Omit<EepromConfig, 'bytes'> = {
  EECR: REG.EECR,
  EEDR: REG.EEDR,
  EEARL: REG.EEARL,
  EEARH: REG.EEARH,
  OSCCAL: REG.OSCCAL,
  vector: VECTOR.EE_READY,
  // Cycles of the calibrated RC oscillator, at 1 MHz whatever the CKSEL fuses say.
  writeSeconds: 8448 / 1e6,
};

/** 16K cycles of the watchdog's oscillator at 3 V. Its doublings round to all eight of the data sheet's time-outs. */
export const WATCHDOG_SECONDS = 0.01478;

function safetyLevel({ extended }: Fuses): SafetyLevel {
  if (!(extended & EXTENDED_WDTON)) return 2;
  return extended & EXTENDED_M103C ? 1 : 0;
}

export function makeWatchdog(bus: ChipBus): Watchdog {
  return new Watchdog(bus, {
    WDTCR: REG.WDTCR,
    safetyLevel: safetyLevel(bus.fuses),
    shortestSeconds: WATCHDOG_SECONDS,
    resetCycles: resetDelay(bus.mcu.fuses.startUp(bus.fuses), bus.clockHz),
  });
}
