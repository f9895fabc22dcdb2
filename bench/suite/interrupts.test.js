// Each test loads the file.
import { loadFirmware, Mote } from 'tossti-sim';
import { expect, test } from 'vitest';
import lengths from '../lengths.json';

const CYCLES_A_TICK = 8 * 40;

test.each(lengths)('loses no tick in %i ms', async (ms) => {
  const mote = new Mote(await loadFirmware('interrupts.elf'));
  mote.run(`${ms}ms`);

  // The start-up code takes the time of a few ticks.
  const missing = mote.cycles / CYCLES_A_TICK - mote.read('ticks');
  expect(missing).toBeGreaterThanOrEqual(0);
  expect(missing).toBeLessThan(4);
  expect(mote.uart0.bytes.length).toBeGreaterThan(ms);
});
