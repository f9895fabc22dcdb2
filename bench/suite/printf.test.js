// The tests share the firmware.
import { loadFirmware, Mote } from 'tossti-sim';
import { expect, test } from 'vitest';
import lengths from '../lengths.json';

const firmware = await loadFirmware('printf.elf');

/** What the firmware sends: the checksum of its text, after every 256th line. */
function checksums(count) {
  const sent = [];
  for (let n = 0, sum = 0; sent.length < count; n++) {
    const value = String((n * 7919 - 100_000) >>> 0).padStart(8);
    const line = `${`mote${n % 25}`.padEnd(10)}|${value}|${`+${n}`.padStart(6)}|${'abcdefghijklmnop'[n & 15]}\n`;
    for (const letter of line) sum = (((sum << 1) | (sum >> 7)) + letter.charCodeAt(0)) & 0xff;
    if (n % 256 === 0) sent.push(sum);
  }
  return sent;
}

test.each(lengths)('formats and scans for %i ms', (ms) => {
  const mote = new Mote(firmware);
  mote.run(`${ms}ms`);

  const sent = [...mote.uart0.bytes];
  expect(sent.length).toBeGreaterThan(ms / 1000);
  expect(sent).toEqual(checksums(sent.length));
});
