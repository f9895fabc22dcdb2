import { expect, test } from 'vitest';
import { findMcu, MCU_NAMES } from '../../src/mcus/catalog.ts';
import { formatTable } from '../../src/text/table.ts';
import { compareEngines } from '../support/differential.ts';
import { INSTRUMENT_NAMES, usualInstruments } from '../support/monitors.ts';
import { seededRandom } from '../support/random-program.ts';

// A long run, on every chip and with any set of instruments: DIFFERENTIAL_FIRST_SEED=100000 DIFFERENTIAL_MINUTES=30.
const FIRST_SEED = Number(process.env.DIFFERENTIAL_FIRST_SEED ?? 0);
const MINUTES = Number(process.env.DIFFERENTIAL_MINUTES ?? 0);
/** For the usual run: a chip for each family and each kind of core, and how many programs it runs. */
const CORES = Object.entries({
  atmega128: 70,
  atmega88: 24,
  atmega328p: 24,
  atmega64: 24,
  atmega1284p: 24,
  atmega2560: 24,
});
/** A long run goes on until each chip has had this many, which takes a minute or two. */
const FEWEST_PROGRAMS = 10;
const CYCLES = 80_000;

const noTotals = () => ({ programs: 0, regions: 0, events: 0, beats: 0, bursts: 0, posted: 0, interrupted: 0 });

/** Adds what the program exercised to each of `totals`. */
async function compare(seed, chip, instruments, ...totals) {
  const { difference, interrupts, ...counts } = compareEngines(seed, CYCLES, findMcu(chip), instruments);
  expect(difference?.fast, `seed ${seed} on the ${chip} with [${instruments}]`).toEqual(difference?.reference);
  for (const [name, count] of Object.entries({ ...counts, programs: 1, interrupted: interrupts > 0 ? 1 : 0 })) {
    for (const total of totals) total[name] += count;
  }
  await new Promise(setImmediate);
}

/** The comparison means something only if code was translated, pins moved and handlers ran. */
function expectActivity({ programs, regions, events, interrupted }, chip) {
  expect(regions, chip).toBeGreaterThan(5 * programs);
  expect(events, chip).toBeGreaterThan(100 * programs);
  expect(interrupted, chip).toBeGreaterThan(programs / 2);
}

function expectShortcuts({ programs, beats, bursts, posted }, chip) {
  expect(beats, chip).toBeGreaterThan(10 * programs);
  // The ATmega1284P's MOSI is also ICP3, whose timer has to see every edge.
  if (chip !== 'atmega1284p') expect(bursts, chip).toBeGreaterThan(2 * programs);
  // Few programs post writes, and the code for that is the same on every core, so only a long series has to.
  if (programs > 24) expect(posted, chip).toBeGreaterThan(10 * programs);
}

async function usualRun(chip, programs) {
  const totals = noTotals();
  for (let seed = FIRST_SEED; totals.programs < programs; seed++) {
    await compare(seed, chip, usualInstruments(seed), totals);
  }
  expectActivity(totals, chip);
  expectShortcuts(totals, chip);
}

/** The seed alone decides the chip and the instruments, so a run that starts at a seed which has failed repeats it. */
async function longRun() {
  const byName = (names) => Object.fromEntries(names.map((name) => [name, noTotals()]));
  const [all, byChip, byInstrument] = [noTotals(), byName(MCU_NAMES), byName([...INSTRUMENT_NAMES, 'none'])];
  const sets = new Set();
  const isThin = () => Object.values(byChip).some(({ programs }) => programs < FEWEST_PROGRAMS);
  const end = Date.now() + MINUTES * 60_000;
  for (let seed = FIRST_SEED; Date.now() < end || isThin(); seed++) {
    const random = seededRandom(~seed);
    const chip = MCU_NAMES[random(MCU_NAMES.length)];
    // Most runs in real use have one instrument or none, and one instrument's code can hide a fault in another's.
    const instruments = random(2) ? usualInstruments(random(1000)) : INSTRUMENT_NAMES.filter(() => random(2));
    sets.add(instruments.join());
    const used = instruments.length > 0 ? instruments : ['none'];
    await compare(seed, chip, instruments, all, byChip[chip], ...used.map((name) => byInstrument[name]));
  }
  const rows = Object.entries({ ...byChip, ...byInstrument, all }).map(([name, row]) => [name, ...Object.values(row)]);
  const table = formatTable([['', ...Object.keys(all)], ...rows.map((row) => row.map(String))], 'lrrrrrrr');
  const seeds = `seeds ${FIRST_SEED} to ${FIRST_SEED + all.programs - 1}`;
  const covered = `${MCU_NAMES.length} chips and ${sets.size} sets of instruments`;
  process.stdout.write(`${table.join('\n')}\nNo difference in ${all.programs} programs (${seeds}) on ${covered}.\n`);
  for (const [chip, totals] of Object.entries(byChip)) expectActivity(totals, chip);
  expectShortcuts(all, 'all chips');
}

const TITLE = 'random programs leave both engines in the same state';
if (MINUTES) test(`${TITLE} on every chip`, { timeout: 0 }, longRun);
else test.each(CORES)(`${TITLE} on the %s`, { timeout: 0 }, usualRun);

test('a listener to a warning of the memory check sees the same pins on both engines', () => {
  const { difference } = compareEngines(700_028, CYCLES);
  expect(difference?.fast).toEqual(difference?.reference);
});
