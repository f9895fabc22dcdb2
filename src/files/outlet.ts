/**
 * A pipe, a device or an inherited descriptor, written to in place. Node hears signals only between calls, so a program
 * that listens for them must never be stuck in one: it uses `queue` and `drained`. Any other can use `write`.
 */
import { codeOf, nodeFs, nodeNet, whenReady } from './builtins.ts';
import { identityOf, isPipe, STDERR, STDOUT, statusOfFile } from './descriptors.ts';

const LONGEST_PAUSE_MS = 32;
/** A socket takes this much without a reader, which spares most runs the loading of Node's streams. */
const SOCKET_ROOM = 4096;

const inherited = new Map<string | number, Outlet>();

export function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += whenReady(() => nodeFs().writeSync(descriptor, bytes, done));
}

export class Outlet {
  /** The outlets that wait for their readers. */
  static readonly busy = new Set<Outlet>();
  /** Set once the reader has gone. One that has seen enough, such as `head`, is no error. */
  abandoned = false;
  /** How many bytes of the queue have been written. */
  passed = 0;
  private backlog: Uint8Array[] = [];
  private mayBlock = false;
  private ending = false;
  private failure: unknown;
  private timer: NodeJS.Timeout | undefined;
  private readonly waiters: (() => void)[] = [];

  /** A FIFO has no descriptor until it has a reader. An inherited descriptor has no path, and is never closed. */
  private constructor(
    private descriptor: number | undefined,
    private readonly path?: string,
  ) {}

  /** Descriptors of one pipe, as after `2>&1`, share an outlet, so that their lines stay whole and in order. */
  static inherit(descriptor: number): Outlet {
    const piped = isPipe(statusOfFile(descriptor));
    const key = (piped && identityOf(descriptor)) || descriptor;
    const outlet = inherited.get(key) ?? Object.assign(new Outlet(descriptor), { mayBlock: piped });
    // Only these two are cached: the program may close any other descriptor, and use its number again.
    if (descriptor === STDOUT || descriptor === STDERR) inherited.set(key, outlet);
    return outlet;
  }

  /** Unless it is `queued`, this waits for a FIFO's reader. */
  static open(path: string, queued: boolean): Outlet {
    const outlet = new Outlet(queued ? undefined : nodeFs().openSync(path, 'a'), path);
    outlet.pump();
    outlet.check();
    return outlet;
  }

  write(bytes: Uint8Array): void {
    try {
      for (const chunk of [...this.backlog.splice(0), bytes]) {
        if (!this.abandoned) writeFully(this.descriptor as number, chunk);
      }
    } catch (error) {
      this.fail(error);
    }
    this.check();
  }

  /** Writes what the reader has room for, and keeps a copy of the rest for later. */
  queue(bytes: Uint8Array): void {
    if (!this.abandoned && bytes.length > 0) {
      if (this.mayBlock) this.unblock(bytes.length);
      this.backlog.push(new Uint8Array(bytes));
      this.pump();
    }
    this.check();
  }

  drained(): Promise<void> {
    return new Promise((resolve) => (Outlet.busy.has(this) ? this.waiters.push(resolve) : resolve()));
  }

  /** Throws what has gone wrong in the background. */
  check(): void {
    if (this.failure) throw this.failure;
  }

  /** Closes the outlet as soon as its queue is empty. */
  end(): void {
    this.ending = true;
    this.pump();
  }

  /** Drops the queue and all that follows. */
  abandon(): void {
    this.abandoned = true;
    this.end();
  }

  /** Abandons the outlet, unless it is an inherited descriptor that others may be using. */
  discard(): void {
    if (this.path !== undefined) this.abandon();
  }

  private pump(pause: number = 1): void {
    clearTimeout(this.timer);
    const { passed } = this;
    if (!this.writeBacklog()) {
      Outlet.busy.add(this);
      const next = this.passed > passed ? 1 : Math.min(2 * pause, LONGEST_PAUSE_MS);
      this.timer = setTimeout(() => this.pump(next), next);
      return;
    }
    this.backlog = [];
    Outlet.busy.delete(this);
    for (const resolve of this.waiters.splice(0)) resolve();
    if (!this.ending || this.path === undefined || this.descriptor === undefined) return;
    nodeFs().closeSync(this.descriptor);
    this.descriptor = undefined;
    this.abandoned = true;
  }

  /** Writes what is queued. Returns false if that has to be tried again. */
  private writeBacklog(): boolean {
    if (this.abandoned) return true;
    const fs = nodeFs();
    try {
      this.descriptor ??= fs.openSync(this.path as string, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
      while (this.backlog.length > 0) {
        const count = fs.writeSync(this.descriptor, this.backlog[0]);
        this.passed += count;
        if (count < this.backlog[0].length) this.backlog[0] = this.backlog[0].subarray(count);
        else this.backlog.shift();
      }
    } catch (error) {
      const code = codeOf(error);
      if (code === 'EAGAIN' || (code === 'ENXIO' && this.path && statusOfFile(this.path)?.isFIFO())) return false;
      this.fail(error);
    }
    return true;
  }

  private fail(error: unknown): void {
    this.abandoned = true;
    if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'ECONNRESET') this.failure = error;
  }

  /** Makes an inherited pipe non-blocking before `count` more bytes go to it. */
  private unblock(count: number): void {
    const fs = nodeFs();
    const descriptor = this.descriptor as number;
    if (statusOfFile(descriptor)?.isSocket() && this.passed + count <= SOCKET_ROOM) return;
    this.mayBlock = false;
    try {
      // Linux opens a pipe anew, so that other processes which write to it see no change.
      this.descriptor = fs.openSync(`/proc/self/fd/${descriptor}`, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
    } catch {
      // Making a stream is the only other way that Node offers to make a descriptor non-blocking.
      if (descriptor === STDOUT || descriptor === STDERR) process[descriptor === STDOUT ? 'stdout' : 'stderr'].fd;
      else new (nodeNet().Socket)({ fd: descriptor, readable: false }).unref();
    }
  }
}
