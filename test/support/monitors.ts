// The instruments of the differential test. Each gives the function that reads its findings.
import { MemoryCheck } from '../../src/instruments/memory/memory-check.ts';
import { MoveCounter } from '../../src/instruments/move-counter.ts';
import { CycleMeter } from '../../src/instruments/profile-meter.ts';
import { InterruptsOffMeter } from '../../src/instruments/spans/interrupts-off.ts';
import { Trace } from '../../src/instruments/trace.ts';
import { tracedAt } from '../../src/instruments/traced.ts';
import { Watchpoints } from '../../src/machine/watchpoints.ts';

function coverage(machine) {
  const times = new Map();
  const counter = new MoveCounter((move, count) => times.set(move, (times.get(move) ?? 0) + count));
  machine.debug.monitor(counter);
  return () => {
    counter.collect();
    return [...times].sort(([a], [b]) => a - b).join(' ');
  };
}

function profile(machine) {
  const meter = new CycleMeter(machine, []);
  const listed = (map) =>
    [...map].map(([key, value]) => `${key}:${value instanceof Map ? listed(value) : value}`).sort();
  return () => {
    meter.update();
    const { cyclesAt } = meter;
    let cycles = '';
    for (let pc = 0; pc < cyclesAt.length; pc++) if (cyclesAt[pc] !== 0) cycles += `${pc}:${cyclesAt[pc]} `;
    return { cycles, calls: listed(meter.callsTo), waits: listed(meter.waitsAt) };
  };
}

function trace(machine) {
  const seen = new Trace(machine);
  let digest = 0;
  const note = (...values) => {
    for (const value of values) digest = Math.imul(digest, 31) + value;
  };
  seen.attach({
    executed(pc, start) {
      const { loads, stores, form } = tracedAt(machine.cpu.flash, pc);
      note(pc, start, seen.pc, seen.cycles, seen.SP, seen.SREG >> 7, loads || stores ? seen.address : 0);
      if ((stores && form.access !== 'modify') || form.writes[0] === 'Rd') note(seen.value);
    },
    interrupted: note,
  });
  return () => digest;
}

function interruptsOff(machine) {
  const meter = new InterruptsOffMeter(machine, String);
  return () => JSON.stringify(meter);
}

function watchpoints(machine, random) {
  const { sramStart, ramEnd } = machine.cpu.core;
  const starts = [0x20 + random(0x40), sramStart + random(64), ramEnd - random(12), random(ramEnd)];
  const watched = starts.map((start) => ({ start, end: start + 1 + random(2), accesses: 1 + random(3) }));
  const hits = [];
  const hit = (address, written) => hits.push(`${address} ${written} ${machine.cpu.cycles}`);
  machine.debug.monitor(new Watchpoints(watched, hit));
  return () => hits.splice(0).join();
}

function memory(machine, random) {
  const check = new MemoryCheck(machine, { name: 'random', symbols: [], flash: machine.cpu.flash.bytes });
  const found = [];
  // Backtraces are slow, and there would soon be too many to keep.
  check.findings.report = (kind, subject) => found.push(`${kind} ${subject} ${machine.cpu.pc} ${machine.cpu.cycles}`);
  if (random(2)) check.watchFloatingInputs();
  machine.debug.monitor(check);
  return () => {
    const { undefinedBits, marks, origins } = check.shadow;
    let shadow = 0;
    for (let at = 0; at < marks.length; at++) {
      const known = undefinedBits[at] && origins[at] ^ (undefinedBits[at] << 8);
      shadow = (Math.imul(shadow, 31) + known + marks[at]) | 0;
    }
    return { found: found.splice(0).join(), shadow };
  };
}

const INSTRUMENTS = { coverage, profile, memory, watchpoints, interruptsOff, trace };
export const INSTRUMENT_NAMES = Object.keys(INSTRUMENTS);

/** Each set needs a stepper of its own for each core, so a short run has few. */
const FEW_SETS = [[], ['profile'], ['memory'], ['coverage', 'watchpoints'], ['interruptsOff'], ['trace']];
export const usualInstruments = (seed) => FEW_SETS[seed % FEW_SETS.length];

export function attachMonitors(machine, names, random) {
  const readers = names.map((name) => [name, INSTRUMENTS[name](machine, random)]);
  return () => Object.fromEntries(readers.map(([name, read]) => [name, read()]));
}
