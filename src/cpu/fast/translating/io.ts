/** The way from WebAssembly to a peripheral's register. It tries each shortcut before it calls the model. */
import { Shortcut } from '../../../../peripherals/kernel/hints.ts';
import { ACCESS, LIMIT, MAX_STEADY, SHORTCUTS } from '../layout.ts';
import { lowerLimits } from '../shortcuts/beats.ts';
import { useBurstToRead, useBurstToWrite } from '../shortcuts/bursts.ts';
import { useLease } from '../shortcuts/leases.ts';
import { ADDRESS, type Reading, SPARE_LOCALS, TIME, VALUE } from '../shortcuts/loan.ts';
import { usePostedWrite } from '../shortcuts/posted-writes.ts';
import { useRamp } from '../shortcuts/ramps.ts';
import { useRepeatedRead } from '../shortcuts/repeated-reads.ts';
import {
  and,
  block,
  branch,
  type Code,
  call,
  eq,
  type FunctionSource,
  functionBody,
  ge,
  get,
  int,
  type Label,
  leave,
  load8,
  load32,
  lt,
  or,
  set,
  shiftLeft,
  when,
  ZERO,
} from './wasm.ts';

/** The function number of the host's `access` or, in a region's module, of the stepper's. */
export const IMPORTED_ACCESS = 0;

const may = (shortcut: Shortcut, address: Code = ADDRESS): Code => and(load8(SHORTCUTS, address), int(shortcut));
const withSteady = (byte: Code, steady: Code): Code => or(byte, shiftLeft(steady, int(8)));

/** The shortcuts that a delay loop's reads need. A ramp is lent only for an address that has one. */
function readCounts(reading: Reading): Code {
  const { address, answer } = reading;
  return [when(may(Shortcut.Read, address), answer(load8(0, address), int(MAX_STEADY))), useRamp(reading)];
}

/**
 * For a region: sets a local to what `viaAccess` would give. A call costs more than the rest of a delay loop, so the
 * shortcuts that such a loop needs are tried in place.
 */
export function readInPlace(local: number, address: Code, time: Code, polls: boolean, viaAccess: Code): Code {
  const done: Label = {};
  const answer: Reading['answer'] = (byte, steady) => [
    set(local, polls ? withSteady(byte, steady) : byte),
    branch(done),
  ];
  return block(done, [
    when(lt(time, load32(LIMIT)), readCounts({ address, time, spare: local, answer })),
    set(local, viaAccess),
  ]);
}

/** The stepper's `access`, which regions import too. It calls the host's only when no shortcut applies. */
export function accessFunction(): FunctionSource {
  const answer: Reading['answer'] = (byte, steady) => leave(withSteady(byte, steady));
  const current = load8(0, ADDRESS);
  const body = [
    // At the limit, an event may be due first.
    when(lt(TIME, load32(LIMIT)), [
      when(ge(VALUE, ZERO), [
        when(may(Shortcut.Rewrite), [when(eq(VALUE, current), leave(ZERO)), usePostedWrite()]),
        useBurstToWrite(),
      ]),
      when(lt(VALUE, ZERO), [
        readCounts({ address: ADDRESS, time: TIME, spare: SPARE_LOCALS[0], answer }),
        when(may(Shortcut.Repeat), useRepeatedRead()),
        when(may(Shortcut.Lease), [useLease(), useBurstToRead()]),
      ]),
    ]),
    // The result waits on WebAssembly's stack while the limits are lowered.
    leave([call(IMPORTED_ACCESS, ...[0, 1, 2, 3].map(get)), lowerLimits(SPARE_LOCALS)]),
  ];
  return { ...ACCESS, body: functionBody(SPARE_LOCALS.length, body) };
}
