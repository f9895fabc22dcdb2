/** One wait for something to happen, and the account of it if it does not. */
import {
  checkAnswer,
  checkChoice,
  checkDuration,
  checkOptions,
  checkSyncFunction,
  checkText,
  isRecord,
  refuse,
} from '../../arguments.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import { takeBacktrace } from '../../machine/backtrace/backtrace.ts';
import { describeBacktrace } from '../../machine/backtrace/describe.ts';
import { type Duration, formatDuration, parseDuration } from '../../text/duration.ts';
import { formatShare, plural } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import { findCopies } from '../code/clones.ts';
import type { Goal, WaitOptions } from '../code/code-types.ts';
import { describeCpu, instructionsAhead } from '../code/cpu-status.ts';
import { readable } from '../code/symbols.ts';
import type { Variables } from '../code/variables.ts';
import { withResumedSearches } from '../devices/text-search.ts';
import { outputsOf } from '../devices/uart-log.ts';
import { boardOf } from './boards.ts';
import type { Mote } from './mote.ts';
import { RunTimeout } from './run-timeout.ts';
import type { Runner } from './runner.ts';

export const DEFAULT_TIMEOUT = '10s';
const GOAL = 'mote.runUntil: goal';
/** The most stores that one variable takes: the bytes of the widest integer. */
const MAX_STORES = 8;
const MAX_SHOWN = 120;

function shorten(text: string): string {
  return printable(text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN - 3)}...` : text);
}

function shown(value: unknown): string {
  return isRecord(value)
    ? JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part))
    : `${value}`;
}

function tally(mote: Mote): Record<'cycles' | 'asleep' | 'resets' | 'sent' | 'received' | 'bytes', number> {
  const { cycles, sleep, resets } = boardOf(mote).machine;
  const asleep = Object.values(sleep.cyclesByMode).reduce((sum, part) => sum + part, 0);
  const { radio } = mote;
  return {
    cycles,
    asleep,
    resets,
    sent: radio.sentCount,
    received: radio.receivedCount,
    bytes: Object.values(outputsOf(mote)).reduce((sum, { count }) => sum + count, 0),
  };
}

/** Notes for a timeout's message on the logs that are full, since a condition cannot see what they did not keep. */
export function notKept(mote: Mote): string[] {
  const { radio } = mote;
  const notes = Object.entries(outputsOf(mote))
    .filter(([, uart]) => uart.count > uart.bytes.length)
    .map(([name]) => `${name}.text is full: call ${name}.clear() to make room.`);
  if (radio.sentCount + radio.receivedCount > radio.frames.length) {
    notes.push(`The radio has kept only its first ${plural(radio.frames.length, 'frame')}: raise maxFrames.`);
  }
  return notes;
}

/** Returns `timeout` and `every` in cycles. */
export function checkWaitOptions(
  options: WaitOptions,
  call: string,
  defaultEvery: Duration,
  clockHz: number,
): Record<keyof WaitOptions, number> {
  const { timeout, every } = checkOptions(options, `${call}: options`, ['timeout', 'every']);
  return {
    timeout: checkDuration(timeout ?? DEFAULT_TIMEOUT, `${call}: options.timeout`, clockHz),
    every: Math.max(1, checkDuration(every ?? defaultEvery, `${call}: options.every`, clockHz)),
  };
}

export class Wait {
  readonly until: number;
  private readonly before: ReturnType<typeof tally>;

  constructor(
    private readonly mote: Mote,
    private readonly runner: Runner,
    timeout: Duration = DEFAULT_TIMEOUT,
  ) {
    this.before = tally(mote);
    this.until = mote.cycles + parseDuration(timeout, mote.clockHz);
  }

  for(goal: Goal, variables: Variables, every: number): void {
    if (typeof goal === 'function') {
      this.forCondition(checkSyncFunction(goal, GOAL), variables, every);
    } else if (isRecord(goal) && 'symbol' in goal) {
      checkOptions(goal, GOAL, ['symbol']);
      this.forSymbol(checkText(goal.symbol, `${GOAL}.symbol`));
    } else if (isRecord(goal) && 'pin' in goal) {
      // A `Probe` may be the goal: it has a `pin` too, and its other fields are no mistake.
      if (!('pulses' in goal)) checkOptions(goal, GOAL, ['pin', 'edge']);
      if (goal.edge !== undefined) checkChoice(goal.edge, `${GOAL}.edge`, ['rising', 'falling']);
      this.forEdge(checkText(goal.pin, `${GOAL}.pin`), goal.edge);
    } else {
      refuse(goal, GOAL, "a function, { symbol: 'name' } or { pin: 'PC0', edge: 'rising' }");
    }
  }

  /** `missed` says what did not happen, as in `main was not reached`. */
  timeout(missed: string, details: readonly string[] = []): RunTimeout {
    const { mote, before } = this;
    const now = tally(mote);
    const waited = now.cycles - before.cycles;
    const done = [`was awake ${formatShare(1 - (now.asleep - before.asleep) / (waited || 1))} of the time`];
    if (now.resets > before.resets) done.push(`was reset ${plural(now.resets - before.resets, 'time')}`);
    done.push(`sent ${plural(now.sent - before.sent, 'frame')} and ${plural(now.bytes - before.bytes, 'UART byte')}`);
    if (now.received > before.received) done.push(`received ${plural(now.received - before.received, 'frame')}`);
    const backtrace = takeBacktrace(boardOf(mote).machine, mote.firmware);
    const { hint } = debugInfoOf(mote.firmware);
    const lines = [
      `${missed} within ${formatDuration(waited, mote.clockHz)}.`,
      ...details,
      ...notKept(mote),
      describeCpu(boardOf(mote)),
      ...describeBacktrace(backtrace).map((line) => `  ${line}`),
      `Meanwhile the mote ${done.join(', ')}.`,
      ...mote.warnings.slice(-3).map(({ message }) => `Warning: ${printable(message)}`),
      ...(hint ? [`${printable(hint)}.`] : []),
    ];
    return Object.assign(new RunTimeout(lines.join('\n  ')), { backtrace });
  }

  forSymbol(name: string): void {
    const { machine } = boardOf(this.mote);
    const copies = findCopies(boardOf(this.mote), name);
    const removers = copies.pcs.map((pc) => machine.debug.breakAt(pc, () => machine.stop()));
    try {
      if (this.runner.advance(this.until) !== 'stopped') throw this.timeout(`${readable(copies.name)} was not reached`);
    } finally {
      for (const remove of removers) remove();
    }
  }

  private forEdge(name: string, edge: string | undefined): void {
    const { machine } = boardOf(this.mote);
    const pin = this.mote.pin(name);
    let came = false;
    const remove = pin.onEdge((level, cycle) => {
      if (edge && (level === 1) !== (edge === 'rising')) return;
      came = true;
      machine.endBy(cycle);
    });
    try {
      if (this.runner.advance(this.until) === 'stopped' || came) return;
    } finally {
      remove();
    }
    const state = `${pin.name} is ${pin.isOutput ? 'an output' : 'an input'}, and ${pin.level ? 'high' : 'low'}.`;
    throw this.timeout(`${pin.name} had no ${edge ? `${edge} ` : ''}edge`, [state]);
  }

  private forCondition(condition: () => unknown, variables: Variables, every: number): void {
    const { mote, runner } = this;
    const { machine } = boardOf(mote);
    const seen = new Map<string, unknown>();
    const ask = withResumedSearches([mote], condition);
    const holds = (): boolean => {
      variables.seen = seen;
      const result = ask();
      variables.seen = undefined;
      return Boolean(checkAnswer(result, GOAL));
    };
    const look = (): void => machine.endBy(machine.bus.scheduler.now);
    const removers = [
      mote.radio.onFrame(look),
      ...Object.values(outputsOf(mote)).map((uart) => uart.onByte(look)),
      ...mote.probes.map((probe) => probe.onEdge(look)),
    ];
    try {
      let next = mote.cycles;
      while (!(holds() && (seen.size === 0 || !this.finishStores() || holds()))) {
        if (mote.cycles >= this.until) {
          const values = [...seen].map(([name, value]) => shorten(`${name} is ${shown(value)}.`));
          throw this.timeout(`${shorten(String(condition).replace(/\s+/g, ' '))} did not become true`, values);
        }
        while (next <= mote.cycles) next += every;
        if (runner.advance(Math.min(next, this.until)) === 'stopped') return;
      }
    } finally {
      variables.seen = undefined;
      for (const remove of removers) remove();
    }
  }

  /**
   * Runs to the end of a row of stores, since a variable of several bytes means nothing halfway. Returns whether there
   * were any.
   */
  private finishStores(): boolean {
    const board = boardOf(this.mote);
    let stores = 0;
    for (; stores < MAX_STORES && board.machine.activity === 'running'; stores++) {
      if (instructionsAhead(board, 1)[0]?.form.access !== 'store') break;
      this.runner.step();
    }
    return stores > 0;
  }
}
