/**
 * The thread integrator: from avr-gcc's assembly for an application to assembly for its integrated functions.
 *
 * 1. Graphs (code/). Each task becomes a control-flow graph of instructions, switch tables included. A call is replaced
 *    by its code if that holds a wait, is long, or is very short. A division that outlasts a wait is replaced by one that
 *    can be suspended at each bit. Stack frames move to static memory, since tasks that take turns cannot share a stack.
 * 2. Waits (analysis/waits.ts). A wait is a loop that only reads: SPIF, ADSC, ADIF, UDRE, RXC, EEWE, TWINT, a pin, or a
 *    variable that a handler sets. It may count its turns for a time-out, if it polls a peripheral that the task itself
 *    started, or a pin at least 1,000 times.
 * 3. Cuts (analysis/task.ts). A cut is a place where a task can be suspended: no flag of SREG is live, interrupts are on
 *    or the task waits, and nothing that has to stay whole is under way.
 * 4. The product (weave/product.ts). A state is one task's instruction together with the cut at which the other is
 *    suspended. The reachable states are emitted, so a change of task is at most a jump. The host hands over at a wait:
 *    at each failed poll, or only once, so that no slice runs past the wait's end. The guest hands back at its own
 *    waits, in its loops, or after a slice of work.
 * 5. Registers (weave/registers.ts). Live ranges are renamed to keep the tasks apart. What still clashes is parked,
 *    while its task is suspended, in a spare register or in memory.
 * 6. Search (weave/search.ts). Each task is tried as the host, with several sets of waits and lengths of slice. The
 *    products are timed along paths through the two tasks, and the smallest that is nearly the fastest is chosen.
 *
 * chip/ has what differs between chips. Up to 8 KiB of flash, only RJMP and RCALL are written. With 256 KiB, a switch
 * goes through EIND and the linker's stubs, so the function may lie anywhere in the flash.
 */

import { DEFAULT_BOARD } from '../../boards/catalog.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import type { Duration } from '../../text/duration.ts';
import { parseDuration } from '../../text/duration.ts';
import { type Integration, reversedName } from '../tasks.ts';
import type { Effect } from './analysis/effects.ts';
import { firstConflict } from './analysis/exchange.ts';
import { Program } from './analysis/program.ts';
import { fillableWaits, prepareTask, type Role, type Task } from './analysis/task.ts';
import { freeResets } from './analysis/watchdog.ts';
import { Chip } from './chip/chip.ts';
import { isHandlerName } from './chip/vectors.ts';
import { parseUnit } from './code/reader.ts';
import { findRoutine } from './code/unit.ts';
import { cautions, verdict } from './explain.ts';
import { functionText, inTurnBody, variableText, wovenBody } from './weave/emit.ts';
import { guardEntry } from './weave/entry.ts';
import { type Traces, withMeasurements } from './weave/follow.ts';
import { findOrdering } from './weave/order.ts';
import type { Pair } from './weave/product.ts';
import { type Estimate, search, type Woven } from './weave/search.ts';

export const DEFAULT_MAX_BYTES = 8192;
/** Less than a character takes at 115,200 baud, so a receiver's handler that kept up still does. */
const DEFAULT_ATOMIC_GROWTH = '50us';
export const HIGHEST_MAX_BYTES = 32_768;
const QUEUE = /^TOSSTI_(?!owed)|^SchedulerBasicP(\$|__)m_/;

export interface IntegratorOptions {
  /** The most flash that a generated function may take, in bytes. The default is 8,192. */
  readonly maxBytes?: number;
  /** Takes it on trust that a pointer which cannot be traced does not lead to the other task's data. */
  readonly assumeDistinctPointers?: boolean;
  /** By how much filling a wait in an atomic section may lengthen the longest time with interrupts off. The default is 50 us. */
  readonly maxAtomicGrowth?: Duration;
}

/** `maxAtomicGrowth` in cycles. */
export function atomicLimit(
  { maxAtomicGrowth = DEFAULT_ATOMIC_GROWTH }: IntegratorOptions,
  clockHz: number = DEFAULT_BOARD.clockHz,
): number {
  return parseDuration(maxAtomicGrowth, clockHz);
}

/** One function of the output. A pair has two if the order of the posts matters. */
export interface Version {
  readonly name: string;
  /** The task that was posted first, then the other. */
  readonly tasks: readonly string[];
  /** Undefined if the function only calls one task after the other. */
  readonly woven: Woven | undefined;
  readonly estimate: Estimate | undefined;
}

export interface Generated {
  readonly integration: Integration;
  readonly versions: readonly Version[];
  /** Assembly to be added to the application's. */
  readonly assembly: string;
  readonly ramBytes: number;
  /** Whether the choices and the estimates rest on runs of both tasks. */
  readonly measured: boolean;
  readonly warnings: readonly string[];
}

/** A task as it is when its own waits are filled, and when it fills the other's. */
interface Roles {
  readonly host: Task;
  readonly guest: Task;
}

export class Integrator {
  private parsed: Program | undefined;
  private readonly wholeTasks = new Map<string, Task | undefined>();

  /**
   * `assembly` is compiled with `-g -dP`. `usedElsewhere` are its names that other files refer to, and `definedElsewhere`
   * the names that those define, their interrupt handlers included.
   */
  constructor(
    private readonly assembly: string,
    private readonly usedElsewhere: readonly string[] = [],
    private readonly definedElsewhere: readonly string[] = [],
    private readonly chip: Chip = new Chip(DEFAULT_BOARD),
  ) {}

  /**
   * `traces` are runs of the tasks in an image of the same assembly. Without them, their paths are guessed.
   * @throws InputError for a pair whose conflicts leave nothing to overlap.
   */
  integrate(integration: Integration, options: IntegratorOptions = {}, traces: Traces = new Map()): Generated {
    return integratePair(this.program, integration, options, traces);
  }

  /** The first reason why two tasks, given by their symbols, must run in the order of their posts. */
  conflict(first: string, second: string): string | undefined {
    const [a, b] = [first, second].map((symbol) => this.wholeTask(symbol));
    if (!a || !b) return `avr-gcc made no code for ${a ? second : first}`;
    return firstConflict(...freeResets([a, b], this.program), this.program.pointers.escaped)?.reason;
  }

  /** Whether a task may post any task, or the one that has `id` in TinyOS 2, where a post reads `m_next[id]`. */
  posts(symbol: string, id?: number): boolean {
    const effects = this.wholeTask(symbol)?.effects.flat();
    const isPost = (effect: Effect): boolean => {
      if (effect.kind !== 'memory') return effect.kind === 'anything';
      if (id === undefined) return !effect.lasts && QUEUE.test(effect.object);
      return effect.object.endsWith('m_next') && !effect.writes && (effect.offset ?? id) === id;
    };
    return effects?.some(isPost) ?? true;
  }

  private get program(): Program {
    this.parsed ??= new Program(parseUnit(this.chip, this.assembly, this.usedElsewhere, this.definedElsewhere));
    return this.parsed;
  }

  private wholeTask(symbol: string): Task | undefined {
    if (!this.wholeTasks.has(symbol)) {
      const routine = findRoutine(this.program.unit, symbol);
      this.wholeTasks.set(
        symbol,
        routine && prepareTask(this.program, symbol, routine, 'TOSSTI_frames', { opensWork: false }),
      );
    }
    return this.wholeTasks.get(symbol);
  }
}

/** The interrupt handlers that a linked image has and `defined` lacks: they came from an object file or a library. */
export function handlersBeyond(defined: ReadonlySet<string>, { symbols }: Firmware): string[] {
  const addressOf = (name: string): number | undefined => symbols.find((symbol) => symbol.name === name)?.address;
  const unhandled = [addressOf('__bad_interrupt'), addressOf('__vectors')];
  return symbols
    .filter(({ name, address }) => isHandlerName(name) && !defined.has(name) && !unhandled.includes(address))
    .map(({ name }) => name);
}

function prepare(program: Program, { name, tasks, place }: Integration, fillsAtomic: boolean, traces: Traces): Roles[] {
  const prepared = (side: number, role: Role): Task => {
    const task = tasks[side];
    const routine = findRoutine(program.unit, task.symbol);
    if (!routine)
      throw new InputError(`${place}: avr-gcc made no code for ${task.name}, so ${name} cannot be generated`);
    const ready = prepareTask(program, task.symbol, routine, `TOSSTI_${name}_frames${side}`, role);
    return withMeasurements(ready, traces.get(task.symbol) ?? []);
  };
  const hosts = [0, 1].map((side) => prepared(side, { opensWork: false, atomic: fillsAtomic ? 'hosts' : undefined }));
  return hosts.map((host, side) => {
    const atomic = hosts[1 - side].atomicWaits.length > 0 ? 'fills' : undefined;
    const waits = fillableWaits(hosts[1 - side]);
    const longestDivision = Math.min(...waits.map(({ duration, patience }) => Math.min(duration, patience)));
    return { host, guest: prepared(side, { opensWork: true, atomic, longestDivision }) };
  });
}

function pairsOf(program: Program, [first, second]: readonly Roles[], options: IntegratorOptions): Pair[] {
  return ([0, 1] as const).map((host) => {
    const tasks = host === 0 ? ([first.host, second.guest] as const) : ([first.guest, second.host] as const);
    const ordering = findOrdering(
      ...freeResets(tasks, program),
      program.pointers.escaped,
      options.assumeDistinctPointers ?? false,
    );
    return { tasks, host, ordering, maxAtomicGrowth: atomicLimit(options, program.unit.chip.clockHz) };
  });
}

function integratePair(
  program: Program,
  integration: Integration,
  options: IntegratorOptions,
  traces: Traces,
): Generated {
  const { name, place } = integration;
  const { maxBytes = DEFAULT_MAX_BYTES } = options;
  const roles = prepare(program, integration, atomicLimit(options, program.unit.chip.clockHz) > 0, traces);
  const listed = pairsOf(program, roles, options);
  const conflicting = listed.find(({ ordering }) => ordering.conflicts.length > 0);
  const orders =
    conflicting && !integration.called ? [listed, pairsOf(program, roles.toReversed(), options)] : [listed];

  const names = [name, reversedName(name)];
  const parkingArea = `TOSSTI_${name}_parked`;
  const labelPrefix = (order: number): string => `.L${names[order]}.`;
  const reservedRegisters = program.signatures.globalRegisters;
  const outcomes = orders.map((pairs, order) =>
    search(pairs, { maxBytes, reservedRegisters, parkingArea, labelPrefix: labelPrefix(order) }),
  );
  const versions = outcomes.map(({ woven, estimate }, order) => {
    return { name: names[order], tasks: orders[order][0].tasks.map((task) => task.name), woven, estimate };
  });
  const woven = versions.flatMap((version) => version.woven ?? []);

  const areas = new Map([[parkingArea, Math.max(0, ...woven.map(({ allocation }) => allocation.parkedBytes))]]);
  for (const { frames } of woven.flatMap(({ pair }) => pair.tasks)) {
    areas.set(frames.symbol, Math.max(frames.bytes, areas.get(frames.symbol) ?? 0));
  }
  const functions = versions.map(({ name: own, tasks, woven: code }, order) => {
    if (!code) return functionText(own, inTurnBody(program.unit.chip, tasks));
    const body = wovenBody(code, labelPrefix(order));
    if (!integration.called) return functionText(own, body);
    const guarded = guardEntry(program, integration, body, [...areas.values()].some(Boolean));
    if (guarded.busy) areas.set(guarded.busy, 1);
    return functionText(own, guarded.body);
  });
  const assembly = [...functions, ...Array.from(areas, (area) => variableText(...area))].join('');

  const hosts = roles.map(({ host }) => host);
  const said = [...verdict(integration, conflicting, hosts, outcomes, maxBytes), ...woven.flatMap(cautions)];
  const warnings = [...new Set(said)].map((text) => `${place}: ${name}: ${text}`);
  const ramBytes = [...areas.values()].reduce((a, b) => a + b);
  return { integration, versions, assembly, warnings, ramBytes, measured: hosts.every(({ measured }) => measured) };
}
