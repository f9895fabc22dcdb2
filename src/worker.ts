/** What the worker pool's threads load: see library/network/worker-pool.ts. */
import { parentPort, workerData } from 'node:worker_threads';
import { type CommandTask, runForSeed } from './cli/seed-run.ts';
import { runSeed, type SeedTask } from './library/network/seeds.ts';
import { type Job, type Outcome, outcomeOf, POOLED } from './library/network/worker-pool.ts';

export function perform({ name, task }: Job): Promise<Outcome<unknown>> {
  if (name === 'runCommand') return outcomeOf(() => runForSeed(task as CommandTask));
  return outcomeOf(() => runSeed(task as SeedTask, (url) => import(url)));
}

const port = workerData === POOLED ? parentPort : null;
port?.on('message', async (job: Job) => {
  // Without this reference, a job that waits for what can never come ends the thread, which the pool reports.
  port.unref();
  const outcome = await perform(job);
  port.ref();
  port.postMessage(outcome);
});
