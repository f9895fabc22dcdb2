import { InputError } from '../../errors.ts';
import { MAX_SEED } from '../../network/random.ts';
import { parseDuration } from '../../text/duration.ts';
import { type Flags, forFlag, parseInteger, type Values } from '../arguments.ts';
import { defineFeature } from '../feature.ts';

export const power = defineFeature({
  flags: {
    'power-off': {
      value: 'TIME',
      repeat: true,
      help: 'Cut the power then. A write in progress is torn, in a way that --seed decides',
      mistakenFor: ['off', 'cut', 'power-cut'],
    },
    'power-on': { value: 'TIME', repeat: true, help: 'Bring it back then, with a power-on reset' },
  },

  attach(values, { simulation: { motes } }): undefined {
    const timesOf = (flag: 'power-off' | 'power-on'): number[] =>
      values[flag].map((text) => forFlag(`--${flag}`, () => parseDuration(text, motes[0].clockHz)));
    const [offs, ons] = [timesOf('power-off'), timesOf('power-on')];
    const alone = !('id' in motes[0]);
    // Only a single mote is checked, since a network's topology may switch motes off too.
    if (alone && ons.some((on) => offs.every((off) => off > on))) {
      throw new InputError('--power-on needs an earlier --power-off: the power is on from the start');
    }
    const given = (values as Values<Flags>).seed;
    const seed = alone && given !== undefined ? parseInteger('--seed', String(given), 0, MAX_SEED) : undefined;
    for (const mote of motes) {
      for (const after of offs) mote.power.off({ after, seed });
      for (const after of ons) mote.power.on({ after });
    }
  },
});
