/** Task analysis: which tasks there are, what they wait for, and which of them are worth integrating. */

import { checkOptions, checkPath } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import type { Firmware, FirmwareSymbol } from '../../image/firmware.ts';
import { describeWaits } from '../../instruments/busy-waits.ts';
import { boardOf } from '../../library/mote/boards.ts';
import { checkFirmware } from '../../library/mote/build-board.ts';
import { Mote } from '../../library/mote/mote.ts';
import type { Names } from '../../machine/mcu-layout.ts';
import { checkRunInputs, RUN_INPUTS } from '../run/inputs.ts';
import { Stage } from '../run/stage.ts';
import { plainName } from '../tasks.ts';
import { readTaskNames } from './inlined-names.ts';
import type { TaskRecord } from './ledger.ts';
import { TaskObserver } from './observer.ts';
import { findApart, rankPairs } from './pairs.ts';
import type { AnalyzedTask, AnalyzeOptions, Boot, TaskAnalysis } from './types.ts';

/** This function stands in the dynamic scheduler's queue for a task that has run as part of an integrated function. */
const PLACEHOLDER = 'TOSSTI_already_run';

/** Runs firmware, or a `Mote` from where it is, and analyses its tasks. A fault ends the run, and is in the result. */
export function analyze(subject: Firmware | Mote, options: AnalyzeOptions = {}): TaskAnalysis {
  if (!(subject instanceof Mote)) checkFirmware(subject, 'analyze: subject');
  const { app, ...inputs } = checkOptions(options, 'analyze: options', [...RUN_INPUTS, 'app']);
  checkRunInputs(inputs, 'analyze: ');
  if (subject instanceof Mote && inputs.network) throw new InputError('analyze: a network needs firmware, not a Mote');
  const firmware = subject instanceof Mote ? subject.firmware : subject;
  const names = app === undefined ? undefined : readTaskNames(checkPath(app, 'analyze: app'), firmware);
  return analyzeStage(new Stage(subject, inputs), names);
}

/** Runs a stage and analyses its tasks. Stops early once the tasks have taken `maxTaskCycles`. */
export function analyzeStage(
  stage: Stage,
  taskNames?: ReadonlyMap<number, string>,
  maxTaskCycles: number = Number.POSITIVE_INFINITY,
): TaskAnalysis {
  const analyzer = new Analyzer(stage.mote, taskNames);
  const end = stage.cycles + stage.duration;
  try {
    while (stage.cycles < end && stage.end === 'elapsed' && analyzer.taskCycles < maxTaskCycles) {
      stage.run(Math.min(maxTaskCycles / 2, end - stage.cycles));
    }
  } finally {
    analyzer.detach();
  }
  return analyzer.result();
}

/** Analyses a mote's tasks while the caller runs it. */
export class Analyzer {
  readonly detach: () => void;
  private readonly observer: TaskObserver;
  private readonly before: Boot;

  /** `taskNames` has the names of TinyOS 2's tasks, by their ids. */
  constructor(
    private readonly mote: Mote,
    taskNames: ReadonlyMap<number, string> = new Map(),
  ) {
    this.before = mote.report();
    const clock = { soFar: () => this.soFar(), hasSlept: () => Object.keys(mote.report().sleepCycles).length > 0 };
    this.observer = new TaskObserver(boardOf(mote).machine, mote.firmware, taskNames, clock);
    if (clock.hasSlept()) this.observer.ledger.endBoot();
    this.detach = this.observer.attach();
  }

  get taskCycles(): number {
    return [...this.observer.ledger.tasks.values()].reduce((sum, { own }) => sum + own.range.totalCycles, 0);
  }

  result(): TaskAnalysis {
    const { mote } = this;
    const { scheduler, ledger } = this.observer;
    const { clockHz, warnings, fault } = mote.report();
    const { cycles, awakeCycles } = this.soFar();
    const { boot = { cycles: 0, awakeCycles: 0 }, running } = ledger;
    const records = [...ledger.tasks.values()].filter(({ own, symbol }) => own.count > 0 && symbol !== PLACEHOLDER);
    const { registers } = boardOf(mote).declaration.mcu;
    const tasks = records.map((record) => describeTask(record, mote.firmware.symbols, registers));
    return {
      format: 1,
      clockHz,
      cycles,
      awakeCycles,
      boot,
      scheduler,
      tasks: tasks.sort((a, b) => b.totalCycles - a.totalCycles),
      pairs: rankPairs(records, awakeCycles - boot.awakeCycles, registers),
      apart: findApart(records, awakeCycles - boot.awakeCycles),
      running: running ? { name: plainName(running.posting.task.symbol), since: running.since } : null,
      warnings,
      fault,
    };
  }

  private soFar(): Boot {
    const { cycles, awakeCycles } = this.mote.report();
    return { cycles: cycles - this.before.cycles, awakeCycles: awakeCycles - this.before.awakeCycles };
  }
}

function describeTask(record: TaskRecord, symbols: readonly FirmwareSymbol[], registers: Names): AnalyzedTask {
  const { symbol, inlinedInto, integrated, own, response, boot } = record;
  const name = plainName(symbol);
  const waits = describeWaits(record.waits, symbols, registers);
  return {
    name,
    inlinedInto,
    modules: inlinedInto === null ? [] : [...record.modules],
    marked: name !== symbol,
    integrated,
    runs: own.count,
    bootRuns: boot.runs,
    bootCycles: boot.cycles,
    ...own.range,
    waitCycles: waits.reduce((sum, { cycles }) => sum + cycles, 0),
    waits,
    response: response.range,
  };
}
