/** Attaches the instruments that measure a mote from the inside. */

import { checkText, isRecord, refuse } from '../../arguments.ts';
import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import { completeCurrents, misfitOfTable } from '../../instruments/currents.ts';
import { BoardEnergyMeter } from '../../instruments/energy.ts';
import type { Currents, EnergyMeter } from '../../instruments/energy-types.ts';
import { Profiler } from '../../instruments/profile.ts';
import type { Profile, StackReport } from '../../instruments/profile-types.ts';
import { EntryTimer, type TaskEntry } from '../../instruments/task-timer.ts';
import type { TaskTimer } from '../../instruments/task-types.ts';
import { threadReports } from '../../instruments/threads.ts';
import { hex } from '../../machine/diagnostics.ts';
import { quote } from '../../text/printable.ts';
import { suggest } from '../../text/suggest.ts';
import { findCopies } from '../code/clones.ts';
import { matchSymbols } from '../code/symbols.ts';
import { warnOfAssumptions } from '../loading/assumptions.ts';
import { boardOf, rewindWithMote } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';

/** Refuses a promise or a Map, which has no entries to see and would leave every current at its default. */
export function checkCurrents(currents: Partial<Currents> | undefined, what: string): Partial<Currents> | undefined {
  if (currents !== undefined && !isRecord(currents as unknown)) {
    refuse(currents, what, "an object such as { 'mcu.active': 12 }, or what loadCurrents reads from a file");
  }
  return currents;
}

export function meterEnergy(mote: Mote, currents?: Partial<Currents>): EnergyMeter {
  const { declaration, machine } = boardOf(mote);
  const meter = new BoardEnergyMeter(boardOf(mote), completeCurrents(declaration, currents));
  const misfit = misfitOfTable(declaration, currents);
  if (misfit) machine.diagnostics.warnOfInput(misfit, machine.cpu.cycles);
  warnOfAssumptions(machine, currents);
  return rewindWithMote(mote, meter);
}

export function profile(mote: Mote): Profile {
  return rewindWithMote(mote, new Profiler(boardOf(mote).machine, mote.firmware));
}

export function timeTask(mote: Mote, target: string | number): TaskTimer {
  if (typeof target !== 'number')
    checkText(target, 'mote.task: target', "a function's or an interrupt's name, or an address");
  const { name, entry } = findTask(boardOf(mote), target);
  return rewindWithMote(mote, new EntryTimer(boardOf(mote).machine, name, entry));
}

export function stackReport(mote: Mote): StackReport {
  const { symbols } = mote.firmware;
  const { machine } = boardOf(mote);
  const { main, all } = machine.stacks;
  return {
    peakBytes: main.highest - main.lowest,
    freeBytes: symbols.length > 0 ? main.lowest + 1 - machine.stacks.variablesEnd : null,
    ...(all.length > 1 && { threads: threadReports(machine, mote.firmware) }),
  };
}

function findTask(board: BuiltBoard, target: string | number): { name: string; entry: TaskEntry } {
  const { firmware } = board;
  if (typeof target === 'number' || /^0x[\da-f]+$/i.test(target)) {
    const address = Number(target);
    if (address >= 0 && address < firmware.flash.length && address % 2 === 0) {
      return { name: hex(address, 4), entry: { pcs: [address / 2] } };
    }
    const range = `an even number of bytes below ${hex(firmware.flash.length, 4)}`;
    throw new InputError(`${target} is not the address of an instruction in ${firmware.name}, which is ${range}`);
  }
  const text = target.trim();
  const { vectors, title } = board.declaration.mcu;
  const interrupts = new Map(Object.entries(vectors).filter(([, vector]) => vector > 0));
  const number = /^__vector_(\d+)$/.exec(text)?.[1];
  if (number && [...interrupts.values()].includes(Number(number)))
    return { name: text, entry: { vector: Number(number) } };

  if (matchSymbols(firmware, text, 'code').length === 0) {
    const name = text.toUpperCase().replace(/_VECT$/, '');
    const vector = interrupts.get(name);
    if (vector !== undefined) return { name, entry: { vector } };
    const short = byShortName(firmware, text);
    if (short) return functionTask(board, short);
    const meant = suggest(name, interrupts.keys());
    if (/_vect$/i.test(text) || (meant && text === text.toUpperCase())) {
      const hint = meant ? `Did you mean ${meant}?` : `They are ${[...interrupts.keys()].join(', ')}.`;
      throw new InputError(`the ${title} has no interrupt ${quote(text)}. ${hint}`);
    }
  }
  return functionTask(board, text);
}

function functionTask(board: BuiltBoard, symbol: string): { name: string; entry: TaskEntry } {
  const { name, ...entry } = findCopies(board, symbol);
  return { name, entry };
}

/** Finds a task by its short name: without its module, and without the `runTask` that TinyOS 2 adds. */
function byShortName(firmware: Firmware, text: string): string | undefined {
  const modules = new Set(['']);
  for (const { name, kind } of firmware.symbols) {
    if (kind !== 'function') continue;
    for (const joint of name.matchAll(/\$|__/g)) modules.add(name.slice(0, joint.index + joint[0].length));
  }
  const names = [...modules].flatMap((module) => [module + text, `${module}${text}$runTask`]);
  const matches = [...new Set(names)].filter((name) => matchSymbols(firmware, name, 'code').length > 0);
  const symbols = [...new Set(matches.map((name) => matchSymbols(firmware, name, 'code')[0]))];
  if (symbols.length < 2) return matches[0];
  throw new InputError(`${quote(text)} could be ${symbols.map(({ name }) => name).join(' or ')}. Give the full name`);
}
