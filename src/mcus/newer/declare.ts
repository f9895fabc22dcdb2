/**
 * What the three newer families share. Sizes, addresses, bits, vectors and fuses are from Atmel's device files.
 *
 * These are from single pages of the data sheets 8271 (ATmega48 to 328), 8272 (164 to 1284) and 2549 (640 to 2561), or of
 * related ones: ASSR, the ADC's conversion times, trigger rules and 314 mV at 25 C, the SPI's and the watchdog's modes,
 * the EEPROM's times, what wakes each sleep mode, an interrupt's entry, toggling in mode 14, CLKPR's timed sequence, Z in
 * a page erase, Timer2 in power-save mode, the 60 us after BODS, and that PRR freezes a module.
 *
 * docs/assumptions.md lists what is unchecked.
 */
import { defineCore } from '../../cpu/core.ts';
import { EXTERNAL_MEMORY_PINS } from '../external-memory.ts';
import { type Mcu, pinNames } from '../mcu.ts';
import { adcChannelsOf, analogOf } from './analog.ts';
import { fusesOf } from './fuses.ts';
import type { Member } from './member.ts';
import { gpioOf } from './ports.ts';
import { powerReductionOf } from './power.ts';
import { eepromOf, WATCHDOG_SECONDS, watchdogOf } from './rc-timed.ts';
import { serialOf } from './serial.ts';
import { sleepOf } from './sleep.ts';
import { systemOf } from './system.ts';
import { pinChangesOf, timersOf } from './timers.ts';

export function declare(member: Member): Omit<Mcu, 'name' | 'title' | 'signature'> {
  const { flash, sram, sramStart, page, boot, registers, vectors, jtag, signatureRow } = member;
  const { MCUSR, MCUCR, SPMCSR, EECR, OSCCAL, CLKPR, XMCRA, XMCRB } = registers;
  const flashBytes = 1024 * flash;
  const gpio = gpioOf(member);
  // Without a boot loader section, writing any page halts the CPU.
  const nrwwStart = boot === 0 ? 0 : (flashBytes - boot) / 2;
  return {
    core: defineCore({ flashBytes, sramStart, sramBytes: sram, generation: 'newer' }),
    registers,
    vectors,
    // An RJMP reaches all of 8 KiB.
    vectorWords: flash > 8 ? 2 : 1,
    pins: pinNames(gpio),
    sleep: sleepOf(member),
    fuses: fusesOf(member),
    control: { MCUSR, resetFlags: jtag ? 0x1f : 0x0f, MCUCR: boot === 0 ? undefined : MCUCR, CLKPR },
    selfProgramming: {
      SPMCSR,
      EECR,
      OSCCAL,
      vector: vectors.SPM_READY,
      pageBytes: page,
      nrwwStart,
      signatureRow,
      eraseIgnoresOffset: true,
    },
    externalMemory: XMCRA === undefined ? undefined : { XMCRA, XMCRB, ...EXTERNAL_MEMORY_PINS },
    functions: member.functions,
    watchdogSeconds: WATCHDOG_SECONDS,
    models: {
      gpio,
      analog: analogOf(member),
      adcChannels: adcChannelsOf(member),
      timers: timersOf(member),
      serial: serialOf(member),
      eeprom: eepromOf(member),
      others: [pinChangesOf(member), ...systemOf(member), watchdogOf(member), powerReductionOf(member)],
    },
  };
}
