/** Draws digital signals as an oscilloscope or a logic analyser would. */
import { printable } from '../text/printable.ts';
import { escapeXml } from '../text/xml.ts';
import { barsOf, marksOf, roundPixels, shapeOf } from './scope/shape.ts';
import type { Signal, Span } from './scope/signal.ts';
import { timeAxis } from './scope/time-axis.ts';

export interface ScopeChannel extends Signal {
  readonly label: string;
  /** Written under the label. */
  readonly note?: string;
  /** High while the channel's mote sends. */
  readonly sending?: Signal;
}

/** Channels over one window of time, in cycles. */
export interface ScopePanel extends Span {
  readonly title?: string;
  readonly channels: readonly ScopeChannel[];
  /** The cycle that the axis calls 0, such as a trigger. By default, the start of the run. */
  readonly origin?: number;
}

const WIDTH = 880;
const MARGIN = 16;
const RIGHT = WIDTH - 36;
const TITLE_HEIGHT = 28;
const ROW_HEIGHT = 44;
const SWING = 24;
const AXIS_HEIGHT = 36;
const REMARK_HEIGHT = 17;
const DIVISIONS = 10;
/** A generous guess, since the viewer chooses the font. */
const CHARACTER_WIDTH = 8.5;
const MIN_LABEL = 7;
const MAX_LABEL = 24;
const MAX_TITLE = 96;
const MUTED = 'fill="#59636e"';
/** Each colour has a contrast of 4.5 or more on white. */
const COLOURS = ['#0072b2', '#c05000', '#00805e', '#a8478a', '#8a6d00', '#5a4fcf'];
const SENDING_REMARK = 'A black bar under a trace marks the time in which that mote sends.';
const BANDS_REMARK = 'A solid band holds edges that are too close together to draw apart.';

/** A whole SVG document, with the panels one under another. Its size does not grow with the number of edges. */
export function scopeSvg(
  title: string,
  panels: readonly ScopePanel[],
  clockHz: number,
  remarks: readonly string[] = [],
): string {
  const names = panels.flatMap(({ channels }) => channels.flatMap(({ label, note }) => [label, note ?? '']));
  const longest = Math.max(MIN_LABEL, ...names.map((name) => columnsOf(shorten(name, MAX_LABEL))));
  const left = Math.round(MARGIN + longest * CHARACTER_WIDTH + 10);
  const parts: string[] = [];
  let banded = false;
  let marked = false;
  let y = MARGIN;
  for (const panel of panels) {
    if (panel.title) {
      parts.push(text(left, y + 14, shorten(panel.title, MAX_TITLE), 'font-size="14" font-weight="bold"'));
      y += TITLE_HEIGHT;
    }
    parts.push(grid(panel, left, y, clockHz));
    for (const [row, channel] of panel.channels.entries()) {
      const high = y + (ROW_HEIGHT - SWING) / 2;
      const shape = shapeOf(channel, panel, { left, right: RIGHT, high, low: high + SWING }, clockHz);
      const colour = COLOURS[row % COLOURS.length];
      banded ||= shape.bands !== '';
      const marks = channel.sending ? marksOf(channel.sending, panel, left, RIGHT) : [];
      marked ||= marks.length > 0;
      parts.push(
        `<g><title>${escapeXml(channel.label)}</title>`,
        ...labels(channel, left - 10, y + ROW_HEIGHT / 2, colour),
        `<path d="${shape.area}" fill="${colour}" fill-opacity="0.13"/>`,
        ...(shape.bands ? [`<path d="${shape.bands}" fill="${colour}" stroke="${colour}" stroke-width="1.4"/>`] : []),
        `<path d="${shape.line}" fill="none" stroke="${colour}" stroke-width="1.4"/>`,
        ...(marks.length > 0 ? [`<path d="${barsOf(marks, high + SWING + 3, 4)}"/>`] : []),
        ...shape.captions.map(({ x, text: caption, merged }) =>
          text(x, high + 16, caption, `text-anchor="middle"${merged ? ' fill="#fff"' : ''}`),
        ),
        '</g>',
      );
      y += ROW_HEIGHT;
    }
    y += AXIS_HEIGHT;
  }
  for (const remark of [...(banded ? [BANDS_REMARK] : []), ...(marked ? [SENDING_REMARK] : []), ...remarks]) {
    parts.push(text(left, y + 3, remark, `font-size="11" ${MUTED}`));
    y += REMARK_HEIGHT;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" width="${WIDTH}" height="${y}" role="img"` +
      ' font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">',
    `<title>${escapeXml(title)}</title>`,
    // The background is opaque, so that the picture reads on a dark page too.
    `<rect width="${WIDTH}" height="${y}" rx="6" fill="#fff"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function text(x: number, y: number, content: string, attributes: string): string {
  return `<text x="${roundPixels(x)}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

/** East Asian characters and emoji are twice as wide as letters. */
function columnsOf(name: string): number {
  return [...name].reduce((sum, character) => sum + (character >= '\u2e80' ? 2 : 1), 0);
}

function shorten(name: string, columns: number): string {
  const whole = printable(name);
  if (columnsOf(whole) <= columns) return whole;
  const characters = [...whole].slice(0, columns);
  while (columnsOf(characters.join('')) >= columns) characters.pop();
  return `${characters.join('')}…`;
}

function labels({ label, note }: ScopeChannel, x: number, middle: number, colour: string): string[] {
  const style = `text-anchor="end" font-weight="bold" fill="${colour}"`;
  const name = text(x, middle + (note ? -2 : 4), shorten(label, MAX_LABEL), style);
  return note ? [name, text(x, middle + 12, shorten(note, MAX_LABEL), `text-anchor="end" ${MUTED}`)] : [name];
}

function grid({ from, to, origin = 0, channels }: ScopePanel, left: number, top: number, clockHz: number): string {
  const height = channels.length * ROW_HEIGHT;
  const { ticks, base } = timeAxis({ from: from - origin, to: to - origin }, clockHz, DIVISIONS);
  const xOf = (position: number): number => roundPixels(left + position * (RIGHT - left));
  const baseline = top + height + 18;
  return [
    `<rect x="${left}" y="${top}" width="${RIGHT - left}" height="${height}" fill="#f6f8fa"/>`,
    `<path d="${ticks.map(({ position }) => `M${xOf(position)} ${top}v${height + 4}`).join('')}" stroke="#d8dee4"/>`,
    `<path d="M${left} ${top + height}H${RIGHT}" stroke="#818b98"/>`,
    ...ticks.map(({ position, label }) => text(xOf(position), baseline, label, `text-anchor="middle" ${MUTED}`)),
    ...(base ? [text(RIGHT, baseline + 14, `after ${base}`, `text-anchor="end" ${MUTED}`)] : []),
  ].join('\n');
}
