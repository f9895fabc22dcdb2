import { Listeners } from '../../../peripherals/kernel/listeners.ts';
import { checkChoice, checkFunction, checkOptions } from '../../arguments.ts';
import { hexBytes } from '../../text/numbers.ts';
import type { Bytes } from '../devices/device-types.ts';
import { parseBytes } from '../devices/frames.ts';
import { UART_NUMBERS } from '../devices/uart-log.ts';
import { checkMote, rewindWithMote } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Uart } from '../mote/types.ts';
import { Deframer, framed } from './framing.ts';
import { buildPacket, VERSIONS } from './packets.ts';
import type {
  TimedTinyOsPacket,
  TinyOsMessageDescription,
  TinyOsOutput,
  TinyOsPacket,
  TinyOsReport,
  TinyOsSerialOptions,
  TinyOsVersion,
} from './tinyos-types.ts';

/** How many packets are kept. Later ones are only counted and passed to listeners. */
const MAX_PACKETS = 10_000;
const MAX_TEXT = 1 << 20;

/** Decodes bytes from a serial port into TinyOS's packets and text. */
export function decodeTinyOs(bytes: Bytes): TinyOsOutput {
  const output = { packets: [] as TinyOsPacket[], text: '', damaged: 0 };
  const deframer = new Deframer({
    packet: (packet) => output.packets.push(packet),
    text: (text) => {
      output.text += text;
    },
    damaged: () => output.damaged++,
  });
  for (const byte of parseBytes(bytes, 'decodeTinyOs: bytes')) deframer.take(byte);
  return { ...output, text: output.text + deframer.pendingText };
}

/** Encodes a message as it goes over the serial line. Its sequence number is 0 unless given. */
export function encodeTinyOs(message: TinyOsMessageDescription, version: TinyOsVersion = 2): Uint8Array {
  return framed(
    buildPacket(message, checkChoice(version, 'encodeTinyOs: version', VERSIONS), 0, 'encodeTinyOs: message'),
  );
}

/** The inside of a `TinyOsSerial`, in plain fields so that it goes back with a snapshot. */
export class SerialLog {
  readonly packets: TimedTinyOsPacket[] = [];
  readonly packetListeners = new Listeners<(packet: TimedTinyOsPacket) => void>();
  readonly textListeners = new Listeners<(text: string, cycle: number) => void>();
  readonly deframer = new Deframer(this);
  readonly stop: () => void;
  count = 0;
  damagedCount = 0;
  sent = 0;
  version: TinyOsVersion | undefined = undefined;
  private kept = '';
  private cycle = 0;

  /** If `keeps` is false, packets and text are only counted and passed to the listeners. */
  constructor(
    uart: Uart,
    private readonly keeps: boolean = true,
  ) {
    this.stop = uart.onByte((byte, cycle) => {
      this.cycle = cycle;
      this.deframer.take(byte);
    });
  }

  get printed(): string {
    return (this.kept + this.deframer.pendingText).slice(0, MAX_TEXT);
  }

  packet(packet: TinyOsPacket): void {
    const timed = { cycle: this.cycle, ...packet };
    if (this.count++ < MAX_PACKETS && this.keeps) this.packets.push(timed);
    if (packet.kind !== 'other') this.version = packet.version;
    for (const listener of this.packetListeners.all) listener(timed);
  }

  text(text: string): void {
    if (this.keeps && this.kept.length < MAX_TEXT) this.kept += text;
    for (const listener of this.textListeners.all) listener(text, this.cycle);
  }

  damaged(): void {
    this.damagedCount++;
  }

  report(): TinyOsReport {
    const packets = this.packets.map((packet) => {
      if (packet.kind === 'ack') return packet;
      const { payload, ...fields } = packet;
      return { ...fields, hex: hexBytes(payload) };
    });
    return { count: this.count, damaged: this.damagedCount, text: this.printed, packets };
  }
}

/** The PC's end of TinyOS's serial protocol. It reads what the mote sends from now on. */
export class TinyOsSerial implements TinyOsOutput {
  readonly #uart: Uart;
  readonly #log: SerialLog;
  readonly #given: TinyOsVersion | undefined;
  readonly #guess: TinyOsVersion;

  constructor(mote: Mote, options: TinyOsSerialOptions = {}) {
    const what = 'new TinyOsSerial:';
    checkMote(mote, `${what} mote`);
    const { uart = 0, version } = checkOptions(options, `${what} options`, ['uart', 'version']);
    this.#given = version === undefined ? undefined : checkChoice(version, `${what} options.version`, VERSIONS);
    this.#guess = mote.firmware.symbols.some(({ name }) => name === 'TOS_LOCAL_ADDRESS') ? 1 : 2;
    this.#uart = mote[`uart${checkChoice(uart, `${what} options.uart`, UART_NUMBERS)}`];
    this.#log = rewindWithMote(mote, new SerialLog(this.#uart));
  }

  /** The first 10,000 packets that the mote has sent. */
  get packets(): readonly TimedTinyOsPacket[] {
    return this.#log.packets;
  }

  /** How many packets there have been, kept or not. */
  get count(): number {
    return this.#log.count;
  }

  /** What `printf` has sent, in packets or as plain text between them, up to a MiB. */
  get text(): string {
    return this.#log.printed;
  }

  /** How many frames had a bad CRC, or were cut short. */
  get damaged(): number {
    return this.#log.damagedCount;
  }

  /** Calls `listener` with each packet, until the returned function is called. */
  onPacket(listener: (packet: TimedTinyOsPacket) => void): () => void {
    return this.#log.packetListeners.add(checkFunction(listener, 'serial.onPacket: listener'));
  }

  /** Calls `listener` with each piece of text, until the returned function is called. */
  onText(listener: (text: string, cycle: number) => void): () => void {
    return this.#log.textListeners.add(checkFunction(listener, 'serial.onText: listener'));
  }

  /** Queues a message for the mote. Returns its sequence number, which counts up unless the message has one. */
  send(message: TinyOsMessageDescription): number | null {
    const log = this.#log;
    const next = log.sent & 0xff;
    const version = this.#given ?? log.version ?? this.#guess;
    this.#uart.write(framed(buildPacket(message, version, next, 'serial.send: message')));
    log.sent++;
    return message.sequence === undefined ? next : message.sequence;
  }

  /** Stops reading what the mote sends. */
  stop(): void {
    this.#log.stop();
  }

  /** As in the JSON report of `--decode tinyos`. */
  toJSON(): TinyOsReport {
    return this.#log.report();
  }
}
