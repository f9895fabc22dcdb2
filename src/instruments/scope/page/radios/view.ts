/** The page's part about a network: the map, its table and the time line. */
import { plural } from '../../../../text/numbers.ts';
import { type NetworkPicture, type PicturedMote, TRACKS } from '../../radios/network-picture.ts';
import { formatLength } from '../../time-axis.ts';
import { byId, element, setText } from '../dom.ts';
import type { ScopeState } from '../state.ts';
import { listLinks, listMotes } from './figures.ts';
import { layOut } from './layout.ts';
import { GRADES, type Grade, linksOf } from './links.ts';
import { drawMap } from './map.ts';
import { STYLES, TimeLine } from './time-line.ts';

/** Returns the function that draws the network again after the view has changed. */
export function buildNetwork({ motes, remarks, from, to }: NetworkPicture, state: ScopeState): () => void {
  const links = linksOf(motes);
  const inMetres = motes[0].trail.length > 0;
  const trails = inMetres ? motes.map(({ trail }) => trail) : layOut(motes).map((point) => [point]);
  const hidden = new Set<Grade>();
  let chosen: PicturedMote | undefined;

  const draw = (): void => {
    drawMap({ motes, trails, inMetres, links, chosen, hidden });
    timeLine.draw(chosen);
  };
  /** Choosing the same mote again, or none, brings back all motes. */
  const choose = (id: number): void => {
    chosen = chosen?.id === id ? undefined : motes.find((mote) => mote.id === id);
    byId('all-motes').hidden = !chosen;
    setText(
      'chosen',
      chosen ? `The links of mote ${id}${chosen.down ? ` (${chosen.down})` : ''}` : 'Choose a mote to see its links.',
    );
    if (chosen) listLinks(chosen, links);
    else listMotes(motes);
    draw();
  };
  const timeLine = new TimeLine(motes, state, choose);

  const time = (cycle: number): string => (cycle === 0 ? '0 s' : formatLength(cycle, state.clockHz));
  setText(
    'network-size',
    `${plural(motes.length, 'mote')} and ${plural(links.length, 'link')}, from ${time(from)} to ${time(to)}`,
  );
  const unplaced = inMetres ? [] : ['The topology has no positions, so distances on the map mean nothing.'];
  byId('network-remarks').append(...[...unplaced, ...remarks].map((remark) => element('p', remark)));
  buildLegends(hidden, draw);
  for (const id of ['map', 'figures', 'all-motes']) {
    byId(id).addEventListener('click', ({ target }) => {
      const named = (target as Element).closest('[data-id]')?.getAttribute('data-id');
      if (named || id !== 'figures') choose(Number(named ?? Number.NaN));
    });
  }
  byId('radios-in').addEventListener('click', () => state.zoom(2, 0.5));
  byId('radios-out').addEventListener('click', () => state.zoom(1 / 2, 0.5));
  byId('radios-fit').addEventListener('click', () => state.fit());
  byId('network').addEventListener('toggle', draw);
  addEventListener('resize', draw);
  choose(Number.NaN);
  return () => timeLine.draw(chosen);
}

function buildLegends(hidden: Set<Grade>, draw: () => void): void {
  for (const [grade, words] of Object.entries(GRADES).reverse() as [Grade, string][]) {
    const box = Object.assign(element('input'), { type: 'checkbox', checked: true });
    box.addEventListener('change', () => {
      hidden[box.checked ? 'delete' : 'add'](grade);
      draw();
    });
    byId('grades').append(element('label', box, Object.assign(element('i'), { className: grade }), words));
  }
  for (const name of TRACKS) {
    const swatch = element('i');
    swatch.style.background = STYLES[name].colour;
    byId('states').append(element('span', swatch, STYLES[name].words));
  }
}
