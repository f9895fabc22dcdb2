/**
 * The transmit states: calibration, the synchronisation header, then the frame. Each byte goes out as the TXFIFO has it
 * when its turn comes. To save an event for each, they are fetched ahead, and again if the firmware may have changed them.
 * In the endless test modes there is a carrier and no frame.
 */
import type { ClockEvent } from '../../kernel/clock.ts';
import { MAX_MPDU_BYTES, NO_SYNC, SHORT_TURNAROUND_SYMBOLS, Transmission, TURNAROUND_SYMBOLS } from './air.ts';
import type { Context } from './context.ts';
import { FCF_PENDING, FCS_BYTES, TYPE_ACK, updateFcs } from './frame.ts';
import { outputDbm } from './power.ts';
import {
  DACTST,
  DACTST_CARRIER,
  MDMCTRL0,
  MDMCTRL0_AUTOCRC,
  MDMCTRL0_PREAMBLE_LENGTH,
  MDMCTRL1,
  MDMCTRL1_TX_MODE,
  RAM,
  TX_MODE_LOOPING,
  TXCTRL,
  TXCTRL_PA_LEVEL,
  TXCTRL_TX_TURNAROUND,
} from './registers.ts';
import type { TxFifo } from './tx-fifo.ts';

const SYNCWORD_BYTES = 2;
const ACK_BYTES = 5;

export interface TransmitterHost {
  driveSfd(): void;
  /** The frame has gone out, or the TXFIFO has run dry. */
  transmissionEnded(transmission: Transmission): void;
}

function fcsOf(bytes: Uint8Array, end: number): number {
  let fcs = 0;
  for (let i = 1; i < end; i++) fcs = updateFcs(fcs, bytes[i]);
  return fcs;
}

export class Transmitter {
  /** The burst in progress, from the command strobe until the carrier stops. */
  current: Transmission | undefined = undefined;
  sfd = false;
  paLevel = 0;
  private acknowledging = false;
  private endless = false;
  /** Bytes fetched so far, counting the length byte. */
  private position = 0;
  /** The checksum of the bytes as they were last fetched, or -1 until it is needed. */
  private fcs = -1;
  private readonly nextByte: ClockEvent;

  constructor(
    private readonly context: Context,
    private readonly fifo: TxFifo,
    private readonly host: TransmitterHost,
  ) {
    this.nextByte = context.clock.event(() => this.advance(this.current as Transmission));
  }

  /** FSM_CUR_STATE, while there is a transmission. */
  get fsmState(): number {
    const calibrating = this.context.clock.now < (this.current as Transmission).start;
    if (this.acknowledging) return calibrating ? 48 : this.sfd ? 52 : 49;
    return calibrating ? 32 : this.sfd ? 37 : 34;
  }

  sendFrame(): Transmission {
    const long = this.context.registers.has(TXCTRL, TXCTRL_TX_TURNAROUND);
    this.acknowledging = false;
    this.endless = this.txMode >= TX_MODE_LOOPING;
    if (this.txMode === TX_MODE_LOOPING && !this.unmodulated) {
      this.context.warn("the CC2420's TX_MODE 2 only jams here: no radio receives the TXFIFO that it repeats");
    }
    this.fifo.secure();
    return this.begin(long ? TURNAROUND_SYMBOLS : SHORT_TURNAROUND_SYMBOLS);
  }

  sendAck(sequence: number, pending: boolean): Transmission {
    this.endless = false;
    const transmission = this.begin(TURNAROUND_SYMBOLS);
    this.acknowledging = true;
    transmission.bytes.set([ACK_BYTES, TYPE_ACK | (pending ? FCF_PENDING : 0), 0, sequence]);
    return transmission;
  }

  /** Fetches the bytes that have not gone out again, since the TXFIFO or a setting may have changed. */
  refetch(): void {
    const { current } = this;
    if (current === undefined || !this.sfd || this.acknowledging || this.endless) return;
    const { now } = this.context.clock;
    while (this.turnOf(current, this.position - 1) > now) this.position--;
    this.fcs = -1;
    this.fetchAhead(current);
  }

  /** An endless carrier follows PA_LEVEL, and ends with its mode. Returns whether it has changed its power. */
  followSettings(): boolean {
    const { current, context } = this;
    if (current === undefined || !this.endless) return false;
    const paLevel = context.registers.field(TXCTRL, TXCTRL_PA_LEVEL);
    if (this.txMode < TX_MODE_LOOPING) this.end(current);
    if (this.current === undefined || paLevel === this.paLevel) return false;
    this.paLevel = paLevel;
    return this.renew(context.clock.now);
  }

  /** Lets a new burst take over from an endless carrier at `cycle`. Returns whether there is one. */
  renew(cycle: number): boolean {
    const { current } = this;
    if (current === undefined || !this.endless) return false;
    current.end = Math.max(current.start, cycle);
    this.current = new Transmission(current.end, current.sfd, current.frequency, NO_SYNC, outputDbm(this.paLevel));
    return true;
  }

  /** Cuts the carrier. */
  stop(): void {
    if (this.current !== undefined) this.current.end = Math.max(this.current.start, this.context.clock.now);
    this.current = undefined;
    this.sfd = false;
    this.nextByte.cancel();
  }

  private get txMode(): number {
    return this.context.registers.field(MDMCTRL1, MDMCTRL1_TX_MODE);
  }

  private get unmodulated(): boolean {
    return this.context.registers.read(DACTST) === DACTST_CARRIER;
  }

  private begin(turnaround: number): Transmission {
    const { context } = this;
    const headerBytes = context.registers.field(MDMCTRL0, MDMCTRL0_PREAMBLE_LENGTH) + 1 + SYNCWORD_BYTES;
    const start = context.clock.now + context.symbols(turnaround);
    const sfd = context.clock.now + context.symbols(turnaround + 2 * headerBytes);
    this.paLevel = context.registers.field(TXCTRL, TXCTRL_PA_LEVEL);
    this.position = 0;
    this.nextByte.scheduleAt(sfd);
    const sync = this.endless || this.unmodulated ? NO_SYNC : context.sync;
    this.current = new Transmission(start, sfd, context.registers.tune(), sync, outputDbm(this.paLevel));
    return this.current;
  }

  /** The turn of the byte at `position` has come. */
  private advance(transmission: Transmission): void {
    const { fifo, position } = this;
    this.fcs = -1;
    if (this.endless) {
      this.sfd = true;
      this.host.driveSfd();
    } else if (this.left(transmission) === 0) {
      transmission.complete = true;
      if (!this.acknowledging) fifo.sent = true;
      this.end(transmission);
    } else if (this.fetch(transmission)) {
      this.fetchAhead(transmission);
      if (position > 0) return;
      if (this.left(transmission) === 0) transmission.seal();
      this.sfd = true;
      this.host.driveSfd();
    } else {
      fifo.underflowed = true;
      this.end(transmission);
    }
  }

  private fetchAhead(transmission: Transmission): void {
    if (!this.acknowledging && this.position > 0) this.fetchPayload(transmission);
    while (this.left(transmission) > 0 && this.fetch(transmission));
    this.nextByte.scheduleAt(this.turnOf(transmission, this.position));
  }

  /** Fetches, in one go, all that the TXFIFO has of the bytes before the FCS. */
  private fetchPayload(transmission: Transmission): void {
    const { ram } = this.context;
    const { bytes } = transmission;
    const end = Math.min(this.fifo.count, this.position + this.left(transmission) - FCS_BYTES);
    for (let i = this.position; i < end; i++) bytes[i] = ram[RAM.TXFIFO + i];
    this.position = Math.max(this.position, end);
  }

  /** Returns false if the TXFIFO does not have the byte. */
  private fetch(transmission: Transmission): boolean {
    const { context, position, acknowledging } = this;
    const { bytes } = transmission;
    const left = this.left(transmission);
    if (left <= FCS_BYTES && (acknowledging || context.registers.has(MDMCTRL0, MDMCTRL0_AUTOCRC))) {
      const end = position + left - FCS_BYTES;
      if (this.fcs < 0) this.fcs = fcsOf(bytes, end);
      bytes[position] = left === FCS_BYTES ? this.fcs : this.fcs >> 8;
    } else if (!acknowledging) {
      if (position >= this.fifo.count) return false;
      bytes[position] = context.ram[RAM.TXFIFO + position];
    }
    this.position++;
    return true;
  }

  private left({ bytes }: Transmission): number {
    return this.position === 0 ? MAX_MPDU_BYTES + 1 : (bytes[0] & MAX_MPDU_BYTES) + 1 - this.position;
  }

  private turnOf({ sfd }: Transmission, position: number): number {
    return sfd + this.context.symbols(2 * position);
  }

  private end(transmission: Transmission): void {
    this.stop();
    this.host.transmissionEnded(transmission);
  }
}
