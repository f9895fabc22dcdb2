/** The keyboard, the buttons, and the help that lists them. */
import { byId, element, inside, setText } from './dom.ts';
import { scrollToRow } from './rows.ts';
import { clamp, type ScopeState } from './state.ts';

type Action = (state: ScopeState) => void;

interface Control {
  readonly does: string;
  readonly mouse: string;
  /** The actions, by what the help calls each key. */
  readonly keys: Readonly<Record<string, Action>>;
}

const ZOOM = 2;
const PAN = 0.1;
const STRIDE = 0.01;

const nudge = (state: ScopeState, cycles: number): void =>
  state.follow(state.active, state.cursors[state.active] + cycles);
const stride = (state: ScopeState): number => Math.ceil(state.length * STRIDE);

function select(state: ScopeState, step: number): void {
  const { rows, selected } = state;
  if (!selected) return;
  const channel = rows[clamp(rows.indexOf(selected) + step, 0, rows.length - 1)];
  state.select(channel);
  setText('status', `${channel.label} ${channel.note}`);
  scrollToRow(channel);
}

function enclosePulse(state: ScopeState): void {
  if (!state.enclosePulse()) setText('status', 'This row has no pulse.');
}

function invert(state: ScopeState): void {
  state.invert();
  const { selected } = state;
  if (selected) setText('status', `${selected.label}: ${selected.pulseLevel ? 'high' : 'low'} pulses`);
}

// biome-ignore format: a table
const CONTROLS: readonly Control[] = [
  { does: 'Zoom in, out', mouse: 'Wheel, or pinch', keys: { '+': (s) => s.zoom(ZOOM), '−': (s) => s.zoom(1 / ZOOM) } },
  { does: 'Show everything', mouse: 'Fit', keys: { F: (s) => s.fit() } },
  { does: 'Zoom to the cursors', mouse: 'Zoom A–B', keys: { Z: (s) => s.zoomToCursors() } },
  { does: 'Pan', mouse: 'Drag, or Shift and wheel', keys: { '←': (s) => s.pan(-PAN), '→': (s) => s.pan(PAN) } },
  { does: 'Go to the start, the end', mouse: 'Click in the overview',
    keys: { Home: (s) => s.show(s.whole.from, 0), End: (s) => s.show(s.whole.to, 1) } },
  { does: 'Choose a channel', mouse: 'Click its name', keys: { '↑': (s) => select(s, -1), '↓': (s) => select(s, 1) } },
  { does: 'Choose a cursor', mouse: 'Click A or B',
    keys: { A: (s) => s.choose('A'), B: (s) => s.choose('B') } },
  { does: 'Move it to the previous, next edge', mouse: 'Drag it: it snaps to edges, unless Alt is held',
    keys: { P: (s) => s.toEdge(-1), N: (s) => s.toEdge(1) } },
  { does: 'Move it a little', mouse: '',
    keys: { 'Shift ←': (s) => nudge(s, -stride(s)), 'Shift →': (s) => nudge(s, stride(s)) } },
  { does: 'Move it by one cycle', mouse: '', keys: { ',': (s) => nudge(s, -1), '.': (s) => nudge(s, 1) } },
  { does: 'Bring it here', mouse: 'Click; with Shift, the other one', keys: { C: (s) => s.place(s.active, s.cycleAt(0.5)) } },
  { does: 'Put both around a pulse', mouse: 'Pulse, or double-click or double-tap it', keys: { M: enclosePulse } },
  { does: 'Swap high and low pulses', mouse: 'Its level in the table', keys: { I: invert } },
  { does: 'Filter the rows', mouse: 'Type names and mote ids, as in: 1-3 SFD, LED', keys: { '/': () => byId('filter').focus() } },
  { does: 'Show this help', mouse: '?', keys: { '?': () => byId<HTMLDialogElement>('help').showModal() } },
];

const ACTIONS = new Map(CONTROLS.flatMap(({ keys }) => Object.entries(keys)));
// biome-ignore format: a table
const SPELLINGS: Readonly<Record<string, string>> = {
  ArrowLeft: '←', ArrowRight: '→', ArrowUp: '↑', ArrowDown: '↓', '-': '−', _: '−', '=': '+',
};
// biome-ignore format: a table
const BUTTONS: Readonly<Record<string, string>> = {
  'zoom-in': '+', 'zoom-out': '−', fit: 'F', 'zoom-cursors': 'Z', previous: 'P', next: 'N', enclose: 'M',
  'show-help': '?',
};

export function listenToKeys(state: ScopeState): void {
  for (const [id, key] of Object.entries(BUTTONS)) byId(id).addEventListener('click', () => ACTIONS.get(key)?.(state));
  for (const { does, keys, mouse } of CONTROLS) {
    const caps = Object.keys(keys).flatMap((key) => [element('kbd', key), ' ']);
    inside('help', 'tbody').append(element('tr', element('td', does), element('td', ...caps), element('td', mouse)));
  }
  addEventListener('keydown', (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if ((target as Element).closest('input, dialog')) return;
    // The list and the table need their own arrow keys.
    if (key.length > 1 && (target as Element).closest('select, #measurements')) return;
    const name = SPELLINGS[key] ?? (key.length === 1 ? key.toUpperCase() : key);
    const action = (event.shiftKey && ACTIONS.get(`Shift ${name}`)) || ACTIONS.get(name);
    if (!action) return;
    event.preventDefault();
    action(state);
  });
}
