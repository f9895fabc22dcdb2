/** Tells a busy-wait, whose length does not matter, from a delay or a measurement, whose length is the point. */

import { type Code, isDelay, judgePoll, type Registers, timeOutsOf } from '../../../cpu/polling/loop.ts';
import { Pass } from '../../../cpu/polling/rules.ts';
import { flagName } from '../../../instruments/flag-names.ts';
import { isWatchdogRegister } from '../chip/chip.ts';
import { isOwnFlag, isPoll, OUTSIDE, pace, readsTime, registerOf } from '../chip/flags.ts';
import { type Loop, mergeLoops, type Node } from '../code/graph.ts';
import type { Effect } from './effects.ts';
import { findLiveness, type Uses } from './liveness.ts';
import type { Analysis } from './program.ts';
import type { Settings } from './settings.ts';
import { targetOf } from './states.ts';
import { countDown } from './trips.ts';

export interface Wait extends Loop {
  /** The flag that is waited for, as in `SPSR.SPIF`. */
  readonly flag: string;
  /** The I/O register that is polled, if it is one. */
  readonly register: string;
  /** The tests by which the wait gives up, if it counts its turns. */
  readonly timeOuts: readonly Node[];
  /** About how many cycles the wait takes. */
  readonly duration: number;
  /** How late the flag may be noticed. It is infinite for one that stays set until the task itself does something. */
  readonly patience: number;
}

export interface LoopKinds {
  readonly waits: readonly Loop[];
  readonly timed: readonly Loop[];
  /** The loops that would be waits if they did not poll a timer. */
  readonly timerPolls: readonly Loop[];
}

/** A pin that is polled fewer times than this may be being measured, as when a short pulse is a 0 and a long one a 1. */
const LONG_TIME_OUT = 1000;

/** Whether a count of the loop's turns can be a time-out, whose length does not matter. */
function mayTimeOut(loop: Loop, { effects, states }: Analysis): boolean {
  const polls = [...loop.body].flatMap(({ id }) => effects[id]);
  if (polls.every(isOwnFlag)) return true;
  return polls.every((effect) => registerOf(effect).startsWith('PIN')) && countDown(loop, states) >= LONG_TIME_OUT;
}

/** The task's code as src/cpu/polling sees it, which decides what polls and what delays. */
function codeOf({ effects, states }: Analysis): Code<Node> {
  return {
    instructions: ({ code }) => code.map(({ form, d, r, term }) => ({ form, d, r, k: term?.offset ?? 0 })),
    acts: ({ id, kind }) => kind === 'call' || effects[id].some(({ writes }) => writes),
    polls: ({ id }) => effects[id].length > 0,
    usesVolatile({ id, statement, code }): boolean {
      const state = states.before[id];
      return !state || (statement.volatile && Boolean(targetOf(code[0], state)?.address?.symbol));
    },
  };
}

export function classifyLoops(analysis: Analysis, loops: readonly Loop[], uses: readonly Uses[]): LoopKinds {
  const { graph, effects } = analysis;
  const code = codeOf(analysis);
  const live = findLiveness(graph, uses).registers;
  const registers: Registers<Node> = { written: ({ id }) => uses[id].writes, liveBefore: ({ id }) => live[id] };

  const polling = loops.filter((loop) => {
    const pass = judgePoll(loop, code, registers);
    return pass === Pass.Counts ? mayTimeOut(loop, analysis) : pass !== Pass.Works;
  });
  const pollsTimer = ({ body }: Loop): boolean => [...body].some(({ id }) => effects[id].some(readsTime));
  const waits = mergeLoops(polling.filter((loop) => !pollsTimer(loop)));
  // A loop that reads a flag or a pin, and is no wait, may be measuring it.
  const measures = (loop: Loop): boolean =>
    [...loop.body].some(({ id, kind }) => kind !== 'call' && effects[id].some(isPoll)) &&
    ![...loop.body].some((node) => analysis.calls.get(node)?.polls);
  const others = loops.filter((loop) => !waits.some(({ head }) => loop.body.has(head)));
  return {
    waits,
    timed: others.filter((loop) => isDelay(loop, code, registers) || measures(loop)),
    timerPolls: mergeLoops(polling.filter(pollsTimer)),
  };
}

/** The instructions that are there to take time, or to tell it. */
export function timedNodes({ order, effects, calls }: Analysis, { waits, timed }: LoopKinds): Set<Node> {
  const nodes = new Set(timed.flatMap(({ body }) => [...body]));
  for (const node of order) {
    const { operation, targets } = node.statement;
    const idles =
      operation.form.mnemonic === 'nop' ||
      (operation.form.flow === 'jump' && operation.term?.symbol === '.' && operation.term.offset === 0 && targets);
    const isTimed = calls.get(node)?.timed ?? (idles || effects[node.id].some(readsTime));
    if (isTimed && !waits.some(({ body }) => body.has(node))) nodes.add(node);
  }
  return nodes;
}

function bitTested(poll: Node, effect: Effect, body: ReadonlySet<Node>): number | undefined {
  if (effect.kind === 'io' && (effect.bits & (effect.bits - 1)) === 0) return Math.log2(effect.bits);
  const test = [...body].find(({ id, kind }) => id >= poll.id && (kind === 'skip' || kind === 'branch'));
  const { form, b } = test?.statement.operation ?? poll.statement.operation;
  if (/^sbr[cs]$/.test(form.mnemonic)) return b;
  // A test of the sign: N or S.
  return form.flow === 'branch' && (b === 2 || b === 4) ? 7 : undefined;
}

export function describeWait(loop: Loop, analysis: Analysis, settings: Settings): Wait {
  const { effects } = analysis;
  const polls = [...loop.body].flatMap((node) =>
    effects[node.id]
      .filter((effect) => !isWatchdogRegister(registerOf(effect)))
      .map((effect) => {
        if (effect.kind !== 'io') {
          return {
            flag: effect.kind === 'memory' ? effect.object : 'a flag behind a pointer',
            register: '',
            ...OUTSIDE,
          };
        }
        const { register } = effect;
        const bit = bitTested(node, effect, loop.body);
        const name = bit === undefined ? undefined : flagName(register, bit, settings.chip.mcu.registers);
        return {
          flag: name === undefined ? register : `${register}.${name}`,
          register,
          ...pace(register, settings),
        };
      }),
  );
  const [leastPatient = { flag: 'the watchdog', register: '', ...OUTSIDE }] = polls.sort(
    (a, b) => a.patience - b.patience || 0,
  );
  const timeOuts = mayTimeOut(loop, analysis) ? timeOutsOf(loop, codeOf(analysis)) : [];
  return { ...loop, ...leastPatient, timeOuts };
}
