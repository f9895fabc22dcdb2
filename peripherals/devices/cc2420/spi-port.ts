/** The CC2420's SPI protocol: strobes, 16-bit registers, the FIFOs and RAM. */
import type { Pin } from '../../kernel/pin.ts';
import type { SpiFormat, SpiSlave } from '../../kernel/spi-device.ts';
import type { Context } from './context.ts';
import { RAM, RXFIFO, Strobe, TXFIFO } from './registers.ts';

const COMMAND_RAM = 1 << 7;
const COMMAND_READ = 1 << 6;
const BANK_READ_ONLY = 1 << 5;

/** The chip behind the port. */
export interface SpiTarget {
  /** Brings the chip up to the present. Returns whether it answers on the bus. */
  attend(): boolean;
  readonly status: number;
  /** Whether the crystal runs, which RAM and the FIFOs need. */
  readonly crystalStable: boolean;
  strobe(command: Strobe): void;
  readRegister(address: number): number;
  writeRegister(address: number, value: number): void;
  writeFifo(address: number, byte: number): void;
  /** Writes several bytes at once. Only while `fillsQuietly` holds, and within `txRoom`. */
  fillTxFifo(bytes: Uint8Array, count: number): void;
  writeRam(address: number, byte: number): void;
  peekRxFifo(): number;
  takeRxFifo(): void;
  /** Within `rxRoom`: see `RxFifo.foresee`, and taking so many bytes. */
  foreseeRxFifo(bytes: Uint8Array, count: number): void;
  drainRxFifo(count: number): void;
  /** Whether a byte can go into the TXFIFO with nothing on the pins or the air to show for it. */
  readonly fillsQuietly: boolean;
  /** The free bytes of the TXFIFO, or 0 while the security module works. */
  readonly txRoom: number;
  /** How many bytes can come out of the RXFIFO with as little to show for it. */
  readonly rxRoom: number;
  /** For how many cycles `status` keeps its value, events apart. */
  readonly statusSteadyFor: number;
}

enum Expect {
  Command,
  UpperByte,
  LowerByte,
  FifoData,
  Bank,
  RamData,
  /** The rest of an access that cannot be made. */
  Nothing,
}

export class SpiPort implements SpiSlave {
  quiet = false;
  hurry: (() => void) | undefined = undefined;
  private expect = Expect.Command;
  private address = 0;
  private reading = false;
  private word = 0;

  constructor(
    readonly select: Pin,
    private readonly context: Context,
    private readonly chip: SpiTarget,
  ) {
    select.watch(() => this.reset());
  }

  get room(): number {
    if (this.expect !== Expect.FifoData) return 0;
    return Math.max(0, (this.reading ? this.chip.rxRoom : this.chip.txRoom) - 1);
  }

  get replySteadyFor(): number {
    return this.reading ? Infinity : this.chip.statusSteadyFor;
  }

  /** Takes in the bytes that the SPI has held back. Call it before anything but the port changes the chip. */
  settle(): void {
    if (this.quiet) this.hurry?.();
    this.quiet = false;
  }

  reset(): void {
    this.settle();
    this.expect = Expect.Command;
  }

  begin(mosi: number, format: SpiFormat): number | undefined {
    const { chip } = this;
    this.quiet = false;
    if (!chip.attend()) return undefined;
    this.quiet = this.isQuiet(mosi);
    if (format.mode !== 0 || format.lsbFirst) {
      this.context.warn(
        'the CC2420 needs SPI mode 0, most significant bit first; the bytes are passed as if it had that',
      );
    }
    switch (this.expect) {
      case Expect.Command:
        return chip.status;
      case Expect.UpperByte:
        return this.reading ? this.word >> 8 : 0;
      case Expect.LowerByte:
        return this.reading ? this.word & 0xff : 0;
      case Expect.FifoData:
        return this.reading ? chip.peekRxFifo() : chip.status;
      case Expect.RamData:
        return this.address < RAM.END ? this.context.ram[this.address] : 0;
      default:
        return 0;
    }
  }

  end(mosi: number): void {
    this.quiet = false;
    if (this.chip.attend()) this.take(mosi);
  }

  fill(bytes: Uint8Array, count: number): void {
    if (this.reading) this.chip.drainRxFifo(count);
    else this.chip.fillTxFifo(bytes, count);
  }

  foresee(replies: Uint8Array, count: number): boolean {
    if (this.reading) this.chip.foreseeRxFifo(replies, count);
    return this.reading;
  }

  private isQuiet(mosi: number): boolean {
    const { chip, expect, reading } = this;
    if (expect === Expect.FifoData) return reading ? chip.rxRoom > 0 : this.address === TXFIFO && chip.fillsQuietly;
    if (expect !== Expect.Command) return expect === Expect.UpperByte || (expect === Expect.LowerByte && reading);
    if (mosi === Strobe.SFLUSHTX) return chip.crystalStable && chip.fillsQuietly;
    return mosi === Strobe.SNOP || (chip.crystalStable && (mosi === TXFIFO || mosi === (COMMAND_READ | RXFIFO)));
  }

  private take(mosi: number): void {
    const { chip } = this;
    switch (this.expect) {
      case Expect.Command:
        this.command(mosi);
        break;
      case Expect.UpperByte:
        if (!this.reading) this.word = mosi << 8;
        this.expect = Expect.LowerByte;
        break;
      case Expect.LowerByte:
        this.expect = Expect.Command;
        if (!this.reading) chip.writeRegister(this.address, this.word | mosi);
        break;
      case Expect.FifoData:
        if (this.reading) chip.takeRxFifo();
        else chip.writeFifo(this.address, mosi);
        break;
      case Expect.Bank:
        this.address |= (mosi >> 6) << 7;
        this.reading = (mosi & BANK_READ_ONLY) !== 0;
        this.expect = Expect.RamData;
        break;
      case Expect.RamData:
        if (this.address >= RAM.END) this.refuse("the CC2420's RAM ends at 0x16f");
        else if (!this.reading) chip.writeRam(this.address, mosi);
        this.address++;
        break;
    }
  }

  private command(byte: number): void {
    const { chip } = this;
    const ram = (byte & COMMAND_RAM) !== 0;
    const address = byte & (ram ? 0x7f : 0x3f);
    this.address = address;
    this.reading = (byte & COMMAND_READ) !== 0;
    if (ram || address >= TXFIFO) {
      if (!chip.crystalStable) this.refuse("the CC2420's RAM and FIFOs cannot be reached until its crystal is stable");
      else if (!ram && this.reading && address !== RXFIFO) this.refuse("the CC2420's TXFIFO can only be read as RAM");
      else this.expect = ram ? Expect.Bank : Expect.FifoData;
    } else if (address > Strobe.SAES) {
      this.expect = Expect.UpperByte;
      if (this.reading) this.word = chip.readRegister(address);
    } else if (address !== Strobe.SNOP) {
      chip.strobe(address);
    }
  }

  private refuse(cause: string): void {
    this.expect = Expect.Nothing;
    this.context.warn(`${cause}; the access is ignored`);
  }
}
