import { InputError } from '../../errors.ts';
import { drivePin, drivePins, openVcd, type VcdFile } from '../../library/devices/drive.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { parseDuration } from '../../text/duration.ts';
import { quote } from '../../text/printable.ts';
import { forFlag } from '../arguments.ts';
import { defineFeature } from '../feature.ts';

/** A file, a signal and a time, as in `capture.vcd:D0@10ms`. A pipe under /dev has no extension. */
const FILE = /^(.*\.vcd|\/dev\/[\w/]+)(?::(.+?))?(?:@([^@]+))?$/i;

export const drive = defineFeature({
  flags: {
    drive: {
      value: '[PIN=]SOURCE',
      repeat: true,
      help:
        'Drive a pin: PD0=1, PD0=1,0@10ms,z@20ms, PD0=1kHz or PD0=FILE.vcd:SIGNAL. FILE.vcd alone drives each pin ' +
        'that a signal is named for',
      mistakenFor: ['input', 'stimulus', 'vcd-in'],
    },
  },

  attach(values, { simulation, protect }): undefined {
    const files = new Map<string, VcdFile>();
    const open = (path: string): VcdFile => {
      if (!files.has(path)) {
        protect(path);
        files.set(path, openVcd(path));
      }
      return files.get(path) as VcdFile;
    };
    for (const mote of simulation.motes) {
      const pins = values.drive.flatMap((text) => forFlag('--drive', () => connect(mote, text, open)));
      const twice = pins.find((pin, i) => pins.indexOf(pin) < i);
      if (twice) throw new InputError(`--drive: ${twice} is given two sources`);
    }
  },
});

/** Connects one value of `--drive`, and returns the pins that it drives. */
function connect(mote: Mote, text: string, open: (path: string) => VcdFile): string[] {
  const [, pin, source = text] = /^\s*(\w+)\s*=(.*)$/s.exec(text) ?? [];
  const [, path, signal, time] = FILE.exec(source) ?? [];
  const after = time === undefined ? 0 : parseDuration(time, mote.clockHz);
  if (pin === undefined) {
    if (path === undefined || signal !== undefined) {
      throw new InputError(`${quote(text)} needs a pin in front, as in PD0=1 or PD0=capture.vcd:D0`);
    }
    return drivePins(mote, open(path), { after });
  }
  const { name } = mote.pin(pin);
  drivePin(mote, name, path === undefined ? source : open(path), { signal, after });
  return [name];
}
