import type { Clock, ClockEvent } from '../../kernel/clock.ts';
import type { Level } from '../../kernel/pin.ts';
import { Driver, type Station, type Wires } from './wires.ts';

export interface MasterOwner {
  /** Cycles in half a period of SCL. */
  halfPeriod(): number;
  started(repeated: boolean): void;
  /** `byte` is what was on the bus. */
  transferred(byte: number, acknowledged: boolean): void;
  stopped(): void;
  /**
   * The master has lost the bus: another has won it, or has made a START or STOP in the middle of a byte. `byte` is the
   * winner's, if the master has followed it to its end.
   */
  failed(cause: 'arbitration' | 'bus-error', byte?: number): void;
}

enum Job {
  None,
  Start,
  Restart,
  Byte,
  Stop,
}

/** What the master does next. */
enum Step {
  AwaitFreeBus,
  SetData,
  ReleaseClock,
  /** Waits for SCL to rise, since a slave may be stretching it. */
  AwaitClock,
  EndHigh,
  EndStartHold,
}

const DATA_BITS = 0x1fe;
const ACK_BIT = 0x001;

/** The MCU holds SCL low for so many cycles less than half a period, and leaves it high for as many more. */
const MCU_SKEW = 2;

/** A master's bit engine, with clock stretching, clock synchronisation and arbitration. Between jobs it holds SCL low. */
export class Master implements Station {
  /** True from the master's START to its STOP, or to the bit in which it loses arbitration. */
  ownsBus = false;

  private readonly scl: Driver;
  private readonly sda: Driver;
  private readonly timer: ClockEvent;
  private readonly skew: number;
  private busBusy = false;
  private job = Job.None;
  private step = Step.AwaitFreeBus;
  /** The levels for SDA, the first highest, and which of them no slave may pull low. */
  private outgoing = 0;
  private contested = 0;
  private incoming = 0;
  private bitsLeft = 0;

  constructor(
    private readonly clock: Clock,
    private readonly wires: Wires,
    private readonly mcu: boolean,
    private readonly owner: MasterOwner,
  ) {
    this.scl = new Driver(wires.scl, mcu);
    this.sda = new Driver(wires.sda, mcu);
    this.skew = mcu ? MCU_SKEW : 0;
    this.timer = clock.event(() => this.advance());
    wires.join(this);
  }

  get idle(): boolean {
    return this.job === Job.None;
  }

  /** The master has lost arbitration in the byte on the bus. The MCU clocks that to its end, with SDA let go. */
  get lostArbitration(): boolean {
    return this.job === Job.Byte && !this.ownsBus;
  }

  /** Makes a START as soon as the bus is free, or a repeated START. */
  start(): void {
    if (this.ownsBus) {
      this.begin(Job.Restart, 1, 1, 1);
    } else {
      this.job = Job.Start;
      this.awaitFreeBus();
    }
  }

  /** Withdraws a START that has not been made yet. */
  cancelStart(): void {
    if (this.job !== Job.Start || this.ownsBus) return;
    this.job = Job.None;
    this.timer.cancel();
  }

  write(byte: number): void {
    this.begin(Job.Byte, (byte << 1) | ACK_BIT, DATA_BITS, 9);
  }

  read(acknowledge: boolean): void {
    this.begin(Job.Byte, acknowledge ? DATA_BITS : DATA_BITS | ACK_BIT, ACK_BIT, 9);
  }

  stop(): void {
    this.begin(Job.Stop, 0, 0, 1);
  }

  /** Lets go of the bus, and forgets what it has seen on it. */
  reset(): void {
    this.release();
    this.busBusy = false;
  }

  condition(start: boolean): void {
    this.busBusy = start;
    if (this.job === Job.Byte) {
      this.release();
      this.owner.failed('bus-error');
    } else if (this.job === Job.Start && !this.ownsBus && this.timer.at > this.clock.now) {
      // A master whose START is due in this very cycle goes ahead, and arbitration decides.
      this.awaitFreeBus();
    }
  }

  clocked(scl: Level): void {
    if (this.job === Job.None) return;
    if (this.job === Job.Start && !this.ownsBus) {
      this.awaitFreeBus();
    } else if (scl && this.step === Step.AwaitClock) {
      this.sample();
    } else if (!scl && this.timer.pending && (this.step === Step.EndHigh || this.step === Step.EndStartHold)) {
      // Another master with a shorter high period has ended this one.
      this.timer.scheduleIn(0);
    }
  }

  private awaitFreeBus(): void {
    const free = !this.busBusy && this.wires.scl.pin.level === 1 && this.wires.sda.pin.level === 1;
    this.wait(Step.AwaitFreeBus, free ? this.owner.halfPeriod() : Infinity);
  }

  private begin(job: Job, outgoing: number, contested: number, bits: number): void {
    this.job = job;
    this.outgoing = outgoing;
    this.contested = contested;
    this.bitsLeft = bits;
    this.incoming = 0;
    this.wait(Step.SetData, this.owner.halfPeriod() >> 1);
  }

  private wait(step: Step, cycles: number): void {
    this.step = step;
    this.timer.scheduleIn(cycles);
  }

  private advance(): void {
    const half = this.owner.halfPeriod();
    switch (this.step) {
      case Step.SetData:
        this.wait(Step.ReleaseClock, half - (half >> 1) - this.skew);
        this.sda.set(((this.outgoing >> --this.bitsLeft) & 1) as Level);
        break;
      case Step.ReleaseClock:
        this.step = Step.AwaitClock;
        this.scl.set(1);
        break;
      case Step.EndHigh:
        this.endHigh(half);
        break;
      case Step.EndStartHold:
        this.scl.set(0);
        this.owner.started(this.finish() === Job.Restart);
        break;
      default:
        this.makeStart(half);
    }
  }

  private sample(): void {
    const { level } = this.wires.sda.pin;
    this.incoming = (this.incoming << 1) | level;
    if (level === 0 && ((this.outgoing & this.contested) >> this.bitsLeft) & 1) {
      if (!this.mcu || this.job !== Job.Byte) {
        this.release();
        this.owner.failed('arbitration');
        return;
      }
      this.ownsBus = false;
      this.outgoing = DATA_BITS | ACK_BIT;
      this.contested = 0;
    }
    this.wait(Step.EndHigh, this.owner.halfPeriod() + this.skew);
  }

  private endHigh(half: number): void {
    if (this.job === Job.Restart) {
      this.makeStart(half);
    } else if (this.job === Job.Stop) {
      this.release();
      this.owner.stopped();
    } else if (this.bitsLeft > 0) {
      this.wait(Step.SetData, half >> 1);
      this.scl.set(0);
    } else if (this.lostArbitration) {
      // The owner takes over holding SCL before the master lets go of it.
      this.scl.set(0);
      this.owner.failed('arbitration', this.incoming >> 1);
      this.release();
    } else {
      this.finish();
      this.scl.set(0);
      this.owner.transferred(this.incoming >> 1, (this.incoming & ACK_BIT) === 0);
    }
  }

  private makeStart(half: number): void {
    this.ownsBus = true;
    this.wait(Step.EndStartHold, half);
    this.sda.set(0);
  }

  private finish(): Job {
    const { job } = this;
    this.job = Job.None;
    return job;
  }

  private release(): void {
    this.finish();
    this.ownsBus = false;
    this.timer.cancel();
    this.scl.set(1);
    this.sda.set(1);
  }
}
