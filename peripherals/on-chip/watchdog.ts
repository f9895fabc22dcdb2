/**
 * The watchdog timer. Its own oscillator runs in every sleep mode.
 *
 * Not modelled: that oscillator's spread, and its drift with the supply and the temperature.
 */
import type { Bus, InterruptLine } from '../kernel/bus.ts';
import type { ClockEvent } from '../kernel/clock.ts';
import type { Register } from '../kernel/register.ts';

const WDTCR_WDIF = 1 << 7;
const WDTCR_WDIE = 1 << 6;
const WDTCR_WDP3 = 1 << 5;
const WDTCR_WDCE = 1 << 4;
const WDTCR_WDE = 1 << 3;
const WDTCR_WDP = 7;
const MCUCSR_WDRF = 1 << 3;

/** The window of the timed sequence, in CPU cycles. */
const WDCE_WINDOW = 4;
/** Higher values of WDP3:0 are reserved. */
const LAST_WDP = 9;

/** 0: only disabling takes the timed sequence. 1: changing the time-out does too. 2: it is also always enabled. */
export type SafetyLevel = 0 | 1 | 2;

export interface WatchdogConfig {
  readonly WDTCR: number;
  /** The enhanced watchdog has an interrupt and WDP3, calls its register WDTCSR, and is kept on by WDRF. */
  readonly enhanced?: { readonly MCUSR: number; readonly vector: number };
  readonly safetyLevel: SafetyLevel;
  /** The time-out with WDP = 0. Each step doubles it. */
  readonly shortestSeconds: number;
  /** The board cycles for which a reset holds the chip, and the watchdog with it. */
  readonly resetCycles: number;
}

export class Watchdog {
  private readonly wdtcr: Register;
  /** The event for the time-out. WDR leaves it alone, to be cheap: when it fires too early it is planned again. */
  private readonly check: ClockEvent;
  /** The board cycle at which the count was last zero. */
  private clearedAt = 0;
  /** The last cycle of clkI/O for the timed sequence's second write. */
  private changeUntil = -1;
  private readonly line: InterruptLine | undefined;
  private readonly prescalerBits: number;
  /** Whether WDRF keeps an enhanced watchdog on. */
  private forcedOn = false;

  constructor(
    private readonly bus: Bus,
    private readonly config: WatchdogConfig,
  ) {
    const { io, board } = bus.clocks;
    const { enhanced, safetyLevel } = config;
    this.prescalerBits = enhanced ? WDTCR_WDP3 | WDTCR_WDP : WDTCR_WDP;
    this.wdtcr = bus.register(config.WDTCR, {
      reset: safetyLevel === 2 ? WDTCR_WDE : 0,
      readOnly: WDTCR_WDCE | WDTCR_WDE | this.prescalerBits,
      readWrite: enhanced && safetyLevel < 2 ? WDTCR_WDIE : 0,
      writeOneToClear: enhanced ? WDTCR_WDIF : 0,
      sync: () => this.wdtcr.assign(WDTCR_WDCE, io.now < this.changeUntil),
      write: (written, previous) => this.write(written, previous),
      hints: { steadyFor: () => (this.wdtcr.has(WDTCR_WDCE) ? this.changeUntil - io.now : Infinity) },
    });
    this.check = board.event(() => {
      if (board.now >= this.timeOutAt) this.timeOut();
      else this.plan();
    });
    if (enhanced) {
      this.line = bus.interrupt(enhanced.vector, () => this.served());
      const write = (wdrf: number): void => {
        this.forcedOn &&= wdrf !== 0;
      };
      bus.register(enhanced.MCUSR, { writeOnly: MCUCSR_WDRF, write });
    }
    bus.onWdr(() => {
      this.clearedAt = board.now;
    });
    bus.onPowerLoss((): undefined => {
      this.forcedOn = false;
    });
    bus.onReset(() => {
      this.changeUntil = -1;
      this.clearedAt = board.now + config.resetCycles;
      if (this.forcedOn) this.wdtcr.assign(WDTCR_WDE, true);
      this.plan();
    });
    this.plan();
  }

  private write(written: number, previous: number): void {
    const { io, board } = this.bus.clocks;
    const { safetyLevel, enhanced } = this.config;
    const { prescalerBits } = this;
    const open = io.now <= this.changeUntil;
    const second = open && !(written & WDTCR_WDCE);
    // `WDTCR &= ~WDE` writes WDCE back. WDE's own description allows that, and the sequences of levels 1 and 2 do not.
    if (open && !second && safetyLevel > 0 && (written ^ previous) & (WDTCR_WDE | prescalerBits)) {
      const name = enhanced ? 'WDTCSR' : 'WDTCR';
      this.bus.warn(`the second write of ${name}'s timed sequence should clear WDCE; the time-out stays as it was`);
    }
    const enabled = (open && safetyLevel < 2 && !this.forcedOn ? written : written | previous) & WDTCR_WDE;
    const prescaler = (second || safetyLevel === 0 ? written : previous) & prescalerBits;
    this.wdtcr.value = (this.wdtcr.value & (WDTCR_WDIF | WDTCR_WDIE)) | enabled | prescaler;
    if (this.wdp > LAST_WDP) this.bus.warn(`WDP3:0 = ${this.wdp} is reserved; the longest time-out is used`);
    if (!(written & WDTCR_WDCE)) this.changeUntil = -1;
    else if (written & WDTCR_WDE) this.changeUntil = io.now + WDCE_WINDOW;
    if (!(previous & (WDTCR_WDE | WDTCR_WDIE))) this.clearedAt = board.now;
    this.plan();
  }

  /** With WDE and WDIE, the first time-out interrupts, and one that finds WDIF still set resets. */
  private timeOut(): void {
    const { wdtcr, bus } = this;
    if (wdtcr.has(WDTCR_WDE) && (!wdtcr.has(WDTCR_WDIE) || wdtcr.has(WDTCR_WDIF))) {
      this.forcedOn = this.config.enhanced !== undefined;
      bus.reset(MCUCSR_WDRF);
      return;
    }
    wdtcr.assign(WDTCR_WDIF, true);
    this.clearedAt = bus.clocks.board.now;
    this.plan();
  }

  private served(): void {
    this.wdtcr.assign(this.wdtcr.has(WDTCR_WDE) ? WDTCR_WDIF | WDTCR_WDIE : WDTCR_WDIF, false);
    this.plan();
  }

  private get wdp(): number {
    const { value } = this.wdtcr;
    return (value & WDTCR_WDP) | ((value & WDTCR_WDP3) >> 2);
  }

  private get timeOutAt(): number {
    const seconds = this.config.shortestSeconds * (1 << Math.min(this.wdp, LAST_WDP));
    return this.clearedAt + Math.round(seconds * this.bus.clockHz);
  }

  private plan(): void {
    const { wdtcr } = this;
    this.line?.request(wdtcr.has(WDTCR_WDIF) && wdtcr.has(WDTCR_WDIE));
    this.check.scheduleAt(wdtcr.has(WDTCR_WDE | WDTCR_WDIE) ? this.timeOutAt : Infinity);
  }
}
