/** `tossti-sim analyze`: the run command's run, with another report. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../errors.ts';
import type { Firmware } from '../image/firmware.ts';
import { describeCpu } from '../library/code/cpu-status.ts';
import { readFirmware } from '../library/loading/load-firmware.ts';
import { boardOf } from '../library/mote/boards.ts';
import { buildBoard } from '../library/mote/build-board.ts';
import { Analyzer } from '../tossti/analysis/analyze.ts';
import { readTaskNames } from '../tossti/analysis/inlined-names.ts';
import { Stage } from '../tossti/run/stage.ts';
import { type Command, formatHelp, onePositional, parseArguments } from './arguments.ts';
import type { Ending, Simulation } from './feature.ts';
import { BOARD_FLAGS, boardOptions } from './features/board.ts';
import { analysisSections } from './report/analysis.ts';
import { headline } from './report/mote.ts';
import { run } from './run.ts';
import { INPUT_FLAGS, INPUT_GROUP, readRunInputs } from './run-inputs.ts';
import { print, printNotice } from './terminal.ts';

const COMMAND = {
  usage: "tossti-sim analyze FIRMWARE.elf [the run's inputs] [--json]",
  summary:
    'Runs a TinyOS application and lists its tasks, with their times and busy-waits. Ranks the pairs that meet in ' +
    'the queue by what integrating them is likely to save.',
  flags: {
    ...INPUT_FLAGS,
    ...BOARD_FLAGS,
    app: { value: 'APP.c', help: "Names TinyOS 2's inlined tasks. The default is an app.c beside FIRMWARE" },
    json: { help: 'Print the analysis as one JSON document' },
  },
  groups: { ...INPUT_GROUP, 'Chip and board': Object.keys(BOARD_FLAGS) },
} as const satisfies Command;

const SLICE_CYCLES = 1 << 23;

/**
 * The tasks' names from the app.c that TinyOS leaves beside main.exe. One that the image was not built from is ignored,
 * since the user did not name it.
 */
function namesBeside(path: string, firmware: Firmware): Map<number, string> | undefined {
  const app = join(dirname(path), 'app.c');
  try {
    return existsSync(app) ? readTaskNames(app, firmware) : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function simulationOf(stage: Stage, analyzer: Analyzer, path: string): Simulation {
  const { mote } = stage;
  return {
    motes: [mote],
    sliceCycles: SLICE_CYCLES,
    get cycles(): number {
      return stage.cycles;
    },
    advance(until): Ending {
      stage.run(until - stage.cycles);
      return stage.end;
    },
    json: () => analyzer.result(),
    text: (end) => [
      headline('id' in mote ? `Mote ${mote.id}, with ${path},` : path, mote, end),
      ...analysisSections(analyzer.result(), describeCpu(boardOf(mote)), mote.firmware.symbols),
    ],
  };
}

export async function main(args: string[]): Promise<number> {
  const { positionals, values, help } = parseArguments(args, COMMAND);
  if (help) {
    print(formatHelp(COMMAND));
    return 0;
  }
  const path = onePositional(positionals, 'FIRMWARE.elf', COMMAND);
  const options = boardOptions(values);
  const firmware = readFirmware(path);
  const inputs = { ...(await readRunInputs(values, [], buildBoard(firmware, options))), ...options };
  const names = values.app === undefined ? namesBeside(path, firmware) : readTaskNames(values.app, firmware);
  const stage = new Stage(firmware, inputs);
  for (const warning of stage.network?.warnings ?? []) printNotice(`warning: ${warning}`);
  const simulation = simulationOf(stage, new Analyzer(stage.mote, names), path);
  const durationGiven = values.duration !== undefined;
  const request = { path, options, duration: `${stage.duration}cycles`, durationGiven, json: values.json, live: false };
  return run({}, request, [{ flags: {}, simulate: async () => simulation }]);
}
