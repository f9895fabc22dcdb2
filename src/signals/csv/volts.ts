/** A column of values, in volts. */
import { quote } from '../../text/printable.ts';
import { MAX_PLAUSIBLE_VOLTS } from '../signal.ts';
import { VOLTAGE } from '../units.ts';
import { foreignUnitIn, unitIn } from './names.ts';
import { describeColumns, type Table } from './table.ts';

const SCALE_HINT = 'Say what a value of 1 stands for, as in ,scale=1mV';

export function voltsIn(table: Table, column: number): number[] {
  const { gain, raw } = table.options;
  if (raw) return table.numbers(column, VOLTAGE, 1);
  const header = headerOf(table, column);
  const unit = unitIn(header, VOLTAGE);
  if (!unit && gain === undefined && foreignUnitIn(header, VOLTAGE)) {
    table.fail(0, `the unit of ${quote(header)} is not V, mV or uV. ${SCALE_HINT}`);
  }
  const volts = table.numbers(column, VOLTAGE, unit?.size ?? 1);
  const index = volts.findIndex((value) => Math.abs(value * (gain ?? 1)) > MAX_PLAUSIBLE_VOLTS);
  if (index >= 0) table.fail(index, `${quote(table.column(column)[index])} is too large to be volts. ${SCALE_HINT}`);

  // A factor on numbers that have no unit says what they stand for.
  const bare = unit?.sure || (!unit && gain !== undefined) ? -1 : table.firstBare(column);
  if (bare >= 0) {
    const logic = !unit && volts.every((value) => value === 0 || value === 1);
    const guess = `${describeColumns([column], table.layout.names)} has no ${unit ? 'clear ' : ''}unit, and is taken as ${unit?.text ?? 'volts'}`;
    const hint = logic
      ? 'If it has logic levels, add ,scale=3V,hold'
      : 'Add ,scale=1V or ,scale=1mV to say what 1 stands for';
    table.assume(bare, `${guess}. ${hint}`);
  }
  return volts;
}

/** A column's header, with the unit from the instrument's settings if it has none of its own. */
function headerOf(table: Table, column: number): string {
  const header = table.header(column);
  const { numeric, settings } = table.layout;
  const units = settings.valueUnits ?? [];
  // The channels are the last columns.
  const stated = new Set(units).size === 1 ? units[0] : units.at(numeric.indexOf(column) - numeric.length);
  return stated && !unitIn(header, VOLTAGE) && !foreignUnitIn(header, VOLTAGE) ? `${header} (${stated})` : header;
}
