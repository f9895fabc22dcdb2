/** The sleep modes: which clocks each stops, and how long it takes to end. A chip says what wakes them. */
import { vectorSet } from './interrupts.ts';
import type { SleepModeRow } from './mcu-layout.ts';

/** The cycles to wake from a standby mode, in which the oscillator is kept running. */
const STANDBY_START_UP = 6;

/** The vectors that wake the MCU. Each list also wakes the lighter modes, which are those below it. */
export interface Wakers {
  readonly everyMode: readonly number[];
  /** The vectors of the timer with its own crystal. */
  readonly powerSave: readonly number[];
  readonly noiseReduction: readonly number[];
  readonly idle: readonly number[];
}

/** The table of sleep modes, by SM2:0. */
export function sleepModes(wakers: Wakers, hasExtendedStandby: boolean): (SleepModeRow | undefined)[] {
  const always = vectorSet(wakers.everyMode);
  const withTimer = vectorSet([...wakers.everyMode, ...wakers.powerSave]);
  const withAdc = vectorSet([...wakers.everyMode, ...wakers.powerSave, ...wakers.noiseReduction]);
  // biome-ignore format: a table
  const modes: (SleepModeRow | undefined)[] = [
    { mode: 'idle', io: true, adc: true, asy: true, wakers: vectorSet(wakers.idle), startUp: 0 },
    { mode: 'adc-noise-reduction', io: false, adc: true, asy: true, wakers: withAdc, startUp: 0 },
    { mode: 'power-down', io: false, adc: false, asy: false, wakers: always, startUp: 'fuses' },
    { mode: 'power-save', io: false, adc: false, asy: true, wakers: withTimer, startUp: 'fuses' },
    undefined,
    undefined,
    { mode: 'standby', io: false, adc: false, asy: false, wakers: always, startUp: STANDBY_START_UP },
    { mode: 'extended-standby', io: false, adc: false, asy: true, wakers: withTimer, startUp: STANDBY_START_UP },
  ];
  return hasExtendedStandby ? modes : modes.slice(0, -1);
}
