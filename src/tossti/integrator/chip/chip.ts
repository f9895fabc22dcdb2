/** This folder holds what the integrator knows of the chip and the board. It works all of it out from their declarations. */
import type { Board } from '../../../boards/board.ts';
import { type Form, formsFor } from '../../../cpu/instruction-set.ts';
import type { Mcu } from '../../../mcus/mcu.ts';
import { devicesOf, type Peripheral, type Pins, peripheralsOf } from './peripherals.ts';

/** The CPU's own registers, which are at the same addresses on every chip that has them. */
export const REG = { RAMPZ: 0x5b, SPL: 0x5d, SPH: 0x5e, SREG: 0x5f } as const;

/** The watchdog's oscillator is faster at a higher supply: the ATmega128's 14.8 ms at 3 V are 14.0 ms at 5 V. */
const FASTEST_WATCHDOG = 0.95;
const ROUNDING = 1000;

export class Chip {
  readonly mcu: Mcu;
  readonly clockHz: number;
  /** The chip's instructions, with their cycles. */
  readonly forms: readonly Form[];
  /** Whether the chip has JMP and CALL. Without them, RJMP and RCALL reach all of the flash. */
  readonly hasJmp: boolean;
  readonly peripherals: readonly Peripheral[];
  /** The pins of each device on the board, by its name. */
  readonly devices: Readonly<Record<string, Pins>>;
  /** The name of the watchdog's register. */
  readonly watchdog: string;
  /** In cycles of the undivided clock: the watchdog's shortest time-out at least, and a write to the EEPROM at most. */
  readonly shortestTimeOut: number;
  readonly eepromWriteCycles: number;
  private readonly names: ReadonlyMap<number, string>;

  constructor(board: Board) {
    const { mcu, clockHz } = board;
    this.mcu = mcu;
    this.clockHz = clockHz;
    this.forms = formsFor(mcu.core.flashBytes / 2);
    this.hasJmp = this.forms.some(({ mnemonic }) => mnemonic === 'jmp');
    this.peripherals = peripheralsOf(board);
    this.devices = devicesOf(board);
    this.watchdog = this.has('WDTCSR') ? 'WDTCSR' : 'WDTCR';
    this.shortestTimeOut = ROUNDING * Math.floor((FASTEST_WATCHDOG * mcu.watchdogSeconds * clockHz) / ROUNDING);
    this.eepromWriteCycles = ROUNDING * Math.ceil((mcu.models.eeprom.writeSeconds * clockHz) / ROUNDING);
    this.names = new Map(Object.entries(mcu.registers).map(([name, address]) => [address, name]));
  }

  has(register: string): boolean {
    return register in this.mcu.registers;
  }

  addressOf(register: string): number {
    return this.mcu.registers[register];
  }

  /** The name of the I/O register at an address. Empty where there is none. */
  nameAt(address: number): string {
    return this.names.get(address) ?? '';
  }

  isOutputPort(address: number): boolean {
    return /^(PORT|DDR)[A-L]$/.test(this.nameAt(address));
  }

  /** Whether writing a one to a bit of the register toggles a pin. */
  toggles(register: string): boolean {
    return this.mcu.models.gpio.toggles && /^PIN[A-L]$/.test(register);
  }

  /** An instruction that reaches any function. */
  far(mnemonic: 'call' | 'jmp', target: string): string {
    return `${this.hasJmp ? '' : 'r'}${mnemonic} ${target}`;
  }
}

export const isWatchdogRegister = (register: string): boolean => /^WDTCS?R$/.test(register);

/** GPIORn only holds what is written to it, so it counts as a variable of that name. */
export const GENERAL_PURPOSE: readonly string[] = ['GPIOR0', 'GPIOR1', 'GPIOR2'];
