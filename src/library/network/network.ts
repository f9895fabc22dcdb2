import {
  checkAnswer,
  checkDuration,
  checkNumber,
  checkOptions,
  checkSyncFunction,
  checkWhole,
} from '../../arguments.ts';
import type { Board } from '../../boards/board.ts';
import { chooseBoard } from '../../boards/choose.ts';
import { InputError } from '../../errors.ts';
import type { Firmware } from '../../image/firmware.ts';
import { buildBoards } from '../../network/build.ts';
import { changesOf, checkChanges, planSwitches } from '../../network/changes.ts';
import { Lockstep } from '../../network/lockstep.ts';
import { Medium } from '../../network/medium.ts';
import { checkSeed } from '../../network/random.ts';
import { EMPTY_LAYOUT, type Layout, withMotes } from '../../network/topology.ts';
import { type Duration, formatDuration } from '../../text/duration.ts';
import { formatCount, plural } from '../../text/numbers.ts';
import type { Snapshot, WaitOptions } from '../code/code-types.ts';
import { describeCpu } from '../code/cpu-status.ts';
import { withResumedSearches } from '../devices/text-search.ts';
import { BOARD_OPTIONS, wishesOf } from '../mote/board-options.ts';
import { AroundBoard, boardOf } from '../mote/boards.ts';
import { checkEngineAndFrames, checkFirmware } from '../mote/build-board.ts';
import { FirmwareFault } from '../mote/firmware-fault.ts';
import { latestClock } from '../mote/latest-clock.ts';
import { RunTimeout } from '../mote/run-timeout.ts';
import { restoreSnapshot, takeSnapshot } from '../mote/snapshot.ts';
import type { Diagnostic } from '../mote/types.ts';
import { checkWaitOptions, notKept } from '../mote/wait.ts';
import { checkCurrents } from '../observing/measure.ts';
import { followersOf } from './capture.ts';
import { linking, moving, unlinking } from './changes.ts';
import { radioFigures } from './figures.ts';
import { NetworkMote } from './mote.ts';
import { contentsOf, type TopologyContents } from './topology.ts';
import type { LinkOptions, NetworkMoteReport, NetworkOptions, NetworkReport } from './types.ts';

export const NETWORK_OPTIONS: readonly (keyof NetworkOptions)[] = [
  'motes',
  'topology',
  'seed',
  'bootSpread',
  'currents',
  'engine',
  'maxFrames',
  ...BOARD_OPTIONS,
];

/** Without `maxFrames`, the motes share out this many frames to keep, but each keeps enough for its report. */
const KEPT_FRAMES = 200_000;
const MIN_KEPT_FRAMES = 1000;
/** How many motes the message of a timeout describes. */
const MAX_DESCRIBED = 5;
/** Captures and other followers hear of the time this often. */
const FOLLOW_CYCLES = 1 << 23;

/** Motes that share the air, and count the same cycles. Time passes only inside `run` and `runUntil`. */
export class Network {
  readonly clockHz: number;
  readonly seed: number;
  /** The motes, by rising id. */
  readonly motes: readonly NetworkMote[];
  /** Warnings about the network as a whole, such as an image that cannot be given an id. */
  readonly warnings: readonly string[];

  readonly #lockstep: Lockstep;
  readonly #reported = new Set<NetworkMote>();
  #running = false;

  /** `firmware` is one image for all motes, or one for each by rising id. An image in the topology outranks it. */
  constructor(firmware: Firmware | readonly Firmware[], options: NetworkOptions = {}) {
    checkOptions(options, 'new Network: options', NETWORK_OPTIONS);
    const engine = checkEngineAndFrames(options, 'new Network');
    const currents = checkCurrents(options.currents, 'new Network: options.currents');
    const seed = checkSeed(checkNumber(options.seed ?? 1, 'new Network: options.seed'));
    const { layout, images, traces, board } = planNetwork(firmware, options, 'new Network');
    this.clockHz = board.clockHz;
    const { boards, warnings } = buildBoards(layout, images, seed, engine, board);
    const maxFrames = options.maxFrames ?? Math.max(MIN_KEPT_FRAMES, Math.floor(KEPT_FRAMES / boards.length));
    this.seed = seed;
    this.warnings = warnings;
    this.motes = boards.map((built, i) => {
      const { id, battery } = layout.motes[i];
      const around = new AroundBoard(built, { maxFrames, engine });
      const mote = new NetworkMote(id, images[i], around, currents, () => medium.positionOf(i));
      if (battery !== undefined) mote.power.useBattery(battery, currents);
      return mote;
    });
    const members = boards.map(({ machine, radio }) => ({ machine, radio: radio.model }));
    const { physicalLayer } = members[0].radio;
    const machines = boards.map(({ machine }) => machine);
    const crystals = machines.map(({ bus }) => bus.crystal);
    const changes = changesOf(layout, this.clockHz);
    const medium = new Medium({ layout, traces, seed, clockHz: this.clockHz, crystals, physicalLayer }, changes);
    this.#lockstep = new Lockstep(members, medium);
    planSwitches(layout, changes, machines);
  }

  /** The time that has been simulated. */
  get cycles(): number {
    return this.#lockstep.cycles;
  }

  /** The time that has been simulated, in seconds. */
  get seconds(): number {
    return this.cycles / this.clockHz;
  }

  /** The mote with this id. */
  mote(id: number): NetworkMote {
    checkWhole(id, 'network.mote: id');
    const mote = this.motes.find((candidate) => candidate.id === id);
    if (!mote) throw new InputError(`the network has no mote ${id}`);
    return mote;
  }

  /**
   * Simulates `duration` more: a number of cycles, or text such as `'60ms'`.
   * @throws FirmwareFault if a mote has faulted meanwhile. It stays where it was, and the others have run to the end.
   */
  run(duration: Duration): void;
  run(duration: Duration, options?: unknown): void {
    this.#checkAtRest('run');
    const until = this.cycles + checkDuration(duration, 'network.run: duration', this.clockHz);
    if (Object.values(Object(options)).some(Boolean))
      throw new InputError("network.run takes no options, unlike a mote's run");
    const followers = followersOf(this);
    for (const mote of this.motes) boardOf(mote).machine.planFor(until);
    this.#running = true;
    latestClock.hz = this.clockHz;
    try {
      while (this.cycles < until) {
        this.#lockstep.run(followers.size > 0 ? Math.min(until, this.cycles + FOLLOW_CYCLES) : until);
        for (const follower of followers) follower.reached(this.cycles);
        if (this.#lockstep.stopped) break;
      }
    } finally {
      this.#running = false;
    }
    this.#throwNewFault();
  }

  /**
   * Runs until `condition` holds. It is tried at fixed steps, of 1 ms by default, with every mote at the same cycle.
   * Returns the cycles that have passed.
   * @throws RunTimeout, which says what the motes did instead.
   */
  runUntil(condition: () => unknown, options: WaitOptions = {}): number {
    const what = 'network.runUntil: condition';
    checkSyncFunction(condition, what);
    const { timeout, every } = checkWaitOptions(options, 'network.runUntil', '1ms', this.clockHz);
    const start = this.cycles;
    const until = start + timeout;
    const ask = withResumedSearches(this.motes, condition);
    for (;;) {
      if (checkAnswer(ask(), what)) return this.cycles - start;
      if (this.cycles >= until) throw this.#timeout(until - start);
      this.run(Math.min(every, until - this.cycles));
    }
  }

  /** Between runs: sets the link between two motes, which outranks their path loss. */
  link(from: number, to: number, options: LinkOptions = {}): void {
    this.#checkAtRest('link');
    this.#lockstep.change(linking([this.mote(from), this.mote(to)], options));
  }

  /** Between runs: lets no signal pass between two motes, until they are linked again. */
  unlink(from: number, to: number, options: Pick<LinkOptions, 'oneWay'> = {}): void {
    this.#checkAtRest('unlink');
    this.#lockstep.change(unlinking([this.mote(from), this.mote(to)], options));
  }

  /** Between runs: puts a mote at `[x, y]` or `[x, y, z]`, in metres. */
  move(id: number, position: readonly number[]): void {
    this.#checkAtRest('move');
    this.#lockstep.change(moving(this.mote(id), position));
  }

  /** Saves every mote, and what is on the air. */
  snapshot(): Snapshot {
    this.#checkAtRest('snapshot');
    return takeSnapshot(this, this.motes, [this.#lockstep, this.#reported]);
  }

  /** Goes back to one of this network's snapshots, any number of times. What was attached since then is detached. */
  restore(snapshot: Snapshot): void {
    this.#checkAtRest('restore');
    restoreSnapshot(this, snapshot);
  }

  /** Everything measured so far, as `--json` prints it. */
  report(): NetworkReport {
    return networkReport(this, this.motes.map(moteReport));
  }

  #checkAtRest(name: string): void {
    if (this.#running) throw new InputError(`a listener cannot call ${name}: the network is already running`);
  }

  #timeout(cycles: number): RunTimeout {
    const lines = this.motes.slice(0, MAX_DESCRIBED).map((mote) => {
      const { sent, received, lost } = mote.traffic;
      const frames = `has sent ${plural(sent, 'frame')}, received ${formatCount(received)} and lost ${formatCount(lost)}`;
      return [`Mote ${mote.id} ${frames}.`, describeCpu(boardOf(mote)), ...notKept(mote)].join(' ');
    });
    const missed = `the condition did not hold within ${formatDuration(cycles, this.clockHz)}.`;
    return new RunTimeout([missed, ...lines].join('\n  '));
  }

  #throwNewFault(): void {
    const faultOf = (mote: NetworkMote): Diagnostic => mote.fault as Diagnostic;
    const faulted = this.motes.filter((mote) => faultOf(mote) && !this.#reported.has(mote));
    if (faulted.length === 0) return;
    for (const mote of faulted) this.#reported.add(mote);
    const [first] = faulted.sort((a, b) => faultOf(a).cycle - faultOf(b).cycle);
    throw new FirmwareFault({ ...faultOf(first), message: `mote ${first.id}: ${faultOf(first).message}` });
  }
}

/** Checks the images and the options that decide which motes there are. `call` opens the messages. */
export function planNetwork(
  firmware: Firmware | readonly Firmware[],
  options: NetworkOptions,
  call: string,
): { layout: Layout; images: Firmware[]; traces: TopologyContents['traces']; board: Board } {
  const each: readonly Firmware[] | undefined = Array.isArray(firmware) ? firmware : undefined;
  if (each) for (const [i, image] of each.entries()) checkFirmware(image, `${call}: firmware[${i}]`);
  else checkFirmware(firmware as Firmware, `${call}: firmware`);
  checkNumber(options.motes ?? 1, `${call}: options.motes`);
  const topology = options.topology === undefined ? undefined : contentsOf(options.topology);
  const base = topology?.layout ?? EMPTY_LAYOUT;
  const count = options.motes ?? each?.length ?? (base.motes.length || undefined);
  if (count === undefined) throw new InputError('the number of motes is not given, and no topology names any');
  if (each && each.length !== count) throw new InputError(`there are ${count} motes but ${each.length} images`);
  const layout = withMotes(base, count);
  if (topology) checkChanges(layout, topology.files[0]);
  const images = layout.motes.map(
    ({ image }, index) => (image && topology?.images.get(image.path)) ?? each?.[index] ?? (firmware as Firmware),
  );
  const board = commonBoard(images, options, call);
  const bootSpread = checkDuration(options.bootSpread ?? base.bootSpread, `${call}: options.bootSpread`, board.clockHz);
  return { layout: { ...layout, bootSpread }, images, traces: topology?.traces ?? new Map(), board };
}

/** The one kind of board that all motes run on, since they count the same cycles. It has to have a radio. */
function commonBoard(images: readonly Firmware[], options: NetworkOptions, call: string): Board {
  const wishes = wishesOf(options, `${call}: options.`);
  const boards = [...new Set(images)].map((image) => {
    const board = chooseBoard(image, wishes);
    if (board.radio) return board;
    const runs = `${image.name} would run on the ${board.title} with an ${board.mcu.title}`;
    throw new InputError(`${runs}, which has no radio. A network needs a board with one, such as micaz or mica2`);
  });
  return boards[0];
}

export function networkReport<Entry>(
  network: Network,
  motes: Entry[],
): Omit<NetworkReport, 'motes'> & { motes: Entry[] } {
  const { clockHz, cycles, seed, warnings } = network;
  const end = network.motes.some(({ fault }) => fault) ? 'fault' : 'elapsed';
  const [{ board, mcu }] = network.motes;
  return { format: 1, board, mcu, clockHz, cycles, end, seed, motes, warnings: [...warnings] };
}

export function moteReport(mote: NetworkMote): NetworkMoteReport {
  const {
    format: _format,
    board: _board,
    mcu: _mcu,
    clockHz: _clockHz,
    cycles: _cycles,
    end: _end,
    ...own
  } = mote.report();
  const energy = mote.energy.toJSON();
  const { id, bootCycle, drift } = mote;
  return { id, bootCycle, ...(drift && { drift }), ...radioFigures(mote, energy), ...own, energy };
}
