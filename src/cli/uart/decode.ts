/** `--decode tinyos`. Lines are printed after each slice of the run, in the order of time. */
import { UART_NUMBERS } from '../../library/devices/uart-log.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { printedBy } from '../../library/tinyos/packets.ts';
import { SerialLog } from '../../library/tinyos/serial.ts';
import type { TinyOsPacket } from '../../library/tinyos/tinyos-types.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import type { Attachment, Ending, Section, Session } from '../feature.ts';
import { decoded, spacedHex } from '../report/uart.ts';
import { forbidStatus, print } from '../terminal.ts';
import { MAX_LINE } from './output.ts';

interface Line {
  readonly cycle: number;
  readonly text: string;
}

/** If `shows` is set, what is decoded is printed as the run goes. */
export function decodeUarts(shows: boolean, { simulation: { motes }, json }: Session): Attachment {
  if (shows) forbidStatus();
  const lines: Line[] = [];
  const ports = new Map(
    motes.map((mote) => [mote, UART_NUMBERS.map((port) => new Port(mote, port, json, shows ? lines : undefined))]),
  );
  const usedBy = (mote: Mote): Port[] => (ports.get(mote) ?? []).filter(({ used }) => used);
  let shown = false;
  const flush = (): boolean => {
    const due = lines.splice(0).sort((a, b) => a.cycle - b.cycle || (a.text < b.text ? -1 : 1));
    shown ||= due.length > 0;
    return due.length === 0 || print(due.map(({ text }) => text).join(''), json);
  };
  return {
    wrap:
      (advance) =>
      async (until): Promise<Ending> => {
        const end = await advance(until);
        return flush() || end !== 'elapsed' ? end : 'stopped';
      },
    finish(): void {
      for (const port of motes.flatMap(usedBy)) port.finish();
      flush();
      if (shown) print('\n', json);
    },
    json: (mote) => ({ tinyos: Object.fromEntries(usedBy(mote).map(({ field, log }) => [field, log.report()])) }),
  };
}

class Port {
  readonly field: `uart${(typeof UART_NUMBERS)[number]}`;
  readonly log: SerialLog;
  /** The text since the last line's end. */
  private partial = '';
  private textLines = 0;
  private latest = 0;

  constructor(
    private readonly mote: Mote,
    port: (typeof UART_NUMBERS)[number],
    keeps: boolean,
    private readonly lines: Line[] | undefined,
  ) {
    this.field = `uart${port}`;
    this.log = new SerialLog(mote[this.field], keeps);
    this.log.textListeners.add((text, cycle) => this.takeText(text, cycle));
    if (!lines) return;
    this.log.packetListeners.add((packet) => printedBy(packet) || this.show(describe(packet), packet.cycle));
  }

  get used(): boolean {
    return this.mote[this.field].count > 0;
  }

  finish(): void {
    const rest = this.partial + this.log.deframer.pendingText;
    this.partial = '';
    if (rest !== '') this.takeText(rest.endsWith('\n') ? rest : `${rest}\n`, this.latest);
    // Bytes in which nothing was found are left to the report's dump.
    if (this.log.count + this.textLines > 0) decoded.set(this.mote[this.field], this.summary());
  }

  private summary(): Section {
    const { count, damagedCount } = this.log;
    const found = `${plural(count, 'packet')} and ${plural(this.textLines, 'line')} of text`;
    const damage = `  ${plural(damagedCount, 'frame')} had a bad CRC, or did not end.`;
    return [`  TinyOS: ${found}${this.lines ? ', shown above' : ''}.`, ...(damagedCount > 0 ? [damage] : [])];
  }

  private takeText(text: string, cycle: number): void {
    const parts = (this.partial + text.replaceAll('\r', '')).split('\n');
    this.partial = parts.pop() as string;
    if (this.partial.length >= MAX_LINE) {
      parts.push(this.partial);
      this.partial = '';
    }
    this.latest = cycle;
    this.textLines += parts.length;
    if (parts.length > 0)
      this.show(
        parts.map((part) => `│ ${part}`),
        cycle,
      );
  }

  private show(texts: readonly string[], cycle: number): void {
    const { mote, field } = this;
    const source = ['id' in mote ? `mote ${mote.id}` : '', field === 'uart0' ? '' : field.toUpperCase()];
    const name = source.filter(Boolean).join(' ');
    const start = `${formatCount(cycle / mote.clockHz, 6).padStart(11)} s ${name && `[${name}] `}`;
    const text = texts.map((line) => `${start}${line.split('\t').map(printable).join('\t')}\n`).join('');
    const last = this.lines?.at(-1);
    // One entry for one moment of one port, so that sorting keeps its lines in order.
    if (last?.cycle === cycle && last.text.startsWith(start))
      this.lines?.splice(-1, 1, { cycle, text: last.text + text });
    else this.lines?.push({ cycle, text });
  }
}

const hex = (value: number): string => `0x${value.toString(16).padStart(2, '0')}`;

function describe(packet: TinyOsPacket): string[] {
  if (packet.kind === 'ack') return [`ack ${packet.sequence}`];
  const bytes = `${plural(packet.payload.length, 'byte')}${packet.payload.length > 0 ? ': ' : ''}${spacedHex(packet.payload)}`;
  if (packet.kind === 'other') return [`no active message, ${bytes}`];
  const { type, source, destination, group } = packet;
  const route = `${source === null ? '' : `from ${source} `}to ${destination === 0xffff ? 'all' : destination}`;
  return [`type ${hex(type)} ${route}, group ${hex(group)}, ${bytes}`];
}
