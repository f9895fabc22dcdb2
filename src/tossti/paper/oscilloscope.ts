/** MicSampler on the bench: ordinary probes on its marker pins. */
import { MICAZ } from '../../boards/micaz.ts';
import type { Firmware } from '../../image/firmware.ts';
import type { Probe } from '../../instruments/probe-types.ts';
import { Mote } from '../../library/mote/mote.ts';
import { PINS, type Signal } from './images.ts';

/** The periods are all but identical, so more of them would move no mean by 0.1%. */
export const PERIODS = 20;
/** The radio's SPI clock. */
export const SCK = 'PB1';
/** Which period is drawn. Not the first, which is a few cycles shorter than the rest. */
const CAPTURED_PERIOD = 3;

export interface Readings {
  /** For how many microseconds of a period each pin is high; for `eitherTask`, the pin of one task or of both. */
  readonly us: Readonly<Record<Signal | 'eitherTask', number>>;
  /** How many messages a period reached the air: 1, unless the radio was still busy with the one before. */
  readonly framesPerPeriod: number;
}

/** The edges of one period, in cycles from the rise of ACTIVE. Each list starts with a rise. */
export type Capture = Readonly<Record<Signal | 'sck', readonly number[]>>;

export const microseconds = (cycles: number): number => (1e6 * cycles) / MICAZ.clockHz;

export function takeReadings(firmware: Firmware): Readings {
  const mote = new Mote(firmware);
  const active = mote.probe(PINS.active);
  const sched = mote.probe(PINS.sched);
  const getSamples = mote.probe(PINS.getSamples);
  const startSend = mote.probe(PINS.startSend);
  // The scheduler's one turn at boot belongs to no period.
  const scheduling = countBothHigh(sched, active);
  const overlap = countBothHigh(getSamples, startSend);
  runPeriods(mote, PERIODS);

  const us = (cycles: number | null): number => microseconds(cycles ?? 0);
  return {
    us: {
      active: us(active.meanCycles),
      sched: us(scheduling.cycles / PERIODS),
      getSamples: us(getSamples.meanCycles),
      startSend: us(startSend.meanCycles),
      eitherTask: us(getSamples.meanCycles) + us(startSend.meanCycles) - us(overlap.cycles / PERIODS),
    },
    // The last period's frame is still in the radio.
    framesPerPeriod: mote.radio.sentCount / (PERIODS - 1),
  };
}

/** Counts the cycles in which both pins are high. The total is right whenever one of them is low. */
function countBothHigh(a: Probe, b: Probe): { readonly cycles: number } {
  const total = { cycles: 0 };
  const watch = (pin: Probe, other: Probe): unknown =>
    pin.onEdge((level, cycle) => {
      if (other.level) total.cycles += level ? -cycle : cycle;
    });
  watch(a, b);
  watch(b, a);
  return total;
}

export function capturePeriod(firmware: Firmware): Capture {
  const mote = new Mote(firmware);
  runPeriods(mote, CAPTURED_PERIOD - 1);
  const record = (pin: string): number[] => {
    const edges: number[] = [];
    mote.probe(pin).onEdge((_, cycle) => edges.push(cycle));
    return edges;
  };
  const capture = {
    active: record(PINS.active),
    sched: record(PINS.sched),
    getSamples: record(PINS.getSamples),
    startSend: record(PINS.startSend),
    sck: record(SCK),
  };
  runPeriods(mote, 1);
  const [trigger] = capture.active;
  for (const edges of Object.values(capture)) for (const i of edges.keys()) edges[i] -= trigger;
  return capture;
}

/** Runs for so many periods, and stops when ACTIVE falls in the last. */
function runPeriods(mote: Mote, periods: number): void {
  const active = mote.probe(PINS.active);
  let seen = 0;
  const detach = active.onEdge((level) => {
    if (!level && ++seen === periods) mote.stop();
  });
  mote.run('5s');
  detach();
  if (seen < periods) throw new Error(`${mote.firmware.name} went to sleep ${seen} times, not ${periods}`);
}
