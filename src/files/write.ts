/** Output that appears whole or not at all, so that a failed run leaves an earlier file as it was. */
import { InputError } from '../errors.ts';
import { causeOf, nodeFs, STANDARD } from './builtins.ts';
import { destinationOf, identityOf, isNodesOwn, STDERR, STDOUT, statusOfFile } from './descriptors.ts';
import { Outlet } from './outlet.ts';
import { Replacement } from './replacement.ts';

const BUFFER_SIZE = 1 << 16;

type Chunk = string | Uint8Array;

export function writeOutput(path: string, contents: Chunk): void {
  const file = new OutputFile(path);
  file.write(contents);
  file.commit();
}

/** Whether both paths lead to one existing file: an output must not replace an input. */
export function isSameFile(a: string, b: string): boolean {
  return statusOfFile(a)?.isFile() === true && identityOf(a) !== undefined && identityOf(a) === identityOf(b);
}

/**
 * The open descriptor that an output's name stands for. To replace the file behind it, or to open that again,
 * would destroy what the shell has sent there with `>>`.
 */
export function outputDescriptor(path: string): number | undefined {
  if (path === STANDARD) return STDOUT;
  const destination = destinationOf(path);
  if (typeof destination === 'number') return destination;
  const identity = identityOf(path);
  return identity === undefined ? undefined : [STDOUT, STDERR].find((each) => identityOf(each) === identity);
}

/** A file is replaced at `commit`. A pipe, a device or an open descriptor is written to directly. */
export class OutputFile {
  /** Whether an output file has gone to standard output, which then must get nothing else. */
  static tookStandardOutput = false;
  private readonly buffer = new Uint8Array(BUFFER_SIZE);
  private readonly encoder = new TextEncoder();
  private used = 0;
  private closed = false;
  private outlet: Outlet | undefined;
  private replacement: Replacement | undefined;

  /**
   * Fails at once if the file cannot be written, so open it before a long run.
   * If it is `queued`, no call waits for a pipe's reader, and the caller has to wait for `Outlet.busy` instead.
   */
  constructor(
    readonly path: string,
    private readonly queued: boolean = false,
  ) {
    this.attempt(() => this.open());
  }

  /** Whether somebody may be reading the output as it grows. */
  get isStream(): boolean {
    return this.outlet !== undefined;
  }

  /** Whether a pipe's reader has gone. */
  get abandoned(): boolean {
    return this.outlet?.abandoned ?? false;
  }

  write(chunk: Chunk): void {
    // A UTF-16 unit takes at most three bytes.
    const room = typeof chunk === 'string' ? chunk.length * 3 : chunk.length;
    if (this.used + room > BUFFER_SIZE) this.flush();
    if (room > BUFFER_SIZE) {
      this.send(typeof chunk === 'string' ? this.encoder.encode(chunk) : chunk);
    } else if (typeof chunk === 'string') {
      this.used += this.encoder.encodeInto(chunk, this.buffer.subarray(this.used)).written;
    } else {
      this.buffer.set(chunk, this.used);
      this.used += chunk.length;
    }
  }

  /** Lets the reader of a pipe see what has been written. */
  flush(): void {
    this.send(this.buffer.subarray(0, this.used));
    this.used = 0;
  }

  /** Says that nothing more will be written. */
  end(): void {
    this.flush();
    this.attempt(() => this.outlet?.end());
  }

  /** Does all of `commit` that is likely to fail, so that several files can be replaced together or not at all. */
  stage(): void {
    this.end();
    this.attempt(() => this.replacement?.stage());
  }

  commit(): void {
    this.stage();
    this.attempt(() => this.replacement?.replace());
    this.discard();
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    this.closed = true;
    this.outlet?.discard();
    this.replacement?.discard();
  }

  private open(): void {
    const fs = nodeFs();
    const descriptor = outputDescriptor(this.path);
    if (descriptor !== undefined) {
      const status = statusOfFile(descriptor);
      if (!status || isNodesOwn(descriptor)) throw new Error(`descriptor ${descriptor} is not open`);
      // An empty write finds a descriptor that is open only for reading.
      if (status.isFile() || status.isFIFO()) fs.writeSync(descriptor, '');
      this.outlet = Outlet.inherit(descriptor);
      OutputFile.tookStandardOutput ||= descriptor === STDOUT;
      return;
    }
    const existing = fs.statSync(this.path, { throwIfNoEntry: false });
    if (this.path === '' || /[\\/]$/.test(this.path) || (existing && !existing.isFile())) {
      this.outlet = Outlet.open(this.path, this.queued);
      return;
    }
    const destination = destinationOf(this.path) as string;
    if (/^\/proc\/\d+\//.test(destination)) {
      // Another process's descriptor, as in a container's /proc/1/fd/1.
      this.outlet = Outlet.open(destination, false);
      return;
    }
    if (existing) fs.accessSync(this.path, fs.constants.W_OK);
    this.replacement = new Replacement(destination, existing && existing.mode & 0o777);
  }

  private send(bytes: Uint8Array): void {
    this.attempt(() => {
      if (this.closed) throw new Error('it is already closed');
      if (this.queued) this.outlet?.queue(bytes);
      else this.outlet?.write(bytes);
      this.replacement?.write(bytes);
    });
  }

  private attempt(operation: () => void): void {
    try {
      operation();
    } catch (error) {
      this.discard();
      const name = this.path === STANDARD ? 'standard output' : this.path;
      throw new InputError(`${name}: cannot be written: ${causeOf(error)}`);
    }
  }
}
