import { checkText } from '../../arguments.ts';
import { evict } from '../../cpu/monitor.ts';
import { InputError } from '../../errors.ts';
import { writeOutput } from '../../files/write.ts';
import { type DebugInfo, debugInfoOf } from '../../image/debug/debug-info.ts';
import type { CoverageTotals, FileCoverage } from '../../instruments/coverage/coverage-types.ts';
import { formatLcov } from '../../instruments/coverage/lcov.ts';
import { mergeCoverage, totalsOf } from '../../instruments/coverage/merge.ts';
import { sourceCounts } from '../../instruments/coverage/source-counts.ts';
import { MoveCounter } from '../../instruments/move-counter.ts';
import { boardOf, checkMotes } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Network } from '../network/network.ts';

/** The counts of all the motes that run one image. */
interface Image {
  readonly counter: MoveCounter;
  readonly flash: Uint16Array;
  readonly moves: Float64Array;
}

/** Which lines, functions and branches have run, in any number of motes. Restoring a snapshot takes no counts back. */
export class Coverage {
  readonly #images = new Map<DebugInfo, Image>();
  #merged: FileCoverage[] = [];

  /** Starts counting in each of `sources`, as `add` does. */
  constructor(...sources: readonly (Mote | Network)[]) {
    for (const source of sources) this.add(source);
  }

  /**
   * Counts what a mote or a network runs from now on. In a network, the motes whose image has no debugging information
   * are left out.
   * @throws InputError if no image has any.
   */
  add(source: Mote | Network): void {
    const motes = checkMotes<Mote>(source, 'coverage.add: source');
    const advice = new Map(motes.map(({ firmware }) => [debugInfoOf(firmware), '']));
    for (const info of advice.keys()) advice.set(info, adviceOnCoverage(info) ?? '');
    const covered = motes.filter(({ firmware }) => !advice.get(debugInfoOf(firmware)));
    if (covered.length === 0) throw new InputError([...advice.values()][0]);
    for (const mote of covered) {
      const { debug, cpu } = boardOf(mote).machine;
      const { counter } = this.#imageOf(debugInfoOf(mote.firmware), cpu.flash.origin.words);
      if (!cpu.monitors.includes(counter)) debug.monitor(counter);
    }
  }

  /** Adds the `files` of another `Coverage`, which may have come from another thread or process. */
  merge(files: readonly FileCoverage[]): void {
    this.#merged = mergeCoverage([...this.#merged, ...files]);
  }

  /** The counts so far for each source file, in the order of the files' names. */
  get files(): readonly FileCoverage[] {
    const counted = [...this.#images].flatMap(([info, { counter, flash, moves }]) => {
      counter.collect();
      return sourceCounts(info, flash, moves);
    });
    return mergeCoverage([...this.#merged, ...counted]);
  }

  get totals(): CoverageTotals {
    return totalsOf(this.files);
  }

  /** An LCOV tracefile's text. */
  lcov(): string {
    return formatLcov(this.files);
  }

  /** Writes `lcov()` to a file. */
  save(path: string): void {
    writeOutput(checkText(path, 'coverage.save: path'), this.lcov());
  }

  #imageOf(info: DebugInfo, flash: Uint16Array): Image {
    const known = this.#images.get(info);
    if (known) return known;
    // A counter that stayed in WebAssembly's memory would keep that alive after its motes have gone.
    for (const { counter } of this.#images.values()) evict(counter);
    const moves = new Float64Array(2 * flash.length);
    const counter = new MoveCounter((move, times) => {
      moves[move] += times;
    });
    this.#images.set(info, { counter, flash, moves });
    return { counter, flash, moves };
  }
}

/** Why an image has no lines to cover, if that is so. */
export function adviceOnCoverage(info: DebugInfo): string | undefined {
  return info.hasOwnLines ? undefined : info.advice;
}
