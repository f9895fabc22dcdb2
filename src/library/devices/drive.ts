/** Drives pins from outside over time: with a list of levels, a square wave, or the signals of a VCD file. */
import type { ClockEvent } from '../../../peripherals/kernel/clock.ts';
import type { Pin } from '../../../peripherals/kernel/pin.ts';
import { checkBytes, checkDuration, checkOptions, checkText, kindOf, refuse } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { readInput } from '../../files/read.ts';
import type { Machine } from '../../machine/machine.ts';
import { parseLevels, type Steps, stepsOf } from '../../signals/levels.ts';
import { type Dump, MAX_VCD_BYTES, readVcd, type Variable } from '../../signals/vcd/reader.ts';
import { distinct, listOf, selectWire, type Wire, wireOf } from '../../signals/vcd/select.ts';
import type { Duration } from '../../text/duration.ts';
import { formatSize } from '../../text/numbers.ts';
import { printable } from '../../text/printable.ts';
import { checkPathOrUrl } from '../loading/path.ts';
import { boardOf, checkMote, rewindWithMote } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';

/** A VCD file that has been read. Any number of motes can use it. */
export interface VcdFile {
  readonly name: string;
  /** The file's digital signals, each with its scopes, as in `libsigrok.D0`. */
  readonly signals: readonly string[];
  /** The time of the file's last timestamp. */
  readonly seconds: number;
}

export interface DriveOptions {
  /** Which signal to take from a VCD file that has several, as in `D0`, `top.button` or `port[3]`. */
  readonly signal?: string;
  /** How long from now the source's time 0 is. */
  readonly after?: Duration;
}

const dumps = new WeakMap<object, Dump>();
/** Each file's signals as steps, cached so that the motes of a network share them. */
const converted = new WeakMap<object, Map<string, { readonly steps: Steps; readonly warnings: readonly string[] }>>();

/** Plays steps on a pin. Its changing state is in plain fields, for snapshots. */
class Player {
  private step = 0;
  private readonly event: ClockEvent;

  constructor(
    private readonly machine: Machine,
    private readonly pin: Pin,
    private readonly steps: Steps,
    private readonly start: number,
  ) {
    const { board } = machine.bus.clocks;
    this.event = board.event(() => this.play(board.now));
    machine.errors.holdDuring(() => this.play(board.now));
  }

  stop(): void {
    this.event.cancel();
  }

  /** When the next step is due, in the mote's own cycles. `start` and the steps are in true time. */
  private get dueAt(): number {
    return this.machine.bus.crystal.toOwn(this.start + this.steps.cycleOf(this.step));
  }

  private play(now: number): void {
    const due = this.dueAt <= now ? this.step++ : undefined;
    // Plan the next step before the pin's listeners are called, since one of them may stop the player.
    this.event.scheduleAt(this.dueAt);
    if (due !== undefined) this.pin.drive(this.steps.levelOf(due));
  }
}

/** Reads a VCD file for `drivePin` or `drivePins`, from a path, a `file:` URL or the file's bytes. */
export async function loadVcd(source: string | URL | Uint8Array | ArrayBuffer): Promise<VcdFile> {
  const isBuffer = kindOf(source).endsWith('ArrayBuffer');
  if (!isBuffer && !ArrayBuffer.isView(source)) return openVcd(checkPathOrUrl(source, 'loadVcd: source'));
  if ((source as Uint8Array).byteLength > MAX_VCD_BYTES) {
    throw new InputError(`the VCD file is too large: the limit is ${formatSize(MAX_VCD_BYTES)}`);
  }
  const bytes = checkBytes(isBuffer ? new Uint8Array(source as ArrayBuffer) : source, 'loadVcd: source');
  return fileOf(readVcd(bytes, 'the VCD file'));
}

export function openVcd(path: string): VcdFile {
  return fileOf(readVcd(readInput(path, MAX_VCD_BYTES, 'a VCD file'), path));
}

function fileOf(dump: Dump): VcdFile {
  const signals = dump.variables.map(({ path }) => path);
  const file = Object.freeze({ name: dump.file, signals, seconds: dump.lastTick / dump.ticksInSecond });
  dumps.set(file, dump);
  return file;
}

/**
 * Drives a pin from now on, with text such as `'1,0@10ms,z@+2ms'` or `'1kHz,duty=25%'`, or with a signal of a VCD file.
 * The last level stays. Returns the function that stops the driving at the present level.
 */
export function drivePin(mote: Mote, pin: string, source: string | VcdFile, options: DriveOptions = {}): () => void {
  checkMote(mote, 'drivePin: mote');
  const { signal, after = 0 } = checkOptions(options, 'drivePin: options', ['signal', 'after']);
  const delay = checkDuration(after, 'drivePin: options.after', mote.clockHz);
  const { name } = mote.pin(checkText(pin, 'drivePin: pin'));
  if (typeof source === 'string') {
    if (signal !== undefined) throw new InputError('drivePin: options.signal is for a VCD file, which loadVcd reads');
    return play(mote, name, parseLevels(source, mote.clockHz), delay);
  }
  const dump =
    dumps.get(source) ?? refuse(source, 'drivePin: source', "text such as '1,0@10ms', or what loadVcd gives");
  if (signal !== undefined) checkText(signal, 'drivePin: options.signal');
  const own = signal === undefined ? pinsIn(mote, dump).get(name) : undefined;
  const wire = (): Wire => (own?.length === 1 ? wireOf(dump, own[0]) : selectWire(dump, signal));
  return play(mote, name, recorded(mote, dump, signal ?? ` ${name}`, wire), delay);
}

/** Drives each pin that a signal of the file is named for. Returns the names of those pins. */
export function drivePins(mote: Mote, file: VcdFile, options: Pick<DriveOptions, 'after'> = {}): string[] {
  checkMote(mote, 'drivePins: mote');
  const dump = dumps.get(file) ?? refuse(file, 'drivePins: file', 'what loadVcd gives');
  checkDuration(
    checkOptions(options, 'drivePins: options', ['after']).after ?? 0,
    'drivePins: options.after',
    mote.clockHz,
  );
  const pins = pinsIn(mote, dump);
  const name = printable(dump.file);
  if (pins.size === 0) {
    throw new InputError(
      `${name} has no signal that is named for a pin, so give each its pin. It has ${listOf(dump.variables)}`,
    );
  }
  for (const [pin, variables] of pins) {
    if (variables.length > 1)
      throw new InputError(`${name}: say which signal is meant for ${pin}: ${listOf(variables)}`);
  }
  for (const pin of pins.keys()) drivePin(mote, pin, file, options);
  return [...pins.keys()];
}

/**
 * For each pin, the signals whose name has the pin's as a word. The board's names do not count: a logic analyser's `D2`
 * is only a channel.
 */
function pinsIn(mote: Mote, { variables }: Dump): Map<string, Variable[]> {
  const { pins } = boardOf(mote).machine.bus.mcu;
  const found = new Map<string, Variable[]>();
  for (const variable of variables) {
    const words = variable.width === 1 ? variable.name.toUpperCase().split(/[^A-Z\d]+/) : [];
    const pin = words.find((word) => pins.includes(word));
    if (pin) found.set(pin, distinct([...(found.get(pin) ?? []), variable]));
  }
  return found;
}

function recorded(mote: Mote, dump: Dump, name: string, wire: () => Wire): Steps {
  const known = converted.get(dump) ?? new Map();
  converted.set(dump, known);
  const key = `${mote.clockHz} ${name}`;
  if (!known.has(key)) {
    const warnings: string[] = [];
    known.set(key, { steps: stepsOf(wire(), mote.clockHz, (message) => warnings.push(message)), warnings });
  }
  const { steps, warnings } = known.get(key);
  for (const message of warnings) boardOf(mote).machine.diagnostics.warnOfInput(message, mote.cycles);
  return steps;
}

function play(mote: Mote, pin: string, steps: Steps, delay: number): () => void {
  const { machine } = boardOf(mote);
  const start = machine.bus.crystal.toTrue(Math.max(machine.cycles, machine.bus.scheduler.now)) + delay;
  const player = rewindWithMote(mote, new Player(machine, machine.bus.pin(pin), steps, start));
  return () => player.stop();
}
