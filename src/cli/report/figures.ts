/** The columns that a network's tables have in common. */
import type { EnergyReport } from '../../instruments/energy-types.ts';
import { lostAwake, shareOf } from '../../library/network/figures.ts';
import type { RadioFigures, Traffic } from '../../library/network/types.ts';
import { formatCount, formatShare } from '../../text/numbers.ts';
import { formatMilli } from './energy.ts';

/** A row's figures, in the order of the columns. Null stands for a share whose whole is 0. */
export type Figures = readonly (number | null)[];

type Format = (value: number, decimals: number) => string;

const COLUMNS: Readonly<Record<string, Format>> = {
  sent: formatCount,
  received: formatCount,
  lost: formatCount,
  'for others': formatCount,
  energy: (millijoules) => formatMilli(millijoules, 'J'),
  power: (milliwatts) => formatMilli(milliwatts, 'W'),
  'radio on': formatShare,
  'slept through': formatCount,
  loss: formatShare,
};

export const HEADINGS: readonly string[] = Object.keys(COLUMNS);
export const ALIGNMENT: string = 'r'.repeat(HEADINGS.length);

export function figuresOf(mote: Traffic & RadioFigures & { readonly energy: EnergyReport }): Figures {
  const { sent, received, filtered, energy, dutyCycle, sleptThrough, lossShare } = mote;
  const { millijoules, meanMilliwatts } = energy;
  return [sent, received, lostAwake(mote), filtered, millijoules, meanMilliwatts, dutyCycle, sleptThrough, lossShare];
}

/** The row of totals: sums, but the duty cycle is a mean and the loss is that of all frames together. */
export function totalOf(motes: readonly Figures[]): Figures {
  const [sent, received, lost, filtered, millijoules, milliwatts, duty, slept] = HEADINGS.map((_, i) =>
    motes.reduce((sum, figures) => sum + (figures[i] ?? 0), 0),
  );
  const powered = motes.filter((figures) => figures[HEADINGS.indexOf('radio on')] !== null).length;
  const loss = shareOf(lost, received + filtered + lost);
  return [sent, received, lost, filtered, millijoules, milliwatts, shareOf(duty, powered), slept, loss];
}

export function cellsOf(figures: Figures, decimals: number = 0): string[] {
  return Object.values(COLUMNS).map((format, i) => (figures[i] === null ? '-' : format(figures[i], decimals)));
}

/** Each column's mean and standard deviation, by Welford's method, over the rows that have a figure there. */
export class Statistics {
  private readonly columns = HEADINGS.map(() => ({ count: 0, mean: 0, squares: 0 }));

  get means(): Figures {
    return this.columns.map(({ count, mean }) => (count > 0 ? mean : null));
  }

  /** Each column's sample standard deviation. */
  get deviations(): Figures {
    return this.columns.map(({ count, squares }) => (count > 1 ? Math.sqrt(squares / (count - 1)) : null));
  }

  add(figures: Figures): void {
    for (const [i, value] of figures.entries()) {
      if (value === null) continue;
      const column = this.columns[i];
      const offset = value - column.mean;
      column.mean += offset / ++column.count;
      column.squares += offset * (value - column.mean);
    }
  }
}
