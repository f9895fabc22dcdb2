/**
 * The external memory interface, with 64 KiB of RAM on it.
 *
 * Pins: AD7:0 on port A, A15:8 on port C, WR, RD and ALE on PG0 to PG2.
 *
 * Not modelled:
 * - ALE and AD7:0 change within a cycle, so they are not shown; ALE stays low and AD7:0 are inputs.
 * - The addresses that internal accesses put on the pins.
 * - The bus keeper, which works with the interface off too. It warns.
 */
import type { Bus } from '../kernel/bus.ts';
import type { ClockEvent } from '../kernel/clock.ts';
import type { Level } from '../kernel/pin.ts';
import type { Register } from '../kernel/register.ts';

const SRE = 1 << 7;
const MCUCR_SRW10 = 1 << 6;
const XMCRA_SRL = 7 << 4;
const XMCRA_SRW0 = 3 << 2;
const XMCRA_SRW11 = 1 << 1;
/** SRW11:10 and SRW01:00, where SRE is in XMCRA. */
const XMCRA_SRW = 0xf;
const XMCRB_XMBK = 1 << 7;
const XMCRB_XMM = 7;

export interface ExternalMemoryConfig {
  /** Where SRE and SRW10 are, unless XMCRA has them. */
  readonly MCUCR?: number;
  readonly XMCRA: number;
  readonly XMCRB: number;
  readonly AD: readonly string[];
  /** The pins of the high address byte, from A8 up. */
  readonly A: readonly string[];
  readonly WR: string;
  readonly RD: string;
  readonly ALE: string;
}

export class ExternalMemory {
  /** The register that has SRE. */
  private readonly control: Register;
  private readonly xmcra: Register;
  private readonly xmcrb: Register;
  private readonly strobeEnd: ClockEvent;
  private ram: Uint8Array | undefined = undefined;
  private accessedAt = -1;

  constructor(
    private readonly bus: Bus,
    private readonly config: ExternalMemoryConfig,
  ) {
    const write = (written: number, previous: number): void => {
      if (written !== previous) this.claimPins();
    };
    if (config.MCUCR === undefined) {
      this.control = this.xmcra = bus.register(config.XMCRA, { readWrite: SRE | XMCRA_SRL | XMCRA_SRW, write });
    } else {
      this.control = bus.register(config.MCUCR, { readWrite: SRE | MCUCR_SRW10, write, hints: { onlyOwnBits: true } });
      this.xmcra = bus.register(config.XMCRA, { readWrite: XMCRA_SRL | XMCRA_SRW0 | XMCRA_SRW11 });
    }
    this.xmcrb = bus.register(config.XMCRB, { readWrite: XMCRB_XMBK | XMCRB_XMM, write });
    this.strobeEnd = bus.clocks.io.event(() => this.restStrobes());
    bus.onReset(() => this.claimPins());
    bus.onPowerLoss((): undefined => {
      this.ram = undefined;
    });
  }

  read(address: number): number {
    const cell = this.access(address, this.config.RD);
    return cell === undefined ? 0 : this.contents[cell];
  }

  write(address: number, value: number): void {
    const cell = this.access(address, this.config.WR);
    if (cell !== undefined) this.contents[cell] = value;
  }

  /** The RAM, by the address on its own pins. */
  get contents(): Uint8Array {
    this.ram ??= new Uint8Array(0x10000);
    return this.ram;
  }

  /** How many of A15:8 the interface drives; XMM gives the rest back to the port. */
  private get addressBits(): number {
    const xmm = this.xmcrb.value & XMCRB_XMM;
    return !this.control.has(SRE) || xmm === 7 ? 0 : 8 - xmm;
  }

  /** Runs a bus cycle, and gives the address that the RAM sees. */
  private access(address: number, strobe: string): number | undefined {
    const { bus, config } = this;
    if (!this.control.has(SRE)) {
      bus.warn('an address above SRAM is used while external memory is off: it reads as 0 and ignores writes');
      return undefined;
    }
    if (bus.pin(config.ALE).watched) bus.warn('ALE and AD7:0 are not shown on the pins');
    const cycles = 1 + this.waitStates(address);
    // Two accesses at once are a return address, which loses one more cycle.
    bus.stall(this.accessedAt === bus.clocks.io.now ? cycles + 1 : cycles);
    this.accessedAt = bus.clocks.io.now;
    bus.pin(strobe).overrideValue(0);
    this.strobeEnd.scheduleIn(Math.min(cycles, 3));
    let cell = address & 0xff;
    config.A.forEach((name, bit) => {
      const pin = bus.pin(name);
      if (bit < this.addressBits) pin.overrideValue(((address >> (8 + bit)) & 1) as Level);
      cell |= pin.level << (8 + bit);
    });
    return cell;
  }

  private waitStates(address: number): number {
    const xmcra = this.xmcra.value;
    const upperSector = ((xmcra & XMCRA_SRL) >> 4) * 0x2000;
    if (this.control === this.xmcra) return (address < upperSector ? xmcra : xmcra >> 2) & 3;
    if (address < upperSector) return (xmcra & XMCRA_SRW0) >> 2;
    return (xmcra & XMCRA_SRW11) | (this.control.has(MCUCR_SRW10) ? 1 : 0);
  }

  private restStrobes(): void {
    const { WR, RD } = this.config;
    for (const name of [WR, RD]) this.bus.pin(name).overrideValue(this.control.has(SRE) ? 1 : undefined);
  }

  private claimPins(): void {
    const { bus, config } = this;
    const enabled = this.control.has(SRE);
    if (this.xmcrb.has(XMCRB_XMBK)) {
      bus.warn('the bus keeper (XMBK) is not modelled: a pin of AD7:0 that nothing drives or pulls reads low');
    }
    this.restStrobes();
    bus.pin(config.ALE).overrideValue(enabled ? 0 : undefined);
    for (const name of [config.WR, config.RD, config.ALE]) bus.pin(name).overrideDirection(enabled ? 'out' : undefined);
    for (const name of config.AD) bus.pin(name).overrideDirection(enabled ? 'in' : undefined);
    config.A.forEach((name, bit) => {
      const pin = bus.pin(name);
      pin.overrideValue(bit < this.addressBits ? 0 : undefined);
      pin.overrideDirection(bit < this.addressBits ? 'out' : undefined);
    });
  }
}
