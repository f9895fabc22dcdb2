/**
 * The data EEPROM, and OSCCAL, which trims the RC oscillator that times its writes.
 *
 * Not modelled: wear, and corruption at a low supply. With a warning: the effect of OSCCAL on the write time, and that a
 * write keeps the main oscillator running through the sleep that it reaches into.
 */
import type { Bus, InterruptLine, SleepHook } from '../kernel/bus.ts';
import type { ClockEvent } from '../kernel/clock.ts';
import { type TornWrite, tear } from '../kernel/power-loss.ts';
import type { Register } from '../kernel/register.ts';

const EECR_EEPM = 3 << 4;
const EECR_EERIE = 1 << 3;
const EECR_EEMWE = 1 << 2;
const EECR_EEWE = 1 << 1;
const EECR_EERE = 1 << 0;

const EEPM_ERASE = 1 << 4;
const EEPM_WRITE = 2 << 4;

/** These three are in CPU cycles. */
const EEMWE_WINDOW = 4;
const READ_HALT = 4;
const WRITE_HALT = 2;

/** Each real chip has its own calibration value; this is the middle of the range. */
export const FACTORY_OSCCAL = 0x80;

export interface EepromConfig {
  readonly EECR: number;
  readonly EEDR: number;
  readonly EEARL: number;
  readonly EEARH: number;
  readonly OSCCAL: number;
  readonly vector: number;
  /** The EEPROM's size, which is a power of two. */
  readonly bytes: number;
  readonly writeSeconds: number;
  /** The time to erase alone or write alone, on a chip that has EEPM. Such a chip's name for EEWE is EEPE. */
  readonly splitSeconds?: number;
}

export class Eeprom {
  private readonly eecr: Register;
  private readonly eedr: Register;
  private readonly eearl: Register;
  private readonly eearh: Register;
  private readonly osccal: Register;
  private readonly ready: InterruptLine;
  private readonly written: ClockEvent;
  private readonly sleepHook: SleepHook;
  private cells: Uint8Array | undefined = undefined;
  /** The last cycle of clkI/O on which EEWE starts a write. */
  private enabledUntil = -1;
  /** EEAR. */
  private address = 0;
  /** The byte being written. */
  private data = 0;
  /** EEPM1:0, in their place in EECR. */
  private mode = 0;
  /** When the latest write began, in board cycles. */
  private begunAt = 0;

  constructor(
    private readonly bus: Bus,
    private readonly config: EepromConfig,
    /** The EEPROM's first bytes; the rest are erased. */
    private readonly image: Uint8Array,
  ) {
    const { io, board } = bus.clocks;
    this.eecr = bus.register(config.EECR, {
      readWrite: EECR_EERIE,
      readOnly: EECR_EEMWE | EECR_EEWE | (config.splitSeconds ? EECR_EEPM : 0),
      writeOnly: EECR_EERE,
      sync: () => this.eecr.assign(EECR_EEMWE, io.now < this.enabledUntil),
      write: (written) => this.writeControl(written),
      hints: { steadyFor: () => (this.eecr.has(EECR_EEMWE) ? this.enabledUntil - io.now : Infinity) },
    });
    this.eedr = bus.register(config.EEDR, { readWrite: 0xff });
    const write = (written: number, previous: number): void => this.writeAddress(written !== previous);
    this.eearl = bus.register(config.EEARL, { readWrite: 0xff, write });
    this.eearh = bus.register(config.EEARH, { readWrite: (config.bytes - 1) >> 8, write });
    this.osccal = bus.register(config.OSCCAL, { reset: FACTORY_OSCCAL, readWrite: 0xff });
    this.ready = bus.interrupt(config.vector);
    // The event is on the board's clock, since a write goes on through every sleep mode and through a reset.
    this.written = board.event(() => {
      // Without an erase, bits can only be cleared.
      this.contents[this.address] = this.mode === EEPM_WRITE ? this.contents[this.address] & this.data : this.data;
      this.update();
    });
    this.sleepHook = bus.onSleep(['power-down', 'power-save'], (mode) => {
      if (!mode) return;
      bus.warn(`${mode} mode is entered during an EEPROM write: a real MCU keeps its oscillator on, and draws more`);
    });
    this.sleepHook.armed = false;
    bus.onPowerLoss((seed) => {
      const torn = this.writing ? this.tearByte(seed) : undefined;
      this.address = 0;
      return torn;
    });
    bus.onReset(() => {
      this.enabledUntil = -1;
      if (!this.writing) this.mode = 0;
      this.showAddress();
      this.update();
    });
  }

  /** The cells themselves, to read or change. A byte that the firmware writes arrives as its write ends. */
  get contents(): Uint8Array {
    if (!this.cells) {
      this.cells = new Uint8Array(this.config.bytes).fill(0xff);
      this.cells.set(this.image);
    }
    return this.cells;
  }

  /** EEWE. */
  get writing(): boolean {
    return this.written.pending;
  }

  private get busyBit(): string {
    return this.config.splitSeconds ? 'EEPE' : 'EEWE';
  }

  private writeControl(written: number): void {
    const { now } = this.bus.clocks.io;
    if (!this.writing) this.mode = written & EECR_EEPM;
    if (written & EECR_EERE) this.read();
    if (written & EECR_EEWE && now <= this.enabledUntil && !this.writing) this.write();
    if (!(written & EECR_EEMWE)) this.enabledUntil = -1;
    else if (!(written & EECR_EEWE)) this.enabledUntil = now + EEMWE_WINDOW;
    this.update();
  }

  private writeAddress(changed: boolean): void {
    if (!this.writing) {
      this.address = (this.eearh.value << 8) | this.eearl.value;
    } else if (changed) {
      this.bus.warn(`EEAR cannot change while the EEPROM is being written: wait until ${this.busyBit} is clear`);
      this.showAddress();
    }
  }

  private showAddress(): void {
    this.eearl.value = this.address & 0xff;
    this.eearh.value = this.address >> 8;
  }

  private read(): void {
    if (this.writing) {
      this.bus.warn(`the EEPROM cannot be read while it is being written: wait until ${this.busyBit} is clear`);
      return;
    }
    this.eedr.value = this.contents[this.address];
    this.bus.stall(READ_HALT);
  }

  private write(): void {
    const { bus } = this;
    if (this.osccal.value !== FACTORY_OSCCAL) {
      bus.warn("OSCCAL's effect on the EEPROM's write time is not modelled: the nominal time is used");
    }
    const { mode, config } = this;
    if (mode === EECR_EEPM) bus.warn('EEPM1:0 = 3 is reserved; the byte is erased and written');
    const split = mode === EEPM_ERASE || mode === EEPM_WRITE;
    this.data = mode === EEPM_ERASE ? 0xff : this.eedr.value;
    this.begunAt = bus.clocks.board.now;
    this.written.scheduleIn(Math.round(((split && config.splitSeconds) || config.writeSeconds) * bus.clockHz));
    bus.stall(WRITE_HALT);
  }

  private tearByte(seed: number): TornWrite {
    const { address, mode, begunAt, written } = this;
    const progress = (this.bus.clocks.board.now - begunAt) / (written.at - begunAt);
    const data = mode === EEPM_ERASE ? undefined : Uint8Array.of(this.data);
    tear(this.contents.subarray(address, address + 1), { address, erases: mode !== EEPM_WRITE, data, progress }, seed);
    written.cancel();
    return { memory: 'eeprom', address, length: 1 };
  }

  private update(): void {
    this.eecr.value = (this.eecr.value & ~(EECR_EEPM | EECR_EEWE)) | this.mode | (this.writing ? EECR_EEWE : 0);
    this.sleepHook.armed = this.writing;
    this.ready.request(this.eecr.has(EECR_EERIE) && !this.writing);
  }
}
