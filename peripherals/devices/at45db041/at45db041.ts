/**
 * The AT45DB041B serial DataFlash: 2,048 pages of 264 bytes, and two page buffers.
 *
 * Pins: CS, SCK, SI and SO. SI is sampled as SCK rises and SO changes as it falls, which serves SPI modes 0 and 3.
 * CS has a pull-up, so the chip is selected only while the MCU drives it low.
 *
 * Not modelled: the WP, RESET and RDY/BUSY pins, the wait after power-on, wear, and set-up and hold times.
 */
import type { Bus } from '../../kernel/bus.ts';
import type { ClockEvent } from '../../kernel/clock.ts';
import { EdgeWatch } from '../../kernel/edge-watch.ts';
import type { Level, Pin } from '../../kernel/pin.ts';
import { type TornWrite, tear } from '../../kernel/power-loss.ts';
import { watchPullDown } from '../../kernel/pull-down.ts';
import { BUSY_SECONDS, COMMANDS, type Command, LATER_OPCODES, usesMainMemory } from './commands.ts';
import { erasedPage, MainMemory, PAGE_BYTES, PAGES } from './main-memory.ts';

const STATUS_READY = 1 << 7;
const STATUS_COMP = 1 << 6;
const STATUS_DENSITY = 0b0111 << 2;

const ADDRESS_END = 32;
const BLOCK_PAGES = 8;

export interface At45db041Config {
  readonly pins: { readonly cs: string; readonly sck: string; readonly si: string; readonly so: string };
  /** The data direction register of CS's port. */
  readonly DDR: number;
}

export class At45db041 {
  readonly memory = new MainMemory();

  private readonly si: Pin;
  private readonly so: Pin;
  private readonly sck: EdgeWatch;
  private readonly done: ClockEvent;
  private buffers: readonly [Uint8Array, Uint8Array] | undefined = undefined;
  private mismatch = false;

  /** The command on the wire: SCK's edges since CS fell, and the last 24 bits on SI. */
  private selected = false;
  private rises = 0;
  private falls = 0;
  private shifted = 0;
  private opcode = 0;
  private command: Command | undefined = undefined;
  private page = 0;
  private offset = 0;
  /** How many bits have gone out on SO, and the byte that the last came from. */
  private bitsOut = 0;
  private byteOut = 0;

  /** The self-timed command in progress. */
  private running: Command | undefined = undefined;
  private runningPage = 0;

  constructor(
    private readonly bus: Bus,
    { pins, DDR }: At45db041Config,
  ) {
    this.si = bus.pin(pins.si);
    this.so = bus.pin(pins.so);
    this.sck = new EdgeWatch(bus.pin(pins.sck), (level) => (level ? this.clockIn() : this.clockOut()));
    this.done = bus.clocks.board.event(() => this.finish());
    watchPullDown(bus, bus.pin(pins.cs), DDR, (low) => this.select(low));
    bus.onPowerLoss((seed) => this.losePower(seed));
  }

  get busy(): boolean {
    return this.running !== undefined;
  }

  private select(selected: boolean): void {
    if (selected === this.selected) return;
    this.selected = selected;
    this.sck.set(selected);
    if (selected) return;
    if (this.bitsOut > 0) this.so.drive(undefined);
    this.endCommand();
    this.command = undefined;
    this.rises = this.falls = this.bitsOut = 0;
  }

  private clockIn(): void {
    this.shifted = ((this.shifted << 1) | this.si.level) & 0xffffff;
    const bits = ++this.rises;
    if (bits === 8) this.takeOpcode();
    const { command } = this;
    if (!command || bits % 8 !== 0) return;
    if (bits === ADDRESS_END) {
      this.takeAddress(command);
    } else if (bits > ADDRESS_END && command.stream === 'buffer-write') {
      this.bufferOf(command)[this.offset] = this.shifted;
      this.offset = (this.offset + 1) % PAGE_BYTES;
    }
  }

  private clockOut(): void {
    const { command } = this;
    this.falls++;
    if (!command?.stream || command.stream === 'buffer-write') return;
    if (command.inactivePolarity ? this.falls <= command.headerBits : this.rises < command.headerBits) return;
    if (this.bitsOut++ % 8 === 0 && command.stream !== 'status-read') this.byteOut = this.nextByte(command);
    this.showBit();
  }

  /** A status bit is live: firmware stops SCK on bit 7 and waits for SO to rise. */
  private showBit(): void {
    const byte = this.command?.stream === 'status-read' ? this.status : this.byteOut;
    this.so.drive(((byte >> (-this.bitsOut & 7)) & 1) as Level);
  }

  private get status(): number {
    return (this.busy ? 0 : STATUS_READY) | (this.mismatch ? STATUS_COMP : 0) | STATUS_DENSITY;
  }

  private takeOpcode(): void {
    this.opcode = this.shifted & 0xff;
    const command = COMMANDS.get(this.opcode);
    const { running } = this;
    if (command && running) {
      if (usesMainMemory(command) || (command.buffer !== undefined && command.buffer === running.buffer)) {
        this.warn('while it was busy with an earlier one, and ignores it: wait for bit 7 of the status register');
        return;
      }
    }
    this.command = command;
  }

  private takeAddress(command: Command): void {
    const { stream } = command;
    const offset = this.shifted & 0x1ff;
    this.page = (this.shifted >> 9) % PAGES;
    this.offset = offset % PAGE_BYTES;
    if (offset >= PAGE_BYTES && stream && stream !== 'status-read') {
      this.warn(`with a byte address above ${PAGE_BYTES - 1}, which is undefined: it wraps round`);
    }
    if (this.shifted >> 9 >= PAGES && usesMainMemory(command)) {
      this.warn(`with reserved address bits set, as for a chip of more than ${PAGES} pages: they are ignored`);
    }
  }

  private nextByte(command: Command): number {
    const { page, offset } = this;
    this.offset = (offset + 1) % PAGE_BYTES;
    if (command.stream === 'buffer-read') return this.bufferOf(command)[offset];
    if (command.stream === 'array-read' && this.offset === 0) this.page = (page + 1) % PAGES;
    return this.memory.byteAt(page * PAGE_BYTES + offset);
  }

  private endCommand(): void {
    const { command, rises, bus } = this;
    if (command?.operation && rises >= ADDRESS_END) {
      if (command.operation === 'program' && !this.memory.isErased(this.page)) {
        this.warn('for a page that is not erased, which is undefined: bits are only cleared');
      }
      this.running = command;
      this.runningPage = this.page;
      this.done.scheduleIn(Math.round(BUSY_SECONDS[command.operation] * bus.clockHz));
    } else if (!command && rises > 0 && rises % 8 === 0) {
      this.checkOpcode();
    }
  }

  /** Warns of an unknown opcode, but not of all zeros or all ones, which are what a clock makes of an idle SI. */
  private checkOpcode(): void {
    const { opcode } = this;
    if (LATER_OPCODES.includes(opcode)) this.warn('of the later AT45DB041D, which is not modelled: it is ignored');
    else if (!COMMANDS.has(opcode) && opcode !== 0 && opcode !== 0xff)
      this.warn('that it does not have: it is ignored');
  }

  private finish(): void {
    const command = this.running as Command;
    this.running = undefined;
    this.perform(command, this.runningPage);
    if (this.bitsOut > 0) this.showBit();
  }

  private perform(command: Command, page: number): void {
    const { memory } = this;
    const { operation } = command;
    if (operation === 'transfer' || operation === 'rewrite') {
      this.bufferOf(command).set(memory.read(page * PAGE_BYTES, PAGE_BYTES));
    } else if (operation === 'compare') {
      this.mismatch = this.bufferOf(command).some((byte, i) => byte !== memory.byteAt(page * PAGE_BYTES + i));
    } else if (operation === 'block-erase') {
      for (let i = 0; i < BLOCK_PAGES; i++) memory.erase(page - (page % BLOCK_PAGES) + i);
    } else {
      if (operation !== 'program') memory.erase(page);
      if (operation !== 'page-erase') memory.program(page, this.bufferOf(command));
    }
  }

  /** The reset that follows raises CS, which must not start the command that was on the wire. */
  private losePower(seed: number): TornWrite | undefined {
    const torn = this.running && this.tearPages(this.running, seed);
    this.done.cancel();
    this.running = this.command = this.buffers = undefined;
    this.mismatch = false;
    this.rises = 0;
    return torn;
  }

  private tearPages(command: Command, seed: number): TornWrite | undefined {
    const { memory, bus, runningPage } = this;
    const { operation } = command;
    if (operation === undefined || operation === 'transfer' || operation === 'compare') return undefined;
    const pages = operation === 'block-erase' ? BLOCK_PAGES : 1;
    const address = (runningPage - (runningPage % pages)) * PAGE_BYTES;
    const cells = memory.read(address, pages * PAGE_BYTES);
    const onlyErases = operation === 'page-erase' || operation === 'block-erase';
    const data = onlyErases ? undefined : operation === 'rewrite' ? cells.slice() : this.bufferOf(command);
    const progress = 1 - (this.done.at - bus.clocks.board.now) / (BUSY_SECONDS[operation] * bus.clockHz);
    tear(cells, { address, erases: operation !== 'program', data, progress }, seed);
    memory.write(address, cells);
    return { memory: 'dataFlash', address, length: cells.length };
  }

  private bufferOf({ buffer }: Command): Uint8Array {
    this.buffers ??= [erasedPage(), erasedPage()];
    return this.buffers[buffer ?? 0];
  }

  private warn(how: string): void {
    this.bus.warn(`the AT45DB041B got command 0x${this.opcode.toString(16).padStart(2, '0')} ${how}`);
  }
}
