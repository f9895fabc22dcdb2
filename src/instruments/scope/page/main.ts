/** The script of the oscilloscope page. It runs in the browser, on the markup and the data from ../html.ts. */
import type { PageData } from '../html.ts';
import { signalOf } from '../stretch.ts';
import { formatLength } from '../time-axis.ts';
import { byId, element } from './dom.ts';
import { listenToKeys } from './keys.ts';
import { listenToPointer } from './pointer.ts';
import { buildNetwork } from './radios/view.ts';
import { buildReadings, drawReadings } from './readings.ts';
import { buildRows, layOutRows } from './rows.ts';
import { drawOverview, drawScreen } from './screen.ts';
import { type Channel, ScopeState } from './state.ts';
import { buildTable, drawTable } from './table.ts';

const COLOURS = ['#f5d547', '#4fd1e8', '#f383c6', '#6fdc8c', '#ffa45c', '#a9a1ff'];
const CARRIER_COLOUR = '#ff7b72';

const data: PageData = JSON.parse(byId('data').textContent ?? '');

function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function thinningRemark(): string[] {
  const thinned = data.channels.filter(({ slotCycles }) => slotCycles > 0);
  if (thinned.length === 0) return [];
  const names = [...new Set(thinned.map(({ label }) => label))].join(', ');
  const slot = formatLength(Math.max(...thinned.map(({ slotCycles }) => slotCycles)), data.clockHz);
  return [
    `Thinned: there were too many edges on ${names}, so pulses within ${slot} may be merged into a solid band. ` +
      'The measurements still count each one. To see every edge, record a shorter window (--from, --to).',
  ];
}

const whole = { from: data.from, to: data.to };
// A pin has the same colour on every mote.
const labels = [...new Set(data.channels.filter(({ carrier }) => !carrier).map(({ label }) => label))];
const channels = data.channels.map(
  (channel): Channel => ({
    ...channel,
    ...signalOf({ ...channel, pulses: bytesOf(channel.pulses) }, whole),
    colour: channel.carrier ? CARRIER_COLOUR : COLOURS[labels.indexOf(channel.label) % COLOURS.length],
  }),
);

let drawing = false;

/** Draws at most once a frame, however many events come. */
function drawSoon(): void {
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

function draw(): void {
  drawing = false;
  drawScreen(state);
  drawReadings(state);
  drawTable(state);
  drawNetwork?.();
}

function layOut(): void {
  layOutRows(state);
  drawOverview(state);
  drawScreen(state);
}

const state = new ScopeState(channels, whole, data.clockHz, drawSoon);
byId('remarks').append(...[...data.remarks, ...thinningRemark()].map((remark) => element('p', remark)));
const drawNetwork = data.network && buildNetwork(data.network, state);
// Folding the network's part away moves the rows into the window.
if (data.network) byId('network').addEventListener('toggle', drawSoon);
buildRows(state, layOut);
buildTable(state);
buildReadings(state);
listenToKeys(state);
listenToPointer(state);
addEventListener('scroll', () => drawScreen(state));
addEventListener('resize', layOut);
layOut();
draw();
