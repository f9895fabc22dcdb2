/** The receive states: calibration, the search for an SFD, and acknowledgement of the frames that follow one. */
import type { ClockEvent } from '../../kernel/clock.ts';
import { ANY, type Signal, type Transmission, TURNAROUND_SYMBOLS } from './air.ts';
import { Antenna } from './antenna.ts';
import type { Context } from './context.ts';
import { Demodulator } from './demodulator.ts';
import { FCF_ACK_REQUEST, FCF_BYTES } from './frame.ts';
import { MDMCTRL0, MDMCTRL0_AUTOACK, MDMCTRL0_CCA_MODE, SYNCWORD } from './registers.ts';
import { RssiMeter } from './rssi.ts';
import type { RxFifo } from './rx-fifo.ts';

const CCA_MODE_ENERGY = 1;
const CCA_MODE_CARRIER = 2;

export interface ReceiverHost {
  updatePins(): void;
  acknowledge(sequence: number): void;
  /** It has arrived as it was sent. */
  frameReceived(sfd: number, transmission: Transmission): void;
}

export class Receiver {
  readonly antenna: Antenna;
  readonly meter: RssiMeter;
  /** When calibration ends or ended; Infinity while the receiver is off. */
  listeningFrom = Infinity;
  private readonly demodulator: Demodulator;
  /** The one event for all that comes from the air, so that it does not matter when a signal was announced. */
  private readonly change: ClockEvent;
  private surveyedAt = -1;
  /** No signal has been on the antenna since `start`, so calibration and the first average need no events. */
  private undisturbed = false;
  /** When SFLUSHRX last reset the demodulator, and when it was last done with a frame. */
  private flushedAt = 0;
  private freeFrom = 0;
  /** An overflow has had only the first of the two SFLUSHRX that the data sheet asks for. */
  private halfFlushed = false;
  /** A SACK or SACKPEND has come during the frame. */
  private ackCommanded = false;
  /** The sequence number of the last frame, or -1 if it cannot be acknowledged. */
  private sequence = -1;

  constructor(
    private readonly context: Context,
    private readonly fifo: RxFifo,
    private readonly host: ReceiverHost,
  ) {
    this.antenna = new Antenna(context);
    this.meter = new RssiMeter(context, this.antenna);
    this.demodulator = new Demodulator(context, this.antenna, this.meter, fifo);
    this.change = context.clock.urgentEvent(() => this.follow());
  }

  get on(): boolean {
    return this.listeningFrom !== Infinity;
  }

  get inFrame(): boolean {
    return this.demodulator.signal !== undefined;
  }

  get sfd(): boolean {
    return this.inFrame ? !this.demodulator.rejected : this.demodulator.stuck;
  }

  get rssiValid(): boolean {
    return this.context.clock.now >= this.rssiValidFrom;
  }

  get rssiValidFrom(): number {
    return this.on ? this.meter.validFrom : Infinity;
  }

  /** Whether the channel is clear, or the meter if that depends on the energy. */
  get cca(): boolean | RssiMeter {
    const mode = this.context.registers.field(MDMCTRL0, MDMCTRL0_CCA_MODE);
    if (mode & CCA_MODE_CARRIER && this.inFrame) return false;
    return mode & CCA_MODE_ENERGY && (this.undisturbed || this.rssiValid) ? this.meter : this.rssiValid;
  }

  /** FSM_CUR_STATE, while the receiver is on. */
  get fsmState(): number {
    if (this.context.clock.now < this.listeningFrom) return 2;
    if (this.fifo.overflowed) return 17;
    return this.sfd ? 16 : this.inFrame ? 14 : 6;
  }

  start(): void {
    this.stop();
    this.listeningFrom = this.context.clock.now + this.context.symbols(TURNAROUND_SYMBOLS);
    this.meter.restart(this.listeningFrom);
    this.antenna.tune();
    this.undisturbed = this.antenna.signals.length === 0;
    this.context.registers.checkCcaMode();
    this.plan();
  }

  stop(): void {
    this.demodulator.abandon();
    this.halfFlushed = this.undisturbed = false;
    this.listeningFrom = Infinity;
    this.sequence = -1;
    this.change.cancel();
  }

  /** SFLUSHRX. */
  flush(): void {
    this.halfFlushed = this.demodulator.stuck;
    this.demodulator.abandon();
    this.fifo.flush();
    this.flushedAt = this.context.clock.now;
  }

  /** SACK or SACKPEND. */
  commandAck(): void {
    if (this.inFrame) this.ackCommanded = true;
    else if (this.sequence >= 0) this.host.acknowledge(this.sequence);
  }

  hear(signal: Signal): void {
    if (!this.on) this.antenna.retire();
    if (this.undisturbed && this.context.clock.now >= this.listeningFrom) {
      this.surveyedAt = this.rssiValid ? this.meter.validFrom : this.listeningFrom;
    }
    this.undisturbed = false;
    this.antenna.add(signal);
    this.plan();
  }

  /** Brings the RXFIFO up to date. No pin changes here unless the event is due. */
  catchUp(): void {
    const { demodulator } = this;
    const { signal } = demodulator;
    if (signal === undefined || !demodulator.catchUp()) return;
    const { mpdu, length, crcOk, recognised } = demodulator;
    this.sequence = crcOk && length > FCF_BYTES ? mpdu[FCF_BYTES] : -1;
    const automatic = recognised && mpdu[0] & FCF_ACK_REQUEST && this.context.registers.has(MDMCTRL0, MDMCTRL0_AUTOACK);
    if (this.sequence >= 0 && (automatic || this.ackCommanded)) this.host.acknowledge(this.sequence);
    if (signal.fate === 'received')
      this.host.frameReceived(signal.transmission.sfd + this.antenna.latency, signal.transmission);
  }

  /** Call whenever a signal, the RXFIFO or a setting has changed. */
  plan(): void {
    if (!this.on) return;
    const { listeningFrom, surveyedAt, demodulator } = this;
    const { validFrom } = this.meter;
    let next = listeningFrom;
    if (this.undisturbed) {
      next = this.cca === false ? validFrom : Infinity;
    } else if (surveyedAt >= listeningFrom) {
      next = Math.min(this.antenna.nextChange(surveyedAt), surveyedAt < validFrom ? validFrom : Infinity);
      if (demodulator.signal !== undefined) next = Math.min(next, demodulator.nextChange);
      // The meter follows the noise by itself, so its steps need events only while they can spoil a frame.
      const { noise } = this.antenna;
      if (noise.varies && (this.inFrame || this.antenna.awaitsSfd(surveyedAt)))
        next = Math.min(next, noise.nextStep(surveyedAt));
    }
    this.change.scheduleAt(next);
  }

  private follow(): void {
    const { antenna, meter, inFrame } = this;
    const { now } = this.context.clock;
    this.context.settle();
    this.catchUp();
    if (now < this.listeningFrom) return;
    if (inFrame && !this.inFrame) this.freeFrom = now;
    // At the SFD, frames that have shared their header may turn out to differ.
    if (antenna.copies.length > 0) antenna.survey();
    for (const signal of antenna.signals) {
      const { start, sfd, end } = signal.transmission;
      if (start > now) break;
      if (sfd + antenna.latency === now && end >= sfd) this.synchronise(signal);
    }
    meter.record(antenna.survey());
    this.surveyedAt = now;
    this.plan();
    this.host.updatePins();
  }

  /** The signal's SFD has just ended. */
  private synchronise(signal: Signal): void {
    const { context } = this;
    // Symbols of F at the start of SYNCWORD are not looked for. One symbol of the preamble is.
    const syncword = context.registers.read(SYNCWORD);
    let ignored = 0;
    while (ignored < 4 && ((syncword >> (4 * ignored)) & 0xf) === 0xf) ignored++;
    const { sync } = signal.transmission;
    const matches = sync === ANY || (sync ^ context.sync) >> (4 * Math.max(0, ignored - 1)) === 0;
    const from = context.clock.now - context.symbols(5 - ignored);

    if (!matches || !this.antenna.isTunedTo(signal)) signal.fate = 'foreign';
    if (signal.fate !== 'missed' || from < Math.max(this.listeningFrom, this.flushedAt)) return;
    signal.fate = this.fifo.overflowed ? 'overflowed' : 'collided';
    const taken = this.inFrame || from < this.freeFrom;
    signal.crowded ||= taken;
    if (this.fifo.overflowed || taken || !this.antenna.hasDominated(signal, from)) return;
    if (this.antenna.garblesHeader(signal, context.clock.now - from)) return;
    if (this.halfFlushed) this.warnOfOneFlush();
    this.ackCommanded = false;
    this.sequence = -1;
    this.demodulator.begin(signal);
  }

  private warnOfOneFlush(): void {
    this.halfFlushed = false;
    this.context.warn(
      "the CC2420 had one SFLUSHRX after an overflow; a real one's SFD pin may stay active without two",
    );
  }
}
