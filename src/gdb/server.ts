/** Hands a mote to one GDB at a time. Time passes only while GDB lets the mote run. */
import type { Server } from 'node:net';
import type { BuiltBoard } from '../boards/built-board.ts';
import { listenOnLoopback } from '../files/loopback.ts';
import { printable } from '../text/printable.ts';
import { Commands } from './commands.ts';
import { Connection } from './connection.ts';
import { Target } from './target.ts';

/** Why the mote cannot go on. */
type DeadEnd = 'elapsed' | 'halted' | 'fault';

/** `stopped`: GDB killed the mote, or the server was closed. */
export type SessionEnd = DeadEnd | 'stopped' | 'detached';

/** Runs towards a cycle, and may come back early. */
export type Runner = (until: number) => string | Promise<string>;

/** GDB's own signal numbers, which are not every system's. */
const SIGINT = '02';
const SIGILL = '04';
const SIGTRAP = '05';
const SIGKILL = '09';
const SIGSTOP = '11';
const SIGXCPU = '18';

/** At a dead end the mote first stops, so that it can be looked at. Resumed, it exits. */
const DEAD_ENDS: Readonly<Record<DeadEnd, { signal: string; exit: string; message: string }>> = {
  elapsed: { signal: SIGXCPU, exit: 'W00', message: 'The duration is over.' },
  halted: { signal: SIGSTOP, exit: 'W00', message: 'The CPU has halted for good.' },
  fault: { signal: SIGILL, exit: `X${SIGILL}`, message: 'The firmware has faulted' },
};

/** The cycles in a slice: a few hundredths of a second's work for a CPU that is being watched. */
const SLICE_CYCLES = 1 << 20;

export class GdbStub {
  private readonly target: Target;
  private readonly commands: Commands;
  private connection: Connection | undefined = undefined;
  private closed = false;
  /** Whether GDB is waiting for a stop. */
  private running = false;
  private wake: () => void = () => {};
  private stopReply = `T${SIGTRAP}`;
  private deadEnd: { readonly end: DeadEnd; readonly pc: number; readonly cycle: number } | undefined = undefined;

  private constructor(
    private readonly board: BuiltBoard,
    private readonly server: Server,
    readonly port: number,
  ) {
    this.target = new Target(board.machine);
    this.commands = new Commands(board, this.target);
    server.on('connection', (socket) => {
      const connection = new Connection(socket);
      if (this.connection?.closed === false) connection.close();
      else this.connection = connection;
      this.wake();
    });
  }

  static async listen(board: BuiltBoard, port: number): Promise<GdbStub> {
    const listening = await listenOnLoopback(port);
    return new GdbStub(board, listening.server, listening.port);
  }

  /** Serves until GDB is done with the mote. A GDB that only disconnects leaves it stopped, for the next. */
  async serve(run: Runner, until: number): Promise<SessionEnd> {
    try {
      while (!this.closed) {
        const { connection } = this;
        if (connection) {
          const end = await this.converse(connection, run, until);
          if (end) return end;
          this.target.release();
          if (this.connection === connection) this.connection = undefined;
        } else {
          await new Promise<void>((resolve) => {
            this.wake = resolve;
          });
        }
      }
      return 'stopped';
    } finally {
      this.close();
      this.target.release();
    }
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.server.close();
    if (this.running) this.connection?.send(`X${SIGKILL}`);
    this.connection?.close();
    this.wake();
  }

  private async converse(connection: Connection, run: Runner, until: number): Promise<SessionEnd | undefined> {
    for (let packet = await connection.next(); packet !== undefined; packet = await connection.next()) {
      const { say, reply, action } = this.commands.answer(packet);
      if (say !== undefined) connection.say(say);
      if (reply !== undefined) connection.send(reply);
      if (action === 'why') connection.send(this.stopReply);
      else if (action === 'stop-acknowledging') connection.acknowledging = false;
      else if (action === 'detach') return 'detached';
      else if (action === 'kill') return this.board.machine.fault ? 'fault' : 'stopped';
      else if (action) {
        const end = await this.resume(connection, action === 'step', run, until);
        if (end) return end;
      }
    }
    return undefined;
  }

  /** Runs the mote to its next stop. Returns the dead end once GDB has been told that the firmware has exited. */
  private async resume(
    connection: Connection,
    step: boolean,
    run: Runner,
    until: number,
  ): Promise<DeadEnd | undefined> {
    const { machine } = this.board;
    this.target.arm(step);
    this.running = true;
    const end = await this.runToStop(connection, run, until);
    this.running = false;
    this.target.disarm();
    if (end === 'trap' || end === 'interrupt') {
      this.stopReply = end === 'trap' ? `T${SIGTRAP}${this.target.trap ?? ''}` : `T${SIGINT}`;
      connection.send(this.stopReply);
      return undefined;
    }
    const { signal, exit, message } = DEAD_ENDS[end];
    const { pc, cycles: cycle } = machine.cpu;
    if (this.deadEnd?.end === end && this.deadEnd.pc === pc && this.deadEnd.cycle === cycle) {
      connection.send(exit);
      return end;
    }
    this.deadEnd = { end, pc, cycle };
    this.stopReply = `T${signal}`;
    connection.say(machine.fault ? `${message}: ${printable(machine.fault.message)}` : message);
    connection.send(this.stopReply);
    return undefined;
  }

  private async runToStop(connection: Connection, run: Runner, until: number): Promise<DeadEnd | 'trap' | 'interrupt'> {
    const { machine } = this.board;
    while (!connection.interruptWanted && !connection.closed) {
      if (machine.cycles >= until) return 'elapsed';
      const end = await run(Math.min(until, machine.cycles + SLICE_CYCLES));
      if (end === 'fault' || end === 'halted') return end;
      if (end === 'stopped' || this.target.trap !== undefined) return 'trap';
      await new Promise(setImmediate);
    }
    connection.interruptWanted = false;
    return 'interrupt';
  }
}
