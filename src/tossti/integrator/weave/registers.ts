/**
 * Keeps the two tasks' registers apart. Webs are renamed, starting from the compiler's choice and never leaving a valid
 * one. What still clashes is parked while its task is suspended: in a free pair if there is one, and otherwise in memory.
 */
import { registersWritten } from '../../../cpu/decoder.ts';
import { CALL_CLOBBERED, CALL_SAVED } from '../analysis/library.ts';
import { registersIn } from '../analysis/liveness.ts';
import type { Node } from '../code/graph.ts';
import { instruction, type Operation } from '../code/operation.ts';
import { opposite, type Pair, type Side, type Step } from './product.ts';
import { pairsOf, type Web, type Webs } from './webs.ts';

/** The cycles to push and pop a register pair, or to store and load it; and the usual cycles to park one. */
const SAVE_CYCLES = 8;
const PARK_CYCLES = 4;
/** How often a step off the likely path is taken to run. */
const UNLIKELY = 0.02;
const MAX_PASSES = 6;

export interface Allocation {
  /** The step's instructions with their registers renamed, and with whatever it saves and restores. */
  codeOf(step: Step): { readonly before: Operation[]; readonly after: Operation[]; rename(register: number): number };
  /** The call-saved registers that the function writes. */
  readonly saved: readonly number[];
  readonly parkedBytes: number;
}

/** A place where a task is suspended, with what the other task does meanwhile. */
interface Stop {
  readonly side: Side;
  readonly node: Node;
  readonly held: readonly Web[];
  readonly others: Set<Web>;
  /** How often the task is suspended there, and how often the other makes a call meanwhile. */
  visits: number;
  calls: number;
}

function findStops(
  { tasks }: Pair,
  webs: readonly Webs[],
  steps: readonly Step[],
  counts: Float64Array,
): Map<Node, Stop> {
  const stops = new Map<Node, Stop>();
  const stopAt = (side: Side, node: Node): Stop => {
    let stop = stops.get(node);
    if (!stop) {
      const pairs = registersIn(pairsOf(tasks[side].live.registers[node.id]));
      stop = {
        side,
        node,
        held: pairs.flatMap((pair) => webs[side][node.id].get(pair) ?? []),
        others: new Set(),
        visits: UNLIKELY,
        calls: 0,
      };
      stops.set(node, stop);
    }
    return stop;
  };
  for (const { id, side, node, other, yields } of steps) {
    if (yields) {
      stopAt(side, node).visits += counts[id];
      continue;
    }
    const stop = stopAt(opposite(side), other);
    if (stop.held.length > 0) for (const web of webs[side][node.id].values()) stop.others.add(web);
    if (node.kind === 'call') stop.calls += counts[id] + UNLIKELY;
  }
  return stops;
}

function rename(all: ReadonlySet<Web>, stops: Iterable<Stop>, reserved: number): Map<Web, number> {
  const chosen = new Map(Array.from(all, (web) => [web, web.original]));
  const clashes = new Map(Array.from(all, (web) => [web, new Map<Web, number>()]));
  const calls = new Map<Web, number>();
  const addClash = (a: Web, b: Web, cycles: number): unknown =>
    clashes.get(a)?.set(b, (clashes.get(a)?.get(b) ?? 0) + cycles);
  for (const stop of stops) {
    for (const web of stop.held) {
      calls.set(web, (calls.get(web) ?? 0) + stop.calls);
      for (const other of stop.others) {
        addClash(web, other, PARK_CYCLES * stop.visits);
        addClash(other, web, PARK_CYCLES * stop.visits);
      }
    }
  }
  const users = new Int32Array(32);
  for (const pair of chosen.values()) users[pair]++;

  const cost = new Float64Array(32);
  for (let pass = 0, changed = true; changed && pass < MAX_PASSES; pass++) {
    changed = false;
    for (const [web, current] of chosen) {
      let free = web.allowed & ~pairsOf(reserved);
      for (const rival of web.rivals) free &= ~(1 << (chosen.get(rival) ?? 0));
      users[current]--;
      for (let pair = 2; pair < 32; pair += 2) {
        if ((1 << pair) & CALL_SAVED) cost[pair] = users[pair] === 0 ? SAVE_CYCLES : 0.01;
        else cost[pair] = SAVE_CYCLES * (calls.get(web) ?? 0);
      }
      for (const [other, cycles] of clashes.get(web) ?? []) cost[chosen.get(other) ?? 0] += cycles;
      const best = registersIn(free).reduce((a, b) => (cost[b] < cost[a] ? b : a), current);
      users[best]++;
      chosen.set(web, best);
      changed ||= best !== current;
    }
  }
  return chosen;
}

/** `counts` says how often each step is likely to run. `area` is the symbol of the memory to park in. */
export function allocateRegisters(
  pair: Pair,
  webs: readonly Webs[],
  steps: readonly Step[],
  counts: Float64Array,
  reserved: number,
  area: string,
): Allocation {
  const { tasks } = pair;
  const stops = findStops(pair, webs, steps, counts);
  const all = new Set(webs.flatMap((task) => task.flatMap((here) => [...here.values()])));
  const chosen = rename(all, stops.values(), reserved);
  const renamer =
    (side: Side, node: Node) =>
    (register: number): number => {
      const web = webs[side][node.id].get(register & ~1);
      return web ? (chosen.get(web) ?? 0) | (register & 1) : register;
    };
  const renamed = (side: Side, node: Node, registers: number): number =>
    registersIn(registers).reduce((mask, register) => mask | (1 << renamer(side, node)(register)), 0);
  const liveAt = ({ side, node }: Stop): number => renamed(side, node, tasks[side].live.registers[node.id] & ~3);

  const parked = new Map<Node, number>();
  const traffic = new Map<number, number>();
  for (const stop of stops.values()) {
    const taken = [...stop.others].reduce((mask, web) => mask | (3 << (chosen.get(web) ?? 0)), 0);
    parked.set(stop.node, liveAt(stop) & taken);
    for (const low of registersIn(pairsOf(liveAt(stop) & taken))) {
      traffic.set(32 * stop.side + low, (traffic.get(32 * stop.side + low) ?? 0) + stop.visits);
    }
  }
  const spare = registersIn(pairsOf(CALL_SAVED) & ~pairsOf(reserved)).filter(
    (low) => ![...chosen.values()].includes(low),
  );
  const busiest = [...traffic].filter(([, visits]) => visits > 2).sort((a, b) => b[1] - a[1]);
  const homes = new Map(busiest.slice(0, spare.length).map(([key], i) => [key, spare[i]]));

  const slots = new Map<number, number>();
  const transfers = new Map<string, Operation[]>();
  function transfer(side: Side, registers: number, isSave: boolean): Operation[] {
    const key = `${side} ${registers} ${isSave}`;
    const code =
      transfers.get(key) ??
      registersIn(pairsOf(registers)).flatMap((low) => {
        const home = homes.get(32 * side + low);
        if (home !== undefined) return [instruction(isSave ? `movw r${home},r${low}` : `movw r${low},r${home}`)];
        return registersIn(registers & (3 << low)).map((register) => {
          const slot = slots.get(32 * side + register) ?? slots.size;
          slots.set(32 * side + register, slot);
          return instruction(isSave ? `sts ${area}+${slot},r${register}` : `lds r${register},${area}+${slot}`);
        });
      });
    transfers.set(key, code);
    return code;
  }

  let written = [...homes.values()].reduce((mask, home) => mask | (3 << home), 0);
  const code = steps.map(({ side, node, other, yields }) => {
    const stop = stops.get(other);
    const parkedOther = parked.get(other) ?? 0;
    const isCall = node.kind === 'call' && !yields;
    const acrossCall = isCall && stop ? liveAt(stop) & CALL_CLOBBERED & ~parkedOther : 0;
    const before = yields ? transfer(side, parked.get(node) ?? 0, true) : transfer(opposite(side), acrossCall, true);
    const after = transfer(opposite(side), yields ? parkedOther : acrossCall, false);
    for (const operation of after) written |= registersWritten(operation);
    if (!yields && !isCall) written |= renamed(side, node, tasks[side].uses[node.id].writes);
    return { before, after, rename: renamer(side, node) };
  });
  return { codeOf: (step) => code[step.id], saved: registersIn(written & CALL_SAVED), parkedBytes: slots.size };
}
