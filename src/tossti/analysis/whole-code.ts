/** Tells from a trace which code the thread integrator will leave whole. */
import type { FirmwareSymbol } from '../../image/firmware.ts';
import { symbolAt } from '../../image/symbols.ts';
import { type Cause, polledRegister } from '../../instruments/busy-waits.ts';
import type { Trace } from '../../instruments/trace.ts';
import type { Traced } from '../../instruments/traced.ts';
import type { Machine } from '../../machine/machine.ts';
import type { Course } from './course.ts';

const SREG_I = 1 << 7;
/**
 * Library functions that the integrator cannot cut up: libgcc's, which begin with `__`, but for its divisions; and
 * those of avr-libc that take long.
 */
const LIBRARY =
  /^(__(?!nesc|vector|u?divmod)|(mem|str|eeprom_)[a-z_]+(_P)?$|v?[sf]?n?printf|f?put[cs]$|u?[il]toa$|(sqrt|sin|cos|exp|log|pow|atan2?|qsort)$)/;

export class WholeCode {
  private usesInterrupts = false;
  /** Whether each word address is in such a function: 1 or 0, or -1 until that is known. */
  private readonly inLibrary: Int8Array;
  /** The addresses of the timers' counts and flags, and of the flags alone. */
  private readonly timerRegisters: ReadonlySet<number | undefined>;
  private readonly timerFlags: ReadonlySet<number | undefined>;

  constructor(
    machine: Machine,
    private readonly trace: Trace,
    private readonly symbols: readonly FirmwareSymbol[],
  ) {
    this.inLibrary = new Int8Array(machine.cpu.core.pcMask + 1).fill(-1);
    const registers = Object.entries(machine.bus.mcu.registers);
    const named = (pattern: RegExp): Set<number> =>
      new Set(registers.flatMap(([name, address]) => (pattern.test(name) ? [address] : [])));
    this.timerRegisters = named(/^(E?TIFR|TCNT)/);
    this.timerFlags = named(/TIFR/);
  }

  /**
   * Whether the instruction that has just ended is in an atomic section or a library. A program that never enables
   * interrupts has no atomic sections.
   */
  holds(pc: number): boolean {
    const areOn = (this.trace.SREG & SREG_I) !== 0;
    this.usesInterrupts ||= areOn;
    return (this.usesInterrupts && !areOn) || this.isLibrary(pc);
  }

  /**
   * Whether the integrator has to leave the busy-wait at `pc` unfilled. A delay keeps time, and so does a run from its
   * first wait for a timer on, but for the ticks that pace a peripheral.
   */
  keepsWait(pc: number, cause: Cause, course: Course): boolean {
    const register = polledRegister(cause);
    course.isPaced ||= this.timerRegisters.has(register);
    const isTick = course.pacesPeripheral && this.timerFlags.has(register);
    return cause < 0 || (course.isPaced && !isTick) || this.isLibrary(pc);
  }

  /** Whether an instruction that has just ended went round a loop in which the integrator can look at the other task's flag. */
  isTurn({ form, pc }: Traced): boolean {
    return (form.flow === 'branch' || form.flow === 'jump') && this.trace.pc <= pc && !this.isLibrary(pc);
  }

  isLibrary(pc: number): boolean {
    const { inLibrary } = this;
    if (inLibrary[pc] < 0) inLibrary[pc] = Number(LIBRARY.test(symbolAt(this.symbols, 'flash', 2 * pc)?.name ?? ''));
    return inLibrary[pc] === 1;
  }
}
