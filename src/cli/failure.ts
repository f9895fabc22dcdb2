import { InputError } from '../errors.ts';
import { hostTrouble } from '../files/builtins.ts';
import { Interruption } from './interruption.ts';
import { printNotice } from './terminal.ts';

const BAD_INPUT = 2;
/** The exit status for a bug of ours. It is not 1, which a script takes to mean that the firmware is at fault. */
const INTERNAL_ERROR = 70;

/** A command's exit status. If it throws, the error is printed and the process ends. */
export async function statusOf(command: () => Promise<number>): Promise<number> {
  // An error in a timer or a socket's listener would otherwise give Node's own status, 1.
  process.prependListener('uncaughtException', fail);
  try {
    return await command();
  } catch (error) {
    return fail(error);
  }
}

function fail(error: unknown): never {
  const interrupted = Interruption.current?.status;
  // Printing may now block until a pipe's reader takes the message, unless a signal has said not to wait.
  if (!interrupted) Interruption.current?.release();
  const cause = error instanceof InputError ? error.message : hostTrouble(error);
  printNotice(`tossti-sim: ${cause ?? `internal error: ${(error as Error)?.stack ?? error}`}`);
  // Exit at once: a feature may have left a socket or a worker open.
  process.exit(cause === undefined ? INTERNAL_ERROR : (interrupted ?? BAD_INPUT));
}
