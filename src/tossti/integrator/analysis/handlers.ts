/** A task counts as doing what an interrupt handler does, if it may set that handler off or waits for it. */

import { type Chip, REG } from '../chip/chip.ts';
import { DEFAULT_HANDLER, type Source, sourcesOf } from '../chip/vectors.ts';
import { instruction } from '../code/operation.ts';
import { findRoutine, placeholder, type Routine, type Statement } from '../code/unit.ts';
import { anything, distinctEffects, type Effect, isPortRegister, registerEffect } from './effects.ts';
import { storesTo } from './liveness.ts';
import type { Program } from './program.ts';

export interface Handler extends Source {
  readonly effects: readonly Effect[];
  /** Whether the program may ever enable the handler's interrupt. */
  readonly enabled: boolean;
}

const isQueue = (object: string): boolean => /^TOSSTI_|^SchedulerBasicP(\$|__)m_/.test(object);

const usesRampz = (effect: Effect): boolean => effect.kind === 'io' && effect.register === 'RAMPZ';

/** Whether a handler puts RAMPZ back. The compiler's epilogue does so wherever the handler might change it. */
function restoresRampz({ statements }: Routine): boolean {
  return statements.some(
    ({ operation, asm }, i) =>
      !asm && storesTo(operation, REG.RAMPZ) && statements[i - 1]?.operation.form.mnemonic === 'pop',
  );
}

function effectsOf(program: Program, name: string): readonly Effect[] {
  const routine = findRoutine(program.unit, name);
  // ISR_ALIAS makes a handler that only jumps to another.
  const only = routine?.statements.length === 1 && !routine.problem ? routine.statements[0].operation : undefined;
  const target = only?.form.flow === 'jump' ? findRoutine(program.unit, only.operand) : routine;
  const effects = target && program.rootEffects.get(target);
  if (effects) return restoresRampz(target) ? effects.filter((effect) => !usesRampz(effect)) : effects;
  const statement = placeholder(instruction('reti'), name, routine?.statements[0]?.place ?? name);
  const why = routine?.problem ?? 'its code is not among the functions of the application';
  return [anything(statement, `is an interrupt handler that may do anything, because ${why}`)];
}

export function findHandlers(program: Program): Handler[] {
  const { unit, pointers, settings } = program;
  const exists = (name: string): boolean => unit.defined.has(name) || unit.definedElsewhere.has(name);
  return [...sourcesOf(settings)].flatMap(([own, source]) => {
    const enabled = settings.maySet(source.register, source.enable);
    const name = [own, ...(enabled ? [DEFAULT_HANDLER] : [])].find(exists);
    return name ? { ...source, enabled, effects: distinctEffects(pointers.resolve(effectsOf(program, name))) } : [];
  });
}

/** Whether an access may be to the same variable as another, which is to a variable or through a pointer. */
function mayMeet(a: Effect, b: Effect, escaped: ReadonlySet<string>): boolean {
  if (a.kind === 'io' || b.kind === 'io') return false;
  if (a.kind === 'memory' && b.kind === 'memory')
    return a.object === b.object && (a.offset ?? b.offset) === (b.offset ?? a.offset);
  const named = [a, b].find((effect) => effect.kind === 'memory');
  return !named || a.kind === 'anything' || b.kind === 'anything' || escaped.has(named.object);
}

/**
 * Whether the handler reads what `write` stores, as in `if (pending) copy();`: setting `pending` then begins the
 * handler's work. Any variable counts, since nesC's are not volatile.
 */
function actsOn({ effects }: Handler, write: Effect, escaped: ReadonlySet<string>): boolean {
  if (write.kind === 'memory' && isQueue(write.object)) return false;
  return effects.some((effect) => (!effect.writes || effect.kind === 'anything') && mayMeet(effect, write, escaped));
}

function setsOff(effect: Effect, handler: Handler, escaped: ReadonlySet<string>): boolean {
  const { triggers, pins = {}, enabled } = handler;
  if (!effect.writes) return false;
  if (effect.kind === 'anything' || (effect.kind === 'pointer' && effect.volatile)) return enabled;
  if (effect.kind !== 'io') return enabled && actsOn(handler, effect, escaped);
  const drivesPin = effect.claims.some(
    ({ resource, bits }) => resource.startsWith('port ') && bits & (pins[resource.slice(-1)] ?? 0),
  );
  return triggers.test(effect.register) || (drivesPin && (enabled || isPortRegister(effect.register)));
}

/** What is done by the handlers that these effects may set off, and by those that they may set off in turn. */
export function startedEffects(
  handlers: readonly Handler[],
  effects: readonly Effect[],
  escaped: ReadonlySet<string>,
): Effect[] {
  const started = new Set<Handler>();
  const follow = (list: readonly Effect[]): void => {
    for (const handler of handlers)
      if (!started.has(handler) && list.some((effect) => setsOff(effect, handler, escaped))) started.add(handler);
  };
  follow(effects);
  for (const handler of started) follow(handler.effects);
  const done = distinctEffects([...started].flatMap((handler) => handler.effects));
  return done.map((effect) => ({ ...effect, lasts: true }));
}

/** Relying on a handler counts as a use of its peripheral and, of the external interrupts' pins, only its own. */
function reliance(chip: Chip, { owner, pins, enable }: Source, statement: Statement): Effect {
  const effect = registerEffect(chip, statement, owner, true);
  if (effect.kind !== 'io' || !/^(EIMSK|PCMSK)/.test(owner) || !pins) return effect;
  const claims = effect.claims.filter(({ resource }) => !resource.startsWith('port'));
  const own = Object.entries(pins).map(([port, bits]) => ({ resource: `port ${port}`, bits, exclusive: true }));
  return { ...effect, claims: [...claims, ...own], bits: enable };
}

/**
 * A loop that reads a volatile variable relies on the handlers that may set it: on their being enabled, and on all they
 * do. So does a wait for any variable. Some handler must end a wait, so if none that is enabled may, the rest count.
 */
export function awaitedEffects(
  chip: Chip,
  handlers: readonly Handler[],
  effects: readonly Effect[],
  statement: Statement,
  isWait: boolean,
  escaped: ReadonlySet<string>,
): Effect[] {
  const awaited = effects.flatMap((read) => {
    if (read.writes || !(isWait || read.statement.volatile) || (read.kind === 'memory' && isQueue(read.object)))
      return [];
    const writers = handlers.filter((handler) =>
      handler.effects.some((each) => each.writes && mayMeet(each, read, escaped)),
    );
    const enabled = writers.filter((handler) => handler.enabled);
    return enabled.length > 0 || !isWait || !read.statement.volatile ? enabled : writers;
  });
  return [...new Set(awaited)].flatMap((handler) => [reliance(chip, handler, statement), ...handler.effects]);
}
