import type { AnalogSource } from '../mote/types.ts';

/**
 * For each source, how to make it for another supply. Sines and sound fill the supply's range, which is known only once
 * a mote is given them.
 */
export const remakers = new WeakMap<object, (supplyVolts: number) => AnalogSource>();

/** What `loadSignal` would have given for this supply. Any other source stays as it is. */
export function forSupply(source: AnalogSource, supplyVolts: number): AnalogSource {
  return (typeof source === 'function' && remakers.get(source)?.(supplyVolts)) || source;
}
