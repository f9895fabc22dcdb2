import type { Usart } from '../../../peripherals/on-chip/usart/usart.ts';
import { checkBytes, checkFunction, checkNumber } from '../../arguments.ts';
import type { Machine } from '../../machine/machine.ts';
import type { OnDemand } from '../../machine/on-demand.ts';
import type { Uart } from '../mote/types.ts';
import { GrowingText } from './growing-text.ts';

const MAX_BYTES = 64 << 20;
const MIN_BAUD = 10;
/** The cycles in one bit at a USART's fastest asynchronous rate. */
const MIN_BIT_CYCLES = 8;

export const UART_NUMBERS = [0, 1, 2, 3] as const;
export type UartNumber = (typeof UART_NUMBERS)[number];
export type Uarts = Readonly<Record<`uart${UartNumber}` | 'console', Uart>>;
export type Port = Pick<Usart, 'onTransmit' | 'receive' | 'baud' | 'fixBaud'>;
type PortOnDemand = Pick<OnDemand<Port>, 'present' | 'model' | 'whenBuilt'>;

export const baudRange = (clockHz: number): [number, number] => [MIN_BAUD, Math.floor(clockHz / MIN_BIT_CYCLES)];

/** All that firmware can print on, by the name of the mote's field. */
export function outputsOf({ uart0, uart1, uart2, uart3, console }: Uarts): Uarts {
  return { uart0, uart1, uart2, uart3, console };
}

export class UartLog implements Uart {
  count = 0;
  /** How many bytes are kept. Later ones are only counted. */
  limit = MAX_BYTES;
  private built: Port | undefined = undefined;
  private kept = new Uint8Array(0);
  /** The text is kept decoded, since a condition of `runUntil` asks for it thousands of times a second. */
  private decoded: GrowingText | undefined = undefined;

  constructor(
    private readonly port: PortOnDemand,
    private readonly machine: Machine,
  ) {
    port.whenBuilt((usart) => {
      this.built = usart;
      usart.onTransmit((byte) => this.keep(byte));
    });
  }

  /** The texts that had at least this length when they were last asked for. */
  static textsOf(motes: readonly Uarts[], length: number): GrowingText[] {
    const texts: GrowingText[] = [];
    for (const mote of motes) {
      for (const { decoded } of Object.values(outputsOf(mote)) as UartLog[]) {
        if (decoded && decoded.text.length >= length) texts.push(decoded);
      }
    }
    return texts;
  }

  get bytes(): Uint8Array {
    return this.kept.slice(0, Math.min(this.count, this.limit));
  }

  get text(): string {
    this.decoded ??= new GrowingText();
    this.decoded.update(this.kept, Math.min(this.count, this.limit));
    return this.decoded.text;
  }

  get baud(): number | null {
    return this.built?.baud ?? null;
  }

  fixBaud(baud: number): void {
    checkNumber(baud, 'uart.fixBaud: baud', ...baudRange(this.machine.bus.clockHz));
    this.port.model.fixBaud(baud);
  }

  write(data: string | ArrayLike<number>): void {
    const bytes =
      typeof data === 'string'
        ? new TextEncoder().encode(data)
        : checkBytes(data, 'uart.write: data', 'text or an array of bytes');
    this.port.model.receive(bytes);
  }

  onByte(listener: (byte: number, cycle: number) => void): () => void {
    checkFunction(listener, 'uart.onByte: listener');
    if (!this.port.present) return () => {};
    const { bus, errors } = this.machine;
    return this.port.model.onTransmit(bus.crystal.inTrueTime(errors.guard(listener)));
  }

  clear(): void {
    this.count = 0;
    this.decoded = undefined;
  }

  private keep(byte: number): void {
    const at = this.count++;
    if (at >= this.limit) return;
    if (at === this.kept.length) {
      const larger = new Uint8Array(Math.max(64, 2 * at));
      larger.set(this.kept);
      this.kept = larger;
    }
    this.kept[at] = byte;
  }
}
