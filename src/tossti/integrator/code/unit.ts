/** avr-gcc's assembly for a translation unit, cut into its functions. */
import type { Chip } from '../chip/chip.ts';
import type { Operation } from './operation.ts';

export const TABLE_JUMP = '__tablejump2__';

export interface Statement {
  readonly operation: Operation;
  readonly text: string;
  /** The source line, as in `app.c:12`, and the operands of its `.loc`. */
  readonly place: string;
  readonly loc: string;
  /** Whether an access may be volatile. False only where the compiler's `-dP` comment shows an ordinary one. */
  readonly volatile: boolean;
  /** Whether the compiler's comment shows a register being kept on the stack, where nothing else can change it. */
  readonly spills?: boolean;
  /** The same positive number throughout one `asm` statement, and otherwise 0. */
  readonly asm: number;
  /** Where a branch, a jump or a switch goes, as positions in the routine. */
  targets?: readonly number[];
  /** Whether it adds the address of a switch's table, which every copy of the switch does for itself. */
  addsTable?: boolean;
}

export interface Routine {
  readonly name: string;
  readonly statements: Statement[];
  /** What the prologue takes of the stack: saved registers and local variables. */
  frameBytes: number;
  /** Why the routine's instructions cannot be followed, if they cannot. */
  problem?: string;
}

/** A part of a variable's initial value that is not zero. */
export interface Datum {
  /** The symbol whose address this is, or ''. */
  readonly symbol: string;
  /** The offset and the size, in bytes. NaN where they cannot be told. */
  readonly offset: number;
  readonly size: number;
  /** The number, or what is added to the symbol. NaN where it cannot be told. */
  readonly value: number;
  /** Whether it may be 16 bits or more. */
  readonly isWord: boolean;
}

export interface Unit {
  /** The chip that the unit was compiled for. */
  readonly chip: Chip;
  readonly routines: ReadonlyMap<string, Routine>;
  /** Names whose address stands in initialised data, or in code that cannot be followed. */
  readonly exposed: ReadonlySet<string>;
  /** The names of code whose address stands in data. */
  readonly codeInData: ReadonlySet<string>;
  readonly readOnly: ReadonlySet<string>;
  readonly initial: ReadonlyMap<string, readonly Datum[]>;
  /** Names that `.set` gives to another symbol. */
  readonly aliases: ReadonlyMap<string, string>;
  /** Every name that the unit gives a place or a value, and those of them that other files can refer to. */
  readonly defined: ReadonlySet<string>;
  readonly globals: ReadonlySet<string>;
  /** The names that other files of the application define. */
  readonly definedElsewhere: ReadonlySet<string>;
  /** The first piece of assembly outside any function, which may be code that runs. */
  readonly strayCode: string | undefined;
}

/** The compiler gives two identical functions one body, and the second name becomes an alias. */
export function findRoutine(unit: Unit, name: string): Routine | undefined {
  return unit.routines.get(name) ?? unit.routines.get(unit.aliases.get(name) ?? '');
}

/** Stands for code that has no instruction to show. */
export function placeholder(operation: Operation, text: string, place: string): Statement {
  return { operation, text, place, loc: '', volatile: false, asm: 0 };
}
