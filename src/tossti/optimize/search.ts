/** Tries the pairs that meet, the most promising first, and keeps each that is right and shortens the time awake. */
import { InputError } from '../../errors.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import { LEAST_MEETINGS, LEAST_SHARE } from '../analysis/pairs.ts';
import type { TaskAnalysis, TaskPair } from '../analysis/types.ts';
import type { Application } from '../application.ts';
import { atomicLimit } from '../integrator/integrate.ts';
import { exceedsAtomicLimit } from '../integrator/measure.ts';
import { listSubjects } from '../integrator/verify/timing.ts';
import type { Verification } from '../integrator/verify/types.ts';
import { verify } from '../integrator/verify/verify.ts';
import { type ItfEntry, nameFor } from '../itf.ts';
import { whyNotOvertake } from '../overtaking.ts';
import type { Image, ImageOptions, Project, Survey } from '../project.ts';
import type { RunInputs } from '../run/inputs.ts';
import type { KnownTask } from '../tasks.ts';
import { afterBoot, measure } from './cost.ts';
import type { Cost } from './types.ts';

/** Each build takes a few seconds. */
const MAX_BUILDS = 8;
/** Stands for the file and line of the entries that are made up here, in the messages that name one. */
const PLACE = 'optimize:1';

/** What is known before any pair is tried. */
export interface Baseline {
  readonly project: Project;
  readonly application: Application;
  readonly options: ImageOptions & { readonly inputs: RunInputs };
  readonly plain: Image;
  readonly survey: Survey;
  readonly analysis: TaskAnalysis;
  readonly boot: Cost;
  readonly before: Cost;
}

/** The best image so far. */
export interface Choice {
  readonly pairs: readonly TaskPair[];
  readonly image: Image;
  readonly cost: Cost;
  readonly verification?: Verification;
}

export const withoutPlace = (message: string): string => message.replace(`${PLACE}: `, '');
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const TOO_LITTLE = `less than ${percent(LEAST_SHARE)} of the time awake`;
const sharesTask = (a: TaskPair, b: TaskPair): boolean => a.tasks.some((task) => b.tasks.includes(task));

export class Search {
  best: Choice;
  /** Why each pair that is not in `best` was left out. */
  readonly reasons = new Map<TaskPair, string>();
  private builds = 0;
  /** The least saving that counts, over the part of the run that was analysed. */
  private readonly leastCycles: number;

  constructor(private readonly baseline: Baseline) {
    const { plain, before, analysis } = baseline;
    this.best = { pairs: [], image: plain, cost: before };
    this.leastCycles = LEAST_SHARE * (analysis.awakeCycles - analysis.boot.awakeCycles);
  }

  async run(): Promise<void> {
    for (const pair of this.baseline.analysis.pairs) {
      const reason = this.whyNotTry(pair) ?? (await this.consider(pair));
      if (reason !== undefined) this.reasons.set(pair, reason);
    }
  }

  private whyNotTry({ tasks, meetings, boundCycles, sharedRegisters }: TaskPair): string | undefined {
    const unknown = tasks.find((name) => !this.baseline.application.tasks.some((task) => task.name === name));
    if (boundCycles === 0) {
      const shared = `both wait for ${sharedRegisters.join(' and ')}, which serves one at a time`;
      return sharedRegisters.length > 0 ? shared : 'neither has a busy-wait that work could fill';
    }
    if (meetings < LEAST_MEETINGS) return 'they met only once';
    if (boundCycles < this.leastCycles) return `they could save ${plural(boundCycles, 'cycle')} in all, ${TOO_LITTLE}`;
    if (unknown) return `${unknown} is posted only through a pointer`;
    return this.builds < MAX_BUILDS ? undefined : `it was not tried, since ${MAX_BUILDS} images had been`;
  }

  /**
   * Tries a pair beside those that are kept, or else in place of those that share a task with it. Returns why it is not
   * kept.
   */
  private async consider(pair: TaskPair): Promise<string | undefined> {
    const { pairs, cost } = this.best;
    const rivals = pairs.filter((each) => sharesTask(each, pair));
    const others = pairs.filter((each) => !rivals.includes(each));
    const names = rivals.map(({ tasks }) => tasks.join(' + ')).join(' and ');
    const reason = await this.attempt([...pairs, pair]);
    if (reason === undefined || rivals.length === 0) return reason;
    const beside = `beside ${names}, ${reason}`;
    const savedAlready = this.baseline.before.awakeCycles - cost.awakeCycles;
    const isBeaten = others.length === 0 && pair.boundCycles / this.leastCycles < savedAlready / this.leastMeasured;
    if (isBeaten || (await this.attempt([...others, pair])) !== undefined) return beside;
    for (const rival of rivals) this.reasons.set(rival, `${pair.tasks.join(' + ')} saves more with one of its tasks`);
    return undefined;
  }

  private get leastMeasured(): number {
    return LEAST_SHARE * this.baseline.before.awakeCycles;
  }

  /** Builds and checks `pairs`, the last of which is new. Makes them the best choice, or returns why not. */
  private async attempt(
    pairs: readonly TaskPair[],
    maxAtomicGrowth: number = atomicLimit(this.baseline.options),
  ): Promise<string | undefined> {
    const { project, options, plain, survey, boot, before } = this.baseline;
    this.builds++;
    const image = await project
      .image('static', this.entriesFor(pairs), { ...options, maxAtomicGrowth })
      .catch((error: unknown) => {
        if (error instanceof InputError) return refusalOf(error);
        throw error;
      });
    if (typeof image === 'string') return image;
    const pair = pairs[pairs.length - 1];
    const { versions, warnings } = image.generated[pairs.length - 1];
    if (versions.every(({ woven }) => !woven))
      return `integration does not pay: ${warnings[0].replace(/^.*? in turn: /, '')}`;

    const cost = afterBoot(measure(image.firmware, plain.firmware, options.inputs).cost, boot);
    const saved = this.best.cost.awakeCycles - cost.awakeCycles;
    if (saved <= 0 || saved < this.leastMeasured) {
      const share = percent(Math.abs(saved) / before.awakeCycles);
      const change = saved < 0 ? `grows by ${share}` : `falls by ${formatCount(saved)} cycles, ${TOO_LITTLE}`;
      return [`with the scheduler's cost, the time awake ${change}`, ...this.obstacles(pair)].join('; ');
    }

    const verification = verify(survey.firmware, image.firmware, image.integrations, options.inputs, plain.firmware);
    // The integrator goes by the first runs, and a later one may pass the limit. Try half of the limit, and then 0,
    // which fills no wait in an atomic section.
    if (exceedsAtomicLimit(image.generated, verification, options)) {
      return this.attempt(pairs, maxAtomicGrowth < atomicLimit(options) ? 0 : Math.floor(maxAtomicGrowth / 2));
    }
    const [difference] = verification.differences;
    if (difference) return `the image would behave differently: ${difference}`;
    const unchecked = verification.functions.find(({ runs }) => runs === 0);
    if (unchecked) return `${unchecked.name} could not be checked: ${unchecked.whyUnchecked}`;
    // A harmless time stamp and a time-out that now expires look alike, and only the user can tell them apart.
    const timed = verification.functions.find(({ setAside }) => setAside.length > 0);
    if (timed) {
      return (
        `${timed.name} could not be checked: it differs from its tasks in ${listSubjects(timed.setAside)}, ` +
        'which the timing decides, as with a time stamp or a time-out. ' +
        'If you vouch that this does no harm, `build --itf` takes the pair'
      );
    }
    // In a network the time awake also moves by chance.
    const { plainCycles, cycles } = verification.functions[pairs.length - 1];
    if ((plainCycles - cycles) * pair.meetings < this.leastCycles) {
      const figures = `it takes ${formatCount(cycles)} cycles and its tasks ${formatCount(plainCycles)}, which saves ${TOO_LITTLE}`;
      return [figures, ...this.obstacles(pair)].join('; ');
    }
    this.best = { pairs, image, cost, verification };
    return undefined;
  }

  /**
   * In words: a conflict that keeps the two tasks in order, and the tasks between them that keep them from being
   * merged.
   */
  private obstacles({ tasks, between }: TaskPair): string[] {
    const { application, survey } = this.baseline;
    const find = (wanted: string): KnownTask | undefined => application.tasks.find(({ name }) => name === wanted);
    const [first, later] = tasks.map(find) as KnownTask[];
    const conflict = survey.integrator.conflict(first.symbol, later.symbol);
    const inTheWay = between.flatMap((name) => {
      const earlier = find(name);
      const cause = earlier ? whyNotOvertake(survey.integrator, later, earlier) : 'it is posted through a pointer';
      return cause === undefined ? [] : `${later.name} may not overtake ${name} (${cause})`;
    });
    return conflict === undefined ? inTheWay : [`they conflict: ${conflict}`, ...inTheWay];
  }

  private entriesFor(pairs: readonly TaskPair[]): ItfEntry[] {
    const { application, plain } = this.baseline;
    // A name that the application has would pass for a function of the user's.
    const taken = new Set([...application.source.tokens, ...plain.firmware.symbols.map(({ name }) => name)]);
    return pairs.map(({ tasks }) => {
      let name = nameFor(tasks);
      for (let n = 2; taken.has(name); n++) name = `${nameFor(tasks)}_${n}`;
      taken.add(name);
      return { name, tasks, place: PLACE, guarded: true };
    });
  }
}

/** A refusal in one line. Its own first line only says that the tasks conflict, the next why, and two more where. */
function refusalOf({ message }: InputError): string {
  const [headline, cause, ...places] = withoutPlace(message).split('\n');
  if (!/ is refused: /.test(headline)) return `it cannot be built: ${withoutPlace(message)}`;
  const where = places.slice(0, 2).map((line) => line.trim());
  return `they conflict: ${cause.trim().replace(/:$/, '')} (${where.join('; ')})`;
}
