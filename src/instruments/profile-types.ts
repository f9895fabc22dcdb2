/** Time spent busy-waiting for one thing. */
export interface BusyWait {
  /** What a loop polled; or `delay` if it only counted, and `interrupt` if nothing else could end it. */
  readonly kind: 'register' | 'variable' | 'delay' | 'interrupt';
  /** What was waited for, as in `SPSR.SPIF`, `PINB.7`, `Radio$busy` or `a delay loop`. */
  readonly on: string;
  readonly cycles: number;
}

export interface FunctionProfile {
  /** The function's symbol or, in an image without symbols, its address in bytes, as in `0x01a4`. */
  readonly name: string;
  /** The readable form of a C++ name, as in `Print::print(char const*)`. */
  readonly demangled?: string;
  /** Where the function is defined. Only with debugging information. */
  readonly file?: string;
  readonly line?: number;
  /** How often the function was entered, by tail calls and interrupts too. */
  readonly calls: number;
  /** The cycles spent in the function's own instructions, and not in what it calls. */
  readonly cycles: number;
  /** The part of `cycles` that was busy-waiting. */
  readonly waitCycles: number;
  /** What the function waited for, the longest first. */
  readonly waits: readonly BusyWait[];
}

/** The instructions of one line of source, wherever it has been inlined. */
export interface LineProfile {
  readonly file: string;
  readonly line: number;
  /** The function that has the line. */
  readonly function: string | null;
  readonly cycles: number;
  readonly waitCycles: number;
}

export interface ProfileReport {
  /** The time awake, which the functions add up to. */
  readonly cycles: number;
  readonly waitCycles: number;
  /** The functions that have run, with the most cycles first. */
  readonly functions: readonly FunctionProfile[];
  /** The lines that have run, with the most cycles first. Empty without debugging information. */
  readonly lines: readonly LineProfile[];
}

/** Where a mote's time awake goes. Its figures are always up to date. */
export interface Profile extends ProfileReport {
  toJSON(): ProfileReport;
}

/** A stack that the firmware has switched to. */
export interface ThreadReport {
  /** The function in which the thread began, if a return took it there. */
  readonly function: string | null;
  /** The variable that the stack is in, as in `threads[1].stack`, or `heap`. */
  readonly place: string | null;
  /** The highest value that SP has had on this stack. */
  readonly top: number;
  /** The stack's greatest depth, counted from `top`. */
  readonly peakBytes: number;
  /** What was left of its array or block at that depth: negative after an overflow, and null if it has no `place`. */
  readonly freeBytes: number | null;
  /** How often the thread has been switched to, and the time that it has had, with interrupts and sleep. */
  readonly turns: number;
  readonly cycles: number;
}

/** How deep the stack that the program starts on has ever been. */
export interface StackReport {
  /** The stack's greatest depth, counted from the end of SRAM. */
  readonly peakBytes: number;
  /** What was left above the variables at that depth: negative after a collision, and null without symbols. */
  readonly freeBytes: number | null;
  /** The other stacks, in the order of their first turns. Only for firmware that has switched stacks. */
  readonly threads?: readonly ThreadReport[];
}
