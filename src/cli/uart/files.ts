/** The values of `--uart-in` and `--uart-out`. Those of `--baud` have the same form. */
import { InputError } from '../../errors.ts';
import { STANDARD } from '../../files/builtins.ts';
import { UART_NUMBERS, type UartNumber } from '../../library/devices/uart-log.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { moteNamed, splitMote } from '../mote-ids.ts';

export interface UartFile {
  readonly port: UartNumber;
  readonly path: string;
}

export function isKeyboard(path: string): boolean {
  return path === STANDARD && process.stdin.isTTY === true;
}

/** A file with its mote: one of a network, or the only one. */
export interface MoteFile extends UartFile {
  readonly mote: Mote;
}

const A_FILE = 'a file, or - for a standard stream';

/** Whether any of the values, whichever mote and port it names, is a standard stream. */
export function namesStandardStream(values: unknown): boolean {
  return [values].flat().some((text) => /^(\w+=)?-$/.test(splitMote(String(text))[1]));
}

export function uartFiles(flag: string, values: readonly string[], wanted: string = A_FILE): UartFile[] {
  const files = values.map((text): UartFile => {
    const [, port = '0', path] = /^(?:(?:us?art)?(\d+)=)?(.*)$/is.exec(text) as RegExpExecArray;
    const number = UART_NUMBERS.find((known) => String(known) === port);
    if (number === undefined) throw new InputError(`${flag}: there is no UART${port}: a chip has at most 0 to 3`);
    if (path === '') throw new InputError(`${flag} needs ${wanted}`);
    return { port: number, path };
  });
  files.forEach(({ port }, i) => {
    if (files.findIndex((other) => other.port === port) < i)
      throw new InputError(`${flag}: UART${port} is given twice`);
  });
  checkOneStream(flag, files);
  return files;
}

/**
 * As `uartFiles`, where a value may start with `ID:`. A file's name may too, as in `12:30.log`, and is taken whole
 * where no mote can be meant: outside a network, and if `isFile` says so.
 */
export function moteFiles(
  flag: string,
  values: readonly string[],
  motes: readonly Mote[],
  isFile: (text: string) => boolean = () => false,
): MoteFile[] {
  const byMote = new Map<Mote, string[]>();
  for (const text of values) {
    const whole = 'id' in motes[0] ? isFile(text) : !namesStandardStream(text);
    const [id, rest] = whole ? [undefined, text] : splitMote(text);
    const mote = moteNamed(motes, id, flag);
    byMote.set(mote, [...(byMote.get(mote) ?? []), rest]);
  }
  const files = [...byMote].flatMap(([mote, texts]) => uartFiles(flag, texts).map((file) => ({ ...file, mote })));
  checkOneStream(flag, files);
  return files;
}

function checkOneStream(flag: string, files: readonly UartFile[]): void {
  if (files.filter(({ path }) => path === STANDARD).length > 1) throw new InputError(`${flag}: - is given twice`);
}
