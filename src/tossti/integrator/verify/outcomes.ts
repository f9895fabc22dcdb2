/** Compares what two images did over their whole time: their output, their warnings and faults, and how they ended. */
import { formatCount, hexBytes } from '../../../text/numbers.ts';
import type { Trial } from './trial.ts';

interface Output {
  readonly values: ArrayLike<unknown>;
  readonly cycles: readonly number[];
}

const OUTPUTS: Readonly<Record<string, (trial: Trial) => Output>> = {
  'radio frame': ({ mote: { radio } }) => ({
    values: radio.sent.map(({ bytes }) => hexBytes(bytes)),
    cycles: radio.sent.map(({ cycle }) => cycle),
  }),
  // What received frames hold is the neighbours' doing, so only their number counts.
  'received frame': ({ mote }) => ({ values: { length: mote.radio.receivedCount }, cycles: [] }),
  'UART0 byte': ({ mote, byteCycles }) => ({ values: mote.uart0.bytes, cycles: byteCycles[0] }),
  'UART1 byte': ({ mote, byteCycles }) => ({ values: mote.uart1.bytes, cycles: byteCycles[1] }),
  'UART2 byte': ({ mote, byteCycles }) => ({ values: mote.uart2.bytes, cycles: byteCycles[2] }),
  'UART3 byte': ({ mote, byteCycles }) => ({ values: mote.uart3.bytes, cycles: byteCycles[3] }),
};

export interface OutputDifference {
  /** The kind of output, as in `UART0 byte`. */
  readonly what: string;
  /** How many outputs were the same before this one. */
  readonly at: number;
  /** When the other image gave this output, or else the end of its run. */
  readonly cycle: number;
  readonly text: string;
  /** Whether the difference is in how many outputs there are, and not in what they hold. */
  readonly isInCount: boolean;
}

/** The first difference in each kind of output, and a shortfall. When time runs out, one image may be a little ahead of the other. */
export function compareOutputs(plain: Trial, other: Trial): OutputDifference[] {
  return Object.entries(OUTPUTS).flatMap(([what, outputOf]) => {
    const [{ values: expected }, { values: found, cycles }] = [outputOf(plain), outputOf(other)];
    const common = Math.min(expected.length, found.length);
    let at = 0;
    while (at < common && expected[at] === found[at]) at++;
    const differences: OutputDifference[] = [];
    if (at < common) {
      const text = `${what} ${at + 1} is ${found[at]}, and in the plain image ${expected[at]}`;
      differences.push({ what, at, cycle: cycles[at] ?? other.cycles, text, isInCount: false });
    }
    const isShort = found.length < expected.length && (other.hasEnded || found.length < 0.9 * expected.length - 1);
    const isLong = found.length > expected.length && plain.hasEnded;
    const text = `the last ${what} is number ${found.length}, and in the plain image ${expected.length}`;
    return isShort || isLong
      ? [...differences, { what, at: common, cycle: other.cycles, text, isInCount: true }]
      : differences;
  });
}

/** A warning or a fault without what the layout and the timing decide: its place, other addresses, and measured times. */
export function gist(message: string): string {
  return message
    .replace(/ \(at 0x[\da-f]+( in .*)?\)$/, '')
    .replace(/(?<!opcode )0x[\da-f]{4,}|[\w$.]+\+0x[\da-f]+|\d[\d,.]*(?= (cycles?|bytes?|[num]?s)\b)/g, '#');
}

/** Where the integrated image went wrong, or ended, and the plain one has not. */
function unmatched(plain: Trial, integrated: Trial): string[] {
  const known = new Set(plain.troubles.map(gist));
  const texts = integrated.troubles
    .filter((each) => !known.has(gist(each)))
    .map((each) => `only in the integrated image: ${each}`);
  if (integrated.halted && !plain.hasEnded) {
    texts.push(
      `the integrated image halts at cycle ${formatCount(integrated.mote.cycles)}, and the plain one does not`,
    );
  }
  return texts;
}

/** Compares how the two images end. It may run either mote on, so it comes after the other comparisons. */
export function compareEndings(plain: Trial, integrated: Trial): string[] {
  // The slower image may only be behind, so it gets as much time again.
  if (unmatched(plain, integrated).length > 0) plain.run(plain.mote.cycles);
  if (plain.hasEnded) integrated.run(Math.max(0, 2 * plain.mote.cycles - integrated.mote.cycles));
  const differences = unmatched(plain, integrated);
  if (plain.fault && !integrated.fault) differences.push(`only in the plain image: ${plain.fault.message}`);
  if (plain.halted && !integrated.hasEnded) {
    differences.push(
      `the plain image halts at cycle ${formatCount(plain.mote.cycles)}, and the integrated one does not`,
    );
  }
  return differences;
}
