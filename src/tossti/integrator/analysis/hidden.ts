/** The ways in which a task depends on the other that do not show in its own instructions. */
import { isWatchdogRegister } from '../chip/chip.ts';
import { type Loop, type Node, reach } from '../code/graph.ts';
import { anything, type Effect, effectKey, SLEEPS } from './effects.ts';
import { narrowEffects } from './footprints.ts';
import { awaitedEffects, findHandlers, startedEffects } from './handlers.ts';
import { linksOf } from './links.ts';
import type { Analysis, Program } from './program.ts';
import type { Wait } from './waits.ts';
import { mayWatch, servesWatchdog } from './watchdog.ts';

const readsPin = (effect: Effect): boolean => effect.kind === 'io' && effect.register.startsWith('PIN');
const writesRegister = (effect: Effect): boolean => effect.kind === 'io' && effect.writes;
const usesWatchdog = (effect: Effect): boolean => effect.kind === 'io' && isWatchdogRegister(effect.register);
const sleeps = (effect: Effect): boolean => effect.kind === 'anything' && effect.why === SLEEPS;

/** Each node's effects, with those dependences added. */
export function completeEffects(
  analysis: Analysis,
  loops: readonly Loop[],
  waits: readonly Wait[],
  closedWaits: readonly Wait[],
  cuts: ReadonlySet<Node>,
  program: Program,
): Effect[][] {
  const { graph, states, calls } = analysis;
  const handlers = findHandlers(program);
  const pauses = new Set([...cuts, ...waits.map(({ head }) => head)]);
  const effects = narrowEffects(analysis, pauses, handlers, program);
  const returning = reach([graph.exit], 'previous');
  const looping = new Set(loops.flatMap(({ body }) => [...body]));
  const leavingOff = (states.before[graph.exit.id]?.interrupts ?? 'on') === 'on' ? [] : graph.exit.previous;
  const waiting = new Set(waits.flatMap(({ body }) => [...body]));
  const sleeping = graph.nodes.filter(({ id }) => effects[id].some(sleeps));
  const beforeSleep = reach(sleeping, 'previous');
  const { escaped } = program.pointers;
  const { chip } = program.unit;
  const links = linksOf(program.settings);
  const withLinks = (list: readonly Effect[]): Effect[] => [...list, ...list.flatMap(links)];
  const isWatched = mayWatch(program.settings);

  function hidden(node: Node, own: readonly Effect[]): Effect[] {
    const { statement } = node;
    if (leavingOff.includes(node)) return [anything(statement, 'may end its task with interrupts off')];
    if (node.previous.length > 0 && !returning.has(node)) return [anything(statement, 'is in code that never returns')];
    // If the interrupt that this sets up came before the task slept, nothing might wake the task.
    if (beforeSleep.has(node) && own.some(writesRegister))
      return [anything(statement, 'may begin what is to wake its task from sleep')];
    const served = isWatched ? own.filter(usesWatchdog).map((effect) => servesWatchdog(effect.statement)) : [];
    return [...served, ...withLinks(awaited(node, own))];
  }

  function awaited(node: Node, own: readonly Effect[]): Effect[] {
    const { statement } = node;
    const call = calls.get(node);
    const loopsInside = call?.cycles === Number.POSITIVE_INFINITY;
    const isStuck = closedWaits.some(({ body, patience }) => body.has(node) && Number.isFinite(patience));
    if ((isStuck || (loopsInside && call.polls)) && own.some(readsPin)) {
      return [anything(statement, 'waits for a pin, where it cannot be suspended')];
    }
    if (!looping.has(node) && !loopsInside) return [];
    const isWait = waiting.has(node) || (call?.polls ?? false);
    return awaitedEffects(chip, handlers, own, statement, isWait, escaped);
  }

  const known = new Map<string, Effect[]>();
  function started(own: readonly Effect[]): Effect[] {
    const key = own.map((effect) => (effect.writes ? effectKey(effect) : '')).join();
    const list = known.get(key) ?? withLinks(startedEffects(handlers, own, escaped));
    known.set(key, list);
    return list;
  }

  const complete = graph.nodes.map((node) => {
    const own = effects[node.id];
    return [...withLinks(own), ...hidden(node, own), ...started(own)];
  });
  // A task that only takes time still conflicts with what may do anything.
  const { statement } = graph.entry;
  if (complete.every((list) => list.length === 0))
    complete[0].push({ kind: 'memory', statement, writes: false, object: '' });
  return complete;
}
