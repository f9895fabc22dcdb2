/** The matchers for what a mote says: UART text and frames. */

import { FCS_BYTES } from '../../peripherals/devices/cc2420/frame.ts';
import { checkAnswer, checkOptions, checkSyncFunction, checkWhole, isRecord, kindOf, refuse } from '../arguments.ts';
import { InputError } from '../errors.ts';
import type { Bytes, FrameDescription, FrameFields } from '../library/devices/device-types.ts';
import { checkFields, decodeFrame, isBytes, parseBytes } from '../library/devices/frames.ts';
import type { UartLog } from '../library/devices/uart-log.ts';
import type { Mote } from '../library/mote/mote.ts';
import type { Frame, Radio } from '../library/mote/types.ts';
import { formatCount, hexBytes, plural } from '../text/numbers.ts';
import { printable } from '../text/printable.ts';
import { Clock } from './clock.ts';
import { checkNoMore, has, verdict } from './result.ts';
import type { FrameCount, FramePattern, MatcherResult } from './types.ts';

const SHOWN = 8;
const MAX_LINE = 160;

const literal = (text: string): string => printable(JSON.stringify(text));

/**
 * Where `expected` is in the text, or -1. If the text was cut, a RegExp's match at the very end does not count, since
 * `$` would take the cut for the end.
 */
function search(text: string, expected: string | RegExp, isCut: boolean): number {
  if (typeof expected === 'string') return text.indexOf(expected);
  // A copy, so that the user's `lastIndex` is neither used nor changed.
  for (const { 0: match, index } of text.matchAll(new RegExp(expected.source, `${expected.flags.replace('g', '')}g`))) {
    if (!isCut || index + match.length < text.length) return index;
  }
  return -1;
}

export function toHavePrinted(received: unknown, expected: string | RegExp, ...more: unknown[]): MatcherResult {
  const uart = has<Mote>(received, 'uart0') ? received.uart0 : received;
  if (!has<UartLog>(uart, 'onByte'))
    refuse(received, 'toHavePrinted: the subject', 'a mote, or a UART such as mote.uart1');
  if (typeof expected === 'string' ? !expected : kindOf(expected) !== 'RegExp') {
    refuse(expected, 'toHavePrinted: text', 'a RegExp, or text that is not empty');
  }
  checkNoMore('toHavePrinted', more);
  const { text, count, limit } = uart;
  const at = search(text, expected, count > limit);
  if (at < 0 && count > limit) {
    const kept = `the UART has sent ${plural(count, 'byte')}, and only the first ${formatCount(limit)} are kept`;
    throw new InputError(`toHavePrinted cannot tell: ${kept}. Check and clear() it as you go, or use onByte`);
  }
  const claim = `have printed ${typeof expected === 'string' ? literal(expected) : expected}`;
  return verdict(at >= 0, 'the UART', claim, () => {
    if (at >= 0) return [`it did, in ${literal(text.slice(text.lastIndexOf('\n', at - 1) + 1).slice(0, MAX_LINE))}`];
    if (count === 0) return ['it has sent nothing'];
    const lines = text.split(/(?<=\n)/);
    const shown = lines
      .slice(-SHOWN)
      .map((line) => `  ${line.length > MAX_LINE ? '...' : ''}${literal(line.slice(-MAX_LINE))}`);
    return [`it has sent ${plural(count, 'byte')}${lines.length > SHOWN ? ', ending in' : ''}:`, ...shown];
  });
}

function bytesTest(pattern: Bytes, what: string): (bytes: Uint8Array) => boolean {
  const text = typeof pattern === 'string' ? pattern.trim() : hexBytes(parseBytes(pattern, what));
  const open = text.endsWith('...');
  const fixed = open ? text.slice(0, -3) : text;
  // The pattern with each `??` as 00 and as ff: where the two differ, any byte matches.
  const [low, high] = ['00', 'ff'].map((byte) => parseBytes(fixed.replaceAll('??', byte), what));
  return (bytes) =>
    (open ? bytes.length >= low.length : bytes.length === low.length) &&
    low.every((byte, i) => byte !== high[i] || byte === bytes[i]);
}

function frameTest(pattern: FramePattern, what: string): (frame: Frame) => boolean {
  if (typeof pattern === 'function') {
    checkSyncFunction(pattern, what);
    return (frame) => {
      const fields = decodeFrame(frame);
      return fields !== null && Boolean(checkAnswer(pattern(fields), what));
    };
  }
  if (isBytes(pattern)) {
    if (pattern?.length === undefined || pattern.length === 0)
      refuse(pattern, what, "some of a frame's fields, its bytes or a function");
    const matches = bytesTest(pattern, what);
    return ({ bytes }) => matches(bytes.subarray(0, -FCS_BYTES));
  }
  const { payload = '...', ...header } = checkFields(pattern, what);
  for (const [name, value] of Object.entries(pattern)) {
    // An undefined field is more likely a mistake than a wish for any value.
    if (value === undefined && name !== 'payload') refuse(value, `${what}.${name}`, 'given or left out');
  }
  const payloadMatches = bytesTest(payload, `${what}.payload`);
  if (Object.keys(pattern).length === 0) return () => true;
  const matches = (fields: FrameFields): boolean =>
    payloadMatches(fields.payload) &&
    Object.entries(header).every(([name, value]) => value === fields[name as keyof FrameFields]);
  return frameTest(matches, what);
}

const spaced = (bytes: ArrayLike<number>): string => hexBytes(bytes).replace(/..(?=.)/g, '$& ');

function describeFields(fields: FrameDescription): string {
  const parts = Object.entries(fields).map(([name, value]) => {
    if (name === 'payload')
      return `payload: '${typeof value === 'string' ? printable(value) : value ? spaced(value) : '...'}'`;
    const isAddress = value != null && ['pan', 'destination', 'source'].includes(name);
    return `${name}: ${isAddress ? `0x${value.toString(16)}` : value}`;
  });
  return `{ ${parts.join(', ')} }`;
}

function describePattern(pattern: FramePattern): string {
  if (typeof pattern === 'function') return ` that passes ${String(pattern).replace(/\s+/g, ' ').slice(0, MAX_LINE)}`;
  if (isBytes(pattern)) return ` like '${typeof pattern === 'string' ? printable(pattern) : spaced(pattern)}'`;
  return Object.keys(pattern).length > 0 ? ` like ${describeFields(pattern)}` : '';
}

/** Shows a frame as the pattern has it, as fields or as bytes, so that the two can be compared by eye. */
function describeFrame(frame: Frame, pattern: FramePattern, clock: Clock): string {
  const fields = typeof pattern !== 'function' && isBytes(pattern) ? null : decodeFrame(frame);
  const isShown = ([name, value]: [string, unknown]): boolean =>
    (value !== null && value !== false) || Object.hasOwn(pattern as object, name);
  const text = fields
    ? describeFields(Object.fromEntries(Object.entries(fields).filter(isShown)))
    : spaced(frame.bytes.subarray(0, -FCS_BYTES));
  return `  at ${clock.time(frame.cycle)}: ${text}`;
}

function toHaveFrame(
  verb: 'sent' | 'received',
  subject: unknown,
  pattern: FramePattern,
  count: FrameCount,
  more: readonly unknown[],
): MatcherResult {
  const matcher = verb === 'sent' ? 'toHaveSentFrame' : 'toHaveReceivedFrame';
  const radio = has<Mote>(subject, 'uart0') ? subject.radio : subject;
  if (!has<Radio>(radio, 'onFrame')) refuse(subject, `${matcher}: the subject`, 'a mote or its radio');
  if (!isRecord(count as unknown)) refuse(count, `${matcher}: count`, 'like { times: 2 }');
  const { times } = checkOptions(count, `${matcher}: count`, ['times']);
  if (times !== undefined) checkWhole(times, `${matcher}: count.times`);
  checkNoMore(matcher, more);
  const frames = radio[verb];
  const total = radio[`${verb}Count`];
  const matching = frames.filter(frameTest(pattern, `${matcher}: pattern`));
  if (total > frames.length && (times !== undefined || matching.length === 0)) {
    throw new InputError(
      `${matcher} cannot tell: ${formatCount(total - frames.length)} of the frames were not kept, so raise maxFrames`,
    );
  }
  const pass = times === undefined ? matching.length > 0 : matching.length === times;
  const claim = `have ${verb} ${times === undefined ? 'a frame' : plural(times, 'frame')}${describePattern(pattern)}`;
  return verdict(pass, 'the radio', claim, () => {
    if (total === 0) return [`it has ${verb} none`];
    const listed = matching.length > 0 ? matching : frames;
    const rest = listed.length > SHOWN ? [`  and ${formatCount(listed.length - SHOWN)} more`] : [];
    const heading = `it has ${verb} ${plural(total, 'frame')}, with ${formatCount(matching.length)} matching:`;
    return [
      heading,
      ...listed.slice(0, SHOWN).map((frame) => describeFrame(frame, pattern, new Clock(subject))),
      ...rest,
    ];
  });
}

export function toHaveSentFrame(
  received: unknown,
  pattern: FramePattern = {},
  count: FrameCount = {},
  ...more: unknown[]
): MatcherResult {
  return toHaveFrame('sent', received, pattern, count, more);
}

export function toHaveReceivedFrame(
  received: unknown,
  pattern: FramePattern = {},
  count: FrameCount = {},
  ...more: unknown[]
): MatcherResult {
  return toHaveFrame('received', received, pattern, count, more);
}
