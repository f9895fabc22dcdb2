import { refuse } from '../arguments.ts';
import type { EnergyReport, StateEnergy } from '../instruments/energy-types.ts';
import { formatShare } from '../text/numbers.ts';
import { checkNoMore, has, margin, undecided, verdict } from './result.ts';
import type { MatcherResult } from './types.ts';

const FIGURES = { W: 'meanMilliwatts', A: 'meanMilliamps', J: 'millijoules' } as const;
/** For each prefix, how many of its units make one mW, mA or mJ. */
const PER_MILLI: Readonly<Record<string, number>> = { '': 1e-3, m: 1, u: 1e3, µ: 1e3, μ: 1e3, n: 1e6 };
const SHOWN_STATES = 3;

function largestConsumers({ mcu, radio, leds, other, cycles, millijoules }: EnergyReport): string[] {
  const states: [string, StateEnergy][] = [['other', other]];
  for (const [part, { states: ofPart }] of Object.entries({ mcu, radio, led: leds })) {
    for (const [state, energy] of Object.entries(ofPart)) states.push([`${part}.${state}`, energy]);
  }
  return states
    .filter(([, state]) => state.millijoules > 0)
    .sort(([, a], [, b]) => b.millijoules - a.millijoules)
    .slice(0, SHOWN_STATES)
    .map(([name, state]) => {
      const [energy, time] = [state.millijoules / millijoules, state.cycles / cycles].map(formatShare);
      return `${name}: ${energy} of the energy, in ${time} of the time`;
    });
}

export function toDrawAtMost(this: unknown, received: unknown, budget: string, ...more: unknown[]): MatcherResult {
  if (!has<EnergyReport>(received, 'meanMilliwatts')) refuse(received, 'toDrawAtMost: the subject', 'an energy meter');
  checkNoMore('toDrawAtMost', more);
  const match = typeof budget === 'string' && /^(\d*\.?\d+(?:e[+-]?\d+)?)\s*([muµμn]?)([WAJ])$/.exec(budget.trim());
  if (!match) refuse(budget, 'toDrawAtMost: budget', "text such as '2mW', '700uA' or '5mJ'");
  const [, amount, prefix, unit] = match;
  const claim = `draw at most ${amount} ${prefix}${unit}`;
  if (!(received.cycles > 0)) return undecided(this, 'the mote', claim, 'no time has passed on the meter');
  const limit = Number(amount);
  const drawn = received[FIGURES[unit as keyof typeof FIGURES]] * PER_MILLI[prefix];
  const fact = `it drew ${Number(drawn.toPrecision(4))} ${prefix}${unit}${drawn > limit ? `, ${margin(drawn, limit)}` : ''}`;
  const facts = [fact, ...largestConsumers(received)];
  return verdict(drawn <= limit, 'the mote', claim, () => facts);
}
