/**
 * SPM and the boot loader section.
 *
 * Not modelled:
 * - The boot lock bits that forbid LPM and interrupts across sections. Those that forbid SPM are.
 * - That the EEPROM cannot be written while the flash is. It is written, with a warning.
 * - That the newer chips hold back the EEPROM's interrupt while the flash is written.
 * - The effect of OSCCAL on the write time. It warns.
 * - What the data sheet leaves open by forbidding it: an address within a page is rounded down, and a page that is not
 *   erased keeps its zeros. Both warn.
 */
import type { InterruptLine } from '../../peripherals/kernel/bus.ts';
import type { ClockEvent } from '../../peripherals/kernel/clock.ts';
import { type TornWrite, tear } from '../../peripherals/kernel/power-loss.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import { FACTORY_OSCCAL } from '../../peripherals/on-chip/eeprom.ts';
import { type Processor, RAMPZ } from '../cpu/processor.ts';
import type { ChipBus } from './chip-bus.ts';
import type { SelfProgrammingLayout } from './mcu-layout.ts';

const SPMIE = 1 << 7;
const RWWSB = 1 << 6;
const SIGRD = 1 << 5;
const RWWSRE = 1 << 4;
const BLBSET = 1 << 3;
const PGWRT = 1 << 2;
const PGERS = 1 << 1;
const SPMEN = 1 << 0;
const COMMAND = SIGRD | RWWSRE | BLBSET | PGWRT | PGERS | SPMEN;
const COMMANDS = [0, PGERS, PGWRT, BLBSET, RWWSRE, SIGRD].map((bit) => SPMEN | bit);

const EECR_EEMWE = 1 << 2;
const EECR_EEWE = 1 << 1;
const BLB01 = 1 << 2;
const BLB02 = 1 << 3;
const BLB11 = 1 << 4;
const BLB12 = 1 << 5;

/** The data sheet allows 3.7 to 4.5 ms; firmware has to cope with the longest. */
const WRITE_SECONDS = 0.0045;
const SPM_WINDOW = 4;
const LPM_WINDOW = 3;

export class SelfProgramming {
  private readonly layout: SelfProgrammingLayout;
  private readonly bootStart: number;
  private readonly spmcsr: Register;
  private readonly ready: InterruptLine;
  private readonly expiry: ClockEvent;
  private readonly completion: ClockEvent;
  /** The temporary page buffer, by word. */
  private readonly buffer = new Map<number, number>();
  private armedAt = -1;
  /** The page of the latest erase or write, with what it held before and what is programmed. */
  private latest: { address: number; before: Uint8Array; data: Uint8Array | undefined } | undefined = undefined;

  constructor(
    private readonly bus: ChipBus,
    private readonly cpu: Processor,
    /** Says that `watching` may have changed. */
    private readonly changed: () => void,
  ) {
    this.layout = bus.mcu.selfProgramming;
    this.bootStart = bus.mcu.fuses.bootStart(bus.fuses);
    this.spmcsr = bus.register(this.layout.SPMCSR, {
      readWrite: SPMIE,
      readOnly: RWWSB | (this.layout.signatureRow ? COMMAND : COMMAND & ~SIGRD),
      write: (written) => this.writeControl(written & COMMAND),
    });
    bus.register(this.layout.EECR, {
      writeOnly: EECR_EEWE,
      write: (written) => {
        if (written && bus.peek(this.layout.EECR) & EECR_EEMWE) this.noteEepromWrite();
      },
    });
    this.ready = bus.interrupt(this.layout.vector);
    this.expiry = bus.clocks.io.event(() => this.finish());
    this.completion = bus.clocks.board.event(() => this.finish());
    bus.onReset(() => {
      this.completion.cancel();
      this.buffer.clear();
      this.finish();
    });
    bus.onPowerLoss((seed) => this.tearPage(seed));
    this.checkLock();
  }

  /** While flash does not simply read as its contents, every instruction has to be looked at. */
  get watching(): boolean {
    return this.spmcsr.has(RWWSB | BLBSET | SIGRD);
  }

  /** Called before each instruction, while `watching`. */
  checkFetch(): void {
    this.checkReadable(this.cpu.pc);
  }

  /** What LPM or ELPM gives for a byte address that holds `value`. */
  load(address: number, value: number): number {
    const { fuses, clocks } = this.bus;
    if (this.spmcsr.has(BLBSET | SIGRD) && !this.completion.pending && clocks.io.now - this.armedAt < LPM_WINDOW) {
      const signature = this.spmcsr.has(SIGRD);
      this.finish();
      return signature ? this.signatureRow(address) : [fuses.low, fuses.lock, fuses.extended, fuses.high][address & 3];
    }
    this.checkReadable(address >> 1);
    return value;
  }

  /** The SPM instruction. */
  store(): void {
    const { cpu, spmcsr } = this;
    if (!spmcsr.has(SPMEN) || spmcsr.has(SIGRD) || this.completion.pending) return;
    if (cpu.pc < this.bootStart) {
      const hasBootSection = this.layout.nrwwStart > 0;
      this.bus.warn(
        `SPM does nothing ${hasBootSection ? 'outside the boot loader section' : 'without the SELFPRGEN fuse'}`,
      );
      return;
    }
    const { pageBytes } = this.layout;
    const address = ((cpu.data[RAMPZ] << 16) | cpu.dataView.getUint16(30, true)) & (cpu.core.flashBytes - 1);
    if (spmcsr.has(PGERS | PGWRT)) {
      if (address % pageBytes && (spmcsr.has(PGWRT) || !this.layout.eraseIgnoresOffset)) {
        this.bus.warn("SPM erases or writes a page with Z inside it; the page's start is used");
      }
      this.programPage(address & -pageBytes);
    } else if (spmcsr.has(BLBSET)) {
      this.bus.fuses.lock &= cpu.data[0] | ~(BLB01 | BLB02 | BLB11 | BLB12);
      this.checkLock();
      this.latest = undefined;
      this.beginWrite();
    } else {
      if (!spmcsr.has(RWWSRE)) this.fill((address % pageBytes) >> 1, cpu.dataView.getUint16(0, true));
      // Starting to load a page frees the section too.
      spmcsr.assign(RWWSB, false);
      this.finish();
    }
  }

  private signatureRow(address: number): number {
    if (address === 1) return FACTORY_OSCCAL;
    if (address <= 4 && address % 2 === 0) return (this.bus.mcu.signature >> (16 - 4 * address)) & 0xff;
    this.bus.warn('a reserved byte of the signature row is read: it reads as 0xff');
    return 0xff;
  }

  private writeControl(command: number): void {
    const blocked = this.completion.pending || (this.bus.peek(this.layout.EECR) & EECR_EEWE) !== 0;
    if (COMMANDS.includes(command) && !blocked) {
      this.spmcsr.value = (this.spmcsr.value & ~COMMAND) | command;
      if (command & RWWSRE) this.buffer.clear();
      this.armedAt = this.bus.clocks.io.now;
      this.expiry.scheduleIn(SPM_WINDOW);
    }
    this.update();
  }

  private noteEepromWrite(): void {
    const { bus, buffer } = this;
    if (this.completion.pending)
      bus.warn('a real EEPROM cannot be written while the flash is: wait until SPMEN is clear');
    if (buffer.size > 0) bus.warn('an EEPROM write has emptied the SPM page buffer');
    buffer.clear();
  }

  private fill(word: number, value: number): void {
    if (this.buffer.has(word)) this.bus.warn('a word of the SPM page buffer is written twice; the first value stays');
    else this.buffer.set(word, value);
  }

  private programPage(start: number): void {
    const { cpu, bus } = this;
    if (!(bus.fuses.lock & (start >> 1 < this.bootStart ? BLB01 : BLB11))) {
      bus.warn('the boot lock bits forbid SPM to write this section');
      this.finish();
      return;
    }
    const page = new Uint16Array(this.layout.pageBytes / 2).fill(0xffff);
    if (this.spmcsr.has(PGWRT)) {
      // Writing only clears bits.
      for (let i = 0; i < page.length; i++)
        page[i] = cpu.flash.words[(start >> 1) + i] & (this.buffer.get(i) ?? 0xffff);
      if ([...this.buffer].some(([word, value]) => page[word] !== value)) {
        bus.warn('SPM writes a page that is not erased; the bits that were 0 stay 0');
      }
      this.buffer.clear();
    }
    const bytes = new Uint8Array(page.buffer);
    const before = cpu.flash.bytes.slice(start, start + bytes.length);
    this.latest = { address: start, before, data: this.spmcsr.has(PGWRT) ? bytes : undefined };
    cpu.setFlash(cpu.flash.withPage(start, bytes));
    const cycles = this.beginWrite();
    if (start >> 1 < this.layout.nrwwStart) this.spmcsr.assign(RWWSB, true);
    else bus.stall(Math.ceil(cycles / bus.clocks.io.divisor));
    this.update();
  }

  private tearPage(seed: number): TornWrite | undefined {
    const { bus, cpu, completion, latest } = this;
    if (!completion.pending || latest === undefined) return undefined;
    const { address, before, data } = latest;
    const progress = 1 - (completion.at - bus.clocks.board.now) / (WRITE_SECONDS * bus.clockHz);
    tear(before, { address, erases: data === undefined, data, progress }, seed);
    cpu.setFlash(cpu.flash.withPage(address, before));
    return { memory: 'flash', address, length: before.length };
  }

  private beginWrite(): number {
    const cycles = Math.round(WRITE_SECONDS * this.bus.clockHz);
    if (this.bus.peek(this.layout.OSCCAL) !== FACTORY_OSCCAL) {
      this.bus.warn("OSCCAL's effect on the flash's write time is not modelled: the longest nominal time is used");
    }
    this.expiry.cancel();
    this.completion.scheduleIn(cycles);
    return cycles;
  }

  private finish(): void {
    this.expiry.cancel();
    this.spmcsr.assign(COMMAND, false);
    this.update();
  }

  private update(): void {
    this.ready.request(this.spmcsr.has(SPMIE) && !this.spmcsr.has(SPMEN));
    this.changed();
  }

  private checkReadable(word: number): void {
    if (this.spmcsr.has(RWWSB) && word < this.layout.nrwwStart) {
      this.bus.warn('the read-while-write section is read while RWWSB is set, which gives rubbish on a real chip');
    }
  }

  private checkLock(): void {
    if (~this.bus.fuses.lock & (BLB02 | BLB12)) this.bus.warn('the boot lock bits BLB02 and BLB12 are not modelled');
  }
}
