/** The most time that a function, a handler, a pulse or another span may take. */
import { InputError } from '../../errors.ts';
import type { Span, SpanMeter } from '../../instruments/spans/span-types.ts';
import type { TaskTimer } from '../../instruments/task-types.ts';
import { type Duration, formatDuration, parseDuration } from '../../text/duration.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import { matchSymbols } from '../code/symbols.ts';
import type { Mote } from '../mote/mote.ts';
import { meterDelayOf, meterInterruptsOff, meterLatency, meterPulses } from '../observing/spans.ts';
import type { BudgetResult } from './verdict-types.ts';

type Measured = Pick<SpanMeter, 'name' | 'count' | 'longest' | 'open'>;

export class Budget {
  private readonly limit: number;
  private readonly clockHz: number;
  private readonly meters: (() => Measured)[] = [];

  /** In a network of several images, it is enough that one has the target. */
  constructor(
    motes: readonly Mote[],
    private readonly target: string,
    private readonly given: Duration,
  ) {
    this.clockHz = motes[0].clockHz;
    this.limit = parseDuration(given, this.clockHz);
    let refusal: InputError | undefined;
    for (const mote of motes) {
      try {
        this.meters.push(attach(mote, target.trim()));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refusal ??= error;
      }
    }
    if (this.meters.length === 0) throw refusal;
  }

  /**
   * `idleCycles` is what was left of the duration when the CPU halted: a span that is still open lasts that much
   * longer.
   */
  result(idleCycles: number): BudgetResult {
    const measured = this.meters.map((read) => read());
    const count = measured.reduce((sum, part) => sum + part.count, 0);
    const spans = measured.flatMap(({ longest, open }) => [
      ...(longest ? [{ ...longest, ended: true }] : []),
      ...(open ? [{ ...open, cycles: open.cycles + idleCycles, ended: false }] : []),
    ]);
    const worst = spans.sort((a, b) => b.cycles - a.cycles).at(0);
    const passed = count > 0 && worst !== undefined && worst.cycles <= this.limit;
    const message = `${printable(measured[0].name)} ${this.describe(count, worst)}`;
    return { target: this.target, limitCycles: this.limit, count, worstCycles: worst?.cycles ?? null, passed, message };
  }

  private describe(count: number, worst: (Span & { readonly ended: boolean }) | undefined): string {
    const time = (cycles: number): string => formatDuration(cycles, this.clockHz);
    const budget = `budget of ${typeof this.given === 'number' ? plural(this.given, 'cycle') : this.given.trim()}`;
    if (!worst) return `never occurred, so its ${budget} is not met`;
    const took = `${time(worst.cycles)} (${plural(worst.cycles, 'cycle')})`;
    if (worst.cycles <= this.limit) {
      if (count === 0) return `began but never ended, so its ${budget} is not met`;
      return `took at most ${took}, within its ${budget}; measured ${count === 1 ? 'once' : `${formatCount(count)} times`}`;
    }
    const where = worst.where ? `, in ${printable(worst.where)}` : '';
    return `took ${took}${worst.ended ? '' : ' without ending'}, over its ${budget}; from ${time(worst.start)}${where}`;
  }
}

function attach(mote: Mote, target: string): () => Measured {
  const meter = spanMeter(mote, target);
  if (meter) return () => meter;
  const timer = mote.task(target);
  return () => measuredOf(timer, mote.cycles);
}

function spanMeter(mote: Mote, target: string): SpanMeter | undefined {
  // Two colons belong to a C++ name, as in `delay::wait`.
  const [, kind = '', subject] = /^(latency|low|high|delay):(?!:)(.*)$/i.exec(target) ?? [];
  switch (kind.toLowerCase()) {
    case 'latency':
      return meterLatency(mote, /^(any|all)$/i.test(subject) ? undefined : subject);
    case 'low':
      return meterPulses(mote, subject, 0);
    case 'high':
      return meterPulses(mote, subject, 1);
    case 'delay':
      return meterDelayOf(mote, subject);
  }
  if (target.toLowerCase() === 'interrupts-off') return meterInterruptsOff(mote);
  if (matchSymbols(mote.firmware, target, 'code').length > 0) return undefined;
  try {
    return meterPulses(mote, target, 1);
  } catch (error) {
    if (!(error instanceof InputError) || /^p[a-z]\d+$/i.test(target)) throw error;
    return undefined;
  }
}

function measuredOf({ name, count, longest, runningSince }: TaskTimer, now: number): Measured {
  return {
    name: `a run of ${name}`,
    count,
    longest: longest && { start: longest.start, cycles: longest.cycles, where: null },
    open: runningSince === null ? null : { start: runningSince, cycles: now - runningSince, where: null },
  };
}
