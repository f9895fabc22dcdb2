/** Shorthand that the assembler or libgcc turns into several instructions, written out so that it can be followed. */
import type { Form } from '../../../cpu/instruction-set.ts';
import { evaluate } from './expression.ts';
import { instruction } from './operation.ts';
import type { Statement } from './unit.ts';

/** What the assembler adds to a handler's frame for `__gcc_isr`. */
export const ISR_PUSHES = '__gcc_isr.n_pushed';

const MAX_REPEATED_LENGTH = 4096;
/** A `.rept` with no directive inside. */
const REPEAT = /^[ \t]*\.rept[ \t]+([^\n;]+).*\n((?:[ \t]*(?:[^.\s].*)?\r?\n){1,64}?)[ \t]*\.endr[ \t]*$/gm;

/**
 * Writes each `.rept` out. One that is too long, or whose count is not a plain number, is left for the reader to
 * reject.
 */
export function expandRepeats(assembly: string): string {
  return assembly.replace(REPEAT, (whole, count: string, body: string) => {
    const term = evaluate(count, new Map());
    const fits = term?.symbol === '' && term.offset >= 0 && term.offset * body.length <= MAX_REPEATED_LENGTH;
    return fits ? body.repeat(term.offset) : whole;
  });
}

/**
 * From avr-gcc 8 on, `__gcc_isr 1` and `2` save and restore r0, r1, SREG and the register that `__gcc_isr 0` names at
 * the handler's end. A handler is never copied, so only that register's push and pop need stand for them.
 */
export function spellOutIsr(assembly: string): string {
  const parts = assembly.split(/^\t__gcc_isr 0,(\w+).*$/m);
  const spell = (text: string, register: string): string =>
    text.replace(/^\t__gcc_isr ([12])\b/gm, (_, chunk) => `\t${chunk === '1' ? 'push' : 'pop'} ${register}`);
  return parts.map((text, i) => (i % 2 ? '' : i + 1 < parts.length ? spell(text, parts[i + 1]) : text)).join('');
}

/**
 * The registers in the order in which `__prologue_saves__` pushes them. A function jumps to the first push that it
 * needs.
 */
const SAVED = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29];
const READ_SP = ['in r28,0x3d', 'in r29,0x3e'];
const WRITE_SP = ['in r0,0x3f', 'cli', 'out 0x3e,r29', 'out 0x3f,r0', 'out 0x3d,r28'];

/** With `-mcall-prologues`: if the last statement jumps to libgcc's prologue or epilogue, puts that code in its place. */
export function expandSaves(statements: Statement[], forms: readonly Form[]): void {
  const jump = statements[statements.length - 1];
  const { form, term } = jump.operation;
  if (form.flow !== 'jump' || !term?.symbol.startsWith('__')) return;
  const saved = SAVED.slice(term.offset / 2);
  const follows = (pattern: RegExp, count: number): boolean =>
    pattern.test(
      statements
        .slice(-1 - count, -1)
        .map(({ text }) => text.replaceAll(' ', ''))
        .join(' '),
    );
  const replace = (count: number, lines: readonly string[]): void => {
    const code = lines.map((text) => ({ ...jump, text, operation: instruction(text, forms), volatile: false }));
    statements.splice(-1 - count, count + 1, ...code);
  };

  // X holds the size of the local variables, and Z the address to come back to.
  if (term.symbol === '__prologue_saves__' && follows(/^ldir30,lo8\(gs\(1f\)\) ldir31,hi8\(gs\(1f\)\)$/, 2)) {
    const pushes = saved.map((n) => `push r${n}`);
    replace(2, [...pushes, ...READ_SP, 'sub r28,r26', 'sbc r29,r27', ...WRITE_SP]);
  }
  // Y points below the saved registers, and r30 holds their number.
  if (term.symbol === '__epilogue_restores__' && follows(/^ldir30,/, 1)) {
    replace(1, [...WRITE_SP, ...saved.toReversed().map((n) => `pop r${n}`), 'ret']);
  }
}
