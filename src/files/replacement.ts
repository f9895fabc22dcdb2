/**
 * A file's next contents. They collect in a file that has no name, so the system frees it however the process ends,
 * even by SIGKILL. Node cannot give such a file a name again, so `stage` moves its bytes to one that has.
 */
import { nodeFs, nodePath } from './builtins.ts';
import { writeFully } from './outlet.ts';
import { markTemporary, removeTemporary } from './temporary.ts';

const MOVE_BYTES = 1 << 22;

export class Replacement {
  private nameless: number | undefined;
  private staged: string | undefined;
  private size = 0;

  /** `mode` is that of the file which is replaced. */
  constructor(
    private readonly path: string,
    private readonly mode: number | undefined,
  ) {
    const name = this.temporaryName();
    this.nameless = nodeFs().openSync(name, 'wx+', 0o600);
    nodeFs().unlinkSync(name);
  }

  write(bytes: Uint8Array): void {
    writeFully(this.nameless as number, bytes);
    this.size += bytes.length;
  }

  /** Moves the contents to a named file beside the target. This is the step that a full disk can make fail. */
  stage(): void {
    if (this.nameless === undefined) return;
    const fs = nodeFs();
    this.staged = this.temporaryName();
    markTemporary(this.staged);
    const descriptor = fs.openSync(this.staged, 'wx', this.mode);
    try {
      // `open` applied the umask, so set the mode again. Some file systems have no modes, and refuse.
      if (this.mode !== undefined) fs.fchmodSync(descriptor, this.mode);
    } catch {}
    try {
      moveBytes(this.nameless, descriptor, this.size);
    } finally {
      fs.closeSync(descriptor);
    }
    this.close();
  }

  /** Renames the staged file over the target. Call it after `stage`. */
  replace(): void {
    nodeFs().renameSync(this.staged as string, this.path);
  }

  discard(): void {
    this.close();
    if (this.staged) removeTemporary(this.staged);
    this.staged = undefined;
  }

  private close(): void {
    const { nameless } = this;
    this.nameless = undefined;
    if (nameless !== undefined) nodeFs().closeSync(nameless);
  }

  private temporaryName(): string {
    const { dirname, join } = nodePath();
    return join(dirname(this.path), `.tossti-sim-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  }
}

/** Copies from the end, so that the source can shrink as the copy grows, and the disk need not hold both. */
function moveBytes(from: number, to: number, size: number): void {
  const fs = nodeFs();
  const buffer = new Uint8Array(Math.min(size, MOVE_BYTES));
  for (let end = size; end > 0; ) {
    const start = Math.floor((end - 1) / MOVE_BYTES) * MOVE_BYTES;
    for (let at = start; at < end; ) {
      const count = fs.readSync(from, buffer, 0, end - at, at);
      if (count === 0) throw new Error('its temporary file was cut short');
      at += fs.writeSync(to, buffer, 0, count, at);
    }
    fs.ftruncateSync(from, start);
    end = start;
  }
}
