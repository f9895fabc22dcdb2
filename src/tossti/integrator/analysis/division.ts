/**
 * libgcc's divisions take 200 to 700 cycles, and cannot be cut: they keep the carry from turn to turn, and count in r1.
 * These take and give the same registers, and can be suspended at each turn.
 */
import { instruction } from '../code/operation.ts';
import type { Routine, Statement } from '../code/unit.ts';

interface Registers {
  /**
   * Each list starts with the low byte. The remainder is returned where the dividend was, and the quotient where the
   * divisor was.
   */
  readonly dividend: readonly number[];
  readonly divisor: readonly number[];
  /** Scratch registers, which the compiler expects libgcc's routine to change too. */
  readonly rest: readonly number[];
  readonly counter: number;
}

const WIDTHS: Readonly<Record<string, Registers>> = {
  hi: { dividend: [24, 25], divisor: [22, 23], rest: [26, 27], counter: 21 },
  si: { dividend: [22, 23, 24, 25], divisor: [18, 19, 20, 21], rest: [26, 27, 30, 31], counter: 28 },
};
const SIGNS = { remainder: 16, quotient: 17 };
/** The registers above that the compiler expects to be kept. */
const CALL_SAVED = [16, 17, 28];

const chain = (first: string, others: string, to: readonly number[], from: readonly number[] = to): string[] =>
  to.map((register, i) => `${i === 0 ? first : others} r${register},r${from[i]}`);
const copy = (to: readonly number[], from: readonly number[]): string[] =>
  to.flatMap((register, i) => (i % 2 ? [] : `movw r${register},r${from[i]}`));

function negateIf(sign: number, [low, ...high]: readonly number[], label: string): string[] {
  const negate = [...high.map((n) => `com r${n}`), `neg r${low}`, ...high.map((n) => `sbci r${n},255`)];
  return [`tst r${sign}`, `brpl ${label}`, ...negate, `${label}:`];
}

/** Long division, a bit a turn. The quotient's bits come in as the dividend's go out. */
function unsigned({ dividend, divisor, rest, counter }: Registers): string[] {
  return [
    ...rest.map((n) => `ldi r${n},0`),
    `ldi r${counter},${8 * dividend.length}`,
    'turn:',
    ...chain('add', 'adc', [...dividend, ...rest]),
    ...chain('cp', 'cpc', rest, divisor),
    'brlo next',
    ...chain('sub', 'sbc', rest, divisor),
    `inc r${dividend[0]}`,
    'next:',
    `dec r${counter}`,
    'brne turn',
    ...copy(divisor, dividend),
    ...copy(dividend, rest),
  ];
}

function signed(registers: Registers): string[] {
  const { dividend, divisor } = registers;
  const [top, bottom] = [dividend, divisor].map((bytes) => bytes[bytes.length - 1]);
  return [
    `mov r${SIGNS.remainder},r${top}`,
    `mov r${SIGNS.quotient},r${top}`,
    `eor r${SIGNS.quotient},r${bottom}`,
    ...negateIf(top, dividend, 'dividend'),
    ...negateIf(bottom, divisor, 'divisor'),
    ...unsigned(registers),
    ...negateIf(SIGNS.remainder, dividend, 'remainder'),
    ...negateIf(SIGNS.quotient, divisor, 'quotient'),
  ];
}

const ours = new WeakSet<Statement>();

/** Whether the statement is of one of these routines, and so not in the image that was measured. */
export const isInDivision = (statement: Statement): boolean => ours.has(statement);

/** The routine to put in place of this call, if it is one of a division. Its instructions get the call's source line. */
export function divisionFor({ operation, place, loc, asm }: Statement): Routine | undefined {
  const [name, isUnsigned, width] = /^__(u?)divmod(hi|si)4$/.exec(operation.operand) ?? [];
  if (!name || asm) return undefined;
  const body = (isUnsigned ? unsigned : signed)(WIDTHS[width]);
  const saved = CALL_SAVED.filter((n) => body.some((line) => line.includes(` r${n},`)));
  const lines = [...saved.map((n) => `push r${n}`), ...body, ...saved.toReversed().map((n) => `pop r${n}`), 'ret'];
  const isInstruction = (line: string): boolean => !line.endsWith(':');
  const statements = lines.filter(isInstruction).map((text): Statement => {
    const own = instruction(text);
    const label = own.form.flow === 'branch' ? lines.indexOf(`${own.operand}:`) : undefined;
    const targets = label === undefined ? undefined : [lines.slice(0, label).filter(isInstruction).length];
    return { operation: own, text, place, loc, volatile: false, asm: 0, targets };
  });
  for (const statement of statements) ours.add(statement);
  return { name, statements, frameBytes: saved.length };
}
