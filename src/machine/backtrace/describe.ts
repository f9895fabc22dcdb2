/** Places in the source and backtraces, for people. */
import type { SourceFrame } from '../../image/debug/debug-types.ts';
import { readableSymbol } from '../../image/symbols.ts';
import { printable } from '../../text/printable.ts';
import type { StackFrame } from './backtrace.ts';

/** Of a longer backtrace, as after endless recursion, only the two ends are shown. */
const MAX_SHOWN = 20;
const SHOWN_AT_END = 4;

/** A place in the source, as in `main.c:12`; empty if it is not known. */
export function shortLine({ file, line }: Partial<Pick<SourceFrame, 'file' | 'line'>>): string {
  return file ? `${file.slice(file.lastIndexOf('/') + 1)}:${line}` : '';
}

/** A line for each frame; none if they would say no more than one address does. */
export function describeBacktrace(frames: readonly StackFrame[]): string[] {
  if (frames.length < 2) return [];
  const lines = frames.map((frame) => {
    const address = `0x${frame.address.toString(16).padStart(4, '0')}`;
    const name = frame.file || frame.inlined ? frame.function : frame.symbol && readableSymbol(frame.symbol);
    const place = frame.file ? `${frame.file}:${frame.line}` : address;
    const notes = `${frame.inlined ? ', inlined' : ''}${frame.interrupted ? ', interrupted' : ''}`;
    return printable(`at ${name ? `${name} (${place})` : place}${notes}`);
  });
  const hidden = lines.length - MAX_SHOWN;
  if (hidden > 1) lines.splice(MAX_SHOWN - SHOWN_AT_END, hidden, `... ${hidden} more`);
  return lines;
}
