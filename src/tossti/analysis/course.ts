/** What one run of a task did, in as much detail as it takes to tell how well it would overlap with another. */
import { addTo, type Cause } from '../../instruments/busy-waits.ts';
import { type McuLayout, nameOf } from '../../machine/mcu-layout.ts';

/** `whole` is work that no instruction of another task can enter: a delay, a library's code, an atomic section. */
export type PieceKind = 'work' | 'whole' | 'wait';

export interface Piece {
  kind: PieceKind;
  cycles: number;
}

/** When a run first and last used a variable or a peripheral, in cycles from its start. */
export interface Use {
  readonly first: number;
  last: number;
  writes: boolean;
}

/** Past this many pieces, the rest of a run counts as one. */
const MAX_PIECES = 50_000;
/** Patterns for each peripheral's registers. Ports are left out, since tasks mostly have pins of their own. */
const PERIPHERALS = [/^SP[CSD]R$/, /^(ADC|ADMUX)/, /^U\D+0/, /^U\D+1/, /^TW/, /^EE/];

/** The number of the peripheral at each address below SRAM, or -1. */
export function peripheralsOf({ core, registers }: McuLayout): number[] {
  return Array.from({ length: core.sramStart }, (_, address) =>
    PERIPHERALS.findIndex((pattern) => pattern.test(nameOf(registers, address) ?? '')),
  );
}

/** One run of a task, as pieces of work and waiting. Interrupt handlers are left out. */
export class Course {
  cycles = 0;
  /** How often the run went round a loop that is not a busy-wait. */
  turns = 0;
  /** The cycles spent on calling, and returning from, functions that hold a wait. The integrator inlines those. */
  callCycles = 0;
  /** Whether the run has waited for a timer. */
  isPaced = false;
  /** Whether the run has used a peripheral since then, so that the timer paces the peripheral and is not a delay. */
  pacesPeripheral = false;
  readonly waits = new Map<Cause, number>();
  readonly pieces: Piece[] = [];
  /** What the run has used: a variable's byte by its address, and a peripheral by a number below all addresses. */
  readonly uses = new Map<number, Use>();

  /** The calls that have not returned. */
  private readonly calls: { readonly cycles: number; waits: boolean }[] = [];

  spend(cycles: number, kind: PieceKind): void {
    this.cycles += cycles;
    const { pieces } = this;
    const last = pieces.length > 0 ? pieces[pieces.length - 1] : undefined;
    if (last && (last.kind === kind || pieces.length >= MAX_PIECES)) last.cycles += cycles;
    else if (cycles > 0) pieces.push({ kind, cycles });
  }

  /** Takes back the latest cycles. */
  refund(cycles: number): void {
    const { pieces } = this;
    this.cycles -= cycles;
    for (let left = cycles; left > 0 && pieces.length > 0; ) {
      const last = pieces[pieces.length - 1];
      const part = Math.min(left, last.cycles);
      left -= part;
      last.cycles -= part;
      if (last.cycles === 0) pieces.pop();
    }
  }

  /** The latest cycles turn out to have been a pass round a busy-wait. */
  waited(cycles: number, kind: PieceKind): void {
    this.turns--;
    if (kind === 'wait') for (const call of this.calls) call.waits = true;
    this.refund(cycles);
    this.spend(cycles, kind);
  }

  called(cycles: number): void {
    this.calls.push({ cycles, waits: false });
  }

  returned(cycles: number): void {
    const call = this.calls.pop();
    if (call?.waits) this.callCycles += call.cycles + cycles;
  }

  noteWait(cause: Cause, cycles: number): void {
    addTo(this.waits, cause, cycles);
  }

  accessed(address: number, writes: boolean, peripheralAt: readonly number[]): void {
    const isRegister = address < peripheralAt.length;
    const key = isRegister ? peripheralAt[address] : address;
    if (key < 0) return;
    this.pacesPeripheral ||= this.isPaced && isRegister;
    let use = this.uses.get(key);
    if (!use) {
      use = { first: this.cycles, last: 0, writes: false };
      this.uses.set(key, use);
    }
    // A task holds a peripheral until the run ends.
    use.last = isRegister ? Number.POSITIVE_INFINITY : this.cycles;
    use.writes ||= writes || isRegister;
  }

  restart(): void {
    this.cycles = this.turns = this.callCycles = this.pieces.length = this.calls.length = 0;
    this.isPaced = this.pacesPeripheral = false;
    this.waits.clear();
    this.uses.clear();
  }
}
