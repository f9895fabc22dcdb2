/** The registers that steer the core itself: the reset flags, the vectors' place, and the clock's divider. */
import type { ClockEvent } from '../../peripherals/kernel/clock.ts';
import type { Register } from '../../peripherals/kernel/register.ts';
import type { ChipBus } from './chip-bus.ts';

export const MCUSR_PORF = 1 << 0;
const MCUCR_IVSEL = 1 << 1;
const MCUCR_IVCE = 1 << 0;
const XDIV_XDIVEN = 1 << 7;
const XDIV_FACTOR = 0x7f;
const CLKPR_CLKPCE = 1 << 7;
const CLKPR_CLKPS = 0xf;
/** Higher values of CLKPS3:0 are reserved. */
const LAST_CLKPS = 8;

/** The cycles that a timed sequence allows for its second write. */
const WINDOW = 4;

export class SystemControl {
  /** The word address of the vector table. */
  vectorBase = 0;
  /** No interrupt is taken up to and including this board cycle. */
  interruptsOffUntil = -1;
  /** The board cycles in a CPU cycle. */
  cycleLength = 1;
  private resetFlags = MCUSR_PORF;
  /** The events are kept in a field so that a snapshot reaches them. */
  private readonly events: ClockEvent[] = [];
  private ivceUntil = -1;
  /** The last cycle of clkI/O for the second write of CLKPR. */
  private clkpceUntil = -1;
  private readonly firstClkps: number;
  private readonly mcusr: Register;

  constructor(
    private readonly bus: ChipBus,
    /** Makes the engine return, since it runs on settings that have just changed. */
    private readonly interruptEngine: () => void,
  ) {
    const { MCUSR, resetFlags, MCUCR, XDIV, CLKPR } = bus.mcu.control;
    this.firstClkps = bus.mcu.fuses.clockPrescaler(bus.fuses);
    this.mcusr = bus.register(MCUSR, {
      reset: MCUSR_PORF,
      readOnly: resetFlags,
      // A flag is cleared by writing it 0.
      write: (written) => this.setResetFlags(this.resetFlags & written),
    });
    if (MCUCR !== undefined) this.declareVectorSelect(MCUCR);
    if (XDIV !== undefined) this.declareXdiv(XDIV);
    if (CLKPR !== undefined) this.declareClkpr(CLKPR);
    this.divideClock(1 << this.firstClkps);
  }

  /** Called after the registers have gone back to their initial values. */
  reset(flags: number): void {
    // A power-on reset clears the other flags.
    this.setResetFlags(flags & MCUSR_PORF ? flags : this.resetFlags | flags);
    this.vectorBase = 0;
    this.ivceUntil = this.clkpceUntil = this.interruptsOffUntil = -1;
    this.divideClock(1 << this.firstClkps);
  }

  private setResetFlags(flags: number): void {
    this.resetFlags = flags;
    this.mcusr.value = flags;
  }

  private declareVectorSelect(address: number): void {
    const mcucr: Register = this.bus.register(address, {
      readOnly: MCUCR_IVSEL | MCUCR_IVCE,
      write: (written) => this.writeVectorSelect(written, mcucr, ivceEnd),
      hints: { onlyChanges: true },
    });
    // An event, and not `sync`, lets the fast engine read MCUCR by itself, as TinyOS does before each sleep.
    const ivceEnd = this.bus.clocks.io.event(() => mcucr.assign(MCUCR_IVCE, false));
    this.events.push(ivceEnd);
  }

  private writeVectorSelect(written: number, mcucr: Register, ivceEnd: ClockEvent): void {
    const { clocks, mcu, fuses } = this.bus;
    const { io, board } = clocks;
    // After IVCE, even a write of what is there is a step of the timed sequence.
    this.bus.hints.setOnlyChanges(mcucr, !(written & MCUCR_IVCE));
    if (written & MCUCR_IVCE) {
      this.ivceUntil = io.now + WINDOW;
      mcucr.assign(MCUCR_IVCE, true);
      ivceEnd.scheduleAt(this.ivceUntil);
      this.interruptsOffUntil = board.now + WINDOW * this.cycleLength - 1;
    } else if (io.now <= this.ivceUntil) {
      this.ivceUntil = -1;
      mcucr.value = written & MCUCR_IVSEL;
      this.vectorBase = written & MCUCR_IVSEL ? mcu.fuses.bootStart(fuses) : 0;
      // One more instruction runs before an interrupt.
      this.interruptsOffUntil = board.now;
      this.interruptEngine();
    }
  }

  private declareXdiv(address: number): void {
    const xdiv: Register = this.bus.register(address, {
      readWrite: XDIV_XDIVEN | XDIV_FACTOR,
      write: (written, previous) => {
        // The factor is taken only from the write that sets XDIVEN.
        if (!(written & ~previous & XDIV_XDIVEN)) xdiv.value = (written & XDIV_XDIVEN) | (previous & XDIV_FACTOR);
        this.divideClock(xdiv.has(XDIV_XDIVEN) ? 129 - (xdiv.value & XDIV_FACTOR) : 1);
      },
    });
  }

  private declareClkpr(address: number): void {
    const { bus } = this;
    const { io } = bus.clocks;
    const clkpr: Register = bus.register(address, {
      reset: this.firstClkps,
      readOnly: CLKPR_CLKPCE | CLKPR_CLKPS,
      sync: () => clkpr.assign(CLKPR_CLKPCE, io.now < this.clkpceUntil),
      write: (written) => {
        const open = io.now <= this.clkpceUntil;
        // Writing CLKPCE again neither extends its time nor clears it.
        if (written === CLKPR_CLKPCE && !open) this.clkpceUntil = io.now + WINDOW;
        if (written & CLKPR_CLKPCE || !open) return;
        this.clkpceUntil = -1;
        clkpr.value = written;
        if (written > LAST_CLKPS) bus.warn(`CLKPS3:0 = ${written} is reserved; the clock is divided by 256`);
        this.divideClock(1 << Math.min(written, LAST_CLKPS));
      },
    });
  }

  private divideClock(length: number): void {
    if (length === this.cycleLength) return;
    this.cycleLength = length;
    this.bus.clocks.io.setDivisor(length);
    this.bus.clocks.adc.setDivisor(length);
    this.interruptEngine();
  }
}
