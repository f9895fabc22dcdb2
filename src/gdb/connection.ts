import type { Socket } from 'node:net';
import { hexBytes } from '../text/numbers.ts';
import { MALFORMED } from './commands.ts';
import { frame, PacketReader } from './packets.ts';

/** GDB waits for each reply. A client that has sent this many packets without waiting is no longer read from. */
const MAX_WAITING = 64;

/** One connection to GDB. It deals with the acknowledgements, and hands out the packets. */
export class Connection {
  closed = false;
  acknowledging = true;
  /** Ctrl-C has been pressed in GDB. If the mote was stopped then, it stops again as soon as it is resumed. */
  interruptWanted = false;
  private readonly reader = new PacketReader();
  private readonly waiting: string[] = [];
  private lastSent = '';
  private wake: () => void = () => {};

  constructor(private readonly socket: Socket) {
    socket.on('data', (bytes) => this.receive(bytes.toString('latin1')));
    socket.on('drain', () => this.wake());
    for (const event of ['end', 'close', 'error']) socket.on(event, () => this.close());
  }

  /** The next packet. Undefined once the connection has closed. */
  async next(): Promise<string | undefined> {
    while (!this.closed && (this.waiting.length === 0 || this.socket.writableNeedDrain)) {
      if (this.waiting.length === 0) this.socket.resume();
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.waiting.shift();
  }

  send(data: string): void {
    this.lastSent = frame(data);
    this.write(this.lastSent);
  }

  /** A line on GDB's console. It may be sent only while GDB waits for a stop, or for a monitor command. */
  say(line: string): void {
    this.send(`O${hexBytes(new TextEncoder().encode(`${line}\n`))}`);
  }

  /** Closes the connection. What has been sent still arrives. */
  close(): void {
    this.closed = true;
    this.socket.end();
    this.socket.unref();
    this.wake();
  }

  private receive(text: string): void {
    for (const incoming of this.reader.read(text)) {
      if (incoming.kind === 'interrupt') this.interruptWanted = true;
      else if (incoming.kind === 'resend') this.acknowledge(this.lastSent);
      else this.acknowledge(incoming.kind === 'damaged' ? '-' : '+');
      if (incoming.kind === 'oversized') this.send(MALFORMED.reply);
      if (incoming.kind === 'packet' && !this.closed) this.waiting.push(incoming.data);
    }
    if (this.waiting.length > MAX_WAITING) this.socket.pause();
    this.wake();
  }

  private acknowledge(text: string): void {
    if (this.acknowledging) this.write(text);
  }

  private write(text: string): void {
    if (!this.closed) this.socket.write(text, 'latin1');
  }
}
