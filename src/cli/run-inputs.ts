/** The flags that give `analyze`, `build --verify` and `optimize` the run's inputs. */

import { BuiltBoard } from '../boards/built-board.ts';
import { DEFAULT_BOARD } from '../boards/catalog.ts';
import { InputError } from '../errors.ts';
import { readWhole } from '../files/read.ts';
import { contentsOf, loadTopology } from '../library/network/topology.ts';
import { MAX_SEED } from '../network/random.ts';
import { MAX_ID, MAX_MOTES } from '../network/topology.ts';
import { parseDuration } from '../text/duration.ts';
import { protectInputs } from '../tossti/options.ts';
import { NO_PROGRAM } from '../tossti/plain/target.ts';
import type { RunInputs, RunNetwork } from '../tossti/run/inputs.ts';
import { type Flags, forFlag, parseInteger, type Values } from './arguments.ts';
import { adcSources } from './features/adc.ts';
import { uartFiles } from './uart/files.ts';

/** The limit for `--uart-in`. Each run needs the whole input again, so it is kept in memory. */
const MAX_UART_BYTES = 32 << 20;

export const INPUT_FLAGS = {
  duration: { value: 'TIME', short: 'd', help: 'How long each run lasts: 5s (the default), 60ms, 1h' },
  adc: { value: 'CHANNEL=SOURCE', repeat: true, help: 'Feed an ADC input: 3=1.2V, 3=sine:440Hz or 3=speech.wav' },
  'uart-in': { value: '[1=]FILE', repeat: true, help: 'Send a file, or - for standard input, to UART0 (or UART1)' },
  motes: { value: 'N', help: 'Run in a network of N motes, with ids from 1' },
  topology: { value: 'FILE', help: "Run in a network with the file's positions, links and neighbours' images" },
  seed: { value: 'N', help: "Where the network's randomness comes from. The default is 1" },
  mote: { value: 'ID', help: 'The mote to look at. The default is the first with no image in the topology' },
} as const satisfies Flags;

export const INPUT_GROUP = { "The run's inputs": Object.keys(INPUT_FLAGS) };

type InputValues = Values<typeof INPUT_FLAGS>;

/** The first of the flags that was given. */
export function givenInput(values: InputValues): string | undefined {
  const names = Object.keys(INPUT_FLAGS) as (keyof InputValues)[];
  return names.find((name) => values[name]?.length);
}

/** None of `outputs` may replace a file that is read. `board` gives the clock, the supply and the ADC's channels. */
export async function readRunInputs(
  values: InputValues,
  outputs: readonly (string | undefined)[] = [],
  board: BuiltBoard = new BuiltBoard(DEFAULT_BOARD, NO_PROGRAM),
): Promise<RunInputs> {
  const protect = (path: string): void => protectInputs([path], outputs);
  const { duration } = values;
  const cycles =
    duration === undefined
      ? undefined
      : forFlag('--duration', () => parseDuration(duration, board.declaration.clockHz));
  const network = await readNetwork(values, protect);
  const adc = Object.fromEntries(adcSources(values.adc, protect, board));
  const uarts = uartFiles('--uart-in', values['uart-in']).map(({ port, path }) => {
    protect(path);
    return [port, readWhole(path, MAX_UART_BYTES, "a UART's input")];
  });
  return { duration: cycles, adc, uartIn: Object.fromEntries(uarts), network };
}

async function readNetwork(values: InputValues, protect: (path: string) => void): Promise<RunNetwork | undefined> {
  const whole = (flag: 'motes' | 'seed' | 'mote', min: number, max: number): number | undefined => {
    const text = values[flag];
    return text === undefined ? undefined : parseInteger(`--${flag}`, text, min, max);
  };
  const [motes, seed, mote] = [whole('motes', 1, MAX_MOTES), whole('seed', 0, MAX_SEED), whole('mote', 0, MAX_ID)];
  if (motes === undefined && values.topology === undefined) {
    if (mote !== undefined) throw new InputError('--mote chooses one of a network: give --motes or --topology too');
    return undefined;
  }
  const topology = values.topology === undefined ? undefined : await loadTopology(values.topology);
  for (const path of topology ? contentsOf(topology).files : []) protect(path);
  return { motes, topology, seed, mote };
}
