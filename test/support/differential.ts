import { isDeepStrictEqual } from 'node:util';
import { bare } from '../../src/boards/bare.ts';
import { BuiltBoard } from '../../src/boards/built-board.ts';
import { MICAZ } from '../../src/boards/micaz.ts';
import { CodeCache } from '../../src/cpu/fast/running/code-cache.ts';
import { attachMonitors, usualInstruments } from './monitors.ts';
import { isNewer } from './random-newer.ts';
import { counterOf, randomProgram, seededRandom } from './random-program.ts';

/** By the seed. Without them, few programs would post port writes or leave a request standing. */
const HABITS = ['bangBits', 'bangBits', 'holdRequest', undefined, undefined];

/** The older chips have a micaZ's radio. The newer have a clock so slow that the watchdog's time-outs fit in a run. */
function boardFor(mcu, seed) {
  if (!isNewer(mcu)) return { ...MICAZ, mcu };
  // Some boards start with the clock divided by CKDIV8.
  return { ...bare(mcu), clockHz: 1e6, fuses: { low: seed % 6 === 5 ? 0x7f : 0xff } };
}

function start(declaration, firmware, engine, { watched, late, drives, varies, aref }) {
  const board = new BuiltBoard(declaration, firmware, { engine });
  const { bus } = board.machine;
  const REG = declaration.mcu.registers;
  const seen = [];
  if (engine === 'reference') bus.buildAll();
  const watch = (name) => bus.pin(name).watch((level, cycle) => seen.push(`${name}=${level}@${cycle}`));
  watched.forEach(watch);
  bus.clocks.board.event(() => watch(late[0])).scheduleAt(late[1]);
  board.chip.serial.usart0.model.onTransmit((byte, cycle) => seen.push(`uart ${byte}@${cycle}`));
  board.chip.serial.usart0.model.receive([1, 2, 3, 4, 5, 6, 7, 8]);
  // A user's code may look at any model, so none may be behind when it is called.
  const look = () =>
    seen.push(`looked ${bus.peek(REG.SPSR)} ${bus.peek(REG.SPDR)} ${bus.peek(REG.PINB)} ${bus.peek(REG.PINC)}`);
  const sine = (seconds) => look() && 1.5 + Math.sin(seconds * 1e4);
  board.machine.diagnostics.listeners.add(look);
  const { adc } = board.chip.analog.model;
  for (let channel = 0; channel < 4; channel++) adc.input(channel, varies && channel === 0 ? sine : 0.7 * channel);
  if (aref) adc.setAref(2.5);
  const txFifo = { count: 0, ram: new Uint8Array(128) };
  board.radio.whenBuilt((radio) => {
    radio.onFrame(({ cycle, bytes }) => seen.push(`frame ${bytes}@${cycle}`));
    Object.defineProperty(txFifo, 'count', { get: () => radio.chip.txFifo.count });
    txFifo.ram = radio.chip.context.ram.subarray(0, 128);
  });
  for (const [name, level, cycle] of drives) bus.clocks.board.event(() => bus.pin(name).drive(level)).scheduleAt(cycle);
  return { machine: board.machine, seen, txFifo };
}

function stateOf({ machine, seen, txFifo, findings }) {
  const { pc, cycles, lowestSp, data, core } = machine.cpu;
  return {
    pc,
    cycles,
    lowestSp,
    registers: [...data.subarray(0, 32)],
    'RAMPZ to SREG': [...data.subarray(0x5b, 0x60)],
    peripherals: Array.from({ length: core.sramStart - 0x20 }, (_, i) => machine.bus.peek(0x20 + i)),
    sram: Buffer.from(data.subarray(core.sramStart)).toString('hex'),
    txFifo: `${txFifo.count}: ${txFifo.ram}`,
    seen: seen.splice(0),
    asleep: machine.sleep.cyclesByMode,
    warnings: machine.diagnostics.warnings.map(({ message, cycle }) => `${message}@${cycle}`),
    fault: machine.fault,
    ...findings(),
  };
}

/** Runs one seed's program on both engines. Gives the first states that differ, or else what was exercised. */
export function compareEngines(seed, cycles, mcu = MICAZ.mcu, instruments = usualInstruments(seed)) {
  const random = seededRandom(seed);
  const firmware = randomProgram(random, mcu, HABITS[seed % HABITS.length]);
  const watched = mcu.pins.filter((name) => random(6) < (name.startsWith('PC') ? seed % 7 : 1));
  const driven = isNewer(mcu) ? ['PD2', 'PD0', 'PD4', 'PD6', 'PD7'] : ['PE6', 'PE7', 'PD4', 'PD0', 'PC7'];
  const drives = Array.from({ length: 20 }, () => [driven[random(5)], random(2), random(cycles)]);
  const late = [`PC${random(mcu.pins.includes('PC7') ? 8 : 7)}`, random(cycles)];
  const outside = { watched, late, drives, varies: random(2) === 0, aref: random(8) === 0 };
  const [fast, reference] = ['fast', 'reference'].map((engine) =>
    start(boardFor(mcu, seed), firmware, engine, outside),
  );
  for (const side of [fast, reference]) side.findings = attachMonitors(side.machine, instruments, seededRandom(seed));
  const cache = CodeCache.of(fast.machine.cpu.flash, fast.machine.cpu.monitors);
  cache.threshold = [1, 2, 5, 20, 60][random(5)];
  let events = 0;
  let beats = 0;
  const { loans } = cache;
  const giveBack = loans.beats.giveBack.bind(loans.beats);
  loans.beats.giveBack = (index) => {
    const { beat, origin, firstAt } = loans.beats.slots[index];
    beats += (origin + loans.beats.words[index] - firstAt) / beat.beatCycles;
    giveBack(index);
  };
  let bursts = 0;
  const lendBurst = loans.bursts.lend.bind(loans.bursts);
  loans.bursts.lend = (burst, ...rest) =>
    lendBurst({ ...burst, take: (bytes, count) => ++bursts && burst.take(bytes, count) }, ...rest);
  let posted = 0;
  const settlePosted = loans.postedWrites.settle.bind(loans.postedWrites);
  loans.postedWrites.settle = (...args) => ++posted && settlePosted(...args);
  for (let until = 0; until < cycles; ) {
    // Where a run is cut must not matter either.
    const step = 1 + random(cycles / 8);
    fast.machine.run(until + random(step));
    until += step;
    fast.machine.run(until);
    reference.machine.run(until);
    const states = { fast: stateOf(fast), reference: stateOf(reference) };
    if (!isDeepStrictEqual(states.fast, states.reference)) return { difference: states };
    events += states.fast.seen.length;
  }
  return {
    regions: cache.regionCount,
    events,
    beats,
    bursts,
    posted,
    interrupts: fast.machine.cpu.data[counterOf(mcu.core)],
  };
}
