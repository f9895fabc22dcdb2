/** The rows: their names, which of them the filter shows, and where each one is. */
import { formatCount, plural } from '../../../text/numbers.ts';
import { byId, element, setText, svgElement } from './dom.ts';
import type { Channel, ScopeState } from './state.ts';

interface Row {
  readonly name: HTMLElement;
  readonly trace: SVGElement;
  /** The row's place in pixels, from the top of the plot. A long name makes its row higher. */
  top: number;
  height: number;
}

const rows = new Map<Channel, Row>();

export const rowOf = (channel: Channel): Row => rows.get(channel) as Row;

export function buildRows(state: ScopeState, layOut: () => void): void {
  for (const channel of state.channels) {
    const name = element('div', element('b', channel.label), element('small', channel.note));
    const trace = svgElement('svg', { 'aria-hidden': 'true' });
    name.style.color = trace.style.color = channel.colour;
    rows.set(channel, { name, trace, top: 0, height: 0 });
  }
  byId('air').hidden = !state.channels.some(({ carrier }) => carrier);

  const field = byId<HTMLInputElement>('filter');
  field.addEventListener('input', () => {
    state.filter(field.value);
    const [shown, all] = [state.rows.length, state.channels.length];
    setText('filtered', shown < all ? `The filter shows ${formatCount(shown)} of ${plural(all, 'row')}.` : '');
    layOut();
    // Scroll back to the first row, if the page has been scrolled past it.
    scrollBy(0, Math.min(0, byId('screen').getBoundingClientRect().top - byId('panel').offsetHeight));
  });
  field.addEventListener('keydown', ({ key }) => key === 'Enter' && byId('screen').focus({ preventScroll: true }));
}

export function layOutRows({ rows: channels }: ScopeState): void {
  const shown = channels.map(rowOf);
  document.body.style.setProperty('--panel', `${byId('panel').offsetHeight}px`);
  byId('screen').style.setProperty('--rows', String(Math.max(shown.length, 1)));
  for (const [index, { name, trace }] of shown.entries()) {
    const isFirst = index > 0 && channels[index].moteId !== channels[index - 1].moteId;
    for (const part of [name, trace]) part.classList.toggle('new-mote', isFirst);
  }
  // While the old traces are still there, the page keeps its height and so its place.
  byId('names').replaceChildren(...shown.map(({ name }) => name));
  let top = 0;
  for (const row of shown) {
    row.top = top;
    row.height = row.name.getBoundingClientRect().height;
    top += row.height;
  }
  for (const { trace, height } of shown) trace.style.height = `${height}px`;
  byId('traces').replaceChildren(...shown.map(({ trace }) => trace));
}

/** `y` counts from the top of the plot. */
export function channelAt(state: ScopeState, y: number): Channel | undefined {
  return state.rows.find((channel) => y >= rowOf(channel).top && y < rowOf(channel).top + rowOf(channel).height);
}

export function scrollToRow(channel: Channel): void {
  rowOf(channel).name.scrollIntoView({ block: 'nearest' });
}
