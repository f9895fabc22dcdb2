/** Cells that the tables of measurements have in common. */
import type { BusyWait } from '../../instruments/profile-types.ts';

const MAX_CAUSES = 3;

/** A share with one decimal, so that a column lines up. */
export function percent(part: number, whole: number): string {
  return `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;
}

/** What the waits were for, as in `SPSR.SPIF 80.0%, PINB.7 20.0%`. */
export function waitCauses(waits: readonly BusyWait[]): string {
  if (waits.length === 1) return waits[0].on;
  const total = waits.reduce((sum, { cycles }) => sum + cycles, 0);
  const causes = waits.slice(0, MAX_CAUSES).map(({ on, cycles }) => `${on} ${percent(cycles, total)}`);
  return causes.join(', ') + (waits.length > MAX_CAUSES ? ', ...' : '');
}
