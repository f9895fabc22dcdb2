/**
 * `--uart-in`. Unless the run is live, simulated time waits for the input, so the port's queue never runs dry before
 * the end of it. The result is then that of queueing it all at the start, however slowly a pipe delivers it.
 */
import { createReadStream, fstatSync, openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { nodeNet, STANDARD } from '../../files/builtins.ts';
import { STDIN } from '../../files/descriptors.ts';
import { borrowedInput } from '../../files/piped-inputs.ts';
import { inputDescriptor, unreadable } from '../../files/read.ts';
import { boardOf } from '../../library/mote/boards.ts';
import type { Attachment, Ending, Session } from '../feature.ts';
import { forbidStatus, printNotice } from '../terminal.ts';
import { isKeyboard, type MoteFile } from './files.ts';

/** The shortest frame is 7 bits of 2 cycles, so a step cannot use up the reserve. */
const STEP_CYCLES = 1 << 20;
const RESERVE_BYTES = 1 << 17;
const PATIENCE_MS = 2000;
/** The runs of `--seeds` share a pipe's bytes in memory, so the pipe has to end within this limit. */
const SHARED_PIPE = { maxBytes: 32 << 20, what: 'a pipe under --seeds' };

interface Port {
  readonly queued: number;
  receive(bytes: Uint8Array): void;
}

export function feedUarts(files: readonly MoteFile[], session: Session): Attachment {
  const { simulation, live } = session;
  const feeds = files.map(({ mote, port, path }) => new Feed(path, boardOf(mote).chip.serial[`usart${port}`].model));
  for (const { path } of files) {
    if (isKeyboard(path)) forbidStatus();
    session.protect(path);
  }
  let interrupted = false;
  session.interrupted.then(() => {
    interrupted = true;
    for (const feed of feeds) feed.wake();
  });
  return {
    wrap:
      (advance) =>
      async (until): Promise<Ending> => {
        for (const feed of feeds) while (!feed.topUp() && !live && !interrupted) await feed.change();
        if (interrupted) return 'interrupted';
        return advance(feeds.every(({ ended }) => ended) ? until : Math.min(until, simulation.cycles + STEP_CYCLES));
      },
    finish(): void {
      for (const { stream } of feeds) stream.destroy();
    },
  };
}

class Feed {
  readonly stream: Readable;
  ended = false;
  wake: () => void = () => {};
  private readonly name: string;
  private error: unknown;
  private explained = false;

  constructor(
    path: string,
    private readonly port: Port,
  ) {
    this.name = path === STANDARD ? 'standard input' : path;
    this.stream = open(path);
    this.stream.on('readable', () => this.wake());
    this.stream.on('end', () => {
      this.ended = true;
      this.wake();
    });
    this.stream.on('error', (error) => {
      this.error = error;
      this.wake();
    });
  }

  /** Queues what has arrived. Returns whether that is enough for a step. */
  topUp(): boolean {
    if (this.error) throw unreadable(this.name, this.error);
    while (this.port.queued < RESERVE_BYTES) {
      const chunk: Buffer | null = this.stream.read();
      if (!chunk) return this.ended;
      this.port.receive(chunk);
    }
    return true;
  }

  async change(): Promise<void> {
    const timer = setTimeout(() => this.explain(), PATIENCE_MS);
    await new Promise<void>((resolve) => {
      this.wake = resolve;
    });
    clearTimeout(timer);
  }

  private explain(): void {
    if (!this.explained) printNotice(`Waiting for the rest of ${this.name}. With --real-time, the run does not wait.`);
    this.explained = true;
  }
}

function open(path: string): Readable {
  const borrowed = borrowedInput({ path, ...SHARED_PIPE });
  if (borrowed) return process.getBuiltinModule('node:stream').Readable.from([borrowed], { objectMode: false });
  try {
    const fd = inputDescriptor(path) ?? openSync(path, 'r');
    if (fd === STDIN) return process.stdin;
    // A file stream that is waiting on a pipe or a serial port would keep the process from ending.
    const status = fstatSync(fd);
    if (status.isFIFO() || status.isSocket()) return new (nodeNet().Socket)({ fd, writable: false });
    const tty = status.isCharacterDevice() ? process.getBuiltinModule('node:tty') : undefined;
    return tty?.isatty(fd) ? new tty.ReadStream(fd) : createReadStream('', { fd });
  } catch (error) {
    throw unreadable(path, error);
  }
}
