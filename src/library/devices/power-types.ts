import type { Currents } from '../../instruments/energy-types.ts';
import type { Duration } from '../../text/duration.ts';

export interface SwitchOptions {
  /** How long from now the switch is made. The default is at once. */
  readonly after?: Duration;
}

export interface CutOptions extends SwitchOptions {
  /** Decides which bits a write in progress has reached. The default is 1, or in a network is drawn from its seed. */
  readonly seed?: number;
}

/** A write that a power cut has left half done. */
export interface TornWrite {
  readonly cycle: number;
  readonly memory: 'eeprom' | 'flash' | 'dataFlash';
  /** The start of the byte, page or block that was being written. */
  readonly address: number;
  readonly length: number;
}

export interface BatteryReport {
  readonly milliampHours: number;
  readonly leftMilliampHours: number;
  /** The cycle at which the battery ran out; null while it has charge. */
  readonly emptyAt: number | null;
}

export interface PowerReport {
  readonly isOn: boolean;
  /** How often the power has gone. */
  readonly cuts: number;
  /** The time without power, since the first power-on. */
  readonly offCycles: number;
  /** The first 100 writes that power cuts have left half done. */
  readonly torn: readonly TornWrite[];
  readonly battery: BatteryReport | null;
}

/** A mote's supply. A switch takes effect once the current instruction is over. */
export interface Power extends PowerReport {
  /** Cuts the power, which tears a write in progress. Only flash, the EEPROM and the DataFlash keep their contents. */
  off(options?: CutOptions): void;
  /** Brings the power back, with a power-on reset. Does nothing while the power is on or the battery is empty. */
  on(options?: SwitchOptions): void;
  /** Puts in a full battery, which cuts the power once it is used up. `currents` is as for `meterEnergy`. */
  useBattery(milliampHours: number, currents?: Partial<Currents>): void;
  /** Calls `listener` after each switch, until the returned function is called. */
  onSwitch(listener: (isOn: boolean, cycle: number) => void): () => void;
  toJSON(): PowerReport;
}
