/** Ctrl-C, and the other signals that end a run. Until `listen` is called, they simply end the process. */
import { nodeFs } from '../files/builtins.ts';
import { STDERR, STDIN, STDOUT, statusOfFile } from '../files/descriptors.ts';
import { Outlet } from '../files/outlet.ts';
import { ENDING_SIGNALS } from '../files/temporary.ts';
import { queuePrinting } from './terminal.ts';

type Signal = (typeof ENDING_SIGNALS)[number];

/** The exit statuses as a shell gives them: 128 plus the signal's number. */
const STATUSES: Readonly<Record<Signal, number>> = { SIGHUP: 129, SIGINT: 130, SIGQUIT: 131, SIGTERM: 143 };
/**
 * A signal that comes again within this many seconds is the same one: npx, `timeout` and a closing terminal deliver it
 * twice.
 */
const REPEAT_SECONDS = 0.25;
/** After a signal, a reader gets this many turns, and loses the rest if it takes nothing in one. */
const PATIENT_TURNS = 3;
const TURN_MS = 1000;

export class Interruption {
  /** The interruption that is listening for signals. */
  static current: Interruption | undefined;
  signal: Signal | undefined = undefined;
  readonly happened: Promise<void>;
  private heardAt = 0;
  private readonly wakers = new Set<() => void>();

  /** A worker gets no signals, and calls `raise` instead. */
  constructor(private readonly fromSignals: boolean = true) {
    this.happened = new Promise((resolve) => this.wakers.add(resolve));
  }

  /** The exit status, if there has been a signal. */
  get status(): number | undefined {
    return this.signal && STATUSES[this.signal];
  }

  /** Starts to listen for signals. From now on no call may block, since the signal would not be heard. */
  listen(): void {
    if (!this.fromSignals) return;
    Interruption.current = this;
    queuePrinting(true);
    for (const signal of ENDING_SIGNALS) process.on(signal, this.hear);
  }

  release(): void {
    Interruption.current = undefined;
    queuePrinting(false);
    for (const signal of ENDING_SIGNALS) process.off(signal, this.hear);
  }

  raise(signal: Signal): void {
    this.signal ??= signal;
    for (const wake of this.wakers) wake();
  }

  /** Waits until the readers of pipes have taken all that is queued, or for a signal. */
  async awaitReaders(): Promise<void> {
    if (this.signal || Outlet.busy.size === 0) return;
    // `Promise.race` with `happened` would keep a reaction in memory for each of a long run's waits.
    let wake = (): void => {};
    await new Promise<void>((resolve) => {
      wake = resolve;
      this.wakers.add(wake);
      allDrained().then(wake);
    });
    this.wakers.delete(wake);
  }

  /** As `awaitReaders`, but for the last output, which is worth a short wait even after a signal. */
  async drain(): Promise<void> {
    await this.awaitReaders();
    for (let turn = 1; Outlet.busy.size > 0; turn++) {
      const before = new Map(Array.from(Outlet.busy, (outlet) => [outlet, outlet.passed]));
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        timer = setTimeout(resolve, TURN_MS);
        allDrained().then(resolve);
      });
      clearTimeout(timer);
      for (const outlet of Outlet.busy) {
        if (this.signal && (turn >= PATIENT_TURNS || outlet.passed === before.get(outlet))) outlet.abandon();
      }
    }
  }

  private readonly hear = (signal: Signal): void => {
    if (signal === 'SIGQUIT' || (this.signal && process.uptime() - this.heardAt > REPEAT_SECONDS)) {
      this.release();
      process.kill(process.pid, signal);
    } else if (!this.signal) {
      this.heardAt = process.uptime();
      if (signal === 'SIGHUP') process.once('exit', closeStandardStreams);
      this.raise(signal);
    }
  };
}

/** At exit Node restores the terminal's settings, and crashes if the terminal has gone. It skips what is closed. */
function closeStandardStreams(): void {
  for (const descriptor of [STDIN, STDOUT, STDERR]) {
    if (statusOfFile(descriptor)) nodeFs().closeSync(descriptor);
  }
}

async function allDrained(): Promise<void> {
  await Promise.all(Array.from(Outlet.busy, (outlet) => outlet.drained()));
}
