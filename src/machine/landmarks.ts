/**
 * Finds the places through which a C program ends or starts over. Symbols name them; in an image without any, they are
 * recognised by the code that avr-libc has there:
 *
 *     start-up:         eor r1,r1 ... call main; jmp exit
 *     __bad_interrupt:  jmp 0
 *     abort:            ldi r24,1; ldi r25,0; cli; jmp _exit
 *     exit:             cli; jmp _exit            (or another name for _exit)
 *     _exit:            ... destructors ... cli; rjmp .
 */
import { decode, type Instruction } from '../cpu/decoder.ts';
import type { FirmwareSymbol } from '../image/firmware.ts';

export type Landmark = 'start' | 'bad-interrupt' | 'exit' | 'abort' | 'call-of-abort' | 'assert';

export interface VectorTable {
  /** The table's address in words. */
  readonly base: number;
  readonly count: number;
  readonly vectorWords: number;
}

const CLEAR_R1 = 0x2411;
const CLI = 0x94f8;
const JUMP_TO_ITSELF = 0xcfff;
/** `ldi r24,1; ldi r25,0; cli` */
const ABORT_START = [0xe081, 0xe090, CLI];
/** The start-up code and `_exit` are each a run of sections, to which a program may add its own. */
const MAX_RUN = 400;

/** The landmarks by word address. `tables` are the application's vectors, and a boot loader's. */
export function findLandmarks(
  flash: Uint16Array,
  symbols: readonly FirmwareSymbol[],
  tables: readonly VectorTable[],
): Map<number, Landmark> {
  const landmarks = new Map<number, Landmark>();
  const named = (name: string): number | undefined => {
    const symbol = symbols.find((one) => one.name === name && one.space === 'flash' && one.kind !== 'object');
    return symbol && symbol.address / 2;
  };
  const mark = (pc: number | undefined, landmark: Landmark): void => {
    if (pc !== undefined && !landmarks.has(pc)) landmarks.set(pc, landmark);
  };
  for (const { base, count, vectorWords } of tables) {
    if (jumpAt(flash, base) === undefined || jumpAt(flash, base + vectorWords) === undefined) continue;
    if (base === 0 && jumpAt(flash, 0) !== 0) mark(0, 'start');
    for (let vector = 1; vector < count; vector++) {
      const handler = jumpAt(flash, base + vector * vectorWords);
      if (handler !== undefined && jumpAt(flash, handler) === base) mark(handler, 'bad-interrupt');
    }
  }
  const exit = named('exit') ?? exitAfterMain(flash);
  const lastExit = named('_exit') ?? (exit !== undefined && flash[exit] === CLI ? jumpAt(flash, exit + 1) : undefined);
  // Where `_exit` has no destructors to run, that jump is its endless loop.
  const realExit = lastExit === undefined || flash[lastExit] === JUMP_TO_ITSELF ? exit : lastExit;
  const abort = named('abort') ?? (realExit === undefined ? undefined : abortBefore(flash, realExit));
  mark(exit, 'exit');
  mark(realExit, 'exit');
  mark(named('__assert'), 'assert');
  mark(abort, 'abort');
  if (abort !== undefined) for (const pc of waysTo(flash, abort, realExit ?? flash.length)) mark(pc, 'call-of-abort');
  return landmarks;
}

/** The instructions below `end` that name `target` as the place to call, jump or branch to. */
export function waysTo(flash: Uint16Array, target: number, end: number): number[] {
  const ways: number[] = [];
  const mask = flash.length - 1;
  for (let pc = 0; pc < end; pc++) {
    const word = flash[pc];
    // Decoding every word would be felt at start-up, so only those with a fitting operand are.
    const fits =
      flash[pc + 1] === (target & 0xffff) ||
      (word >> 13 === 0b110 && ((pc + 1 + ((word << 20) >> 20)) & mask) === target) ||
      (word >> 11 === 0b11110 && pc + 1 + ((word << 22) >> 25) === target);
    const instruction = fits ? decode(flash, pc) : undefined;
    if (instruction && isDirect(instruction) && instruction.k === target) ways.push(pc);
  }
  return ways;
}

function isDirect({ form }: Instruction): boolean {
  return !form.pointer && (form.flow === 'call' || form.flow === 'jump' || form.flow === 'branch');
}

/** Where the direct jump at `pc` leads, if there is one. */
function jumpAt(flash: Uint16Array, pc: number): number | undefined {
  const instruction = pc < flash.length ? decode(flash, pc) : undefined;
  return instruction?.form.flow === 'jump' && isDirect(instruction) ? instruction.k : undefined;
}

function runFrom(flash: Uint16Array, start: number): Instruction[] {
  const run: Instruction[] = [];
  for (let pc = start; pc < flash.length && run.length < MAX_RUN; ) {
    const instruction = decode(flash, pc);
    if (!instruction) break;
    run.push(instruction);
    const stops = flash[pc] === JUMP_TO_ITSELF || jumpAt(flash, pc) === 0;
    if (stops) break;
    pc += instruction.form.words;
  }
  return run;
}

function exitAfterMain(flash: Uint16Array): number | undefined {
  const start = jumpAt(flash, 0);
  const run = start === undefined ? [] : runFrom(flash, start);
  const begins = run.findIndex(({ pc }) => flash[pc] === CLEAR_R1);
  for (let i = begins + 1; begins >= 0 && i < run.length; i++) {
    const target = run[i - 1].form.flow === 'call' ? jumpAt(flash, run[i].pc) : undefined;
    if (target !== undefined && endsProgram(flash, target)) return target;
  }
  return undefined;
}

function endsProgram(flash: Uint16Array, pc: number): boolean {
  const onward = flash[pc] === CLI && flash[pc + 1] !== JUMP_TO_ITSELF ? jumpAt(flash, pc + 1) : undefined;
  const last = runFrom(flash, onward ?? pc).at(-1);
  return last !== undefined && flash[last.pc] === JUMP_TO_ITSELF;
}

function abortBefore(flash: Uint16Array, exit: number): number | undefined {
  const code = flash.subarray(0, exit);
  for (let pc = code.indexOf(ABORT_START[0]); pc >= 0; pc = code.indexOf(ABORT_START[0], pc + 1)) {
    const matches = ABORT_START.every((word, i) => flash[pc + i] === word);
    if (matches && jumpAt(flash, pc + ABORT_START.length) === exit) return pc;
  }
  return undefined;
}
