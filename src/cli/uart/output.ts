/** `--uart-out` and `--follow`. Bytes are passed on after each slice of the run. */
import { outputsOf } from '../../library/devices/uart-log.ts';
import { boardOf } from '../../library/mote/boards.ts';
import type { Uart } from '../../library/mote/types.ts';
import { COLOURS, printable } from '../../text/printable.ts';
import type { Attachment, Ending, Session } from '../feature.ts';
import { followed, outputTitle } from '../report/uart.ts';
import { forbidStatus, print } from '../terminal.ts';
import type { MoteFile } from './files.ts';

/** A line that is longer is broken, so that output without line ends is not held back for ever. */
export const MAX_LINE = 4096;

/** Passes on what has been sent, and returns whether anybody is still reading. `last` is true once the run is over. */
type Drain = (last: boolean) => boolean;

/** `follow` says which of the motes' outputs to show, by the name of its field. */
export function drainUarts(
  files: readonly MoteFile[],
  follow: ((field: string) => boolean) | undefined,
  session: Session,
): Attachment {
  if (follow) forbidStatus();
  const drains = files.map((file) => save(file, session));
  if (follow) drains.push(showText(session, follow));
  const drainAll = (last: boolean): boolean => drains.map((drain) => drain(last)).every(Boolean);
  return {
    wrap:
      (advance) =>
      async (until): Promise<Ending> => {
        const end = await advance(until);
        return drainAll(false) || end !== 'elapsed' ? end : 'stopped';
      },
    finish: () => void drainAll(true),
  };
}

function save({ mote, port, path }: MoteFile, { output }: Session): Drain {
  // Building the USART refuses a port that the chip lacks.
  boardOf(mote).chip.serial[`usart${port}`].build();
  const file = output(path);
  const pending: number[] = [];
  mote[`uart${port}`].onByte((byte) => pending.push(byte));
  return () => {
    if (pending.length === 0) return true;
    file.write(Uint8Array.from(pending.splice(0)));
    file.flush();
    return !file.abandoned;
  };
}

/** One mote's UART0 is shown as it comes. All else is shown by the line, after the name of its port. */
function showText({ simulation: { motes }, json, test }: Session, follow: (field: string) => boolean): Drain {
  const screen = new Screen(test !== undefined);
  const readers = motes.flatMap((mote, i) => {
    const name = motes.length > 1 ? `mote ${'id' in mote ? mote.id : i + 1}` : '';
    const outputs = Object.entries(outputsOf(mote)).filter(([field]) => follow(field));
    return outputs.map(([field, uart]) => {
      return new LineReader(uart, field === 'uart0' ? name : `${name} ${outputTitle(field)}`.trim(), screen);
    });
  });
  return (last) => {
    for (const reader of readers) if (last || reader.name === '') reader.showPart(last);
    if (last) screen.close();
    const text = screen.take();
    return text === '' || print(text, json);
  };
}

/** Text on its way out, in which no port's line runs into another's. */
class Screen {
  private text = '';
  private midLine = false;
  private used = false;

  /** `dropsColours` is for tests: Unity colours its results, and PlatformIO would not find them among the escapes. */
  constructor(private readonly dropsColours: boolean) {}

  add(name: string, part: string, complete: boolean): void {
    if (name !== '') this.text += `${this.midLine ? '\n' : ''}[${name}] `;
    this.text += (this.dropsColours ? part.replace(COLOURS, '') : part).split('\t').map(printable).join('\t');
    this.midLine = !complete && name === '';
    if (!this.midLine) this.text += '\n';
    this.used = true;
  }

  /** Leaves a blank line before the report. */
  close(): void {
    if (this.used) this.text += this.midLine ? '\n\n' : '\n';
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}

const LF = 10;
const CR = 13;
const ESC = 27;
const END_OF_COLOUR = 'm'.charCodeAt(0);

/** A line ends at CR, at LF, or at the two together in either order. */
class LineReader {
  private readonly decoder = new TextDecoder();
  private readonly pending: number[] = [];
  /** The byte that would complete a CR LF or LF CR pair. */
  private partner = -1;

  constructor(
    uart: Uart,
    readonly name: string,
    private readonly screen: Screen,
  ) {
    followed.add(uart);
    uart.onByte((byte) => this.take(byte));
  }

  showPart(last: boolean): void {
    // A colour's escape code has to be seen whole.
    const inCode = !last && this.pending.lastIndexOf(ESC) > this.pending.lastIndexOf(END_OF_COLOUR);
    if (this.pending.length > 0 && !inCode) this.show(false);
  }

  private take(byte: number): void {
    const { partner } = this;
    this.partner = -1;
    if (byte === partner) return;
    if (byte === CR || byte === LF) {
      this.partner = CR + LF - byte;
      this.show(true);
    } else if (this.pending.push(byte) >= MAX_LINE) {
      this.show(false);
    }
  }

  private show(complete: boolean): void {
    const text = this.decoder.decode(Uint8Array.from(this.pending.splice(0)), { stream: !complete });
    this.screen.add(this.name, text, complete);
  }
}
