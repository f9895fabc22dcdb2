/** The report of `--seeds` for people. */
import type { NetworkReport } from '../../library/network/types.ts';
import { formatDuration } from '../../text/duration.ts';
import { plural } from '../../text/numbers.ts';
import { formatTable } from '../../text/table.ts';
import type { Request, Section } from '../feature.ts';
import { ALIGNMENT, cellsOf, type Figures, figuresOf, HEADINGS, Statistics, totalOf } from './figures.ts';

/** With more rows than this (seeds times motes), a mote has only the row of its means. */
const MAX_ROWS = 200;

/** What the tables need of one run. */
export interface SeedFigures {
  readonly seed: number;
  /** How long the run lasted. */
  readonly time: string;
  readonly motes: readonly { readonly id: number; readonly figures: Figures }[];
  readonly remark: string;
}

export function seedFigures({ seed, motes, cycles, clockHz }: NetworkReport): SeedFigures {
  const faults = motes.filter(({ fault }) => fault).length;
  const resets = motes.reduce((sum, mote) => sum + mote.resets, 0);
  const empty = motes.filter(({ power }) => typeof power?.battery?.emptyAt === 'number').length;
  const remarks = [
    faults > 0 && `${plural(faults, 'mote')} faulted`,
    resets > 0 && plural(resets, 'reset'),
    empty > 0 && `${plural(empty, 'mote')} ran out`,
  ];
  return {
    seed,
    time: formatDuration(cycles, clockHz),
    motes: motes.map((mote) => ({ id: mote.id, figures: figuresOf(mote) })),
    remark: remarks.filter(Boolean).join(', '),
  };
}

/** Takes the runs one by one, and keeps only what it will print. */
export class SeedTables {
  private time: string | undefined = undefined;
  private readonly totals = new Statistics();
  private readonly rows: string[][] = [];
  private readonly byMote = new Map<number, { readonly statistics: Statistics; readonly rows: string[][] }>();

  get count(): number {
    return this.rows.length;
  }

  add({ seed, time, motes, remark }: SeedFigures): void {
    const total = totalOf(motes.map(({ figures }) => figures));
    this.time ??= time;
    this.totals.add(total);
    this.rows.push([String(seed), ...cellsOf(total), remark]);
    for (const { id, figures } of motes) {
      const mote = this.byMote.get(id) ?? { statistics: new Statistics(), rows: [] };
      this.byMote.set(id, mote);
      mote.statistics.add(figures);
      if (this.count * motes.length <= MAX_ROWS) mote.rows.push([String(id), String(seed), ...cellsOf(figures)]);
    }
  }

  section({ path, duration }: Request): Section {
    const { count, totals } = this;
    const summary = [
      ['mean', ...cellsOf(totals.means, 1)],
      ['std dev', ...cellsOf(totals.deviations, 1)],
    ];
    return [
      `${path} ran for ${this.time ?? duration} under ${plural(count, 'seed')}; totals of all motes`,
      '',
      ...formatTable([['seed', ...HEADINGS], ...this.rows, ...(count > 1 ? summary : [])], `r${ALIGNMENT}l`),
      ...(count > 0 ? ['', ...this.moteTable()] : []),
    ];
  }

  private moteTable(): Section {
    const { count, byMote } = this;
    const eachSeed = count === 1 || count * byMote.size <= MAX_ROWS;
    const rows = [...byMote].flatMap(([id, { statistics, rows }]) => {
      if (count === 1) return [[String(id), this.rows[0][0], ...cellsOf(statistics.means)]];
      return [...(eachSeed ? rows : []), [String(id), 'mean', ...cellsOf(statistics.means, 1)]];
    });
    return [
      eachSeed ? 'Each mote' : "Each mote's means; --csv FILE has a row for each seed",
      '',
      ...formatTable([['mote', 'seed', ...HEADINGS], ...rows], `rr${ALIGNMENT}`),
    ];
  }
}
