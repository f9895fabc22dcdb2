/** The ways to weave a pair that are worth trying, and the routes along which they are compared. */
import { runsOf, type Task } from '../analysis/task.ts';
import type { Wait } from '../analysis/waits.ts';
import type { Route } from './estimate.ts';
import { guessPath, MAX_TRIPS, sideWaits } from './guess.ts';
import type { Path } from './path.ts';
import type { Pair, Plan } from './product.ts';
import { findWebs, type Webs } from './webs.ts';

/** The lengths of a slice to try, in cycles, from the longest. */
const SLICES = [1e6, 640, 160, 64, 28, 14];
const FEW_STOPS = [0, 1, 3];
/**
 * The trips to try for loops of unknown length, in case they turn out short: the host's, and the guest's. Little work
 * needs fine slices.
 */
const FEW_TRIPS = [16, 4];
/** A guess at the share of a loop's turns that meet a side wait. */
const SELDOM = 0.25;

/** The plan that fills no wait. */
export const IN_TURN: Plan = { waits: [], slice: SLICES[0], maxStops: 0, guestFinishesFirst: false, once: false };

export interface Facts {
  readonly webs: readonly Webs[];
  /** The routes that registers and the layout are chosen for, and those whose mean is taken for the time. */
  readonly likely: readonly Route[];
  readonly timed: readonly Route[];
  /** A route on which an atomic section may grow most, if there is no run to show it. */
  readonly longest: readonly Route[];
}

export function factsOf({ tasks, host }: Pair): Facts {
  const webs = tasks.map(findWebs);
  const routes = (guess: (task: Task) => Path): Route[] => {
    const [a, b] = tasks.map((task) => task.measured?.paths ?? [guess(task)]);
    return Array.from({ length: Math.max(a.length, b.length) }, (_, n) => [a[n % a.length], b[n % b.length]]);
  };
  const likely = routes((task) => guessPath(task));
  const isUnsure = (task: Task): boolean =>
    !task.measured && (task.loops.some(({ isCounted }) => !isCounted) || sideWaits(task).length > 0);
  if (!tasks.some(isUnsure)) return { webs, likely, timed: likely, longest: [] };
  const short = routes((task) => guessPath(task, FEW_TRIPS[task === tasks[host] ? 0 : 1], sideWaits(task)));
  const longest = tasks[host].atomicWaits.length > 0 ? routes((task) => guessPath(task, MAX_TRIPS)) : [];
  return { webs, likely, timed: [...likely, ...short], longest };
}

/**
 * Each wait that is filled makes one more copy of the guest, so filling few may be best. The choices are the wait that
 * takes the most time, the waits in loops, all that take any time, and the wait whose loop is the shortest for its time.
 */
function waitChoices(host: Task, waits: readonly Wait[]): Plan['waits'][] {
  const aside = host.measured ? [] : sideWaits(host);
  const weight = (wait: Wait): number => runsOf(host, wait.head) * wait.duration * (aside.includes(wait) ? SELDOM : 1);
  const around = ({ head }: Wait): number =>
    Math.max(1, ...host.loops.map(({ body }) => (body.has(head) ? body.size : 0)));
  const ranked = waits
    .filter((wait) => weight(wait) > 0 || Number.isFinite(wait.patience))
    .sort((a, b) => weight(b) - weight(a));
  if (ranked.length === 0) return [];
  const looping = ranked.filter((wait) => weight(wait) > wait.duration);
  const choices = Array.from(new Set([1, looping.length || 1, ranked.length]), (size) => ranked.slice(0, size));
  const [densest = ranked[0]] = looping.toSorted((a, b) => weight(b) / around(b) - weight(a) / around(a));
  return densest === ranked[0] ? choices : [...choices, [densest]];
}

/** The plans to try, in lists that each go from the smallest product to the largest. */
export function plansFor(pair: Pair, { likely }: Facts): Plan[][] {
  const host = pair.tasks[pair.host];
  // An atomic section's growth can be estimated only if the section is on a route.
  const atomic = host.atomicWaits.filter(({ head }) => likely.some((route) => route[pair.host].nodes.includes(head)));
  const cuttings = [
    ...FEW_STOPS.map((maxStops) => ({ slice: SLICES[0], maxStops })),
    ...SLICES.map((slice) => ({ slice, maxStops: Number.POSITIVE_INFINITY })),
  ];
  const kinds = [false, true].flatMap((once) =>
    [true, false].map((guestFinishesFirst) => ({ once, guestFinishesFirst })),
  );
  return [host.waits, atomic.length > 0 ? [...host.waits, ...atomic] : []]
    .flatMap((waits) => waitChoices(host, waits))
    .flatMap((waits) => kinds.map((kind) => cuttings.map((cutting) => ({ ...cutting, ...kind, waits }))));
}
