/** The map. Each half of a line is the link into the mote at that end. */
import type { PicturedMote, Point } from '../../radios/network-picture.ts';
import { byId, svgElement } from '../dom.ts';
import { clamp } from '../state.ts';
import { GRADES, type Grade, type Link } from './links.ts';

const MARGIN = 26;
const MAX_HEIGHT = 460;
const MIN_HEIGHT = 120;
const MAX_BOW = 16;
/** A smaller circle has no room for an id. */
const LABELLED_RADIUS = 7;

export interface MapContents {
  readonly motes: readonly PicturedMote[];
  /** Each mote's trail, which ends where the mote is drawn. */
  readonly trails: readonly (readonly Point[])[];
  readonly inMetres: boolean;
  readonly links: readonly Link[];
  readonly chosen: PicturedMote | undefined;
  readonly hidden: ReadonlySet<Grade>;
}

const pair = ([x, y]: Point): string => `${x.toFixed(1)} ${y.toFixed(1)}`;

export function drawMap({ motes, trails, inMetres, links, chosen, hidden }: MapContents): void {
  const map = byId('map');
  const { width } = map.getBoundingClientRect();
  const { height, scale, place } = frameFor(trails.flat(), width);
  const points = new Map(motes.map((mote, i) => [mote, place(trails[i].at(-1) as Point)]));
  const radius = radiusFor([...points.values()]);
  const shown = links.filter(
    ({ from, to, grade }) => !hidden.has(grade) && (!chosen || from === chosen || to === chosen),
  );
  const pointOf = (mote: PicturedMote): Point => points.get(mote) as Point;
  const thickness = clamp(24 / Math.sqrt(shown.length + 1), 0.3, 3);
  const lines = Object.keys(GRADES).map((grade) => {
    const halves = shown.filter((link) => link.grade === grade).map(({ from, to }) => half(pointOf(from), pointOf(to)));
    return svgElement('path', { class: `link ${grade}`, 'stroke-width': thickness, d: halves.join('') });
  });
  const moves = trails.filter(({ length }) => length > 1).map((trail) => trail.map(place));
  map.style.height = `${height}px`;
  map.replaceChildren(
    ...lines,
    svgElement('path', { class: 'trail', d: moves.map((trail) => `M${trail.map(pair).join('L')}`).join('') }),
    ...moves.map(([[cx, cy]]) => svgElement('circle', { class: 'trail', cx, cy, r: radius / 2 })),
    ...motes.map((mote) => dot(mote, pointOf(mote), radius, mote === chosen)),
    ...(inMetres && motes.length > 1 ? ruler(scale, width, height) : []),
  );
}

/** North is up, and a metre is as long both ways. */
function frameFor(points: readonly Point[], width: number): { height: number; scale: number; place(p: Point): Point } {
  const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
    points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
      [Infinity, -Infinity],
    ),
  );
  const fit = Math.min((width - 2 * MARGIN) / (right - left), (MAX_HEIGHT - 3 * MARGIN) / (top - bottom));
  const scale = Number.isFinite(fit) ? fit : 1;
  const height = Math.max(MIN_HEIGHT, Math.ceil((top - bottom) * scale + 3 * MARGIN));
  const place = ([x, y]: Point): Point => [
    width / 2 + (x - (left + right) / 2) * scale,
    (height - MARGIN) / 2 - (y - (bottom + top) / 2) * scale,
  ];
  return { height, scale, place };
}

/** The radius of a mote's circle, from the median distance to the nearest mote in a sample. */
function radiusFor(points: readonly Point[]): number {
  const sample = points.filter((_, i) => i % Math.ceil(points.length / 50) === 0);
  const gaps = sample.map(([x, y]) =>
    points.reduce((least, [u, v]) => Math.min(least, Math.hypot(u - x, v - y) || Infinity), Infinity),
  );
  return clamp(0.45 * gaps.sort((a, b) => a - b)[gaps.length >> 1], 2, points.length > 30 ? 10 : 13);
}

/**
 * Half of a link's line. It bows, so that it does not hide the shorter links along the same row. Both halves bow to the
 * same side.
 */
function half(from: Point, to: Point): string {
  const [dx, dy] = [from[0] - to[0], from[1] - to[1]];
  const bow = Math.min(0.06, MAX_BOW / (Math.hypot(dx, dy) || 1)) * (Math.sign(dx) || Math.sign(dy));
  const along = (share: number): Point => [to[0] + share * dx + bow * dy, to[1] + share * dy - bow * dx];
  return `M${pair(to)}Q${pair(along(0.25))} ${pair(along(0.5))}`;
}

function dot({ id, down }: PicturedMote, [cx, cy]: Point, r: number, chosen: boolean): SVGElement {
  const group = svgElement('g', { class: `mote${down ? ' down' : ''}${chosen ? ' chosen' : ''}`, 'data-id': id });
  group.append(svgElement('title', {}, `Mote ${id}${down ? `, ${down}` : ''}`), svgElement('circle', { cx, cy, r }));
  const size = Math.min(r + 1, (3 * r) / String(id).length);
  if (r >= LABELLED_RADIUS) group.append(svgElement('text', { x: cx, y: cy, 'font-size': size }, String(id)));
  return group;
}

function ruler(scale: number, width: number, height: number): SVGElement[] {
  const most = width / 5 / scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = Number((decade * ([5, 2].find((factor) => factor * decade <= most) ?? 1)).toPrecision(1));
  return [
    svgElement('path', { class: 'scale', d: `M10 ${height - 14}v4h${metres * scale}v-4` }),
    svgElement('text', { class: 'scale', x: 16 + metres * scale, y: height - 9 }, `${metres} m`),
  ];
}
