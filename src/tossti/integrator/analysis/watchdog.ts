/**
 * Work that is moved across a `wdr` lengthens the time between two of them, by at most what both tasks take. That is
 * allowed where it is a small part of the shortest time-out that the program may set.
 */

import type { Statement } from '../code/unit.ts';
import { anything, type Effect } from './effects.ts';
import type { Program } from './program.ts';
import type { Settings } from './settings.ts';
import type { Task } from './task.ts';
import { Unrolling } from './unroll.ts';

const WDP = 0x07;
const WDE = 0x08;
const WDCE = 0x10;
const WDIE = 0x40;
const CLKPS = 0x0f;
const HIGHEST_CLKPS = 8;

const SHARE_OF_TIME_OUT = 1 / 8;

const SERVES = 'serves the watchdog, which may be on, and other work before it could let that run out';

export const servesWatchdog = (statement: Statement): Effect => anything(statement, SERVES);
export const mayWatch = (settings: Settings): boolean => valuesWhileOn(settings).length > 0;

/** The values of the watchdog's register with which it runs, even if only to interrupt. */
function valuesWhileOn(settings: Settings): number[] {
  const { watchdog, mcu } = settings.chip;
  return settings.values(watchdog).filter((value) => value & ('WDT' in mcu.vectors ? WDE | WDIE : WDE));
}

const isReset = (effect: Effect): boolean =>
  effect.kind === 'anything' && effect.why === SERVES && effect.statement.operation.form.mnemonic === 'wdr';

/** A value with WDCE only opens the timed sequence, and leaves the prescaler as it was. */
function shortestTimeOut(settings: Settings): number {
  const { chip } = settings;
  const chosen = valuesWhileOn(settings).filter((value) => !(value & WDCE));
  // WDP3 only lengthens the time-out. The watchdog has its own oscillator, so a divided clock leaves fewer cycles.
  const doublings = chosen.length > 0 ? Math.min(...chosen.map((value) => value & WDP)) : 0;
  const halvings = chip.has('CLKPR') ? Math.max(0, ...settings.values('CLKPR').map((value) => value & CLKPS)) : 0;
  return chip.shortestTimeOut * 2 ** (doublings - Math.min(halvings, HIGHEST_CLKPS));
}

const longest = new WeakMap<Task, number>();

/**
 * The most cycles that a task takes. Infinite if it has a loop that cannot be counted, other than a wait for what it
 * began itself.
 */
function longestRun(task: Task, program: Program): number {
  const { graph, waits, closedWaits } = task;
  const known = longest.get(task);
  if (known !== undefined) return known;
  const { chip } = program.unit;
  const visitor = { chip, notice: () => {}, access: () => {}, called: () => {} };
  const run = new Unrolling(program, graph, new Set(), program.memory, visitor);
  let total = run.isComplete ? run.cycles : Number.POSITIVE_INFINITY;
  for (const [head, times] of run.unbounded) {
    const wait = [...waits, ...closedWaits].find((each) => each.head === head && !Number.isFinite(each.patience));
    const duration = wait?.register === 'EECR' ? chip.eepromWriteCycles : wait?.duration;
    total += times * (duration ?? Number.POSITIVE_INFINITY);
  }
  longest.set(task, total);
  return total;
}

/** The tasks as they are to be ordered: with their resets of the watchdog free to move, if both are brief. */
export function freeResets(tasks: readonly [Task, Task], program: Program): readonly [Task, Task] {
  if (!tasks.some(({ effects }) => effects.some((list) => list.some(isReset)))) return tasks;
  const total = longestRun(tasks[0], program) + longestRun(tasks[1], program);
  if (total > SHARE_OF_TIME_OUT * shortestTimeOut(program.settings)) return tasks;
  const freed = (task: Task): Task => ({
    ...task,
    effects: task.effects.map((list) => list.filter((effect) => !isReset(effect))),
  });
  return [freed(tasks[0]), freed(tasks[1])];
}
