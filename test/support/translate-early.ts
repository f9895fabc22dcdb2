// Most tests are too short for translation to pay, and would never reach translated code. Here every run looks endless.
import { CpuSystem } from '../../src/machine/cpu-system.ts';
import { Machine } from '../../src/machine/machine.ts';

Object.defineProperty(Machine.prototype, 'plannedEnd', { get: () => Infinity, configurable: true });

/** Makes one machine plan as it does for users. */
export function planTruly(machine) {
  return Object.defineProperty(
    machine,
    'plannedEnd',
    Object.getOwnPropertyDescriptor(CpuSystem.prototype, 'plannedEnd'),
  );
}
