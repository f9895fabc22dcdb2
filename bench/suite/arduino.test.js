// Each test loads the file.
import { loadFirmware, Mote } from 'tossti-sim';
import { expect, test } from 'vitest';
import lengths from '../lengths.json';

const cases = lengths.map((ms, i) => [ms, 0.5 + i / 10]);

test.each(cases)('blinks and reports for %i ms, at %f V', async (ms, volts) => {
  const mote = new Mote(await loadFirmware('arduino.elf'), { board: 'uno' });
  mote.adc.input(0, volts);
  mote.run(`${ms}ms`);

  expect(mote.pin('PB5').level).toBe(ms > 500 ? 1 : 0);
  // A report is due after 100 ms, and the loop looks every 10 ms.
  const reports = [...mote.uart0.text.matchAll(/(\d+) ms, volts: (\d\.\d{3})\r\n/g)];
  expect(reports.length).toBeGreaterThanOrEqual(Math.floor(ms / 115));
  expect(reports.length).toBeLessThanOrEqual(ms / 100);
  for (const [, at, level] of reports) {
    // Each pass of the loop closes an eighth of the gap.
    expect(level / volts).toBeCloseTo(1 - (7 / 8) ** (at / 10 + 1), 1);
  }
});
