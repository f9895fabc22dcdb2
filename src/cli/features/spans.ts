import type { SpanMeter } from '../../instruments/spans/span-types.ts';
import type { Mote } from '../../library/mote/mote.ts';
import { meterDelayOf, meterInterruptsOff, meterLatency, meterPulses } from '../../library/observing/spans.ts';
import { forFlag } from '../arguments.ts';
import { type Attachment, defineFeature } from '../feature.ts';
import { spanSection } from '../report/spans.ts';

/** A mote's meters, by the fields of the JSON report. */
type Meters = Readonly<Record<string, SpanMeter | SpanMeter[] | undefined>>;

export const spans = defineFeature({
  flags: {
    latency: { help: "Measure each interrupt's latency, from its request to its vector" },
    'interrupts-off': { help: 'Measure for how long interrupts are off, and where. The run is then slower' },
    low: { value: 'PIN', repeat: true, help: 'Measure the low pulses on a pin' },
    delay: {
      value: 'FROM,TO',
      repeat: true,
      help: "Measure the time from one pin's edge to another's, as in PD0:rising,PB1:falling",
    },
  },

  attach(values, { simulation }): Attachment {
    const each = (flag: 'low' | 'delay', attach: (text: string) => SpanMeter): SpanMeter[] | undefined =>
      values[flag].length > 0 ? values[flag].map((text) => forFlag(`--${flag}`, () => attach(text))) : undefined;
    const metersOf = (mote: Mote): Meters => ({
      latency: values.latency ? meterLatency(mote) : undefined,
      interruptsOff: values['interrupts-off'] ? meterInterruptsOff(mote) : undefined,
      lowPulses: each('low', (pin) => meterPulses(mote, pin, 0)),
      delays: each('delay', (text) => meterDelayOf(mote, text)),
    });
    const meters = new Map(simulation.motes.map((mote) => [mote, metersOf(mote)]));
    return {
      json: (mote) => meters.get(mote) ?? {},
      text: (mote) =>
        Object.values(meters.get(mote) ?? {})
          .flatMap((meter) => meter ?? [])
          .map((meter) => spanSection(meter.toJSON(), mote.clockHz)),
    };
  },
});
