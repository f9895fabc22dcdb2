/** What the newer families' fuses mean. A fuse is programmed when it is 0. */
import type { Fuses } from '../../../peripherals/kernel/bus.ts';
import type { BoardConditions, FuseLayout, StartUp } from '../../machine/mcu-layout.ts';
import type { Member } from './member.ts';

const LOW_CKDIV8 = 1 << 7;
const LOW_CKOUT = 1 << 6;
const LOW_CKSEL = 0xf;
const HIGH_RSTDISBL = 1 << 7;
const HIGH_DWEN = 1 << 6;
const BOOTRST = 1;
const SELFPRGEN = 1;

const RESERVED_CKSEL = 0b0001;
const LOW_FREQUENCY_CRYSTAL = 0b0100;
/** CKSEL3:0 from this up select a crystal or a resonator. */
const FIRST_CRYSTAL = 0b0110;
/** The delays after a reset, at 5 V, and the cycles that come with them. */
const [SHORT, LONG] = [0.0041, 0.065];
const RESET_CYCLES = 14;
export const CALIBRATED_RC_HZ = 8e6;
/** The internal RC oscillators' frequencies, by CKSEL3:0. */
const RC_CLOCK_HZ = [undefined, undefined, CALIBRATED_RC_HZ, 128e3];
/** By CKSEL3:1: the fastest crystal that the oscillator is for, where it is slower than the chip. */
const FASTEST_CRYSTAL_HZ = [undefined, undefined, 32_768, undefined, 0.9e6, 3e6, 8e6];
/** The brown-out levels by BODLEVEL2:0. */
const BROWN_OUT_VOLTS = [0, 0, 0, 0, 4.3, 2.7, 1.8, 0];

function startUp({ low }: Fuses): StartUp {
  const sut = (low >> 4) & 3;
  if ((low & LOW_CKSEL) < FIRST_CRYSTAL) {
    const cycles = (low & LOW_CKSEL) < LOW_FREQUENCY_CRYSTAL ? 6 : low & 1 ? 32768 : 1024;
    return { cycles, resetCycles: RESET_CYCLES, resetSeconds: [0, SHORT, LONG, LONG][sut] };
  }
  const row = (low & 1) * 4 + sut;
  return {
    cycles: [258, 258, 1024, 1024, 1024, 16384, 16384, 16384][row],
    resetCycles: RESET_CYCLES,
    resetSeconds: [SHORT, LONG, 0, SHORT, LONG, 0, SHORT, LONG][row],
  };
}

/** The brown-out level that the fuses select; 0 if the detector is off. */
export function brownOutVolts({ bootFuses }: Member, fuses: Fuses): number {
  return BROWN_OUT_VOLTS[fuses[bootFuses === 'high' ? 'extended' : 'high'] & 7];
}

function clockWarnings({ fuses, clockHz }: BoardConditions): string[] {
  const cksel = fuses.low & LOW_CKSEL;
  const rcHz = RC_CLOCK_HZ[cksel];
  const fastestHz = FASTEST_CRYSTAL_HZ[cksel >> 1] ?? Infinity;
  const instead = `the board's clock of ${clockHz} Hz is used`;
  if (cksel === RESERVED_CKSEL) return [`the CKSEL fuses have a reserved value; ${instead}`];
  if (rcHz && rcHz !== clockHz) return [`the CKSEL fuses select the internal oscillator of ${rcHz} Hz, but ${instead}`];
  return clockHz > fastestHz ? [`the CKSEL fuses select a crystal of up to ${fastestHz} Hz, but ${instead}`] : [];
}

function unmodelled(member: Member, conditions: BoardConditions): string[] {
  const { fuses, supplyVolts } = conditions;
  const warnings = clockWarnings(conditions);
  const programmed = (name: string, byte: number, bit: number): void => {
    if (!(byte & bit)) warnings.push(`the ${name} fuse is programmed, which is not modelled: it does nothing`);
  };
  programmed('CKOUT', fuses.low, LOW_CKOUT);
  if (!member.jtag) {
    programmed('RSTDISBL', fuses.high, HIGH_RSTDISBL);
    programmed('DWEN', fuses.high, HIGH_DWEN);
  }
  const level = brownOutVolts(member, fuses);
  if (level > supplyVolts) {
    warnings.push(
      `the fuses set the brown-out level to ${level} V, which would hold a real chip in reset; this one runs`,
    );
  }
  return warnings;
}

export function fusesOf(member: Member): FuseLayout {
  const { flash, boot, bootFuses } = member;
  const flashWords = flash * 512;
  const bootStart = (fuses: Fuses): number => {
    if (boot === 0) return fuses.extended & SELFPRGEN ? flashWords : 0;
    return flashWords - ((boot / 2) >> ((fuses[bootFuses] >> 1) & 3));
  };
  const [high, extended] = bootFuses === 'high' ? [0xd9, 0xff] : [0xdf, boot === 0 ? 0xff : 0xf9];
  return {
    // The factory's fuses, but with an undivided crystal and no JTAG.
    defaults: { low: 0xff, high, extended, lock: 0xff },
    bootStart,
    resetAddress: (fuses) => (boot === 0 || fuses[bootFuses] & BOOTRST ? 0 : bootStart(fuses)),
    startUp,
    rcClockHz: ({ low }) => RC_CLOCK_HZ[low & LOW_CKSEL],
    clockPrescaler: ({ low }) => (low & LOW_CKDIV8 ? 0 : 3),
    unmodelled: (conditions) => unmodelled(member, conditions),
  };
}
