/** The paper's three oscilloscope pictures, from our images. */
import { MICAZ } from '../../boards/micaz.ts';
import { type ScopePanel, scopeSvg } from '../../instruments/scope-svg.ts';
import { PINS } from './images.ts';
import { type Capture, microseconds, SCK } from './oscilloscope.ts';
import type { ByScheduler } from './rows.ts';
import type { PaperResult } from './types.ts';

type Channel = keyof Capture;

/** In the paper's order, with ACTIVE at the bottom. */
const LABELS: Readonly<Record<Channel, string>> = {
  getSamples: 'getSamplesTask',
  startSend: 'startSend',
  sck: 'SPI clock',
  sched: 'SCHED',
  active: 'ACTIVE',
};
/** The margin on either side, as a share of the window. */
const MARGIN = 0.04;

const firstTask = ({ getSamples, startSend }: Capture): number => Math.min(getSamples[0], startSend[0]);
const taskSpan = (capture: Capture): number => capture.startSend[1] - firstTask(capture);

export function drawFigures({ fifo, dynamic, static: merged }: ByScheduler<Capture>): PaperResult['figures'] {
  // The panels that are to be compared share one time scale.
  const tasks = (title: string, capture: Capture): ScopePanel =>
    panel(title, capture, ['getSamples', 'startSend', 'sck'], firstTask(capture), taskSpan(fifo));
  const longest = Math.max(...[fifo, dynamic, merged].map(({ active }) => active[1]));
  const period = (title: string, capture: Capture): ScopePanel =>
    panel(title, capture, ['getSamples', 'startSend', 'sched', 'active'], 0, longest);

  return {
    8: draw('Figure 8: task time without and with integration', [
      tasks('(a) One task after the other', fifo),
      tasks('(b) Integrated, under the static scheduler', merged),
    ]),
    9: draw('Figure 9: active time under the FIFO and the dynamic scheduler', [
      period('(a) FIFO scheduler', fifo),
      period('(b) Dynamic scheduler', dynamic),
    ]),
    10: draw('Figure 10: active time under the static scheduler', [period('Static scheduler', merged)]),
  };
}

const draw = (title: string, panels: ScopePanel[]): string => scopeSvg(title, panels, MICAZ.clockHz);

function panel(title: string, capture: Capture, channels: Channel[], origin: number, span: number): ScopePanel {
  return {
    title,
    channels: channels.map((channel) => {
      const edges = capture[channel];
      return { label: LABELS[channel], initial: 0, edges, note: note(channel, edges) };
    }),
    from: origin - MARGIN * span,
    to: origin + (1 + MARGIN) * span,
    origin,
  };
}

/** The note beside a channel's name. SCHED's gives its total, since its pulses are too narrow to hold their widths. */
function note(channel: Channel, edges: readonly number[]): string {
  if (channel !== 'sched') return channel === 'sck' ? SCK : PINS[channel];
  const high = edges.reduce((sum, cycle, i) => sum + (i % 2 ? cycle : -cycle), 0);
  return `${PINS.sched}, ${microseconds(high).toFixed(1)} µs in all`;
}
