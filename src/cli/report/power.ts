import type { PowerReport } from '../../library/devices/power-types.ts';
import { hex } from '../../machine/diagnostics.ts';
import { formatDuration } from '../../text/duration.ts';
import { formatShare, plural } from '../../text/numbers.ts';
import type { Section } from '../feature.ts';

const MEMORIES = { eeprom: 'the EEPROM', flash: 'flash', dataFlash: 'the DataFlash' };
const MAX_TORN = 10;

/** The section on power cuts. There is none for a mote that has always had power. */
export function powerSections({ isOn, cuts, offCycles, torn, battery }: PowerReport, clockHz: number): Section[] {
  if (cuts === 0) return [];
  const time = (cycles: number): string => formatDuration(cycles, clockHz);
  const lines = [`Power: ${plural(cuts, 'cut')}, off for ${time(offCycles)}${isOn ? '' : ' and still off'}`];
  for (const { cycle, memory, address, length } of torn.slice(0, MAX_TORN)) {
    const place = `${plural(length, 'byte')} at ${hex(address, 4)} in ${MEMORIES[memory]}`;
    lines.push(`  The cut at ${time(cycle)} tore the write of ${place}`);
  }
  if (battery?.emptyAt != null) lines.push(`  The battery ran out at ${time(battery.emptyAt)}`);
  else if (battery)
    lines.push(`  The battery has ${formatShare(battery.leftMilliampHours / battery.milliampHours)} left`);
  return [lines];
}
