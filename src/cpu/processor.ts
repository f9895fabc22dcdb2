import { CPU } from 'avr8js/dist/cjs/cpu/cpu.js';
import type { Core } from './core.ts';
import type { Flash } from './flash.ts';
import type { Monitor } from './monitor.ts';
import { isLowFirst } from './sp-writes.ts';
import type { System } from './system.ts';

export const IO_START = 0x20;
export const RAMPZ = 0x5b;
export const EIND = 0x5c;
export const SPL = 0x5d;
export const SPH = 0x5e;
export const SREG = 0x5f;
export const SREG_I = 0x80;
/** The value of `cameFrom` after a reset. */
export const FROM_RESET = -1;

/** Whether the byte at a data-space address is the CPU's own, and not a peripheral's or external. */
export function isInternal(core: Core, address: number): boolean {
  if (address >= core.sramStart) return address <= core.ramEnd;
  if (address < IO_START || (address >= SPL && address <= SREG)) return true;
  return address === RAMPZ ? core.rampzMask !== 0 : address === EIND && core.eindMask !== 0;
}

export const NO_MONITORS: readonly Monitor[] = [];

/** avr8js adds so many bytes to the SRAM that it is asked for. */
const AVR8JS_REGISTER_SPACE = 0x100;

/** Hears of an access to data space, by an instruction or by the entry into an interrupt. */
export type AccessListener = (address: number, written: boolean) => void;

/** The one machine state that both engines work on: avr8js's CPU, with a `Core`'s data space. */
export class Processor extends CPU {
  declare data: Uint8Array;
  declare dataView: DataView;
  declare progBytes: Uint8Array;

  readonly core: Core;
  /** The cycle at which SEI, RETI or a write to SREG last ended: no interrupt is taken at that boundary. */
  heldAt = -Infinity;
  /** While the program counter is at an illegal opcode: the instruction that led there, or that was interrupted. */
  cameFrom = FROM_RESET;
  /** The range that SP has covered on the current stack, within SRAM. */
  lowestSp: number;
  highestSp: number;
  /** SP before the reference engine last wrote SPL. */
  formerSp = 0;
  /** While a push may warn: the bytes that its instruction or interrupt has pushed, which a backtrace has to pass. */
  pushedSoFar = 0;
  /** When the instruction being stepped reads and writes. */
  readAt = -Infinity;
  writeAt = -Infinity;
  /** The instructions, by word address, before which an engine returns. */
  readonly traps = new Set<number>();
  /** The few instructions, by word address, before which `System.arrived` is called. The reference engine executes them. */
  landmarks: readonly number[] = [];
  /** By the low byte of a word address: whether the instruction may be one of the `landmarks`. */
  readonly nearLandmark = new Uint8Array(256);
  /** The list is replaced, and never changed. See `DebugHooks.monitor`. */
  monitors: readonly Monitor[] = NO_MONITORS;

  constructor(
    public flash: Flash,
    readonly system: System,
  ) {
    super(flash.origin.words, flash.core.ramEnd + 1 - AVR8JS_REGISTER_SPACE);
    this.core = flash.core;
    this.lowestSp = this.highestSp = flash.core.ramEnd;
    this.restart(0);
  }

  /** A reset keeps the registers and SRAM. */
  restart(pc: number): void {
    this.pc = pc;
    this.cameFrom = FROM_RESET;
    this.SP = this.core.initialSp;
    this.data[SREG] = 0;
    if (this.core.rampzMask) this.data[RAMPZ] = 0;
    if (this.core.eindMask) this.data[EIND] = 0;
    for (const monitor of this.monitors) monitor.restarted?.(this);
  }

  isInternal(address: number): boolean {
    return isInternal(this.core, address);
  }

  setFlash(flash: Flash): void {
    this.flash = flash;
    this.showPatches();
    this.system.flashChanged();
  }

  /** Until this is called, `progMem` is the image that all motes share. Call it before stepping over a patch or an LPM. */
  showPatches(): void {
    this.progMem = this.flash.words;
    this.progBytes = this.flash.bytes;
  }

  /** An engine takes the landmarks over together with the flash that they are for. */
  setLandmarks(landmarks: readonly number[]): void {
    this.landmarks = landmarks;
    this.nearLandmark.fill(0);
    for (const pc of landmarks) this.nearLandmark[pc & 0xff] = 1;
  }

  /** Moves the data space into other memory. */
  moveTo(data: Uint8Array, dataView: DataView): void {
    data.set(this.data);
    this.data = data;
    this.dataView = dataView;
  }

  override readData(pointer: number): number {
    // avr8js lets a pointer run past 16 bits.
    const address = pointer & 0xffff;
    if (this.monitors !== NO_MONITORS) this.tellAccess(address, false);
    return this.isInternal(address) ? this.data[address] : this.system.read(address, this.readAt);
  }

  override writeData(pointer: number, value: number): void {
    const address = pointer & 0xffff;
    if (this.monitors !== NO_MONITORS) this.tellAccess(address, true);
    if (!this.isInternal(address)) {
      this.system.write(address, value, this.writeAt);
      return;
    }
    if (address === SREG && value & ~this.data[SREG] & SREG_I) this.heldAt = this.writeAt;
    if (address === SPL) this.formerSp = this.SP;
    this.data[address] =
      value & (address === RAMPZ ? this.core.rampzMask : address === EIND ? this.core.eindMask : 0xff);
    if (address !== SPL && address !== SPH) return;
    // SP means something only once its second half is written.
    if (isLowFirst(this.progMem, this.pc, address) === (address === SPH)) this.noteStack(address);
  }

  push(value: number, earlier: number = 0): void {
    const sp = this.SP;
    this.pushedSoFar = earlier;
    if (sp < this.core.sramStart) this.system.warn('the stack is below SRAM: it has overflowed, or SP was never set');
    this.writeData(sp, value);
    this.SP = sp - 1;
    this.pushedSoFar++;
    this.noteStack();
    this.pushedSoFar = 0;
  }

  pop(): number {
    this.SP++;
    this.noteStack();
    return this.readData(this.SP);
  }

  pushAddress(pc: number): void {
    const { data, core } = this;
    const sp = data[SPL] | (data[SPH] << 8);
    const newSp = sp - core.pcBytes;
    if (newSp < this.lowestSp || sp > this.highestSp) {
      for (let i = 0; i < core.pcBytes; i++) this.push((pc >> (8 * i)) & 0xff, i);
      return;
    }
    if (this.monitors !== NO_MONITORS) for (let at = sp; at > newSp; at--) this.tellAccess(at, true);
    data[sp] = pc;
    data[sp - 1] = pc >> 8;
    if (core.pcBytes === 3) data[sp - 2] = pc >> 16;
    data[SPL] = newSp;
    data[SPH] = newSp >> 8;
  }

  popAddress(): number {
    let pc = 0;
    for (let i = 0; i < this.core.pcBytes; i++) pc = (pc << 8) | this.pop();
    return pc;
  }

  /** `cycles` is left for the caller, who knows how long a CPU cycle is. Returns the CPU cycles taken. */
  enterInterrupt(handler: number): number {
    this.readAt = this.writeAt = this.cycles;
    this.pushAddress(this.pc);
    this.data[SREG] &= ~SREG_I;
    this.cameFrom = this.pc;
    this.pc = handler;
    const { monitors } = this;
    for (let i = 0; i < monitors.length; i++) monitors[i].interrupted?.(this, this.cameFrom);
    return this.core.interruptCycles;
  }

  /** `written` is the half of SP that an instruction has written, if it has not pushed or popped. */
  noteStack(written?: number): void {
    const sp = this.SP;
    if ((sp >= this.lowestSp && sp <= this.highestSp) || sp < this.core.sramStart || sp > this.core.ramEnd) return;
    this.system.stackLeft(written);
  }

  private tellAccess(address: number, written: boolean): void {
    const { monitors } = this;
    for (let i = 0; i < monitors.length; i++) monitors[i].accessed?.(this, address, written);
  }
}
