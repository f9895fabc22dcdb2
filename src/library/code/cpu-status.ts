/** Where the CPU is, as data and in words. */

import type { BuiltBoard } from '../../boards/built-board.ts';
import { decode, type Instruction } from '../../cpu/decoder.ts';
import { SREG, SREG_I } from '../../cpu/processor.ts';
import { debugInfoOf } from '../../image/debug/debug-info.ts';
import { describeAddress, readableSymbol } from '../../image/symbols.ts';
import { shortLine } from '../../machine/backtrace/describe.ts';
import { hex } from '../../machine/diagnostics.ts';
import { nameOf } from '../../machine/mcu-layout.ts';
import { printable } from '../../text/printable.ts';
import type { CpuStatus } from './code-types.ts';
import { matchSymbols } from './symbols.ts';

/** The most instructions in a loop that is taken for a busy-wait. */
const MAX_WAIT_LOOP = 6;

export function cpuStatus({ machine, firmware }: BuiltBoard): CpuStatus {
  const address = 2 * machine.cpu.pc;
  return {
    state: machine.activity,
    sleepMode: machine.sleep.mode ?? null,
    address,
    symbol: describeAddress(firmware.symbols, 'flash', address) ?? null,
    interruptsEnabled: (machine.peek(SREG) & SREG_I) !== 0,
    resets: machine.resets,
  };
}

/** Whether avr-libc's start-up code, which the linker puts between these two labels, has yet to finish. */
export function isBeforeMain({ machine, firmware }: BuiltBoard): boolean {
  const { cpu, activity, sleep } = machine;
  const [[start], [end]] = ['__ctors_end', '__bad_interrupt'].map((name) => matchSymbols(firmware, name, 'code'));
  if (!start || !end) return false;
  const inReset = activity === 'starting' && !sleep.mode;
  // Only the first ATmegas clear SP at reset. On the others, only the reset vector's jump runs before the first label.
  const isBeforeStart = cpu.SP === 0 || cpu.pc === 0;
  return inReset || isBeforeStart || (2 * cpu.pc >= start.address && 2 * cpu.pc < end.address);
}

/** The next instructions in flash, as far as they are legal. */
export function instructionsAhead(
  { machine: { cpu } }: BuiltBoard,
  count: number,
  from: number = cpu.pc,
): Instruction[] {
  const instructions: Instruction[] = [];
  for (let next = decode(cpu.flash.words, from); next && instructions.length < count; ) {
    instructions.push(next);
    next = decode(cpu.flash.words, (next.pc + next.form.words) & cpu.core.pcMask);
  }
  return instructions;
}

/** The register or variable that the CPU reads over and over, if it is in a short loop that does nothing else. */
function polled(board: BuiltBoard): string | undefined {
  const { pc } = board.machine.cpu;
  const back = instructionsAhead(board, MAX_WAIT_LOOP).find(
    ({ form, k }) => (form.flow === 'branch' || form.mnemonic === 'rjmp') && k <= pc,
  );
  if (!back) return undefined;
  const body = instructionsAhead(board, MAX_WAIT_LOOP, back.k).filter((instruction) => instruction.pc <= back.pc);
  const reads = body.filter(({ form }) => form.access === 'in' || form.mnemonic === 'lds');
  const onlyWaits = body.every(
    (one) => reads.includes(one) || (one.form.access === 'none' && one.form.flow !== 'call'),
  );
  if (body.at(-1)?.pc !== back.pc || reads.length === 0 || !onlyWaits) return undefined;
  const [{ k }] = reads;
  return nameOf(board.declaration.mcu.registers, k) ?? describeAddress(board.firmware.symbols, 'data', k) ?? hex(k, 4);
}

/** Says in one sentence what the CPU is doing, and where. */
export function describeCpu(board: BuiltBoard): string {
  const { state, sleepMode, address, symbol, interruptsEnabled } = cpuStatus(board);
  const register = state === 'running' && polled(board);
  const doing = {
    running: register ? `busy-waiting on ${printable(readableSymbol(register))}` : 'running',
    looping: 'in an endless loop',
    asleep: sleepMode ? `asleep in ${sleepMode} mode` : 'falling asleep',
    starting: 'waiting for its oscillator',
    faulted: 'stopped by a fault',
    off: 'without power',
  }[state];
  const row = debugInfoOf(board.firmware).lineAt(address);
  const place = hex(address, 4) + (row ? `, ${shortLine(row)}` : '');
  const where = printable(symbol ? `${readableSymbol(symbol)} (${place})` : place);
  const waits = state === 'asleep' || state === 'looping';
  const stuck =
    waits &&
    (!interruptsEnabled || (board.machine.nextActivity > board.machine.cycles && !board.machine.bus.scheduler.busy));
  const outlook = stuck ? `; nothing is planned that would ${state === 'asleep' ? 'wake' : 'interrupt'} it` : '';
  return `The CPU is ${doing} at ${where}, with interrupts ${interruptsEnabled ? 'enabled' : 'disabled'}${outlook}.`;
}
