/** simavr's `.mmcu` section: a row of entries, each a tag, a length and so many bytes. Numbers are little-endian. */
import type { SimavrSettings } from './firmware.ts';

/** Where simavr's makefiles link the section, out of the way of the chip's memories. */
export const MMCU_BASE = 0x910000;

const Tag = { NAME: 1, FREQUENCY: 2, VCC: 3, AVCC: 4, AREF: 5, COMMAND: 10, CONSOLE: 11, FIRST_VCD: 12 } as const;
/**
 * The tag of a port's pulls has moved between simavr's releases, so its length tells it too: no trace's entry has that
 * length.
 */
const FIRST_PULL_TAG = 17;
const PULL_BYTES = 4;

type Settings = { -readonly [Key in keyof SimavrSettings]: SimavrSettings[Key] };

/** An entry that is unknown, cut short or zero is ignored. */
export function parseMmcu(section: Uint8Array): SimavrSettings {
  const settings: Settings = {};
  for (let at = 0; at + 2 <= section.length; at += 2 + section[at + 1]) {
    const bytes = section.subarray(at + 2, at + 2 + section[at + 1]);
    if (bytes.length === section[at + 1] && bytes.some(Boolean)) take(settings, section[at], bytes);
  }
  return settings;
}

function take(settings: Settings, tag: number, bytes: Uint8Array): void {
  const value = bytes.subarray(0, 4).reduceRight((sum, byte) => 256 * sum + byte, 0);
  if (tag === Tag.NAME) settings.mcu = new TextDecoder().decode(bytes).split('\0')[0];
  else if (tag === Tag.FREQUENCY) settings.clockHz = value;
  else if (tag === Tag.VCC) settings.supplyVolts = value / 1000;
  else if (tag === Tag.AVCC) settings.avccVolts = value / 1000;
  else if (tag === Tag.AREF) settings.arefVolts = value / 1000;
  else if (tag === Tag.COMMAND) settings.commandRegister = value;
  else if (tag === Tag.CONSOLE) settings.consoleRegister = value;
  else if (tag >= FIRST_PULL_TAG && bytes.length === PULL_BYTES)
    settings.pulls = { ...settings.pulls, ...pulls(bytes) };
  else if (tag >= Tag.FIRST_VCD) settings.traces = true;
}

function pulls([levels, mask, letter]: Uint8Array): Record<string, 0 | 1> {
  const bits = [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => (mask >> bit) & 1);
  return Object.fromEntries(bits.map((bit) => [`P${String.fromCharCode(letter)}${bit}`, (levels >> bit) & 1 ? 1 : 0]));
}
