/** Draws charts as SVG, side by side, or writes them for Graphviz. */
import { createRequire } from 'node:module';
import type * as Dagre from '@dagrejs/dagre';
import { packagePath } from '../../../files/package-root.ts';
import { printable } from '../../../text/printable.ts';
import { escapeXml } from '../../../text/xml.ts';
import type { Generated } from '../integrate.ts';
import { type Chart, chartOf } from './chart.ts';

const FILLS = ['#cfe2f7', '#fde3bd'];
const CHARACTER_WIDTH = 6.7;
const LINE_HEIGHT = 13;
const MARGIN = 16;
const HEADING_HEIGHT = 88;
const KEY = 'Round: a poll. Dashed: a change of task.';

const round = (value: number): number => Math.round(value);
const widthOf = (lines: readonly string[]): number => CHARACTER_WIDTH * Math.max(...lines.map(({ length }) => length));
const text = (x: number, y: number, content: string, style: string = ''): string =>
  `<text x="${round(x)}" y="${round(y)}"${style}>${escapeXml(content)}</text>`;

function drawChart({ name, tasks, boxes, arrows }: Chart): { parts: string[]; width: number; height: number } {
  // Not an import, so that dagre is loaded only for a drawing.
  const { Graph, layout }: typeof Dagre = createRequire(packagePath('package.json'))('@dagrejs/dagre');
  const graph = new Graph().setGraph({
    nodesep: 18,
    ranksep: 26,
    edgesep: 8,
    marginx: MARGIN,
    marginy: HEADING_HEIGHT,
  });
  for (const [i, { lines }] of boxes.entries()) {
    graph.setNode(String(i), { width: widthOf(['', ...lines]) + 20, height: LINE_HEIGHT * lines.length + 8 });
  }
  for (const { from, to } of arrows) if (from !== to) graph.setEdge(String(from), String(to), {});
  layout(graph);

  const parts = [text(MARGIN, 20, name, ' font-weight="bold"'), text(MARGIN, 74, KEY)];
  for (const [i, task] of tasks.entries()) {
    parts.push(`<rect x="${MARGIN}" y="${29 + 17 * i}" width="12" height="12" fill="${FILLS[i]}" stroke="#333"/>`);
    parts.push(text(MARGIN + 18, 39 + 17 * i, task));
  }
  for (const { from, to, switches } of arrows) {
    const box = graph.node(String(from));
    const points: { x: number; y: number }[] = from === to ? [] : graph.edge(String(from), String(to)).points;
    const route = points.map(({ x, y }) => `${round(x)},${round(y)}`).join('L');
    const path = route || `${round(box.x + box.width / 2 - 2)},${round(box.y - 7)}c20,-8 20,22 0,14`;
    parts.push(
      `<path d="M${path}" fill="none" stroke="#333" marker-end="url(#tip)"${switches ? ' stroke-dasharray="4 3"' : ''}/>`,
    );
  }
  for (const [i, { task, lines, isWait }] of boxes.entries()) {
    const { x, y, width, height } = graph.node(String(i));
    const shape = `x="${round(x - width / 2)}" y="${round(y - height / 2)}" width="${round(width)}" height="${height}"`;
    parts.push(`<rect ${shape} rx="${isWait ? 16 : 0}" fill="${FILLS[task]}" stroke="#333"/>`);
    parts.push(
      ...lines.map((line, n) => text(x, y - height / 2 + LINE_HEIGHT * (n + 1) + 1, line, ' text-anchor="middle"')),
    );
  }
  const { height } = graph.graph();
  // The layout's own width leaves out the arrows.
  const bends = graph.edges().flatMap((edge) => graph.edge(edge).points as { x: number }[]);
  const width = bends.reduce((most, { x }) => Math.max(most, x + MARGIN), graph.graph().width);
  return {
    parts,
    width: Math.max(width, widthOf([name, KEY, ...tasks]) + 3 * MARGIN),
    height: height - HEADING_HEIGHT + MARGIN,
  };
}

export function toSvg(charts: readonly Chart[]): string {
  const groups: string[] = [];
  let [width, height] = [0, 0];
  for (const chart of charts) {
    const drawn = drawChart(chart);
    groups.push(`<g transform="translate(${width})">`, ...drawn.parts, '</g>');
    width += round(drawn.width);
    height = Math.max(height, round(drawn.height));
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="monospace" font-size="11">`,
    `<title>${escapeXml(`The control flow of ${charts.map(({ name }) => name).join(', ')}`)}</title>`,
    '<marker id="tip" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0,0L7,3L0,6z" fill="#333"/></marker>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...groups,
    '</svg>\n',
  ].join('\n');
}

export function toDot(charts: readonly Chart[]): string {
  const label = (lines: readonly string[]): string =>
    `label="${lines.map((line) => printable(line).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')).join('\\n')}"`;
  const clusters = charts.flatMap(({ name, tasks, boxes, arrows }, n) => [
    `  subgraph cluster_${n} {`,
    `    ${label([name, `blue: ${tasks[0]}`, `orange: ${tasks[1]}`, KEY])};`,
    ...boxes.map(
      ({ task, lines, isWait }, i) =>
        `    b${n}_${i} [${label(lines)}, fillcolor="${FILLS[task]}"${isWait ? ', style="filled,rounded"' : ''}];`,
    ),
    ...arrows.map(({ from, to, switches }) => `    b${n}_${from} -> b${n}_${to}${switches ? ' [style=dashed]' : ''};`),
    '  }',
  ]);
  return ['digraph integrated {', '  node [shape=box, style=filled, fontname=monospace];', ...clusters, '}\n'].join(
    '\n',
  );
}

/** Draws the functions as SVG if the file's name ends in .svg, and otherwise for Graphviz. */
export function drawGraph(path: string, generated: readonly Generated[]): string {
  const charts = generated.flatMap(({ versions }) => versions.map(chartOf));
  return /\.svg$/i.test(path) ? toSvg(charts) : toDot(charts);
}
