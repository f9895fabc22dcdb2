/** A timer's bits of the flag and mask registers, which it shares with other timers. */
import type { Bus } from '../../kernel/bus.ts';

export interface FlagRegisters {
  readonly TIFR: number;
  readonly TIMSK: number;
}

export interface FlagConfig {
  /** The flag, in `Counter`'s bits. */
  readonly flag: number;
  readonly registers: FlagRegisters;
  /** The flag's bit, which is the same in both registers. */
  readonly bit: number;
  readonly vector: number;
}

/** What the flag registers need of their timer. Flags are in `Counter`'s bits. */
interface FlagOwner {
  readonly flags: number;
  sync(): void;
  clearFlags(flags: number): void;
  enable(among: number, enabled: number): void;
  flagsSteadyFor(flags: number): number;
}

function toFlags(rows: readonly FlagConfig[], bits: number): number {
  let flags = 0;
  for (let i = 0; i < rows.length; i++) if ((bits >> rows[i].bit) & 1) flags |= rows[i].flag;
  return flags;
}

function toBits(rows: readonly FlagConfig[], flags: number): number {
  let bits = 0;
  for (let i = 0; i < rows.length; i++) if (flags & rows[i].flag) bits |= 1 << rows[i].bit;
  return bits;
}

export function declareFlags(bus: Bus, owner: FlagOwner, config: readonly FlagConfig[]): void {
  for (const registers of new Set(config.map((row) => row.registers))) {
    const rows = config.filter((row) => row.registers === registers);
    const flags = toFlags(rows, 0xff);
    const bits = toBits(rows, flags);
    const tifr = bus.register(registers.TIFR, {
      writeOneToClear: bits,
      sync: () => {
        owner.sync();
        tifr.value = owner.flags && toBits(rows, owner.flags);
      },
      write: (written) => owner.clearFlags(toFlags(rows, written)),
      hints: { onlyOwnBits: true, steadyFor: () => owner.flagsSteadyFor(flags) },
    });
    bus.register(registers.TIMSK, {
      readWrite: bits,
      write: (written) => owner.enable(flags, toFlags(rows, written)),
      hints: { onlyOwnBits: true },
    });
  }
}
