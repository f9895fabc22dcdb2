/** Draws the traces, the grid, the cursors and the overview. */
import { type Box, barsOf, shapeOf } from '../shape.ts';
import { timeAxis } from '../time-axis.ts';
import { byId, element, inside, setText, svgElement } from './dom.ts';
import { rowOf } from './rows.ts';
import { drawSenders } from './senders.ts';
import { type Channel, CURSORS, clamp, type ScopeState } from './state.ts';

const PIXELS_A_DIVISION = 88;
/** The share of a row that is left free above and below its trace. */
const ROW_MARGIN = 0.22;
/** Rows are drawn as far as so many pixels beyond the window. */
const DRAWN_AHEAD = 100;
const OVERVIEW_CHANNELS = 8;

const percent = (share: number): string => `${100 * share}%`;

export function drawScreen(state: ScopeState): void {
  const plot = byId('plot').getBoundingClientRect();
  const flagWidth = byId('flag-A').offsetWidth;
  drawGrid(state, plot);
  drawCursors(state, plot.width, flagWidth);
  const sending = drawSenders(state, plot.width);
  for (const channel of state.rows) {
    const { name, trace, top, height } = rowOf(channel);
    for (const part of [trace, name]) part.classList.toggle('selected', channel === state.selected);
    if (plot.top + top + height < -DRAWN_AHEAD || plot.top + top > innerHeight + DRAWN_AHEAD) continue;
    const high = Math.round(height * ROW_MARGIN);
    const box: Box = { left: 0, right: plot.width, high, low: Math.round(height) - high };
    const bars = barsOf((!channel.carrier && sending.get(channel.moteId)) || [], box.low + 3, 3);
    trace.replaceChildren(svgElement('path', { class: 'sends', d: bars }), ...traceOf(state, channel, box));
  }
  const { from, to } = state.whole;
  byId('lens').style.left = percent((state.view.from - from) / (to - from));
  byId('lens').style.width = percent(state.length / (to - from));
}

/** Draws the whole recording, which changes only with the window's width and the filter. */
export function drawOverview({ rows, whole, clockHz }: ScopeState): void {
  const picture = inside<SVGElement>('overview', 'svg');
  const { width, height } = picture.getBoundingClientRect();
  const shown = rows.slice(0, OVERVIEW_CHANNELS);
  const pitch = (height - 4) / shown.length;
  const paths = shown.map((channel, row) => {
    const high = 3 + row * pitch;
    const { line, bands } = shapeOf(channel, whole, { left: 0, right: width, high, low: high + pitch - 2 }, clockHz);
    const group = svgElement('g', { color: channel.colour });
    group.append(svgElement('path', { class: 'band', d: bands }), svgElement('path', { class: 'line', d: line }));
    return group;
  });
  picture.replaceChildren(...paths);
}

function traceOf({ view, clockHz }: ScopeState, channel: Channel, box: Box): SVGElement[] {
  const { line, area, bands, captions } = shapeOf(channel, view, box, clockHz);
  return [
    svgElement('path', { class: 'area', d: area }),
    svgElement('path', { class: 'band', d: bands }),
    svgElement('path', { class: 'line', d: line }),
    ...captions.map(({ x, text }) => svgElement('text', { x, y: (box.high + box.low) / 2 + 4 }, text)),
  ];
}

function drawGrid({ view, clockHz }: ScopeState, { width, height }: DOMRect): void {
  const { ticks, division, base } = timeAxis(view, clockHz, Math.max(3, Math.floor(width / PIXELS_A_DIVISION)));
  const lines = ticks.map(({ position }) => `M${Math.round(position * width) + 0.5} 0V${height}`);
  inside('grid', 'path').setAttribute('d', lines.join(''));
  const labels = ticks.map(({ position, label }) => {
    const tick = element('span', label);
    tick.style.left = percent(position);
    // At the ends a label stays inside the ruler.
    tick.style.translate = `clamp(${-position * width}px, -50%, ${(1 - position) * width}px - 100%)`;
    return tick;
  });
  byId('ticks').replaceChildren(...labels);
  setText('division', `${division}/div`);
  setText('base', base ?? '');
}

function drawCursors(state: ScopeState, width: number, flagWidth: number): void {
  const positionOf = (cycle: number): number => clamp(state.positionOf(cycle), 0, 1);
  const earlier = state.cursors.A <= state.cursors.B ? 'A' : 'B';
  const { from, to } = state.between;
  // The flags point apart, so that both can be taken hold of however close they are. They stay inside the ruler.
  const first = clamp(positionOf(from) * width + 1 - flagWidth, 0, width - 2 * flagWidth);
  const second = clamp(positionOf(to) * width, first + flagWidth - 1, width - flagWidth);
  for (const name of CURSORS) {
    const cycle = state.cursors[name];
    const [line, flag] = [byId(`cursor-${name}`), byId(`flag-${name}`)];
    line.style.left = percent(positionOf(cycle));
    flag.style.left = `${name === earlier ? first : second}px`;
    line.hidden = !state.isInView(cycle);
    flag.classList.toggle('earlier', name === earlier);
    flag.classList.toggle('away', line.hidden);
    for (const part of [line, flag]) part.classList.toggle('active', name === state.active);
  }
  byId('between').style.left = percent(positionOf(from));
  byId('between').style.width = percent(positionOf(to) - positionOf(from));
}
