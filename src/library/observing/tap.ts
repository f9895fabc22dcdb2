/** The wires that a trace follows, and for how long. */
import type { Crystal } from '../../../peripherals/kernel/crystal.ts';
import type { Pin } from '../../../peripherals/kernel/pin.ts';
import { InputError } from '../../errors.ts';
import type { Span } from '../../instruments/scope/signal.ts';
import { formatDuration, parseDuration } from '../../text/duration.ts';
import { labelFor, pinName } from '../devices/pins.ts';
import { boardOf } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { TimeWindow, TraceOptions } from './scope-types.ts';

type AnyMote = Mote & { readonly id?: number };

/** A mote, or motes that count the same cycles. */
export type Traced = AnyMote | { readonly motes: readonly AnyMote[]; readonly cycles: number };

export interface TappedWire {
  /** Undefined for a mote that is not in a network. */
  readonly moteId: number | undefined;
  readonly pin: Pin;
  readonly crystal: Crystal;
  readonly label: string | null;
  /** Whether the user asked for this pin. False where all pins are recorded by default. */
  readonly chosen: boolean;
}

export class Tap implements Span {
  readonly motes: readonly AnyMote[];
  /** How many motes the limit has left out. */
  readonly omitted: number;
  readonly wires: readonly TappedWire[];
  readonly from: number;
  readonly to: number;
  readonly clockHz: number;
  private detachers: (() => void)[] = [];

  constructor(source: Traced, options: TraceOptions, maxMotes: number = Infinity) {
    const all = 'motes' in source ? source.motes : [source];
    if (options.motes?.length === 0 || options.pins?.length === 0) {
      throw new InputError('a list of pins or motes cannot be empty; leave it out to get the default');
    }
    this.motes = options.motes ? [...new Set(options.motes)].map((id) => moteWithId(all, id)) : all.slice(0, maxMotes);
    this.omitted = options.motes ? 0 : all.length - this.motes.length;
    this.wires = this.motes.flatMap((mote) => wiresOf(mote, options));
    this.clockHz = all[0].clockHz;
    ({ from: this.from, to: this.to } = spanOf(options, { from: source.cycles, to: Infinity }, this.clockHz));
  }

  /** Calls `flip` at each edge until the end of the window, including those before its start. */
  attach(flip: (wire: number, cycle: number) => void): void {
    this.detachers = this.wires.map(({ pin, crystal }, wire) => {
      const detach = pin.watch(
        crystal.inTrueTime((_, cycle): void => (cycle > this.to ? detach() : flip(wire, cycle))),
      );
      return detach;
    });
  }

  detach(): void {
    for (const detach of this.detachers) detach();
  }
}

/** The part of `available` that the window asks for. */
export function spanOf(window: TimeWindow, available: Span, clockHz: number): Span {
  const from = window.from === undefined ? available.from : parseDuration(window.from, clockHz);
  const to = window.to === undefined ? available.to : parseDuration(window.to, clockHz);
  const time = (cycle: number): string => formatDuration(cycle, clockHz);
  if (window.from !== undefined && window.to !== undefined && to <= from) {
    throw new InputError(`the window has to end after it starts, but it is from ${time(from)} to ${time(to)}`);
  }
  if (window.to !== undefined && to <= available.from) {
    throw new InputError(`the window ends at ${time(to)}, but the recording starts at ${time(available.from)}`);
  }
  if (window.from !== undefined && from >= available.to) {
    throw new InputError(`the window starts at ${time(from)}, but the recording ends at ${time(available.to)}`);
  }
  return { from: Math.max(from, available.from), to: Math.min(to, available.to) };
}

function moteWithId(motes: readonly AnyMote[], id: number): AnyMote {
  const mote = motes.find((candidate) => (candidate.id ?? 1) === id);
  if (!mote) throw new InputError(`there is no mote with the id ${id}`);
  return mote;
}

function wiresOf(mote: AnyMote, options: TraceOptions): TappedWire[] {
  const { declaration, machine } = boardOf(mote);
  const wanted = options.pins ?? mote.probes;
  const chosen = wanted.length > 0;
  return (chosen ? wanted : declaration.mcu.pins).map((entry) => {
    const { pin, label = null } = typeof entry === 'string' ? { pin: entry } : entry;
    const wire = machine.bus.pin(pinName(declaration, pin));
    const alias = pin.toLowerCase() in declaration.leds ? null : labelFor(declaration, pin);
    return { moteId: mote.id, pin: wire, crystal: machine.bus.crystal, label: label ?? alias, chosen };
  });
}
