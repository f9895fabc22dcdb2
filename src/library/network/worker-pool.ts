/** Runs the functions of src/worker.ts on other threads. */
import type { Worker } from 'node:worker_threads';
import { InputError } from '../../errors.ts';
import { causeOf, codeOf, nodeFs, nodeModule, nodeOs, nodePath, nodeThreads } from '../../files/builtins.ts';

export const MAX_WORKERS = 256;
/** Results wait for those before them, so only this many tasks for each worker are handed out ahead. */
const AHEAD = 4;
/** Under `ulimit -v`: the address space to allow for each thread, the main one included, and its part for code. */
const THREAD_MB = 512;
const CODE_MB = 64;

export type JobName = 'runNetwork' | 'runCommand';

/** What a worker is sent. */
export interface Job {
  readonly name: JobName;
  readonly task: unknown;
}

/** An error loses its class between threads, so bad input comes back as a value. */
export type Outcome<Result> = { readonly result: Result } | { readonly badInput: string } | { readonly error: unknown };

export async function outcomeOf<Result>(task: () => Promise<Result>): Promise<Outcome<Result>> {
  try {
    return { result: await task() };
  } catch (error) {
    return error instanceof InputError ? { badInput: error.message } : { error };
  }
}

/** Does one job at a time. */
interface Runner {
  run(job: Job): Promise<Outcome<unknown>>;
  stop(): Promise<unknown>;
}

/**
 * Gives the results in the order of the tasks. When the caller leaves early, or a task fails, the rest are dropped:
 * at once, or, if there is a `windDown` that makes them end soon, after they have tidied up.
 */
export async function* inWorkers<Task extends { readonly seed: number }, Result>(
  name: JobName,
  tasks: readonly Task[],
  workers: number = Math.min(MAX_WORKERS, nodeOs().availableParallelism()),
  windDown?: () => void,
): AsyncGenerator<Result> {
  const runners = startRunners(Math.min(workers, tasks.length));
  const idle = [...runners];
  const queue: ((runner: Runner) => void)[] = [];
  let over = false;
  const run = async (task: Task): Promise<Outcome<unknown>> => {
    const runner = idle.pop() ?? (await new Promise<Runner>((resolve) => queue.push(resolve)));
    const outcome = over ? { result: undefined } : await runner.run({ name, task }).catch((error) => ({ error }));
    // Tasks start in order, so none that starts after a failure will be asked for.
    over ||= !('result' in outcome);
    const next = queue.shift();
    if (next) next(runner);
    else idle.push(runner);
    return outcome;
  };
  const pending: Promise<Outcome<unknown>>[] = [];
  try {
    for (let started = 0; started < tasks.length || pending.length > 0; ) {
      while (started < tasks.length && pending.length < AHEAD * runners.length) pending.push(run(tasks[started++]));
      const outcome = await (pending.shift() as Promise<Outcome<Result>>);
      if ('badInput' in outcome) throw new InputError(outcome.badInput);
      if ('error' in outcome) throw outcome.error;
      yield outcome.result;
    }
  } finally {
    over = true;
    windDown?.();
    if (windDown) await Promise.all(pending);
    await Promise.all(runners.map((runner) => runner.stop()));
  }
}

/** Starts only as many threads as fit, since V8 aborts the process when a thread finds no address space. */
function startRunners(wanted: number): Runner[] {
  // Every build for Node is in the folder of worker.cjs. In the CommonJS builds, `import.meta.dirname` becomes
  // __dirname.
  const filename = nodePath().join(import.meta.dirname, 'worker.cjs');
  const freeMb = freeAddressSpaceMb();
  const count = Math.min(wanted, Math.floor(freeMb / THREAD_MB) - 1);
  const resourceLimits = freeMb < Infinity ? { codeRangeSizeMb: CODE_MB } : undefined;
  const runners: Runner[] = [];
  while (runners.length < count) {
    try {
      runners.push(
        onThread(new (nodeThreads().Worker)(filename, { execArgv: [], resourceLimits, workerData: POOLED })),
      );
    } catch (error) {
      // The host allows no more threads.
      if (codeOf(error) !== 'ERR_WORKER_INIT_FAILED') throw error;
      break;
    }
  }
  if (runners.length > 0) return runners;
  const { perform } = nodeModule().createRequire(filename)(filename) as { perform: Runner['run'] };
  return [{ run: perform, stop: async () => {} }];
}

/** Tells src/worker.ts that the pool started its thread, and not some program that merely loaded the file. */
export const POOLED = 'tossti-sim worker';

function onThread(worker: Worker): Runner {
  let answer: ((outcome: Outcome<unknown>) => void) | undefined;
  let seed = 0;
  let ending: (() => Outcome<unknown>) | undefined;
  const end = (outcome: () => Outcome<unknown>): void => {
    ending ??= outcome;
    answer?.(ending());
  };
  worker.on('message', (outcome) => answer?.(outcome));
  worker.on('error', (error) =>
    end(() => (codeOf(error)?.startsWith('ERR_WORKER_') ? { badInput: `seed ${seed}: ${causeOf(error)}` } : { error })),
  );
  worker.on('exit', (status) =>
    end(() => ({
      badInput:
        `seed ${seed}: its worker ended with status ${status} before the run did. ` +
        'Does the `prepare` module call process.exit, or wait for something that never comes?',
    })),
  );
  return {
    run: (job) =>
      new Promise((resolve) => {
        ({ seed } = job.task as { seed: number });
        answer = resolve;
        if (ending) resolve(ending());
        else worker.postMessage(job);
      }),
    stop: () => worker.terminate(),
  };
}

/** What `ulimit -v` leaves of the address space. Infinity if there is no limit, or the system does not tell. */
function freeAddressSpaceMb(): number {
  try {
    const read = (name: string): string => nodeFs().readFileSync(`/proc/self/${name}`, 'latin1');
    const limit = /^Max address space\s+(\d+)/m.exec(read('limits'))?.[1];
    const usedKb = /^VmSize:\s*(\d+)/m.exec(read('status'))?.[1];
    return limit && usedKb ? (Number(limit) / 1024 - Number(usedKb)) / 1024 : Infinity;
  } catch {
    return Infinity;
  }
}
