/** What a mote draws in each state. Every entry is in mA, except `supply` and `battery`. */
export interface Currents {
  /** The supply's voltage, in volts. */
  readonly supply: number;
  /** The battery's capacity, in mAh. */
  readonly battery: number;
  readonly 'mcu.active': number;
  readonly 'mcu.idle': number;
  readonly 'mcu.adc-noise-reduction': number;
  readonly 'mcu.power-down': number;
  readonly 'mcu.power-save': number;
  readonly 'mcu.standby': number;
  readonly 'mcu.extended-standby': number;
  readonly 'radio.off': number;
  readonly 'radio.power-down': number;
  readonly 'radio.idle': number;
  readonly 'radio.receive': number;
  /** The current at full power. The lower levels keep the data sheet's proportions to it. */
  readonly 'radio.transmit': number;
  readonly 'led.red': number;
  readonly 'led.green': number;
  readonly 'led.yellow': number;
  /** Drawn all the time, by the rest of the board and whatever is plugged into it. */
  readonly other: number;
}

/** The time spent in one state, and what it cost. */
export interface StateEnergy {
  readonly cycles: number;
  /** The mean current in that state. */
  readonly milliamps: number;
  readonly millijoules: number;
}

export interface PartEnergy<State extends string> {
  readonly millijoules: number;
  readonly states: Readonly<Record<State, StateEnergy>>;
}

type StatesOf<Part extends string, Name = keyof Currents> = Name extends `${Part}.${infer State}` ? State : never;

export interface EnergyReport {
  /** How long the meter has run while the mote was switched on. */
  readonly cycles: number;
  readonly supplyVolts: number;
  readonly millijoules: number;
  readonly meanMilliamps: number;
  readonly meanMilliwatts: number;
  readonly batteryMilliampHours: number;
  /** How long the battery lasts at the mean current; null while nothing has been drawn. */
  readonly batteryHours: number | null;
  readonly mcu: PartEnergy<StatesOf<'mcu'>>;
  readonly radio: PartEnergy<StatesOf<'radio'>>;
  /** For each LED, the time that it was lit and what that cost. */
  readonly leds: PartEnergy<StatesOf<'led'>>;
  readonly other: StateEnergy;
}

/** Measures a mote's energy. Its figures are always up to date. */
export interface EnergyMeter extends EnergyReport {
  toJSON(): EnergyReport;
}
