import { standardElsewhere } from '../../boards/baud.ts';
import { outputsOf } from '../../library/devices/uart-log.ts';
import type { Mote } from '../../library/mote/mote.ts';
import type { Uart } from '../../library/mote/types.ts';
import { splitLines } from '../../text/decode.ts';
import { formatClock, formatCount, hexBytes, plural } from '../../text/numbers.ts';
import type { Section } from '../feature.ts';

const MAX_LINES = 40;
const MAX_TEXT_BYTES = 16_384;
const ROW_BYTES = 16;
const MAX_DUMP_BYTES = 16 * ROW_BYTES;

/** The ports whose output has been printed as it came. */
export const followed = new WeakSet<Uart>();

/** What `--decode` has found on a port, to be said in place of its bytes. */
export const decoded = new WeakMap<Uart, Section>();

export const outputTitle = (field: string): string => (field === 'console' ? 'Console' : field.toUpperCase());

/** A section for each port that has sent anything and, with `silent`, for each other port that has a baud rate. */
export function uartSections(mote: Mote, silent: boolean = false): Section[] {
  const used = Object.entries(outputsOf(mote)).filter(([, { count, baud }]) => count > 0 || (silent && baud !== null));
  return used.map(([field, uart]) => [...uartSection(outputTitle(field), uart), ...rateLine(uart, mote.clockHz)]);
}

function rateLine({ baud }: Uart, clockHz: number): string[] {
  if (baud === null) return [];
  const others = standardElsewhere(baud, clockHz).map(
    (other) => `${formatCount(other.baud)} with --clock ${formatClock(other.clockHz).replace(' ', '')}`,
  );
  const hint = others.length > 0 ? `, which is not standard. It would be ${others.join(', or ')}` : '';
  return [`  The rate is ${formatCount(baud)} baud${hint}.`];
}

/** Shows the output as text if nearly all of it is text, and otherwise in hexadecimal. */
export function uartSection(name: string, uart: Uart): Section {
  const { bytes, count } = uart;
  const title = `${name}: ${plural(count, 'byte')}`;
  if (count === 0) return [title];
  const summary = decoded.get(uart);
  if (summary) return [title, ...summary];
  if (followed.has(uart)) return [`${title}, shown above`];
  const text = new TextDecoder().decode(bytes.subarray(0, MAX_TEXT_BYTES));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has tabs, line ends and escape sequences, but not these
  const strange = text.match(/[\x00-\x06\x0e-\x1a\x1c-\x1f\x7f\ufffd]/g)?.length ?? 0;
  const isText = strange * 10 <= text.length;
  const lines = isText ? textLines(text) : dump(bytes.subarray(0, MAX_DUMP_BYTES));
  const cut = lines.length > MAX_LINES || count > (isText ? MAX_TEXT_BYTES : MAX_DUMP_BYTES);
  return [
    title,
    ...lines.slice(0, MAX_LINES).map((line) => `  ${line}`),
    ...(cut ? ['  ... and more: --follow or --uart-out FILE gives it all'] : []),
  ];
}

export function spacedHex(bytes: Uint8Array): string {
  return hexBytes(bytes).replace(/..(?!$)/g, '$& ');
}

function textLines(text: string): string[] {
  const lines = splitLines(text.replaceAll('\n\r', '\n').replace(/[\r\n]+$/, ''));
  return lines.map((line) => `│ ${line.replaceAll('\t', '    ')}`);
}

function dump(bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / ROW_BYTES) }, (_, i) => {
    const row = bytes.subarray(i * ROW_BYTES, (i + 1) * ROW_BYTES);
    return `${spacedHex(row).padEnd(3 * ROW_BYTES)}  ${String.fromCharCode(...row).replace(/[^ -~]/g, '.')}`;
  });
}
