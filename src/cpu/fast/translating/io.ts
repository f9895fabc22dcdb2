/** The way from WebAssembly to a peripheral's register. It tries each shortcut before it calls the model. */
import { Shortcut } from '../../../../peripherals/kernel/hints.ts';
import { ACCESS, LIMIT, MAX_STEADY, SHORTCUTS } from '../layout.ts';
import { lowerLimits } from '../shortcuts/beats.ts';
import { useBurstToRead, useBurstToWrite } from '../shortcuts/bursts.ts';
import { useLease } from '../shortcuts/leases.ts';
import { ADDRESS, SPARE_LOCALS, TIME, VALUE } from '../shortcuts/loan.ts';
import { usePostedWrite } from '../shortcuts/posted-writes.ts';
import { useRamp } from '../shortcuts/ramps.ts';
import { useRepeatedRead } from '../shortcuts/repeated-reads.ts';
import {
  and,
  type Code,
  call,
  eq,
  type FunctionSource,
  functionBody,
  ge,
  get,
  int,
  leave,
  load8,
  load32,
  lt,
  or,
  when,
  ZERO,
} from './wasm.ts';

/** The function number of the host's `access` or, in a region's module, of the stepper's. */
export const IMPORTED_ACCESS = 0;

/** Regions import this and not JavaScript's own, for which V8 would compile a wrapper in every module. */
export function accessFunction(): FunctionSource {
  const may = (shortcut: Shortcut): Code => and(load8(SHORTCUTS, ADDRESS), int(shortcut));
  const current = load8(0, ADDRESS);
  const body = [
    // At the limit, an event may be due first.
    when(lt(TIME, load32(LIMIT)), [
      when(ge(VALUE, ZERO), [
        when(may(Shortcut.Rewrite), [when(eq(VALUE, current), leave(ZERO)), usePostedWrite()]),
        useBurstToWrite(),
      ]),
      when(lt(VALUE, ZERO), [
        when(may(Shortcut.Read), leave(or(current, int(MAX_STEADY << 8)))),
        when(may(Shortcut.Ramp), useRamp()),
        when(may(Shortcut.Repeat), useRepeatedRead()),
        when(may(Shortcut.Lease), [useLease(), useBurstToRead()]),
      ]),
    ]),
    // The result waits on the stack.
    leave([call(IMPORTED_ACCESS, ...[0, 1, 2, 3].map(get)), lowerLimits(SPARE_LOCALS)]),
  ];
  return { ...ACCESS, body: functionBody(SPARE_LOCALS.length, body) };
}
