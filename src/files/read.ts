import { InputError } from '../errors.ts';
import { formatSize } from '../text/numbers.ts';
import { didYouMean } from '../text/suggest.ts';
import { causeOf, codeOf, nodeFs, nodePath, STANDARD, whenReady } from './builtins.ts';
import { destinationOf, isNodesOwn, STDIN, statusOfFile } from './descriptors.ts';
import { borrowedInput } from './piped-inputs.ts';

/** The size of the first read from a pipe or a device, whose own size is not known. */
const FIRST_READ = 1 << 16;

/** A whole input file, or an error that names it. `what` is its kind, as in `a firmware image`. */
export function readInput(path: string, maxBytes: number, what: string): Uint8Array {
  const bytes = borrowedInput({ path, maxBytes, what }) ?? readWhole(path, maxBytes, what);
  if (bytes.length === 0) throw new InputError(`${path}: the file is empty`);
  return bytes;
}

/** Reads a whole file of up to `maxBytes`, which may be empty. */
export function readWhole(path: string, maxBytes: number, what: string): Uint8Array {
  const fs = nodeFs();
  let opened: number | undefined;
  let bytes: Uint8Array | undefined;
  try {
    const inherited = inputDescriptor(path);
    if (inherited === undefined) opened = fs.openSync(path, 'r');
    bytes = readUpTo(opened ?? (inherited as number), maxBytes);
  } catch (error) {
    throw unreadable(path, error);
  } finally {
    if (opened !== undefined) fs.closeSync(opened);
  }
  if (!bytes) throw new InputError(`${path}: the file is too large: the limit for ${what} is ${formatSize(maxBytes)}`);
  return bytes;
}

/** The open descriptor to read in place of opening `path`. A socket, as Node gives its children, cannot be opened. */
export function inputDescriptor(path: string): number | undefined {
  if (path === STANDARD) return STDIN;
  const status = statusOfFile(path);
  const destination = !status || status.isFile() ? path : destinationOf(path);
  if (typeof destination !== 'number') return undefined;
  if (isNodesOwn(destination)) throw new Error(`descriptor ${destination} is not open`);
  return status?.isSocket() ? destination : undefined;
}

export function unreadable(path: string, error: unknown): InputError {
  if (codeOf(error) === 'ENOENT') return new InputError(`${path}: no such file.${similarFile(path)}`);
  return new InputError(`${path}: cannot be read: ${causeOf(error)}`);
}

/** Reads to the end of the file. Undefined if it has more than `maxBytes`. */
function readUpTo(descriptor: number, maxBytes: number): Uint8Array | undefined {
  const fs = nodeFs();
  const { size } = fs.fstatSync(descriptor);
  if (size > maxBytes) return undefined;
  let buffer = new Uint8Array((size || FIRST_READ) + 1);
  let length = 0;
  for (;;) {
    const count = whenReady(() => fs.readSync(descriptor, buffer, length, buffer.length - length, null));
    if (count === 0) return buffer.subarray(0, length);
    length += count;
    if (length > maxBytes) return undefined;
    if (length === buffer.length) {
      const larger = new Uint8Array(Math.min(length * 4, maxBytes + 1));
      larger.set(buffer);
      buffer = larger;
    }
  }
}

function similarFile(path: string): string {
  const { basename, dirname } = nodePath();
  try {
    return didYouMean(basename(path), nodeFs().readdirSync(dirname(path)));
  } catch {
    return '';
  }
}
