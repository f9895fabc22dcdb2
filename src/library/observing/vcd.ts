import { checkText } from '../../arguments.ts';
import { InputError } from '../../errors.ts';
import { OutputFile } from '../../files/write.ts';
import { EdgeSorter } from '../../instruments/edge-sorter.ts';
import { defaultTimescale, TIMESCALES, VcdWriter } from '../../instruments/vcd.ts';
import { quote } from '../../text/printable.ts';
import { beforeRestore, boardOf, checkMotes } from '../mote/boards.ts';
import type { Mote } from '../mote/mote.ts';
import type { Recording } from '../mote/types.ts';
import { type Follower, followersOf } from '../network/capture.ts';
import type { Network } from '../network/network.ts';
import type { VcdOptions } from './scope-types.ts';
import { Tap, type Traced } from './tap.ts';
import { checkOutput, checkTraceOptions } from './trace-checks.ts';

/**
 * Streams the pins' edges as a value change dump, for GTKWave or PulseView, to a file or to a function.
 * The file appears under its name when `end` is called. Restoring a snapshot ends the recording too, since its time
 * cannot go back.
 */
export function recordVcd(
  source: Mote | Network,
  output: string | ((text: string) => void),
  options: VcdOptions = {},
): Recording {
  checkMotes<Mote>(source, 'recordVcd: source');
  checkOutput(output, 'recordVcd: output');
  checkTraceOptions(options, 'recordVcd: options', ['timescale']);
  const tap = new Tap(source, options);
  const timescale = timescaleOf(options);
  const file = typeof output === 'string' ? new OutputFile(output) : undefined;
  const write = typeof output === 'string' ? (text: string): void => file?.write(text) : output;
  const dump = startVcd(source, tap, write, timescale);
  const end = (): void => {
    if (!followersOf(source).delete(dump)) return;
    forget();
    dump.end();
    file?.commit();
  };
  const forget = beforeRestore(tap.motes[0], end);
  followersOf(source).add(dump);
  return { end };
}

/** Motes run ahead of each other, so with several, edges are written only up to the time given to `reached`. */
export function startVcd(
  source: Traced,
  tap: Tap,
  write: (text: string) => void,
  timescale: VcdOptions['timescale'] = defaultTimescale(tap.clockHz),
): Recording & Follower & { flush(): void } {
  const wires = tap.wires.map(({ moteId, pin, label }) => ({
    module: `mote${moteId ?? ''}`,
    prefix: moteId === undefined ? '' : `mote${moteId}_`,
    pin: pin.name,
    label,
    level: pin.level,
  }));
  const { errors, bus } = boardOf(tap.motes[0]).machine;
  const writer = new VcdWriter(wires, tap.from, bus.mcu.title, tap.clockHz, timescale, errors.guard(write));
  const pass = (wire: number, cycle: number): void => writer.flip(wire, cycle);
  const sorter = tap.motes.length > 1 ? new EdgeSorter(wires.length, source.cycles, pass) : undefined;
  // A restored snapshot may bring the listeners back.
  let ended = false;
  tap.attach((wire, cycle) => {
    if (!ended) (sorter ?? writer).flip(wire, cycle);
  });
  return {
    reached: (cycle) => sorter?.reached(cycle),
    flush: () => writer.flush(),
    end(): void {
      ended = true;
      tap.detach();
      sorter?.reached(Infinity);
      writer.end(Math.min(tap.to, source.cycles));
    },
  };
}

function timescaleOf({ timescale }: VcdOptions): VcdOptions['timescale'] {
  if (timescale === undefined || Object.hasOwn(TIMESCALES, checkText(timescale, 'recordVcd: options.timescale')))
    return timescale;
  throw new InputError(
    `the timescale is one of ${Object.keys(TIMESCALES).join(', ')}, not ${quote(String(timescale))}`,
  );
}
