/** BODS: the brown-out detector can be off for one sleep, and the MCU then waits for it to start again. */
import { type Bus, CLK_ADC_STOPPED } from '../kernel/bus.ts';
import type { Register } from '../kernel/register.ts';

const MCUCR_BODS = 1 << 6;
const MCUCR_BODSE = 1 << 5;

/** The windows of the timed sequence, in CPU cycles. */
const BODSE_WINDOW = 4;
const BODS_WINDOW = 3;
const START_UP_SECONDS = 60e-6;

export class BodSleep {
  /** The last cycles of clkI/O for the second write, and for the SLEEP. */
  private enabledUntil = -1;
  private activeUntil = -1;
  private off = false;

  /** `enabled` is whether the BODLEVEL fuses switch the detector on at all. */
  constructor(bus: Bus, MCUCR: number, enabled: boolean) {
    const { io } = bus.clocks;
    const mcucr: Register = bus.register(MCUCR, {
      readOnly: MCUCR_BODS | MCUCR_BODSE,
      sync: () => {
        mcucr.value = (io.now < this.activeUntil ? MCUCR_BODS : 0) | (io.now < this.enabledUntil ? MCUCR_BODSE : 0);
      },
      write: (written) => {
        if (written === MCUCR_BODS && io.now <= this.enabledUntil) this.activeUntil = io.now + BODS_WINDOW;
        this.enabledUntil = written === (MCUCR_BODS | MCUCR_BODSE) ? io.now + BODSE_WINDOW : -1;
      },
    });
    bus.onReset(() => {
      this.enabledUntil = this.activeUntil = -1;
    });
    if (!enabled) return;
    bus.onSleep(CLK_ADC_STOPPED, (mode) => {
      this.off = mode !== undefined && io.now <= this.activeUntil;
    });
    bus.onWakeUp(() => {
      if (this.off) bus.prolongWakeUp(Math.round(START_UP_SECONDS * bus.clockHz));
    });
  }
}
