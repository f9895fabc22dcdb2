/** The data sheet's tables of waveform generation modes. */

export enum Waveshape {
  /** Normal and CTC. */
  NonPwm,
  FastPwm,
  PhaseCorrect,
  PhaseAndFrequencyCorrect,
}

/** Values of `top` that name the register which holds TOP. */
export const OCRA = -1;
export const ICR = -2;

export interface Mode {
  readonly shape: Waveshape;
  readonly top: number;
  /** COMnA1:0 = 1 toggles OCnA, as it does wherever OCRnA is TOP. */
  readonly togglesA?: true;
}

const { NonPwm, FastPwm, PhaseCorrect, PhaseAndFrequencyCorrect } = Waveshape;

/** By WGMn2:0. Modes 4 and 6 are reserved, and a timer with one compare unit has no WGMn2. */
export const MODES_8: readonly (Mode | undefined)[] = [
  { shape: NonPwm, top: 0xff },
  { shape: PhaseCorrect, top: 0xff },
  { shape: NonPwm, top: OCRA },
  { shape: FastPwm, top: 0xff },
  undefined,
  { shape: PhaseCorrect, top: OCRA },
  undefined,
  { shape: FastPwm, top: OCRA },
];

/** By WGMn3:0. Mode 13 is reserved. */
export const MODES_16: readonly (Mode | undefined)[] = [
  { shape: NonPwm, top: 0xffff },
  { shape: PhaseCorrect, top: 0xff },
  { shape: PhaseCorrect, top: 0x1ff },
  { shape: PhaseCorrect, top: 0x3ff },
  { shape: NonPwm, top: OCRA },
  { shape: FastPwm, top: 0xff },
  { shape: FastPwm, top: 0x1ff },
  { shape: FastPwm, top: 0x3ff },
  { shape: PhaseAndFrequencyCorrect, top: ICR },
  { shape: PhaseAndFrequencyCorrect, top: OCRA },
  { shape: PhaseCorrect, top: ICR },
  { shape: PhaseCorrect, top: OCRA },
  { shape: NonPwm, top: ICR },
  undefined,
  { shape: FastPwm, top: ICR },
  { shape: FastPwm, top: OCRA },
];

/** The newer families also toggle OCnA in mode 14. */
export const NEWER_MODES_16 = MODES_16.map((mode, wgm): Mode | undefined =>
  wgm === 14 ? { shape: FastPwm, top: ICR, togglesA: true } : mode,
);
