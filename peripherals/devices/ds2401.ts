/**
 * The DS2401 silicon serial number, at standard 1-Wire speed.
 *
 * Pins: DQ, open drain. The MCU's own pull-up raises the wire and powers the chip.
 *
 * Not modelled: parasite power, and the presence pulse that follows the first rise of the wire. The chip answers only
 * once the MCU has driven a reset pulse and let go, so firmware that has another use for the pin never meets it.
 */

import type { Bus } from '../kernel/bus.ts';
import type { ClockEvent } from '../kernel/clock.ts';
import { STEADY } from '../kernel/hints.ts';
import type { Pin, Waveform } from '../kernel/pin.ts';
import { watchPullDown } from '../kernel/pull-down.ts';

const FAMILY_CODE = 0x01;
const ROM_BITS = 64;
const COMMAND_BITS = 8;

const READ_ROM = 0x33;
const READ_ROM_DS2400 = 0x0f;
const SEARCH_ROM = 0xf0;

/**
 * All these times are in microseconds. The data sheet asks for tRSTL, and says that any low longer than a time slot may
 * reset the chip.
 */
const T_RSTL = 480;
const SHORTEST_RESET = 240;
/** The geometric middles of the data sheet's ranges, 15 to 60 and 60 to 240. */
const T_PDH = 30;
const T_PDL = 120;
/** When in a time slot the chip samples the wire, or lets go of a 0: between 15 and 60. */
const T_SAMPLE = 30;
/** The longest time slot. */
const T_SLOT = 120;
/** The master's limits: the shortest slot and 0, the longest low for a 1 or a read, and the wait after a reset. */
const T_SLOT_MIN = 60;
const T_LOW1 = 15;
const T_RSTH = 480;
/** The shortest low, and the shortest high between two slots. */
const T_REC = 1;
/** Until when every chip still holds a 0 (tRDV), and its presence pulse (the shortest tPDH and tPDL). */
const T_RDV = 15;
const T_PRESENCE_SURE = 75;
/** Drivers aim at those two limits and their delay loops overshoot by a few cycles, so this much more is allowed. */
const T_GRACE = 1;

export interface Ds2401Config {
  readonly pin: string;
  /** The data direction register of the pin's port. Its PINx is at the address before. */
  readonly DDR: number;
  /** A number of 48 bits. */
  readonly serialNumber: number;
}

/** `reset`: the reset pulse is over, and the wire has yet to rise. */
type State = 'idle' | 'reset' | 'before-presence' | 'presence' | 'command' | 'read-rom' | 'search-rom';

/** x^8 + x^5 + x^4 + 1, least significant bit first. */
function crc8(bytes: readonly number[]): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8c : crc >> 1;
  }
  return crc;
}

export class Ds2401 {
  /** The ROM in the order that it is sent: the family code, the serial number from its low byte up, and the CRC. */
  readonly rom: readonly number[];

  private readonly pin: Pin;
  private readonly timer: ClockEvent;
  /**
   * The chip's pull on the wire. It is not a plain level, which would warn at once: TinyOS 1 drives the wire high for a
   * moment as it lets go.
   */
  private readonly low: Waveform;
  private state: State = 'idle';
  private holding = false;
  /** The board cycle since which the MCU has been driving the wire low, or -1. */
  private pulledAt = -1;
  private releasedAt = -Infinity;
  /** The board cycle at which the MCU last pulled, if that began a time slot; and that of the first slot allowed. */
  private slotAt = -Infinity;
  private readyAt = 0;
  private resetWasShort = false;
  /** The time slots since a reset pulse, if the wire has not risen once in all that time; otherwise -1. */
  private unpoweredSlots = -1;
  /** The chip has a 0 or a presence pulse to show, and the MCU has not looked since it let go of the wire. */
  private unread: 'zero' | 'presence' | undefined = undefined;
  /** The time slots that are over in this state, and the command's bits so far. */
  private slots = 0;
  private command = 0;

  constructor(
    private readonly bus: Bus,
    { pin, DDR, serialNumber }: Ds2401Config,
  ) {
    if (!Number.isInteger(serialNumber) || serialNumber < 0 || serialNumber >= 2 ** 48) {
      throw new RangeError(`a serial number is a whole number from 0 to 2^48 - 1, not ${serialNumber}`);
    }
    const bytes = [FAMILY_CODE];
    for (let rest = serialNumber; bytes.length < 7; rest = Math.floor(rest / 256)) bytes.push(rest % 256);
    this.rom = [...bytes, crc8(bytes)];

    const { board } = bus.clocks;
    this.pin = bus.pin(pin);
    this.low = { clock: board, levelAt: () => 0, nextEdge: () => Infinity, findsConflicts: true };
    this.timer = board.passiveEvent(() => this.timeUp());
    watchPullDown(bus, this.pin, DDR, (pulled) => this.follow(pulled));
    bus.register(DDR - 1, { read: () => this.sampled(), hints: STEADY });
  }

  /**
   * Checks the timing of a read of PINx, and adds no bits to it. Only the first read counts, so a master may go on
   * polling.
   */
  private sampled(): number {
    const { unread } = this;
    if (unread === undefined || this.pulledAt >= 0) return 0;
    this.unread = undefined;
    const zero = unread === 'zero';
    const [since, limit, end] = zero ? [this.slotAt, T_RDV, T_SLOT] : [this.releasedAt, T_PRESENCE_SURE, T_RSTH];
    const cycles = this.bus.clocks.board.now - since;
    if (cycles > this.cycles(limit + T_GRACE) && cycles < this.cycles(end) && (zero || this.answered)) {
      const start = zero ? 'the start of a time slot' : 'the reset pulse';
      this.bus.warn(`the DS2401 is read more than ${limit} us after ${start}; a real one may have let go by then`);
    }
    return 0;
  }

  /** Whether the last reset pulse has been answered. */
  private get answered(): boolean {
    return this.state === 'presence' || this.state === 'command';
  }

  private follow(pulled: boolean): void {
    const { now } = this.bus.clocks.board;
    if (pulled && this.pulledAt < 0) {
      this.pulledAt = now;
      this.beginSlot();
    } else if (!pulled && this.pulledAt >= 0) {
      const cycles = now - this.pulledAt;
      this.pulledAt = -1;
      this.releasedAt = now;
      if (this.slotAt >= 0) this.checkLow(cycles);
      if (cycles >= this.cycles(SHORTEST_RESET)) {
        if (this.answered && this.slotAt >= 0 && this.slotAt < this.readyAt) {
          this.warnOfTiming(`a reset pulse within ${T_RSTH} us of the last`);
        }
        this.unread = 'presence';
        this.slotAt = -Infinity;
        this.readyAt = now + this.cycles(T_RSTH);
        this.resetWasShort = cycles < this.cycles(T_RSTL);
        this.unpoweredSlots = 0;
        this.enter('reset');
      } else if (this.unpoweredSlots >= 0 && cycles <= this.cycles(T_SLOT) && ++this.unpoweredSlots === COMMAND_BITS) {
        const { name } = this.pin;
        this.bus.warn(
          `the DS2401 is sent a command, but ${name} stays low: the board has no pull-up, so use the port's`,
        );
      }
    }
    if (this.pin.level) this.unpoweredSlots = -1;
    if (this.state === 'reset' && this.pin.level) {
      this.enter('before-presence');
      this.timer.scheduleIn(this.cycles(T_PDH));
    }
  }

  private beginSlot(): void {
    if (this.state === 'reset') this.enter('idle');
    const { now } = this.bus.clocks.board;
    const previous = this.slotAt;
    this.unread = undefined;
    this.slotAt = this.state === 'idle' ? -Infinity : now;
    if (this.state === 'idle') return;
    if (now - previous < this.cycles(T_SLOT_MIN)) this.warnOfTiming(`a time slot shorter than ${T_SLOT_MIN} us`);
    if (now - this.releasedAt < this.cycles(T_REC)) this.warnOfTiming(`less than ${T_REC} us between two time slots`);
    if (this.timer.pending) return;
    this.timer.scheduleIn(this.cycles(T_SAMPLE));
    this.hold(this.bitToSend() === 0);
    if (this.holding) this.unread = 'zero';
  }

  /** The low part of a time slot. One that is long enough is a reset pulse instead. */
  private checkLow(cycles: number): void {
    if (cycles >= this.cycles(SHORTEST_RESET)) return;
    if (this.slotAt < this.readyAt) this.warnOfTiming(`a time slot within ${T_RSTH} us of the reset pulse`);
    if (cycles < this.cycles(T_REC)) {
      this.warnOfTiming(`a low pulse shorter than ${T_REC} us`);
    } else if (cycles > this.cycles(T_LOW1) + 1 && cycles < this.cycles(T_SLOT_MIN)) {
      this.warnOfTiming(
        `a low pulse too long for a 1 or a read (${T_LOW1} us) and too short for a 0 (${T_SLOT_MIN} us)`,
      );
    } else if (cycles > this.cycles(T_SLOT) + 1) {
      this.warnOfTiming(`a low pulse too long for a 0 (${T_SLOT} us) and too short for a reset`);
    }
  }

  private warnOfTiming(fault: string): void {
    this.bus.warn(`the DS2401 is sent ${fault}; a real one may misread it`);
  }

  /** A search takes three slots a bit: the bit, its complement, and the master's choice. */
  private bitToSend(): number {
    const { state, slots } = this;
    if (state === 'read-rom') return this.romBit(slots);
    if (state === 'search-rom' && slots % 3 < 2) return this.romBit(Math.floor(slots / 3)) ^ (slots % 3);
    return 1;
  }

  private timeUp(): void {
    if (this.state === 'before-presence') {
      // A pin that is still an output is not a 1-Wire master's.
      if (this.pin.isOutput) {
        this.enter('idle');
      } else {
        this.enter('presence');
        this.timer.scheduleIn(this.cycles(T_PDL));
        this.hold(true);
      }
      return;
    }
    if (this.holding && this.pin.level) {
      this.bus.warn(`the MCU drives ${this.pin.name} high while the DS2401 pulls it low; the MCU's level is used`);
    }
    if (this.state === 'presence') this.enter('command');
    else this.endSlot(this.slots++, this.pin.level);
    this.hold(false);
  }

  private endSlot(slot: number, bit: number): void {
    if (this.state === 'command') {
      this.command = (this.command >> 1) | (bit << 7);
      if (slot === COMMAND_BITS - 1) this.obey();
    } else if (this.state === 'read-rom') {
      if (slot === ROM_BITS - 1) this.enter('idle');
    } else if (slot % 3 === 2 && (bit !== this.romBit((slot - 2) / 3) || slot === 3 * ROM_BITS - 1)) {
      this.enter('idle');
    }
  }

  /** After Match ROM, Skip ROM or anything else the chip has nothing to do until the next reset. */
  private obey(): void {
    const { command } = this;
    if (command === READ_ROM || command === READ_ROM_DS2400) this.enter('read-rom');
    else this.enter(command === SEARCH_ROM ? 'search-rom' : 'idle');
    if (this.state !== 'idle' && this.resetWasShort) {
      this.bus.warn(`the DS2401's reset pulse was shorter than ${T_RSTL} us: it answers here, but a real one may not`);
    }
  }

  private enter(state: State): void {
    this.state = state;
    this.slots = 0;
  }

  private hold(holding: boolean): void {
    if (holding === this.holding) return;
    this.holding = holding;
    this.pin.drive(holding ? this.low : undefined);
  }

  private romBit(index: number): number {
    return (this.rom[index >> 3] >> (index & 7)) & 1;
  }

  private cycles(microseconds: number): number {
    return Math.floor((microseconds * this.bus.clockHz) / 1e6);
  }
}
