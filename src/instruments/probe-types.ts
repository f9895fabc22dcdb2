/** A completed high pulse. */
export interface Pulse {
  /** The cycle of the pulse's rising edge. */
  readonly start: number;
  readonly cycles: number;
}

/** What a probe has measured. A level that lasts no time at all is not counted. */
export interface ProbeReport {
  /** The data sheet's name for the pin, as in `PB1`. */
  readonly pin: string;
  readonly label: string | null;
  /** How many high pulses have been completed. */
  readonly count: number;
  /** The shortest, mean and longest width of all pulses; null until there is one. */
  readonly minCycles: number | null;
  readonly meanCycles: number | null;
  readonly maxCycles: number | null;
  /** The mean time from one pulse's start to the next's; null until there are two. */
  readonly periodCycles: number | null;
  /** The share of those periods spent high, from 0 to 1; null until there are two pulses. */
  readonly duty: number | null;
  /** The level on the wire now. */
  readonly level: 0 | 1;
  /** The start of a pulse that has not ended, if there is one. */
  readonly highSince: number | null;
  /** The first 1,000 pulses. */
  readonly pulses: readonly Pulse[];
}

/** A probe on a pin. Its figures are always up to date. */
export interface Probe extends ProbeReport {
  /** The first of the pulses that took `minCycles`, and of those that took `maxCycles`. */
  readonly shortest: Pulse | null;
  readonly longest: Pulse | null;
  /** The shortest and the longest time from one pulse's start to the next's. */
  readonly shortestPeriod: Pulse | null;
  readonly longestPeriod: Pulse | null;
  /** The cycles since the last rising edge; null until there is one. */
  readonly sinceRise: number | null;
  /** Calls `listener` at every edge as it happens, until the returned function is called. */
  onEdge(listener: (level: 0 | 1, cycle: number) => void): () => void;
  toJSON(): ProbeReport;
}
