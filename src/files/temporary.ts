/** Temporary files and folders, which are removed however the process ends. */
import { InputError } from '../errors.ts';
import { causeOf, nodeFs, nodeOs, nodePath } from './builtins.ts';

/** The signals that end a process unless it listens for them. */
export const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

const leftovers = new Set<string>();
let folderCount = 0;

/** Has `path` removed when the process exits, unless `removeTemporary` has done it by then. */
export function markTemporary(path: string): void {
  if (leftovers.size === 0) process.on('exit', removeAll);
  leftovers.add(path);
}

/** Removes a file or a folder, which need not exist any more. */
export function removeTemporary(path: string): void {
  leftovers.delete(path);
  if (leftovers.size === 0) process.off('exit', removeAll);
  try {
    nodeFs().rmSync(path, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // Whatever made us tidy up is the error worth reporting.
  }
}

/** Lends `use` an empty folder. `use` should wait and not compute, since a signal is only heard in between. */
export async function withTemporaryFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  if (folderCount++ === 0) for (const signal of ENDING_SIGNALS) process.prependListener(signal, onSignal);
  let folder: string | undefined;
  try {
    folder = makeTemporaryFolder();
    return await use(folder);
  } finally {
    if (folder) removeTemporary(folder);
    await hearSignals();
    if (--folderCount === 0) for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
  }
}

/**
 * Lets pending signals be heard, which are lost if their listener goes first. Two turns of the event loop include a
 * look for them.
 */
export async function hearSignals(): Promise<void> {
  await new Promise(setImmediate);
  await new Promise(setImmediate);
}

/** Makes a folder that is removed when the process exits. */
export function makeTemporaryFolder(): string {
  const parent = nodeOs().tmpdir();
  try {
    const folder = nodeFs().mkdtempSync(nodePath().join(parent, 'tossti-sim-'));
    markTemporary(folder);
    return folder;
  } catch (error) {
    throw new InputError(
      `${parent}: cannot hold temporary files: ${causeOf(error)}. Set TMPDIR to a folder that can be written`,
    );
  }
}

function removeAll(): void {
  for (const path of leftovers) removeTemporary(path);
}

function onSignal(signal: NodeJS.Signals): void {
  // A program with a listener of its own decides for itself whether it ends.
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  process.off(signal, onSignal);
  process.kill(process.pid, signal);
}
