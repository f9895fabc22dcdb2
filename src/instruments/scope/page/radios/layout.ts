/** Places for motes that have none: those that hear each other come to lie together. */
import type { PicturedMote, Point } from '../../radios/network-picture.ts';

/** More motes than this are put on a grid, since the work grows with the square of their number. */
const MAX_BY_HOPS = 400;
const ROUNDS = 40;

export function layOut(motes: readonly Pick<PicturedMote, 'id' | 'links'>[]): Point[] {
  const count = motes.length;
  const side = Math.ceil(Math.sqrt(count));
  if (count > MAX_BY_HOPS) return motes.map((_, i) => [i % side, -Math.floor(i / side)]);
  const hops = hopsBetween(motes);
  const most = Math.max(...hops.map((row) => Math.max(...row.filter(Number.isFinite))));
  const points = motes.map((_, i): [number, number] => {
    const angle = (2 * Math.PI * i) / count;
    return [-Math.max(1, most / 2) * Math.cos(angle), Math.max(1, most / 2) * Math.sin(angle)];
  });
  // If all hear all, or none hears any, a ring shows the most.
  if (most <= 1 && hops.every((row) => row.filter(Number.isFinite).length % count <= 1)) return points;
  for (let round = 0; round < ROUNDS; round++) {
    // Stress falls by gradient descent: at first every pair moves all the way, and at last only neighbours, a little.
    const rate = (most + 1) ** 2 * (0.02 / (most + 1) ** 2) ** (round / (ROUNDS - 1));
    for (let turn = 0; turn < count * count; turn++) {
      // A prime stride takes the pairs in a scattered order.
      const pair = (turn * 7919 + round * 104_729) % (count * count);
      const [a, b] = [Math.floor(pair / count), pair % count];
      if (a < b) pull(points[a], points[b], Math.min(hops[a][b], most + 1), rate);
    }
  }
  return levelled(points);
}

function pull(a: [number, number], b: [number, number], wanted: number, rate: number): void {
  const [dx, dy] = [a[0] - b[0], a[1] - b[1]];
  const distance = Math.sqrt(dx * dx + dy * dy) || 1e-6;
  const share = (Math.min(1, rate / wanted ** 2) * (distance - wanted)) / (2 * distance);
  a[0] -= share * dx;
  a[1] -= share * dy;
  b[0] += share * dx;
  b[1] += share * dy;
}

/** Turns the longest extent sideways, where the page has room. */
function levelled(points: readonly Point[]): Point[] {
  const mean = (of: (point: Point) => number): number => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const [cx, cy] = [mean(([x]) => x), mean(([, y]) => y)];
  const angle =
    Math.atan2(
      2 * mean(([x, y]) => (x - cx) * (y - cy)),
      mean(([x, y]) => (x - cx) ** 2 - (y - cy) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return points.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}

/** The fewest hops between each two motes. Infinity where no links join them. */
function hopsBetween(motes: readonly Pick<PicturedMote, 'id' | 'links'>[]): number[][] {
  const indexes = new Map(motes.map(({ id }, index) => [id, index]));
  const neighbours = motes.map(() => new Set<number>());
  for (const [to, { links }] of motes.entries()) {
    for (const [sender] of links) {
      const from = indexes.get(sender) ?? to;
      neighbours[to].add(from);
      neighbours[from].add(to);
    }
  }
  return motes.map((_, first) => {
    const hops: number[] = motes.map(() => Infinity);
    hops[first] = 0;
    const queue = [first];
    for (const here of queue) {
      if (queue.length === motes.length) break;
      for (const next of neighbours[here]) {
        if (hops[next] !== Infinity) continue;
        hops[next] = hops[here] + 1;
        queue.push(next);
      }
    }
    return hops;
  });
}
