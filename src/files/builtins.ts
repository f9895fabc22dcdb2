/** Node's modules, fetched when first needed and not imported, so that the library also loads in a browser. */
import type * as Fs from 'node:fs';
import type * as Module from 'node:module';
import type * as Net from 'node:net';
import type * as Os from 'node:os';
import type * as Path from 'node:path';
import type * as Url from 'node:url';
import type * as Threads from 'node:worker_threads';
import { InputError } from '../errors.ts';

function builtin(id: string): unknown {
  const module = globalThis.process?.getBuiltinModule?.(id);
  if (!module)
    throw new InputError('files can only be used under Node 20.19 or later; pass a URL or the bytes instead');
  return module;
}

export const nodeFs = (): typeof Fs => builtin('node:fs') as typeof Fs;
export const nodeModule = (): typeof Module => builtin('node:module') as typeof Module;
export const nodeNet = (): typeof Net => builtin('node:net') as typeof Net;
export const nodeOs = (): typeof Os => builtin('node:os') as typeof Os;
export const nodePath = (): typeof Path => builtin('node:path') as typeof Path;
export const nodeThreads = (): typeof Threads => builtin('node:worker_threads') as typeof Threads;
export const nodeUrl = (): typeof Url => builtin('node:url') as typeof Url;

/** The file name that stands for standard input or output. */
export const STANDARD = '-';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EBADF: 'it is not open for that',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'it is larger than the host allows (ulimit -f)',
  EIO: 'the device reports an error',
  EISDIR: 'it is a folder, not a file',
  ELOOP: 'its symbolic links go round in a circle',
  EMFILE: 'too many files are open (ulimit -n)',
  ENAMETOOLONG: 'the name is too long',
  ENFILE: 'too many files are open on the host',
  ENOENT: 'no such file or folder',
  ENOMEM: 'the host is out of memory',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ERR_WORKER_INIT_FAILED: 'the host allows no more threads or open files; use fewer workers',
  ERR_WORKER_OUT_OF_MEMORY: 'its worker is out of memory',
};

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Why a file operation failed, in plain words. */
export function causeOf(error: unknown): string {
  return CAUSES[codeOf(error) ?? ''] ?? (error as Error).message;
}

/** What to say of an error that comes from the host, and is no defect of ours. Undefined for any other. */
export function hostTrouble(error: unknown): string | undefined {
  const { syscall, path, message } = Object(error) as NodeJS.ErrnoException;
  if (syscall === 'uv_cwd') return `the current folder cannot be used: ${causeOf(error)}`;
  if (syscall) return `${path ?? syscall}: ${causeOf(error)}`;
  return /^Array buffer allocation failed/.test(message) ? `${CAUSES.ENOMEM} (ulimit -v)` : undefined;
}

/**
 * Runs an operation on a descriptor that somebody may have made non-blocking: while it is not ready, waits a moment and
 * tries again.
 */
export function whenReady<T>(operation: () => T): T {
  for (;;) {
    try {
      return operation();
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}
