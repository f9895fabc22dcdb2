/** Calls a function of the firmware as a debugger does: between two instructions, which then go on undisturbed. */
import { checkArray, checkDuration, checkFlag, checkOptions, checkText } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { tellWritten } from '../../cpu/monitor.ts';
import { EIND, type Processor, RAMPZ, SPH, SPL, SREG, SREG_I } from '../../cpu/processor.ts';
import { InputError } from '../../errors.ts';
import { arrayAt } from '../../machine/stack-guard.ts';
import type { Stack } from '../../machine/stacks.ts';
import { plural } from '../../text/numbers.ts';
import { boardOf } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Runner } from '../mote/runner.ts';
import { DEFAULT_TIMEOUT, Wait } from '../mote/wait.ts';
import { layOutCall, resultRegister } from './call-frame.ts';
import { findCallable } from './clones.ts';
import type { Argument, CallOptions, CallResult } from './code-types.ts';
import { instructionsAhead, isBeforeMain } from './cpu-status.ts';
import { readable } from './symbols.ts';
import { decodeScalar, type Scalar, scalarNamed } from './values.ts';

/** A call takes these cycles, and one more for each byte of its return address. */
const CALL_CYCLES = 2;
const REGISTERS = 32;
const ZERO_REGISTER = 1;

export function callFunction(
  mote: Mote,
  runner: Runner,
  symbol: string,
  args: readonly Argument[],
  options: CallOptions,
): CallResult {
  const board = boardOf(mote);
  const { machine } = board;
  const { cpu } = machine;
  // The function returns to a breakpoint on the last word of flash, where it disturbs no translated code.
  const { pcMask: returnAddress, pcBytes } = cpu.core;
  const { name, address } = findCallable(board.firmware, checkText(symbol, 'mote.call: symbol'));
  checkArray(args, 'mote.call: args');
  const { type, variadic, interrupts, wake, timeout } = checkCallOptions(options, mote.clockHz);
  // A trial, so that a wrong argument is refused before any time has passed.
  layOutCall(readable(name), args, cpu.core.ramEnd, variadic);
  reachSafePoint(mote, runner);
  const wait = new Wait(mote, runner, timeout);
  const room = findRoom(board, interrupts);
  const frame = layOutCall(readable(name), args, room.sp, variadic);
  const needed = room.sp - frame.sp + pcBytes;
  if (needed > room.free) {
    throw new InputError(
      `the call takes ${plural(needed, 'byte')} of stack, and only ${Math.max(room.free, 0)} are free`,
    );
  }

  const { resets } = machine;
  const putBack = saveRegisters(board);
  const slept = machine.rouse();
  const giveBack = machine.stacks.borrow(room.stack);
  for (const placed of frame.contents) cpu.data.set(placed.bytes, placed.address);
  cpu.data[ZERO_REGISTER] = 0;
  cpu.data[SREG] = interrupts ? SREG_I : 0;
  cpu.SP = frame.sp;
  cpu.pushAddress(returnAddress);
  cpu.pc = address >> 1;
  tellWritten(cpu, cpu.SP + 1, room.sp - cpu.SP);
  tellRegisters(cpu);
  cpu.cycles += (CALL_CYCLES + pcBytes) * machine.bus.clocks.io.divisor;
  const start = cpu.cycles;
  const returned = (): boolean => cpu.pc === returnAddress && cpu.SP === frame.sp;
  const remove = machine.debug.breakAt(returnAddress, () => returned() && machine.stop());
  try {
    // A listener's `stop` cannot leave the function half done.
    while (!returned() && machine.cycles < wait.until) runner.advance(wait.until);
    if (!returned()) throw wait.timeout(`${readable(name)} did not return`);
    for (const { address, bytes } of frame.arrays) bytes.set(cpu.data.subarray(address, address + bytes.length));
    const value = type && decodeScalar(type, cpu.data.subarray(resultRegister(type)));
    // For the matchers. It is not enumerable, so that a result still equals its three fields.
    return Object.defineProperty({ name, value, cycles: cpu.cycles - start }, 'clockHz', { value: mote.clockHz });
  } finally {
    remove();
    // After a reset or a fault there is nothing to go back to.
    if (machine.resets === resets && !machine.fault) {
      machine.rouse();
      putBack();
      giveBack();
      tellRegisters(cpu);
      if (slept && !wake) machine.sleepAgain();
    }
  }
}

function checkCallOptions(
  options: CallOptions,
  clockHz: number,
): Required<Omit<CallOptions, 'returns'>> & { type: Scalar | undefined } {
  const what = 'mote.call: options';
  const { returns, timeout } = checkOptions(options, what, ['returns', 'variadic', 'interrupts', 'wake', 'timeout']);
  const interrupts = checkFlag(options.interrupts ?? false, `${what}.interrupts`);
  return {
    type: returns === undefined ? undefined : scalarNamed(checkText(returns, `${what}.returns`)),
    variadic: checkFlag(options.variadic ?? false, `${what}.variadic`),
    interrupts,
    wake: checkFlag(options.wake ?? interrupts, `${what}.wake`),
    timeout: checkDuration(timeout ?? DEFAULT_TIMEOUT, `${what}.timeout`, clockHz),
  };
}

/** Runs on until C's variables and stack are set up, the clock runs, and SP is not half written. */
function reachSafePoint(mote: Mote, runner: Runner): void {
  const board = boardOf(mote);
  const { machine } = board;
  runner.advance(machine.cycles);
  if (!machine.supply.on) throw new InputError('a mote without power cannot be called: use mote.power.on() first');
  while (machine.activity === 'starting') runner.advance(machine.nextActivity + 1);
  if (isBeforeMain(board)) new Wait(mote, runner).forSymbol('main');
  const ahead = machine.activity === 'running' ? instructionsAhead(board, 3) : [];
  const steps = ahead.map(({ form, k }) => form.access === 'out' && (k === SPL || k === SPH)).lastIndexOf(true) + 1;
  for (let i = 0; i < steps; i++) runner.step();
}

/**
 * Finds the stack for a call. A thread's stack is small, so the call borrows the main stack if that has more room. It
 * does not with interrupts on, since a handler may expect to have the main stack for itself.
 */
function findRoom({ machine, firmware }: BuiltBoard, interrupts: boolean): { stack: Stack; sp: number; free: number } {
  const { cpu, stacks } = machine;
  const { current, main, all, variablesEnd } = stacks;
  if (cpu.SP < cpu.core.sramStart || cpu.SP > cpu.core.ramEnd)
    throw new InputError('a call needs a stack in SRAM, and SP is not there');
  if (current === main) return { stack: main, sp: cpu.SP, free: cpu.SP - variablesEnd };
  const bottom = (arrayAt(firmware, current.highest - 1) ?? current.block)?.start ?? variablesEnd;
  const own = { stack: current, sp: cpu.SP, free: cpu.SP + 1 - bottom };
  const free = main.sp - Math.max(variablesEnd, ...all.slice(1).map(({ highest }) => highest));
  return interrupts || free <= own.free ? own : { stack: main, sp: main.sp, free };
}

function tellRegisters(cpu: Processor): void {
  tellWritten(cpu, 0, REGISTERS);
  tellWritten(cpu, SPL, SREG + 1 - SPL);
}

/** Saves the CPU's registers, and returns the function that puts them back. */
function saveRegisters({ machine: { cpu } }: BuiltBoard): () => void {
  const { pc, SP } = cpu;
  const registers = cpu.data.slice(0, REGISTERS);
  const others = [SREG, RAMPZ, EIND].filter((address) => cpu.isInternal(address) || address === SREG);
  const values = others.map((address) => cpu.data[address]);
  return () => {
    cpu.data.set(registers);
    for (const [i, address] of others.entries()) cpu.data[address] = values[i];
    cpu.SP = SP;
    cpu.pc = pc;
  };
}
