import type { Bus } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import { SYMBOL_SECONDS, syncSymbols } from './air.ts';
import { MDMCTRL1, MDMCTRL1_MODULATION_MODE, RAM, Registers, SYNCWORD } from './registers.ts';

/** What the CC2420's parts share. */
export class Context {
  readonly clock: Clock;
  readonly clockHz: number;
  readonly registers: Registers;
  readonly ram = new Uint8Array(RAM.END);
  readonly warn: (message: string) => void;
  private readonly cyclesPerSymbol: number;

  /** An event that changes the FIFOs calls `settle` first: see `SpiPort.settle`. */
  constructor(
    bus: Bus,
    readonly settle: () => void,
  ) {
    this.clock = bus.clocks.board;
    this.clockHz = bus.clockHz;
    this.warn = (message: string): void => bus.warn(message);
    this.registers = new Registers(this.warn);
    this.cyclesPerSymbol = bus.clockHz * SYMBOL_SECONDS;
  }

  get sync(): number {
    return syncSymbols(this.registers.read(SYNCWORD), this.registers.has(MDMCTRL1, MDMCTRL1_MODULATION_MODE));
  }

  /** So many symbol periods, in board cycles. */
  symbols(count: number): number {
    return Math.round(count * this.cyclesPerSymbol);
  }

  seconds(seconds: number): number {
    return this.symbols(seconds / SYMBOL_SECONDS);
  }
}
