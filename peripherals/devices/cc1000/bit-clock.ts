/** DCLK. Unlike other models' clocks it has an event for each edge, since the SPI's slave has to see them all. */
import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { Pin } from '../../kernel/pin.ts';

/** Each method is called just before that edge of DCLK. */
export interface Modem {
  rising(): void;
  /** Returns by how many cycles the next edge is to come early. */
  falling(): number;
}

export class BitClock {
  cyclesPerBit = 1;
  private high = false;
  /** When DCLK next rises or, while it is high, when it rose. This need not be a whole cycle. */
  private risesAt = 0;
  private readonly edge: ClockEvent;

  constructor(
    private readonly clock: Clock,
    private readonly pin: Pin,
    private readonly modem: Modem,
  ) {
    this.edge = clock.event(() => (this.high ? this.fall() : this.rise()));
  }

  get nextRise(): number {
    return this.high ? this.risesAt + this.cyclesPerBit : this.risesAt;
  }

  /** Starts the clock. If it is already running at this rate, it keeps its phase. */
  run(cyclesPerBit: number): void {
    if (this.edge.pending && cyclesPerBit === this.cyclesPerBit) return;
    this.stop();
    this.cyclesPerBit = cyclesPerBit;
    this.risesAt = this.clock.now + cyclesPerBit / 2;
    this.edge.scheduleAt(Math.ceil(this.risesAt));
  }

  stop(): void {
    this.edge.cancel();
    this.high = false;
    this.pin.drive(0);
  }

  private rise(): void {
    this.modem.rising();
    this.high = true;
    this.edge.scheduleAt(Math.ceil(this.risesAt + this.cyclesPerBit / 2));
    this.pin.drive(1);
  }

  private fall(): void {
    this.risesAt += this.cyclesPerBit - this.modem.falling();
    this.high = false;
    this.edge.scheduleAt(Math.ceil(this.risesAt));
    this.pin.drive(0);
  }
}
