/**
 * The ADC's input while two images are compared. It cannot go by the time, which integration changes, nor by the count
 * of conversions, since each sleep starts one and a free-running ADC makes as many as there is time for. So a channel's
 * voltage goes by how many of its results the firmware had read when the conversion was started.
 */
import type { AdcObserver } from '../../../../peripherals/on-chip/adc/config.ts';
import { boardOf } from '../../../library/mote/boards.ts';
import type { Mote } from '../../../library/mote/mote.ts';
import { formatCount, plural } from '../../../text/numbers.ts';
import type { RunInputs } from '../../run/inputs.ts';

/** The most ADC channels that a chip has. MUX5 selects the upper eight. */
const CHANNELS = 16;
const MUX5 = 0x20;
/** Its multiples, modulo 1, spread evenly over the range and never repeat. */
const GOLDEN_RATIO = 0.618034;
const MAX_READS = 1_000_000;

/** The voltage for a channel's result number `index`. */
export type Voltages = (channel: number, index: number, seconds: number, supplyVolts: number) => number;

/**
 * The voltages for all the images that are compared. The first to ask for a sample of the user's signal fixes it for
 * the rest.
 */
export function voltagesFor(sources: RunInputs['adc'] = {}): Voltages {
  const sampled = new Map<number, number>();
  return (channel, index, seconds, supplyVolts) => {
    const source = sources[channel] ?? supplyVolts * ((GOLDEN_RATIO * (index + 1) + 0.11 * channel) % 1);
    if (typeof source === 'number') return source;
    const volts = sampled.get(index * CHANNELS + channel) ?? source(seconds);
    if (sampled.size < MAX_READS) sampled.set(index * CHANNELS + channel, volts);
    return volts;
  };
}

export class Conversions implements AdcObserver {
  /** For each read: how many free-running conversions had ended since the read before. More than 1 means a loss. */
  readonly gaps: number[] = [];
  private readonly reads: number[] = Array(CHANNELS).fill(0);
  private readsAtStart: readonly number[] = [...this.reads];
  private channel = 0;
  private unread = 0;
  /**
   * A free-running ADC's voltage moves on with each conversion, until one goes unread: from there on it would depend on
   * time.
   */
  private step = 0;
  private isKeptUpWith = true;

  constructor(mote: Mote, voltages: Voltages) {
    boardOf(mote).chip.analog.model.adc.observer = this;
    for (let channel = 0; channel < boardOf(mote).declaration.mcu.models.adcChannels; channel++) {
      mote.adc.input(channel, (seconds) =>
        voltages(channel, this.readsAtStart[channel] + this.step, seconds, mote.supplyVolts),
      );
    }
  }

  started(): void {
    this.readsAtStart = [...this.reads];
    this.step = this.unread = 0;
    this.isKeptUpWith = true;
  }

  completed(mux: number, runsFreely: boolean): void {
    this.channel = (mux % 8) + (mux & MUX5 ? 8 : 0);
    if (!runsFreely) return;
    if (this.unread++ > 0) this.isKeptUpWith = false;
    if (this.isKeptUpWith) this.step++;
  }

  read(): void {
    this.reads[this.channel]++;
    if (this.gaps.length < MAX_READS) this.gaps.push(this.unread);
    this.unread = 0;
  }
}

/** The first place where the plain image reads one conversion of a free run after another, and the other skips some. */
export function firstLoss({ gaps: expected }: Conversions, { gaps: found }: Conversions): string | undefined {
  const isInSeries = (at: number): boolean => expected[at] === 1 && (expected[at - 1] === 1 || expected[at + 1] === 1);
  const at = found.findIndex((gap, index) => gap > 1 && isInSeries(index));
  if (at < 0) return undefined;
  return `before result ${formatCount(at + 1)} is read, the free-running ADC loses ${plural(found[at] - 1, 'conversion')}, and in the plain image none`;
}
