/** Whether the program was written for the clock at which it is run and checked. */
import { InputError } from '../../errors.ts';
import { boardOf } from '../../library/mote/boards.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { formatCount } from '../../text/numbers.ts';
import { PLAIN_FLAGS, Toolchain } from '../toolchain.ts';

/** The value of F_CPU, which may be any expression, such as `(16E6 / 8)`. Undefined if it is no constant. */
async function evaluate(expression: string): Promise<number | undefined> {
  if (/^[1-9]\d*U?L?$/i.test(expression)) return Number.parseInt(expression, 10);
  const probe = `#include <stdint.h>\nvoid probe(void) { __asm__("; hertz %0" : : "n"((long)(${expression}))); }`;
  try {
    const [, hertz] = /; hertz (\d+)/.exec(await new Toolchain([], PLAIN_FLAGS).compile(probe, false)) ?? [];
    return hertz === undefined ? undefined : Number(hertz);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** `fCpu` is what F_CPU expands to. `mote` has run the program, which may have divided the clock. */
export async function clockWarnings(source: string, fCpu: string, mote: Mote): Promise<string[]> {
  const hertz = fCpu === 'F_CPU' ? undefined : await evaluate(fCpu);
  const divided = mote.clockHz / boardOf(mote).machine.bus.clocks.io.divisor;
  if (hertz === undefined || [mote.clockHz, divided].some((clock) => Math.abs(clock - hertz) < 1)) return [];
  const division = divided === mote.clockHz ? '' : `, divided to ${formatCount(Math.round(divided))} Hz`;
  return [
    `${source}: F_CPU is ${formatCount(hertz)} Hz, but the program is integrated and checked at ` +
      `${formatCount(mote.clockHz)} Hz${division}, so its delays and baud rates are off. Give --clock or --board, or correct F_CPU.`,
  ];
}
