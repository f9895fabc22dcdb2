/** What the fuses mean. A fuse is programmed when it is 0. */
import type { Fuses } from '../../../peripherals/kernel/bus.ts';
import type { BoardConditions, FuseLayout, StartUp } from '../../machine/mcu-layout.ts';

const LOW_BODLEVEL = 1 << 7;
const LOW_BODEN = 1 << 6;
const HIGH_CKOPT = 1 << 4;
const HIGH_BOOTRST = 1 << 0;
const EXTENDED_M103C = 1 << 1;

/** 4K and 64K cycles of the watchdog's oscillator at 3 V. The start-up tables give them at 5 V, as 4.1 and 65 ms. */
const SHORT = 0.0043;
const LONG = 0.069;
/** Only a ceramic resonator starts in so few cycles. */
const RESONATOR_START_UP = 258;

/** The internal RC oscillator's frequency, by CKSEL3:0. */
const RC_CLOCK_HZ = [undefined, 1e6, 2e6, 4e6, 8e6];

/** The start-up tables of the data sheet's clock chapter, from CKSEL3:0 and SUT1:0. */
function startUp(fuses: Fuses): StartUp {
  const cksel = fuses.low & 0xf;
  const sut = (fuses.low >> 4) & 3;
  if (cksel >= 0b1010) {
    const row = (cksel & 1) * 4 + sut;
    return {
      cycles: [RESONATOR_START_UP, RESONATOR_START_UP, 1024, 1024, 1024, 16384, 16384, 16384][row],
      resetCycles: 0,
      resetSeconds: [SHORT, LONG, 0, SHORT, LONG, 0, SHORT, LONG][row],
    };
  }
  if (cksel === 0b1001)
    return { cycles: sut < 2 ? 1024 : 32768, resetCycles: 0, resetSeconds: sut === 0 ? SHORT : LONG };
  return { cycles: cksel >= 0b0101 && sut < 3 ? 18 : 6, resetCycles: 0, resetSeconds: [0, SHORT, LONG, SHORT][sut] };
}

function unmodelled({ fuses, clockHz, supplyVolts }: BoardConditions): string[] {
  const warnings = [];
  const slowest = (fuses.low & 0xf) < 0b1100;
  if ((fuses.low & 0xf) < 0b1010) {
    warnings.push(
      "the CKSEL fuses select a clock other than the board's crystal, which is not modelled: it is used anyway",
    );
  } else if ((fuses.low & 0xf) < 0b1110 && fuses.high & HIGH_CKOPT && clockHz > (slowest ? 0.9e6 : 3e6)) {
    // With CKOPT programmed, every range takes a crystal of 1 MHz or more.
    const range = slowest ? '0.4 to 0.9' : '0.9 to 3';
    warnings.push(
      `the CKSEL fuses set the oscillator for ${range} MHz, too slow for the board's crystal; it runs anyway`,
    );
  }
  if (startUp(fuses).cycles === RESONATOR_START_UP) {
    warnings.push("the fuses give a start-up of 258 cycles, too short for the board's crystal; it starts anyway");
  }
  if (!(fuses.low & (LOW_BODEN | LOW_BODLEVEL)) && supplyVolts < 4) {
    warnings.push('the fuses set the brown-out level to 4.0 V, which would hold a real mote in reset; this one runs');
  }
  if (!(fuses.extended & EXTENDED_M103C)) {
    warnings.push('the M103C fuse is programmed, and ATmega103 compatibility mode is not modelled');
  }
  return warnings;
}

export function fuseLayout(flashBytes: number): FuseLayout {
  const bootStart = ({ high }: Fuses): number => flashBytes / 2 - (4096 >> ((high >> 1) & 3));
  return {
    // The low byte selects the crystal, with 16K cycles and 4.3 ms to start. The others are those that TinyOS programs.
    defaults: { low: 0xef, high: 0xd9, extended: 0xff, lock: 0xff },
    bootStart,
    resetAddress: (fuses) => (fuses.high & HIGH_BOOTRST ? 0 : bootStart(fuses)),
    startUp,
    rcClockHz: ({ low }) => RC_CLOCK_HZ[low & 0xf],
    clockPrescaler: () => 0,
    unmodelled,
  };
}
