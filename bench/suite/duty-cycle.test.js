// The tests share one mote, which has booted.
import { loadFirmware, Mote } from 'tossti-sim';
import { beforeEach, expect, test } from 'vitest';
import lengths from '../lengths.json';

const mote = new Mote(await loadFirmware('duty-cycle.elf'));
mote.run('1ms');
const booted = mote.snapshot();
beforeEach(() => mote.restore(booted));

function afterWakeUps(count, filtered) {
  for (let i = 0; i < 16 * count; i++) filtered = (filtered + ((((i % 16) * 257 - filtered) & 0xffff) >> 3)) & 0xffff;
  return filtered;
}

const cases = lengths.map((ms, i) => [1000 * i, ms]);

test.each(cases)('filters from %i, 128 times a second for %i ms', (start, ms) => {
  mote.write('filtered', start);
  mote.run(`${ms}ms`);

  expect(mote.read('filtered')).toBe(afterWakeUps(Math.floor(((ms + 1) * 128) / 1000), start));
  expect(mote.warnings).toEqual([]);
});
