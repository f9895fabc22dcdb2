/** Tries several ways to weave a pair, and keeps the smallest that is about as fast as the fastest. */
import { fillableWaits, type Task } from '../analysis/task.ts';
import { roughCosts, type Walk, walk } from './estimate.ts';
import { type Layout, layOut } from './layout.ts';
import { longestMasked } from './masked.ts';
import { type Facts, factsOf, IN_TURN, plansFor } from './plans.ts';
import { buildProduct, longestAbsence, longestWhile, type Pair, type Plan, pacedWaits, type Step } from './product.ts';
import { type Allocation, allocateRegisters } from './registers.ts';

const RETURN_CYCLES = 4;
/** The largest share of a function that is likely to be the tasks' own instructions. */
const OWN_SHARE = 0.9;
/** A smaller function is chosen if it keeps this much of the best saving. */
const NEARLY = 0.93;
/** A saving of less than this part of the two tasks' time, or of these few cycles, is within the estimate's error. */
const LEAST_SHARE = 0.005;
const LEAST_CYCLES = 8;
/** Tasks that conflict are refused, unless integration saves this share of their time. */
const LEAST_SHARE_IN_ORDER = 0.04;
/** Bounds the time that a search takes. The most promising products come first. */
const MAX_STEPS_FINISHED = 10_000;
/** A product is not finished if its rough saving is less than this part of a saving that has been found. */
const STILL_PROMISING = 0.7;
/** How an estimate of an atomic section's growth may compare with the limit: before the layout, and after it. */
const ROUGHLY = 1.5;
const SURELY = 0.9;

export interface Woven {
  readonly pair: Pair;
  readonly plan: Plan;
  readonly allocation: Allocation;
  readonly layout: Layout;
  readonly bytes: number;
  /** An estimate of the function's cycles. */
  readonly cycles: number;
  /** The longest time with interrupts off, also estimated. */
  readonly interruptsOff: number;
  /** The most cycles for which the guest may run at a time inside the host's atomic sections. */
  readonly maskedCycles: number;
  /** For each task, the most cycles by which it may notice an outside event late. */
  readonly lateness: readonly number[];
}

export interface Setting {
  readonly maxBytes: number;
  readonly reservedRegisters: number;
  /** The start of every label, and the symbol of the memory that registers are parked in. */
  readonly labelPrefix: string;
  readonly parkingArea: string;
}

export type Obstacle = 'size' | 'lateness' | 'atomic';

/** The expected gain. Times are in cycles. */
export interface Estimate {
  /** The time of the two tasks in turn, and of the integrated function. */
  readonly plainCycles: number;
  readonly cycles: number;
  /** By how much the longest time with interrupts off grows, if a wait in an atomic section is filled. */
  readonly atomicGrowth: number | undefined;
}

export interface Outcome {
  /** The best way to weave the pair. Undefined if no way pays. */
  readonly woven: Woven | undefined;
  readonly estimate: Estimate | undefined;
  /** What ruled out a way, where something did. */
  readonly obstacles: ReadonlySet<Obstacle>;
}

/** A product that has been walked, but not yet given registers and laid out. */
interface Sketch {
  readonly pair: Pair;
  readonly plan: Plan;
  readonly facts: Facts;
  readonly steps: readonly Step[];
  readonly likely: Walk;
}

const sketch = (pair: Pair, plan: Plan, facts: Facts, steps: readonly Step[]): Sketch => ({
  pair,
  plan,
  facts,
  steps,
  likely: walk(pair, facts.likely, steps, roughCosts(pair, steps)),
});

function finish({ pair, plan, facts: { webs, timed }, steps, likely }: Sketch, setting: Setting): Woven {
  const allocation = allocateRegisters(
    pair,
    webs,
    steps,
    likely.counts,
    setting.reservedRegisters,
    setting.parkingArea,
  );
  const layout = layOut(pair, steps, allocation, likely, setting.labelPrefix);
  const { cycles: inside, interruptsOff } = walk(pair, timed, steps, layout.cost);
  const cycles = inside + 4 * allocation.saved.length + RETURN_CYCLES;
  const longest = ({ id, side, node, yields }: Step): number =>
    Math.max(layout.cost[2 * id], layout.cost[2 * id + 1]) +
    (yields ? 0 : (pair.tasks[side].calls.get(node)?.cycles ?? 0));
  const lateness = ([0, 1] as const).map((side) => longestAbsence(pair, steps, side, longest));
  const atomic = new Set(pair.tasks[pair.host].atomicWaits.map(({ head }) => head));
  const maskedCycles = longestWhile(steps, ({ other }) => atomic.has(other), longest);
  return { pair, plan, allocation, layout, bytes: 2 * layout.words, cycles, interruptsOff, maskedCycles, lateness };
}

const fillsAtomic = ({ plan, pair }: Sketch): boolean =>
  plan.waits.some((wait) => pair.tasks[pair.host].atomicWaits.includes(wait));

type Finished = readonly [Sketch, Woven];

function growthOf(product: Finished, inTurn: Finished): number | undefined {
  const [[{ pair }, woven], [, plain]] = [product, inTurn];
  if (!fillsAtomic(product[0])) return undefined;
  const atLongest = ([{ facts, steps }, { layout }]: Finished): number =>
    walk(pair, facts.longest, steps, layout.cost).interruptsOff;
  return Math.max(0, woven.interruptsOff - plain.interruptsOff, atLongest(product) - atLongest(inTurn));
}

const patienceOf = (task: Task): number => Math.min(...pacedWaits(task).map(({ patience }) => patience));

/** Every distinct product that may fit, and whether all did. */
function sketchAll(pair: Pair, facts: Facts, maxBytes: number): { sketches: Sketch[]; allFit: boolean } {
  const sketches = new Map<string, Sketch>();
  function tryPlan(plan: Plan): boolean {
    // The jumps, and the registers that are parked, need room too.
    const steps = buildProduct(pair, plan, OWN_SHARE * maxBytes);
    const key = `${steps?.length} ${steps?.flatMap(({ yields, id }) => (yields ? id : []))}`;
    if (steps && !sketches.has(key)) sketches.set(key, sketch(pair, plan, facts, steps));
    return steps !== undefined;
  }
  const allFit = plansFor(pair, facts)
    .map((plans) => plans.every(tryPlan))
    .every(Boolean);
  return { sketches: [...sketches.values()], allFit };
}

/** `pairs` are the same two tasks, with each in turn as the host. */
export function search(pairs: readonly Pair[], setting: Setting): Outcome {
  const obstacles = new Set<Obstacle>();
  const candidates = pairs
    .filter(({ tasks, host }) => fillableWaits(tasks[host]).length > 0)
    .flatMap((pair) => {
      const facts = factsOf(pair);
      const steps = buildProduct(pair, IN_TURN, setting.maxBytes);
      if (!steps) {
        obstacles.add('size');
        return [];
      }
      const plain = sketch(pair, IN_TURN, facts, steps);
      const yardstick = finish(plain, setting);
      const { sketches, allFit } = sketchAll(pair, facts, setting.maxBytes);
      if (!allFit && !sketches.some(({ plan }) => plan.maxStops > 0)) obstacles.add('size');
      return sketches.map((each) => {
        return { each, plain, yardstick, promise: plain.likely.cycles - each.likely.cycles };
      });
    });

  const leastShare = pairs[0].ordering.conflicts.length > 0 ? LEAST_SHARE_IN_ORDER : LEAST_SHARE;
  const found: { woven: Woven; estimate: Estimate; saving: number }[] = [];
  let stepsLeft = MAX_STEPS_FINISHED;
  let leastPromise = 0;
  let stepsThatFit = Number.POSITIVE_INFINITY;
  for (const { each, plain, yardstick, promise } of candidates.sort((a, b) => b.promise - a.promise)) {
    if (stepsLeft < 0 || !(promise > leastPromise)) break;
    if (each.steps.length > stepsThatFit) continue;
    const { maxAtomicGrowth } = each.pair;
    if (fillsAtomic(each) && each.likely.interruptsOff - plain.likely.interruptsOff > ROUGHLY * maxAtomicGrowth) {
      obstacles.add('atomic');
      continue;
    }
    stepsLeft -= each.steps.length;
    const plainCycles = yardstick.cycles;
    const woven = finish(each, setting);
    if (woven.bytes > setting.maxBytes) stepsThatFit = (each.steps.length * setting.maxBytes) / woven.bytes;
    const saving = plainCycles - woven.cycles;
    if (!(saving >= Math.max(LEAST_CYCLES, leastShare * plainCycles))) continue;
    const atomicGrowth = growthOf([each, woven], [plain, yardstick]);
    if (woven.bytes > setting.maxBytes) obstacles.add('size');
    else if ((atomicGrowth ?? 0) > SURELY * maxAtomicGrowth) obstacles.add('atomic');
    else if (woven.maskedCycles > longestMasked(each.pair)) obstacles.add('atomic');
    else if (woven.lateness.some((late, side) => late > patienceOf(each.pair.tasks[side]))) obstacles.add('lateness');
    else {
      found.push({ woven, saving, estimate: { plainCycles, cycles: woven.cycles, atomicGrowth } });
      leastPromise = Math.max(leastPromise, STILL_PROMISING * saving);
    }
  }
  const most = Math.max(...found.map(({ saving }) => saving));
  const good = found.filter(({ saving }) => saving >= NEARLY * most).sort((a, b) => a.woven.bytes - b.woven.bytes);
  return { woven: good[0]?.woven, estimate: good[0]?.estimate, obstacles };
}
