/** Volts, from the seconds since power-on. */
export type Signal = (seconds: number) => number;

/** Nothing wired to a mote is above this: a larger number without a unit is millivolts, or ADC counts. */
export const MAX_PLAUSIBLE_VOLTS = 20;

export interface Sine {
  readonly hertz: number;
  /** Volts from the middle to a peak. */
  readonly amplitude: number;
  readonly offset: number;
  /** The phase at time 0. */
  readonly degrees: number;
}

export function sine({ hertz, amplitude, offset, degrees }: Sine): Signal {
  return (seconds) => offset + amplitude * Math.sin(2 * Math.PI * (((hertz * seconds) % 1) + degrees / 360));
}
