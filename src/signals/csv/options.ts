import type { DecimalMark } from './cells.ts';
import type { DateOrder } from './stamps.ts';

/**
 * Receives each guess about a table: the file and line, what was assumed, and the option that settles it.
 *
 *     The table has                                   It is taken as                                   Settled by
 *     times without a unit                            seconds, or by their size a date                 time-unit=
 *     values without a unit                           volts, if none is above 20                       scale=
 *     no column that is named as the time             the first, or another if only that one rises     time=, rate=
 *     several columns of times                        the first that is named so                       time=
 *     several columns of values, one in volts         that one                                         column=
 *     only numbers such as 1,250                      decimals                                         decimal=
 *     dates that run one way in only one order        that order of day and month                      dates=
 *     a time of day that repeats                      a step; in a monitor's log, evenly spread rows   rate=
 *     a gap of just an hour in local times            a real gap, and not summer time                  rate=
 */
export type Warn = (message: string) => void;

/** What the user has said about a table. It outranks what the table says. */
export interface CsvOptions {
  /** The values' column and the times', each by its name or its number from 1. */
  readonly column?: string;
  readonly time?: string;
  /** The seconds that a time of 1 stands for. */
  readonly timeUnit?: number;
  /** Samples a second, in place of a column of times. */
  readonly rate?: number;
  readonly dates?: DateOrder;
  readonly decimal?: DecimalMark;
  /** Take the values as they are written. Otherwise they are in volts, by the unit in their cell or their header. */
  readonly raw?: boolean;
  /** What the caller will multiply volts by, for the check that they are volts. */
  readonly gain?: number;
}
