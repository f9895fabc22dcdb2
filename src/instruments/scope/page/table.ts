/** The table of measurements. Its cells are made once, so that a button in it keeps the focus. */
import { formatCount, formatFrequency, formatShare } from '../../../text/numbers.ts';
import { countCut, measure } from '../measure.ts';
import { levelAt, type Span } from '../signal.ts';
import { formatLength } from '../time-axis.ts';
import { byId, element, inside, NONE, setText } from './dom.ts';
import { type Channel, CURSORS, type ScopeState } from './state.ts';

const FIGURES = ['Count', 'Cut off', 'Min width', 'Mean width', 'Max width', 'Period', 'Frequency', 'Duty'];
const COLUMNS = [...FIGURES, ...CURSORS.map((name) => `At ${name}`)];

interface Line {
  readonly row: HTMLElement;
  readonly level: HTMLElement;
  readonly cells: readonly HTMLElement[];
  /** What the figures were last measured for, to spare measuring again: a busy channel has millions of edges. */
  measured?: string;
}

const lines = new Map<Channel, Line>();

export function buildTable(state: ScopeState): void {
  const headings = ['Channel', 'Level', ...COLUMNS].map((name) => element('th', name));
  inside('measurements', 'thead').append(element('tr', ...headings));
  byId('range').addEventListener('change', state.changed);
  for (const channel of state.channels) {
    const name = element('th', channel.label, ' ', element('small', channel.note));
    name.scope = 'row';
    name.style.color = channel.colour;
    const level = element('button');
    level.title = 'Swap high and low pulses (I)';
    level.addEventListener('click', () => state.invert(channel));
    const cells = COLUMNS.map(() => element('td'));
    const row = element('tr', name, element('td', level), ...cells);
    inside('measurements', 'tbody').append(row);
    lines.set(channel, { row, level, cells });
  }
}

export function drawTable(state: ScopeState): void {
  const spans: Record<string, Span> = { view: state.view, cursors: state.between, all: state.whole };
  const span = spans[byId<HTMLSelectElement>('range').value];
  const shown = new Set(state.rows);
  for (const [channel, line] of lines) {
    line.row.toggleAttribute('hidden', !shown.has(channel));
    if (line.row.hidden) continue;
    line.row.classList.toggle('selected', channel === state.selected);
    // Only the chosen row's button is a stop for Tab, or a network would have hundreds.
    line.level.tabIndex = channel === state.selected ? 0 : -1;
    for (const [index, name] of CURSORS.entries()) {
      setText(line.cells[FIGURES.length + index], String(levelAt(channel, state.cursors[name]) ?? '?'));
    }
    const wanted = [span.from, span.to, channel.pulseLevel].join();
    if (line.measured === wanted) continue;
    line.measured = wanted;
    setText(line.level, channel.pulseLevel ? 'high' : 'low');
    for (const [index, text] of figuresOf(channel, span, state.clockHz).entries()) setText(line.cells[index], text);
  }
}

function figuresOf(channel: Channel, span: Span, clockHz: number): string[] {
  const { count, minCycles, meanCycles, maxCycles, periodCycles, duty, partial } = measure(channel, span);
  return [
    (partial ? '≥ ' : '') + formatCount(count),
    partial ? '?' : String(countCut(channel, span) || NONE),
    ...[minCycles, meanCycles, maxCycles, periodCycles].map((cycles) =>
      cycles ? formatLength(cycles, clockHz) : NONE,
    ),
    periodCycles ? formatFrequency(clockHz / periodCycles) : NONE,
    duty ? formatShare(duty) : NONE,
  ];
}
