/** A statement of the firmware's source, if the file that its debugging information names is still there. */
import { nodeFs } from '../../files/builtins.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import type { Firmware } from '../../image/firmware.ts';
import { decodeText, splitLines } from '../../text/decode.ts';

const MAX_SOURCE_BYTES = 8 << 20;
const MAX_LINE = 500;
const MAX_MORE_LINES = 3;

/** The source of the instruction at a byte address: from its line to the next with a semicolon, without comments. */
export function statementAt(firmware: Firmware, address: number): string | undefined {
  const place = debugInfoOf(firmware).lineAt(address);
  if (!place) return undefined;
  try {
    const status = nodeFs().statSync(place.file);
    if (!status.isFile() || status.size > MAX_SOURCE_BYTES) return undefined;
    const lines = splitLines(decodeText(nodeFs().readFileSync(place.file))).slice(
      place.line - 1,
      place.line + MAX_MORE_LINES,
    );
    const code = lines.map((line) =>
      line
        .slice(0, MAX_LINE)
        .replace(/\/\*.*?\*\/|\/\/.*/g, '')
        .trim(),
    );
    return code.slice(0, code.findIndex((line) => line.includes(';')) + 1 || 1).join(' ');
  } catch {
    // The image was built elsewhere, or this is a browser.
    return undefined;
  }
}
