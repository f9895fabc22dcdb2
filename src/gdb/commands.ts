/** What each of GDB's packets means, while the mote is stopped. A packet that is not known gets the empty reply. */
import type { BuiltBoard } from '../boards/built-board.ts';
import { formatDuration } from '../text/duration.ts';
import { hexBytes, plural } from '../text/numbers.ts';
import { Memory, PC_NUMBER, REGISTER_SIZES } from './memory.ts';
import { MAX_PACKET, unescapeBinary } from './packets.ts';
import { POINT_TYPES, type Target } from './target.ts';

/** What a packet asks for beyond a reply. */
export type Action = 'continue' | 'step' | 'why' | 'detach' | 'kill' | 'stop-acknowledging';

export interface Outcome {
  /** Lines for GDB's console, which go before the reply. */
  readonly say?: string;
  readonly reply?: string;
  readonly action?: Action;
}

const OK: Outcome = { reply: 'OK' };
const UNKNOWN: Outcome = { reply: '' };
/** The errors EINVAL and EFAULT. */
export const MALFORMED = { reply: 'E16' } as const satisfies Outcome;
const BAD_ADDRESS: Outcome = { reply: 'E0e' };

const MCUCSR_JTRF = 1 << 4;
const MONITOR_HELP = 'monitor time    Show the simulated time\nmonitor reset   Reset the MCU';

/** A packet's name: one character or, after q, Q and v, a word that ends at a separator. */
const NAME = /^(?:[qQv][^:;,?]*|.)/s;
const NUMBER = '([0-9a-fA-F]{1,16})';
const BYTES = '((?:[0-9a-fA-F]{2})*)';
const SIGNAL = '[0-9a-fA-F]{2}';
/** What follows the type in a Z packet, if the type is known. */
const POINT = new RegExp(`^,${NUMBER},${NUMBER}$`);

const numberOf = (digits: string): number => Number.parseInt(digits, 16);
const bytesOf = (digits: string): Uint8Array => Uint8Array.from(digits.match(/../g) ?? [], numberOf);

type Handler = (...fields: string[]) => Outcome;

export class Commands {
  private readonly memory: Memory;
  /** A packet's name, the pattern of the rest of it, and what takes that pattern's groups. */
  private readonly table: readonly (readonly [string, RegExp, Handler])[];

  constructor(
    private readonly board: BuiltBoard,
    private readonly target: Target,
  ) {
    this.memory = new Memory(board);
    const rows: [string, string, Handler][] = [
      ['?', '', () => ({ action: 'why' })],
      ['g', '', () => ({ reply: REGISTER_SIZES.map((_, number) => this.register(number)).join('') })],
      ['G', BYTES, (digits) => this.setRegisters(bytesOf(digits))],
      ['p', NUMBER, (n) => (numberOf(n) > PC_NUMBER ? MALFORMED : { reply: this.register(numberOf(n)) })],
      ['P', `${NUMBER}=${BYTES}`, (n, digits) => this.setRegister(numberOf(n), bytesOf(digits))],
      ['m', `${NUMBER},${NUMBER}`, (at, length) => this.read(numberOf(at), numberOf(length))],
      ['M', `${NUMBER},${NUMBER}:${BYTES}`, (at, length, digits) => this.write(at, length, bytesOf(digits))],
      ['X', `${NUMBER},${NUMBER}:(.*)`, (at, length, data) => this.write(at, length, unescapeBinary(data))],
      ['Z', `${NUMBER}(.*)`, (type, rest) => this.setPoint(true, numberOf(type), rest)],
      ['z', `${NUMBER}(.*)`, (type, rest) => this.setPoint(false, numberOf(type), rest)],
      ['c', `${NUMBER}?`, (at) => this.resume('continue', at)],
      ['s', `${NUMBER}?`, (at) => this.resume('step', at)],
      // An AVR has nowhere to deliver a signal.
      ['C', `${SIGNAL}(?:;${NUMBER})?`, (at) => this.resume('continue', at)],
      ['S', `${SIGNAL}(?:;${NUMBER})?`, (at) => this.resume('step', at)],
      ['D', '.*', () => ({ ...OK, action: 'detach' })],
      ['k', '', () => ({ action: 'kill' })],
      ['vKill', '.*', () => ({ ...OK, action: 'kill' })],
      ['H', '.*', () => OK],
      ['T', '.*', () => OK],
      ['qSupported', '.*', () => ({ reply: `PacketSize=${MAX_PACKET.toString(16)};QStartNoAckMode+` })],
      ['QStartNoAckMode', '', () => ({ ...OK, action: 'stop-acknowledging' })],
      // The mote was started for this session, so quitting GDB ends it.
      ['qAttached', '.*', () => ({ reply: '0' })],
      ['qRcmd', `,${BYTES}`, (digits) => this.monitor(new TextDecoder().decode(bytesOf(digits)))],
    ];
    this.table = rows.map(([start, rest, handler]) => [start, new RegExp(`^${rest}$`, 's'), handler]);
  }

  answer(packet: string): Outcome {
    const name = NAME.exec(packet)?.[0];
    const row = this.table.find(([start]) => start === name);
    if (!row) return UNKNOWN;
    const [start, pattern, handler] = row;
    const fields = pattern.exec(packet.slice(start.length));
    return fields ? handler(...fields.slice(1)) : MALFORMED;
  }

  private register(number: number): string {
    return hexBytes(this.memory.readRegister(number));
  }

  private setRegister(number: number, bytes: Uint8Array): Outcome {
    if (bytes.length !== REGISTER_SIZES[number]) return MALFORMED;
    this.memory.writeRegister(number, bytes);
    return OK;
  }

  private setRegisters(bytes: Uint8Array): Outcome {
    if (bytes.length !== REGISTER_SIZES.reduce((sum, size) => sum + size)) return MALFORMED;
    let at = 0;
    REGISTER_SIZES.forEach((size, number) => {
      this.memory.writeRegister(number, bytes.subarray(at, at + size));
      at += size;
    });
    return OK;
  }

  private read(address: number, length: number): Outcome {
    const bytes = this.memory.read(address, Math.min(length, MAX_PACKET / 2));
    return bytes ? { reply: hexBytes(bytes) } : BAD_ADDRESS;
  }

  private write(address: string, length: string, bytes: Uint8Array): Outcome {
    if (bytes.length !== numberOf(length)) return MALFORMED;
    return this.memory.write(numberOf(address), bytes) ? OK : BAD_ADDRESS;
  }

  private setPoint(insert: boolean, type: number, rest: string): Outcome {
    if (type >= POINT_TYPES) return UNKNOWN;
    const fields = POINT.exec(rest);
    if (!fields) return MALFORMED;
    const [address, length] = fields.slice(1).map(numberOf);
    if (insert) return this.target.insert(type, address, length) ? OK : BAD_ADDRESS;
    this.target.remove(type, address, length);
    return OK;
  }

  private resume(action: Action, address: string | undefined): Outcome {
    if (address !== undefined) this.memory.jump(numberOf(address));
    return { action };
  }

  private monitor(command: string): Outcome {
    const { machine } = this.board;
    switch (command.trim().toLowerCase()) {
      case 'time':
        return {
          ...OK,
          say: `${formatDuration(machine.cycles, machine.bus.clockHz)} (${plural(machine.cycles, 'cycle')})`,
        };
      case 'reset':
      case 'reset halt':
        machine.fault = undefined;
        machine.reset(MCUCSR_JTRF);
        // Only the run loop carries a reset out, so run for a cycle.
        machine.run(machine.cpu.cycles + 1);
        return {
          ...OK,
          say: 'The MCU is reset. GDB shows that after its next step, or after "maint flush register-cache".',
        };
      default:
        return { ...OK, say: MONITOR_HELP };
    }
  }
}
