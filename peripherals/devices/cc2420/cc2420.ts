/**
 * The Chipcon CC2420, an IEEE 802.15.4 transceiver.
 *
 *            +--------+
 *      CSn ->|        |-> FIFO    the RXFIFO holds a byte
 *  SCLK, SI->|        |-> FIFOP   it holds a whole frame, or more bytes than FIFOP_THR
 *       SO <-| CC2420 |-> SFD     a frame is going out or coming in
 *  VREG_EN ->|        |-> CCA     the channel is clear
 *   RESETn ->|        |<> the antenna
 *            +--------+
 *
 * Not modelled, with a warning:
 * - the serial test modes, RX_MODE, and the test signals of IOCFG1, but XOSC16M_STABLE
 * - frames within the endless carrier of TX_MODE 2, which only jams
 * - the overrides (MANAND, MANOR, FSMTC, the resets of single modules) and the analog test registers, but DACTST's carrier
 *
 * Kept, but without effect: CORR_THR, DEMOD_AVG_MODE, and the bias settings of RXCTRL0, RXCTRL1, TXCTRL and FSCTRL.
 * CBC-MAC keeps its state outside RAM, so CBCSTATE never changes.
 * Noise alone never looks like an SFD, and the crystal has the error of the MCU's.
 */
import type { Bus } from '../../kernel/bus.ts';
import {
  type InjectOptions,
  type PowerUse,
  type RadioChip,
  type RadioCounts,
  type RadioFrame,
  Signal,
  type Surroundings,
} from '../../kernel/radio.ts';
import type { SpiSlave } from '../../kernel/spi-device.ts';
import type { Tally } from '../../kernel/tally.ts';
import {
  ANY,
  FRAMING,
  LATENCY_SYMBOLS,
  MAX_MPDU_BYTES,
  PHYSICAL_LAYER,
  SENSITIVITY_DBM,
  SHORT_TURNAROUND_SYMBOLS,
  SYMBOL_SECONDS,
  Transmission,
  TURNAROUND_SYMBOLS,
} from './air.ts';
import { type Cc2420Pins, Chip } from './chip.ts';
import { FCS_BYTES, updateFcs } from './frame.ts';
import { type PowerCycles, powerUse } from './power.ts';
import { Retimed } from './retimed.ts';

/** The symbols in the preamble and the SFD of IEEE 802.15.4. */
const HEADER_SYMBOLS = 10;
/** The symbols in the longest frame, with a preamble of 16 bytes, SYNCWORD and the length byte. */
const LONGEST_BURST_SYMBOLS = 2 * (19 + MAX_MPDU_BYTES);

export class Cc2420 implements RadioChip<Transmission> {
  readonly physicalLayer = PHYSICAL_LAYER;
  readonly framing = FRAMING;
  readonly lookahead: number;
  private readonly chip: Chip;
  private injections = 0;
  private nextInjection = 0;

  constructor(bus: Bus, pins: Cc2420Pins) {
    this.chip = new Chip(bus, pins);
    this.lookahead = Math.floor((SHORT_TURNAROUND_SYMBOLS + LATENCY_SYMBOLS) * SYMBOL_SECONDS * bus.clockHz);
  }

  get spi(): SpiSlave {
    return this.chip.spi;
  }

  get powerCycles(): PowerCycles {
    return this.chip.power.cycles;
  }

  get powerUse(): PowerUse {
    return powerUse(this.powerCycles);
  }

  get tally(): Tally {
    return this.chip.receiver.antenna.tally;
  }

  get counts(): RadioCounts {
    const { antenna } = this.chip.receiver;
    antenna.retire();
    return antenna.tally.counts(this.chip.framesSent);
  }

  onFrame(listener: (frame: RadioFrame) => void): () => void {
    return this.chip.frameListeners.add(listener);
  }

  /** Puts an MPDU, given without its FCS, on the air on the radio's channel. Returns the cycle at which it is over. */
  inject(mpdu: ArrayLike<number>, { dbm = -60, at, fcs }: InjectOptions = {}): number {
    const { context, receiver } = this.chip;
    const length = mpdu.length + FCS_BYTES;
    if (length > MAX_MPDU_BYTES) {
      throw new RangeError(
        `a frame holds at most ${MAX_MPDU_BYTES - FCS_BYTES} bytes before its FCS, not ${mpdu.length}`,
      );
    }
    if (!Number.isFinite(dbm)) throw new RangeError(`a frame's power is a number of dBm, not ${dbm}`);
    const start = Math.max(context.clock.now, Math.round(at ?? this.nextInjection));
    const transmission = new Transmission(start, start + context.symbols(HEADER_SYMBOLS), ANY, ANY, dbm);
    const check = fcs ?? Array.from(mpdu).reduce(updateFcs, 0);
    transmission.bytes.set([length, ...Array.from(mpdu), check, check >> 8]);
    transmission.end = transmission.sfd + context.symbols(2 * (1 + length));
    transmission.complete = true;
    transmission.seal();
    this.nextInjection = Math.max(this.nextInjection, transmission.end + context.symbols(TURNAROUND_SYMBOLS));
    this.hear(new Signal(transmission, dbm, 0, ++this.injections, dbm < SENSITIVITY_DBM ? 'foreign' : 'missed'));
    return transmission.end + receiver.antenna.latency;
  }

  get transmission(): Transmission | undefined {
    return this.chip.transmitter.current;
  }

  get listeningFrom(): number {
    return this.chip.receiver.listeningFrom;
  }

  place(surroundings: Surroundings): void {
    this.chip.receiver.antenna.place(surroundings);
  }

  onModeChange(listener: () => void): () => void {
    return this.chip.modeListeners.add(listener);
  }

  retime(sent: Transmission, ratio: number): Transmission {
    return new Retimed(sent, ratio, LONGEST_BURST_SYMBOLS * SYMBOL_SECONDS * this.chip.context.clockHz);
  }

  renewCarrier(cycle: number): void {
    this.chip.renewCarrier(cycle);
  }

  hear(signal: Signal<Transmission>): void {
    this.chip.receiver.hear(signal);
  }

  signalEnded(): void {
    this.chip.receiver.plan();
  }
}
