import type { BuiltBoard } from '../../boards/built-board.ts';
import { InputError } from '../../errors.ts';
import { readInput } from '../../files/read.ts';
import { adcChannel } from '../../library/devices/analog.ts';
import { withAssumptions } from '../../library/loading/assumptions.ts';
import { boardOf } from '../../library/mote/boards.ts';
import type { Mote } from '../../library/mote/mote.ts';
import type { AnalogSource } from '../../library/mote/types.ts';
import { parseSource } from '../../signals/source.ts';
import { quote } from '../../text/printable.ts';
import { forFlag, splitAtEquals } from '../arguments.ts';
import { defineFeature } from '../feature.ts';
import { moteNamed, splitMote } from '../mote-ids.ts';
import { printNotice } from '../terminal.ts';

/** Half a step of the ADC, so that rounding does not make a signal that just fills the range count as clipping. */
const MARGIN = 1 / 2048;

export const adc = defineFeature({
  flags: {
    adc: {
      value: '[ID:]CHANNEL=SOURCE',
      repeat: true,
      help: 'Feed an ADC input of every mote (or mote ID): 3=1.2V, A0=sine:440Hz, 3=speech.wav or 3=log.csv,column=light',
    },
  },

  attach(values, { simulation: { motes }, protect }): undefined {
    // Sources for all motes come first, so that a mote's own source replaces them.
    const texts = new Map<Mote | undefined, string[]>([[undefined, []]]);
    for (const [id, text] of values.adc.map(splitMote)) {
      const mote = id === undefined ? undefined : moteNamed(motes, id, '--adc');
      texts.set(mote, [...(texts.get(mote) ?? []), text]);
    }
    for (const [named, own] of texts) {
      for (const [channel, source] of adcSources(own, protect, boardOf(motes[0]))) {
        for (const mote of named ? [named] : motes) mote.adc.input(channel, source);
      }
    }
  },
});

/** The sources that `--adc` names, by channel. `protect` is told of each file that is read. */
export function adcSources(
  texts: readonly string[],
  protect: (path: string) => void,
  board: BuiltBoard,
): Map<number, AnalogSource> {
  const readFile: typeof readInput = (path, ...limit) => {
    protect(path);
    return readInput(path, ...limit);
  };
  const { supplyVolts } = board.declaration;
  const sources = new Map<number, AnalogSource>();
  for (const text of texts) {
    const [name, written] = splitAtEquals(text);
    if (!written) throw new InputError(`--adc takes a channel and a source, as in 3=1.2V, not ${quote(text)}`);
    const channel = forFlag('--adc', () => adcChannel(board, name));
    if (sources.has(channel)) throw new InputError(`--adc: channel ${channel} is given twice`);
    const guesses: string[] = [];
    const parsed = forFlag('--adc', () => parseSource(written, readFile, supplyVolts, (guess) => guesses.push(guess)));
    sources.set(channel, withAssumptions(warnOfClipping(parsed, text, supplyVolts), guesses));
  }
  return sources;
}

/** Warns once of a source outside the supply: for a constant now, and for a signal at the first such sample. */
function warnOfClipping(source: AnalogSource, text: string, supply: number): AnalogSource {
  let warned = false;
  const check = (volts: number): number => {
    if (!warned && (volts < -MARGIN * supply || volts > (1 + MARGIN) * supply)) {
      warned = true;
      printNotice(`warning: --adc ${text} is outside the supply, 0 to ${supply} V, so its readings clip`);
    }
    return volts;
  };
  return typeof source === 'number' ? check(source) : (seconds) => check(source(seconds));
}
