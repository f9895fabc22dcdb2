/** The chip's registers and memories, numbered and laid out as avr-gdb expects. Reading has no effect on the chip. */

import type { BuiltBoard } from '../boards/built-board.ts';
import { tellWritten } from '../cpu/monitor.ts';
import { EIND, RAMPZ, SREG } from '../cpu/processor.ts';
import { DATA_BASE, EEPROM_BASE, FUSE_BASE, LOCK_BASE, SIGNATURE_BASE } from '../image/memories.ts';

export const DATA_SPACE_BYTES = 0x10000;
/** The sizes in bytes of r0 to r31, SREG, SP, and PC as a byte address. All are little-endian. */
export const REGISTER_SIZES: readonly number[] = [...new Array<number>(32).fill(1), 1, 2, 4];
const SREG_NUMBER = 32;
const SP_NUMBER = 33;
export const PC_NUMBER = 34;

interface Space {
  readonly base: number;
  readonly size: number;
  read(offset: number): number;
  /** A space without this method accepts only the bytes that it already holds, so that GDB's `load` works. */
  write?(offset: number, bytes: Uint8Array): void;
}

function fixed(base: number, bytes: readonly number[]): Space {
  return { base, size: bytes.length, read: (offset) => bytes[offset] };
}

export class Memory {
  private readonly spaces: readonly Space[];

  constructor(private readonly board: BuiltBoard) {
    const { machine } = board;
    const { cpu } = machine;
    const { fuses } = machine.bus;
    const { signature } = board.declaration.mcu;
    const { eeprom } = board.chip.rcTimed;
    this.spaces = [
      {
        base: 0,
        size: cpu.core.flashBytes,
        read: (offset) => cpu.flash.byteAt(offset),
        write: (offset, bytes) => cpu.setFlash(cpu.flash.withPage(offset, bytes)),
      },
      {
        base: DATA_BASE,
        size: DATA_SPACE_BYTES,
        read: (offset) => machine.peek(offset),
        write: (offset, bytes) => this.writeData(offset, bytes),
      },
      {
        base: EEPROM_BASE,
        size: eeprom.contents.length,
        read: (offset) => eeprom.contents[offset],
        write: (offset, bytes) => eeprom.contents.set(bytes, offset),
      },
      fixed(FUSE_BASE, [fuses.low, fuses.high, fuses.extended]),
      { base: LOCK_BASE, size: 1, read: () => fuses.lock },
      fixed(SIGNATURE_BASE, [signature & 0xff, (signature >> 8) & 0xff, signature >> 16]),
    ];
  }

  /** Reads `length` bytes, or up to the memory's end. Undefined if `address` is in no memory. */
  read(address: number, length: number): Uint8Array | undefined {
    const space = this.spaceAt(address);
    if (!space) return undefined;
    const offset = address - space.base;
    return Uint8Array.from({ length: Math.min(length, space.size - offset) }, (_, i) => space.read(offset + i));
  }

  /** Writes all the bytes, or returns false and writes none. */
  write(address: number, bytes: Uint8Array): boolean {
    const space = this.spaceAt(address);
    if (!space || address + bytes.length > space.base + space.size) return false;
    const offset = address - space.base;
    if (!space.write) return bytes.every((byte, i) => byte === space.read(offset + i));
    if (bytes.length > 0) space.write(offset, bytes);
    return true;
  }

  readRegister(number: number): Uint8Array {
    const { cpu } = this.board.machine;
    const narrow = number === SP_NUMBER ? cpu.SP : cpu.data[number === SREG_NUMBER ? SREG : number];
    const value = number === PC_NUMBER ? cpu.pc * 2 : narrow;
    return Uint8Array.from({ length: REGISTER_SIZES[number] }, (_, i) => value >> (8 * i));
  }

  writeRegister(number: number, bytes: Uint8Array): void {
    const { cpu } = this.board.machine;
    const value = bytes.reduce((sum, byte, i) => sum | (byte << (8 * i)), 0);
    if (number === PC_NUMBER) this.jump(value);
    else if (number === SP_NUMBER) cpu.SP = value;
    else cpu.data[number === SREG_NUMBER ? SREG : number] = value;
    if (number <= SREG_NUMBER) tellWritten(cpu, number === SREG_NUMBER ? SREG : number);
  }

  /** Sets PC to a byte address. */
  jump(address: number): void {
    const { machine } = this.board;
    const pc = (address >> 1) & machine.cpu.core.pcMask;
    if (pc === machine.cpu.pc && !machine.fault) return;
    machine.cpu.pc = pc;
    machine.fault = undefined;
    machine.rouse();
  }

  private spaceAt(address: number): Space | undefined {
    return this.spaces.find(({ base, size }) => address >= base && address < base + size);
  }

  /** A peripheral's register is written as firmware would write it: a pair's high byte first. */
  private writeData(offset: number, bytes: Uint8Array): void {
    const { machine } = this.board;
    const { cpu } = machine;
    const masks: Readonly<Record<number, number>> = { [RAMPZ]: cpu.core.rampzMask, [EIND]: cpu.core.eindMask };
    for (let i = bytes.length - 1; i >= 0; i--) {
      const address = offset + i;
      if (cpu.isInternal(address)) cpu.data[address] = bytes[i] & (masks[address] ?? 0xff);
      else machine.poke(address, bytes[i]);
    }
    tellWritten(cpu, offset, bytes.length);
  }
}
