/**
 * A pipe can be read only once, but every run of `--seeds` needs its bytes. So a worker reads none: it fails and notes
 * what it wanted, the main thread reads that, and the worker starts again with the bytes.
 */
import { InputError } from '../errors.ts';
import { STANDARD } from './builtins.ts';
import { destinationOf, isPipe, statusOfFile } from './descriptors.ts';

/** The arguments of `readInput`. */
export interface WantedInput {
  readonly path: string;
  readonly maxBytes: number;
  readonly what: string;
}

/** The bytes of each pipe, by its path. */
export type PipedInputs = ReadonlyMap<string, Uint8Array>;

let loan: { readonly inputs: PipedInputs; wanted?: WantedInput } | undefined;

/** From now on, this thread takes pipes' bytes from `inputs`. The result tells of one that was not among them. */
export function borrowPipedInputs(inputs: PipedInputs): { readonly wanted?: WantedInput } {
  loan = { inputs };
  return loan;
}

/** A pipe's bytes from the main thread. Undefined if the caller is to read the file itself. */
export function borrowedInput(input: WantedInput): Uint8Array | undefined {
  const { path } = input;
  if (!loan) return undefined;
  const bytes = loan.inputs.get(path);
  if (bytes) return new Uint8Array(bytes);
  if (path !== STANDARD && typeof destinationOf(path) !== 'number' && !isPipe(statusOfFile(path))) return undefined;
  loan.wanted = input;
  throw new InputError(`${path}: has not been read yet`);
}

/** A copy that goes to other threads without being copied again. */
export function inSharedMemory(bytes: Uint8Array): Uint8Array {
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
  shared.set(bytes);
  return shared;
}
