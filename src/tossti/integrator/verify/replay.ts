/**
 * Once a back-off or a collision has gone another way, two images no longer meet the same data, and their runs cannot be
 * compared. So this stays in the integrated image. It stops just before each run of an integrated function, saves
 * everything, lets the two tasks run in turn instead, and goes back.
 */
import type { Firmware } from '../../../image/firmware.ts';
import { boardOf } from '../../../library/mote/boards.ts';
import { formatCount } from '../../../text/numbers.ts';
import { type Integration, reversedName } from '../../tasks.ts';
import { differencesOf, type RunDifference } from './compare.ts';
import { followIntegrated, type Limits, USUAL_LIMITS } from './follow.ts';
import type { Run } from './record.ts';
import { type Conditions, Trial } from './trial.ts';

const LIMITS: Limits = { runs: 1000, cycles: 8_000_000 };
/** More than an instruction takes. */
const LEAD_CYCLES = 8;
/** The tasks in turn get this many times as long as the integrated function took, interrupts apart. */
const PATIENCE = 50;
const SLOWING_CYCLES = 300;

/** The symbols of two tasks, in the order of their posts. */
export type Order = readonly string[];

export interface Replayed {
  /** For each function, the first difference that the timing does not explain, if there is one. */
  readonly differences: readonly string[];
  /** By function, the variables, registers and pins whose differences were put down to the timing. */
  readonly timed: ReadonlyMap<string, ReadonlySet<string>>;
  /** Whether every run that was wanted could be compared. */
  readonly isWhole: boolean;
}

/** One way to go on from just before a run. */
interface Branch {
  /** The tasks to run in place of the integrated function. */
  readonly order?: Order;
  readonly delay?: number;
}

export interface Wanted {
  /** The orders of the two tasks to try, for a function that has one version for both orders. */
  orders(integration: Integration): readonly Order[];
  /** The runs up to this cycle are compared, beyond the usual number. */
  readonly until: number;
}

export function replay(
  image: Firmware,
  integrations: readonly Integration[],
  { orders, until }: Wanted,
  conditions: Conditions,
): Replayed {
  const first = new Trial(image, conditions);
  const open = followIntegrated(first, integrations, LIMITS);
  first.run();
  const { runs } = first.recorder;
  const runsOf = (name: string): Run[] => runs.filter((run) => run.name === name);
  let isWhole = integrations.every(({ name }) => open.has(name) || runsOf(name).some(({ start }) => start > until));
  const usual = new Set(integrations.flatMap(({ name }) => runsOf(name).slice(0, USUAL_LIMITS.runs)));

  const replayer = new Replayer(new Trial(image, conditions), integrations);
  const differences = new Map<string, string>();
  for (const run of runs.filter((each) => usual.has(each) || each.start <= until)) {
    if (differences.has(run.name)) continue;
    const found = replayer.compare(run, orders(integrations.find(({ name }) => name === run.name) as Integration));
    if (!found) {
      isWhole = false;
      break;
    }
    const opening = `in ${run.name}'s run from cycle ${formatCount(run.start)}`;
    if (found.length > 0) differences.set(run.name, `${opening}, ${found[0].text}`);
  }
  return { differences: [...differences.values()], timed: replayer.timedSubjects, isWhole };
}

class Replayer {
  readonly timedSubjects = new Map<string, Set<string>>();
  private readonly timedKeys = new Set<string>();
  private readonly addresses: ReadonlyMap<string, number>;
  /** What to do when an integrated function is next entered. */
  private onEntry: ((pair: Order, isOrdered: boolean) => void) | undefined;

  constructor(
    private readonly trial: Trial,
    integrations: readonly Integration[],
  ) {
    this.addresses = new Map(trial.mote.firmware.symbols.map(({ name, address }) => [name, address / 2]));
    for (const { name, tasks } of integrations) {
      const pair = tasks.map(({ symbol }) => symbol);
      const [listed, reversed] = [name, reversedName(name)].map((each) => this.addresses.get(each));
      const { debug } = boardOf(trial.mote).machine;
      if (listed !== undefined) debug.breakAt(listed, () => this.onEntry?.(pair, reversed !== undefined));
      if (reversed !== undefined) debug.breakAt(reversed, () => this.onEntry?.(pair.toReversed(), true));
    }
  }

  /**
   * Repeats a run with its tasks in turn, and returns the differences. Undefined if it cannot be repeated, as when a
   * device of the user's keeps a state that cannot be saved.
   */
  compare(run: Run, orders: readonly Order[]): RunDifference[] | undefined {
    const { trial } = this;
    trial.run(Math.max(0, run.start - LEAD_CYCLES - trial.cycles));
    const restore = trial.save();
    const branch = (way: Branch): Run | undefined => {
      const result = this.follow(run, way);
      restore();
      return result;
    };
    const found: RunDifference[] = [];
    for (const order of orders) {
      const inTurn = branch({ order });
      if (!inTurn) return undefined;
      const unexplained = (): RunDifference[] =>
        this.between(inTurn, run).filter(({ key }) => !this.timedKeys.has(key));
      if (unexplained().length === 0) continue;
      const again = branch({ order });
      if (!again || this.between(inTurn, again).length > 0) return undefined;
      const raced = new Set<string>();
      // No access moves by more than the tasks' whole time. So that much delay carries the earlier of the two past any tick between them.
      for (const delay of [inTurn.cycles >> 3, Math.max(inTurn.cycles, run.cycles)]) {
        this.noteTimed(inTurn, branch({ order, delay }), raced);
        this.noteTimed(run, branch({ delay }), raced);
      }
      // A difference is excused if the two saw a handler's work at different points, but only for this run.
      const wrong = [run, inTurn].some((each) => this.isRaced(each))
        ? []
        : unexplained().filter(({ key }) => !raced.has(key));
      found.push(...wrong);
      for (const { key, subject } of this.between(inTurn, run)) {
        if (wrong.some((each) => each.key === key)) continue;
        this.timedSubjects.set(run.name, (this.timedSubjects.get(run.name) ?? new Set<string>()).add(subject));
      }
    }
    return found;
  }

  private between(a: Run, b: Run): RunDifference[] {
    const { places } = this.trial;
    return differencesOf({ places, runs: [a] }, { places, runs: [b] });
  }

  /**
   * Notes what a delay changes in a run. If a handler may have caused that, it goes to `raced`, which holds for one
   * run.
   */
  private noteTimed(run: Run, delayed: Run | undefined, raced: Set<string>): void {
    if (!delayed) return;
    const keys = this.isRaced(delayed) ? raced : this.timedKeys;
    for (const { key } of this.between(run, delayed)) keys.add(key);
  }

  private isRaced({ loaded, storedByHandlers }: Run): boolean {
    return [...storedByHandlers].some((address) => loaded.has(address) && this.trial.places.variable(address));
  }

  private follow(run: Run, { order, delay }: Branch): Run | undefined {
    const { trial, addresses } = this;
    const { recorder } = trial;
    const { machine } = boardOf(trial.mote);
    const { cpu } = machine;
    this.onEntry = (pair, isOrdered) => {
      this.onEntry = undefined;
      if (cpu.cycles !== run.start) return;
      if (delay) machine.stall(delay);
      recorder.delay = delay ? SLOWING_CYCLES : 0;
      recorder.begin(run.name, run.turns);
      if (!order) return;
      // The first task returns into the second.
      const [first, second] = (isOrdered ? pair : order).map((symbol) => addresses.get(symbol) as number);
      for (let i = 0; i < cpu.core.pcBytes; i++) cpu.data[cpu.SP--] = second >> (8 * i);
      cpu.pc = first;
    };
    const slice = run.cycles + 2 * LEAD_CYCLES + (delay ?? 0);
    for (let i = 0; i < PATIENCE && recorder.runs.length === 0; i++) trial.run(slice);
    this.onEntry = undefined;
    recorder.restarted();
    return recorder.runs.pop();
  }
}
