// The tests share the firmware.
import { loadFirmware, Mote } from 'tossti-sim';
import 'tossti-sim/vitest';
import { expect, test } from 'vitest';
import lengths from '../lengths.json';

const firmware = await loadFirmware('count-lines.elf');
const LINES_A_SECOND = 115_200 / 10 / 'line 100000\n'.length;

test.each(lengths)('keeps the UART busy for %i ms', (ms) => {
  const mote = new Mote(firmware);
  mote.run(`${ms}ms`);

  // It pauses a little to work out each number.
  const most = Math.ceil((LINES_A_SECOND * ms) / 1000);
  expect(mote).toHavePrinted('line 100000\nline 100001\n');
  expect(mote).toHavePrinted(`line ${100_000 + Math.floor(0.8 * most)}\n`);
  expect(mote).not.toHavePrinted(`line ${100_000 + most}\n`);
});
