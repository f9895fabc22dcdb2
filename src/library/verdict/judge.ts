/**
 * Watches a run, and says when it has shown enough for a verdict. The caller asks `limit` how far to run, and `isOver`
 * after each step. A test does not end as soon as it is decided: the run goes on until the output is whole.
 */
import type { Machine } from '../../machine/machine.ts';
import type { Duration } from '../../text/duration.ts';
import { outputsOf, UART_NUMBERS } from '../devices/uart-log.ts';
import { boardOf } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Diagnostic } from '../mote/types.ts';
import { Budget } from './budgets.ts';
import { type Stream, Transcript } from './transcript.ts';
import type { BudgetResult } from './verdict-types.ts';

/** What a test asks of the firmware. It is plain data, so that it can go to a worker. */
export interface Criteria {
  readonly expect: readonly string[];
  readonly reject: readonly string[];
  readonly budgets: readonly (readonly [target: string, limit: Duration])[];
  readonly failOnWarning: boolean;
}

/** After these findings the program runs from its start again, and has nothing more to show. */
const RESTARTS = ['bad-interrupt', 'jump-to-0'];
/** A USART holds a byte in its buffer, and one in its shift register. */
const BYTES_IN_USART = 2;
/** These three are in simulated seconds. */
const WAIT_AFTER_SUMMARY = 2;
const CLOSING_STEP = 0.001;
const MAX_CLOSING = 10;
/** A network's motes cannot be stopped from a listener, so a network is looked at this often, in simulated seconds. */
const NETWORK_STEP = 0.05;
/** After an expected or a rejected text, the run goes on for at most this many bytes to get the rest of the line. */
const MAX_REST_OF_LINE = 256;

export function defaultDuration({ budgets, expect }: Pick<Criteria, 'budgets' | 'expect'>): string {
  return budgets.length > 0 && expect.length === 0 ? '5s' : '60s';
}

export class Judge {
  readonly transcript: Transcript;
  readonly startedAt: number;
  /** What was left of the duration when the CPU halted without an exit. */
  private idleCycles = 0;
  private readonly budgets: readonly Budget[];
  private budgetsAtExit: BudgetResult[] | undefined = undefined;
  private readonly machines: readonly Machine[];
  private readonly transmitters: { readonly sending: boolean }[] = [];
  private readonly removers: (() => void)[] = [];
  private readonly clockHz: number;
  /** Once the test is decided: since when, and what tells that the output is whole. */
  private closing: { readonly since: number; readonly isWhole: () => boolean } | undefined = undefined;
  private bytes = 0;
  private resetsAtSummary = 0;
  private stopping = false;
  private over = false;

  constructor(
    readonly motes: readonly Mote[],
    readonly criteria: Criteria,
    /** Whether the motes are in a network. */
    private readonly inNetwork: boolean,
  ) {
    [{ clockHz: this.clockHz, cycles: this.startedAt }] = motes;
    this.machines = motes.map((mote) => boardOf(mote).machine);
    this.budgets = criteria.budgets.map(([target, limit]) => new Budget(motes, target, limit));
    this.transcript = new Transcript(criteria.expect, criteria.reject);
    for (const mote of motes) this.listen(mote);
    if (motes.some(({ exitCode }) => exitCode !== null)) this.exited();
  }

  /** Whether the test is decided and its output is not yet whole. The run then has to go on, even past its duration. */
  get isClosing(): boolean {
    return this.closing !== undefined && !this.over;
  }

  get budgetResults(): BudgetResult[] {
    return this.budgetsAtExit ?? this.budgets.map((budget) => budget.result(this.idleCycles));
  }

  /** The cycle of Unity's last summary, once every mote has printed one and no test has followed. */
  get summaryAt(): number | undefined {
    const used = this.transcript.streams.filter(
      ({ unity }) => unity.tests.length > 0 || unity.finishedAt !== undefined,
    );
    const ends = used.map(({ unity }) => unity.finishedAt ?? Infinity);
    return ends.length >= this.motes.length && !ends.includes(Infinity) ? Math.max(...ends) : undefined;
  }

  /** Where the next step should end, on the way to `until`. */
  limit(now: number, until: number): number {
    this.stopping = false;
    if (this.closing) return now + this.cyclesIn(CLOSING_STEP);
    return Math.max(
      now,
      Math.min(until, this.waitsUntil, this.inNetwork ? now + this.cyclesIn(NETWORK_STEP) : Infinity),
    );
  }

  /** Call this after each step. `end` is how the step ended, and `last` is the end of the duration. */
  isOver(end: string, now: number, last: number): boolean {
    if (end === 'halted' && !this.closing && last < Infinity) this.idleCycles = last - now;
    const { closing } = this;
    this.over ||=
      (end !== 'elapsed' && !(end === 'stopped' && this.stopping)) ||
      this.machines.some(({ fault }) => fault) ||
      (closing ? closing.isWhole() || now - closing.since > this.cyclesIn(MAX_CLOSING) : now >= this.waitsUntil);
    return this.over;
  }

  /** Stops listening. */
  finish(now: number): void {
    this.over = true;
    for (const remove of this.removers.splice(0)) remove();
    for (const stream of this.transcript.streams) this.transcript.endLine(stream, now);
  }

  /**
   * When to stop waiting after Unity's summary. The firmware may yet exit or begin another suite, but an Arduino sketch
   * does neither.
   */
  private get waitsUntil(): number {
    const waitsForText = this.criteria.expect.length > 0;
    return waitsForText ? Infinity : (this.summaryAt ?? Infinity) + this.cyclesIn(WAIT_AFTER_SUMMARY);
  }

  private get isSilent(): boolean {
    return this.transmitters.every(({ sending }) => !sending);
  }

  private get resets(): number {
    return this.machines.reduce((sum, { resets }) => sum + resets, 0);
  }

  private listen(mote: Mote): void {
    const { machine, chip } = boardOf(mote);
    this.removers.push(
      machine.endings.exits.add(() => this.exited()),
      machine.diagnostics.listeners.add((warning) => this.warned(warning)),
    );
    for (const output of Object.values(outputsOf(mote))) {
      const stream = this.transcript.open(this.startedAt);
      this.removers.push(output.onByte((byte, cycle) => this.printed(stream, byte, cycle)));
    }
    for (const number of UART_NUMBERS)
      chip.serial[`usart${number}`].whenBuilt((usart) => this.transmitters.push(usart));
  }

  private printed(stream: Stream, byte: number, cycle: number): void {
    const { transcript } = this;
    if (this.waitsUntil < Infinity && this.resets > this.resetsAtSummary) {
      // The watchdog has ended the wait after the summary, and the same suite is starting again.
      this.close(() => true);
      return;
    }
    this.bytes++;
    const summed = transcript.take(stream, byte, cycle);
    if (summed) this.resetsAtSummary = this.resets;
    if (summed || this.closing) this.stop();
    if (this.closing || !(transcript.allSeen || transcript.rejected !== undefined)) return;
    const last = this.bytes + MAX_REST_OF_LINE;
    this.close(() => stream.line.length === 0 || this.isSilent || this.bytes >= last);
  }

  private exited(): void {
    const codes = this.motes.map(({ exitCode }) => exitCode);
    if (codes.includes(null) && !codes.some(Boolean)) return;
    this.budgetsAtExit ??= this.budgetResults;
    const { resets } = this;
    const exited = this.machines.filter(({ endings }) => endings.exitCode !== null);
    // Destructors and `atexit` functions may still print.
    const ended = (): boolean => exited.every(({ activity }) => activity !== 'running');
    this.close(() => this.resets > resets || (ended() && (this.isSilent || exited.length < this.motes.length)));
  }

  private warned({ finding }: Diagnostic): void {
    if (!finding || !RESTARTS.includes(finding)) return;
    const last = this.bytes + BYTES_IN_USART;
    this.close(() => this.isSilent || this.bytes >= last);
  }

  private close(isWhole: () => boolean): void {
    this.closing = { since: this.closing?.since ?? this.motes[0].cycles, isWhole };
    this.stop();
  }

  private stop(): void {
    this.stopping = true;
    if (!this.inNetwork) this.machines[0].stop();
  }

  private cyclesIn(seconds: number): number {
    return Math.ceil(seconds * this.clockHz);
  }
}
