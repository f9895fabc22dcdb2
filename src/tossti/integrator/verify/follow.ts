/** Chooses the runs to record in each image, and matches them up. */
import { type Integration, reversedName } from '../../tasks.ts';
import type { Run } from './record.ts';
import type { Trial } from './trial.ts';

/** Following a run is slow, so only each function's first runs are recorded. */
export interface Limits {
  readonly runs: number;
  readonly cycles: number;
}

export const USUAL_LIMITS: Limits = { runs: 200, cycles: 4_000_000 };

/** A run of an integrated function, and the runs of its two tasks in the plain image. */
export interface Match {
  readonly run: Run;
  readonly plain: readonly Run[];
}

export const cyclesOf = (runs: readonly Run[]): number => runs.reduce((total, { cycles }) => total + cycles, 0);

/** Records the runs of the integrated functions. Returns the names of those that are still being recorded. */
export function followIntegrated(
  trial: Trial,
  integrations: readonly Integration[],
  limits: Limits,
): ReadonlySet<string> {
  const { recorder, queue } = trial;
  const wantsMore = (name: string): boolean => {
    const runs = recorder.runs.filter((run) => run.name === name);
    return runs.length < limits.runs && cyclesOf(runs) < limits.cycles;
  };
  const open = new Set(integrations.map(({ name }) => name));
  for (const { name, tasks } of integrations) {
    const symbols = tasks.map(({ symbol }) => symbol);
    recorder.watch(name, [name, reversedName(name)], symbols, () => {
      if (open.has(name) && !wantsMore(name)) open.delete(name);
      if (open.size === 0) recorder.stop();
      return open.has(name);
    });
  }
  for (const symbol of new Set(integrations.flatMap(({ tasks }) => tasks.map((task) => task.symbol)))) {
    recorder.watch(symbol, [symbol], [symbol], () => {
      for (const { name, tasks } of integrations) {
        const own = tasks.findIndex((task) => task.symbol === symbol);
        if (own >= 0 && recorder.entriesOf(name) === 0 && queue.isWaiting(tasks[1 - own])) trial.meetings.add(name);
      }
      return false;
    });
  }
  return open;
}

/** Records those runs of the tasks whose work `merged` did. `onRun` hears of each as it begins. */
export function followPlain({ recorder }: Trial, merged: readonly Run[], onRun?: (task: string) => void): void {
  const wanted = new Set(merged.flatMap(({ turns }) => Array.from(turns, ([task, turn]) => `${task} ${turn}`)));
  for (const task of new Set(merged.flatMap(({ turns }) => [...turns.keys()]))) {
    recorder.watch(task, [task], [task], (turns) => {
      if (wanted.size === 0) recorder.stop();
      const isWanted = wanted.delete(`${task} ${turns.get(task)}`);
      if (isWanted) onRun?.(task);
      return isWanted;
    });
  }
}

export const runsOfTurns = ({ recorder }: Trial, { turns }: Run): Run[] =>
  recorder.runs.filter((run) => run.turns.get(run.name) === turns.get(run.name));

export function matchesOf({ name }: Integration, plain: Trial, integrated: Trial): Match[] {
  const own = integrated.recorder.runs.filter((run) => run.name === name);
  return own.map((run) => ({ run, plain: runsOfTurns(plain, run) })).filter((match) => match.plain.length === 2);
}
