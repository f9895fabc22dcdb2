/** The mouse, and fingers. */
import { plural } from '../../../text/numbers.ts';
import { nearestEdge } from '../signal.ts';
import { isCut, lengthOf, type Stretch, stretchPointedAt } from '../stretch.ts';
import { formatLength } from '../time-axis.ts';
import { byId } from './dom.ts';
import { describeCut } from './readings.ts';
import { channelAt } from './rows.ts';
import { type Channel, CURSORS, type CursorName, clamp, type ScopeState } from './state.ts';

/** In pixels: by how much a pointer may miss what it means, and how far it may slip in a click. */
const MOUSE = { reach: 10, slip: 4 };
const FINGER = { reach: 18, slip: 10 };
const DOUBLE_TAP_MS = 400;
const WHEEL_LINE = 32;
const WHEEL_TO_DOUBLE = 200;
/** Browsers report a pinch on a touchpad as small turns of the wheel with Ctrl. */
const PINCH_TO_DOUBLE = 80;

const plotBox = (): DOMRect => byId('plot').getBoundingClientRect();
const positionOf = (x: number, box: DOMRect = plotBox()): number => (x - box.left) / box.width;
const aimOf = ({ pointerType }: PointerEvent): typeof MOUSE => (pointerType === 'touch' ? FINGER : MOUSE);
const reachOf = (state: ScopeState, event: PointerEvent): number =>
  (aimOf(event).reach * state.length) / plotBox().width;

export function listenToPointer(state: ScopeState): void {
  for (const area of [byId('plot'), byId('scale')]) {
    listenToDrags(state, area);
    area.addEventListener('wheel', (event) => turnWheel(state, event), { passive: false });
  }
  byId('plot').addEventListener('pointermove', (event) => showTip(state, event));
  for (const type of ['pointerleave', 'wheel']) byId('plot').addEventListener(type, hideTip, { passive: true });
  addEventListener('keydown', hideTip);
  byId('names').addEventListener('click', (event) => state.select(rowAt(state, event)));

  const overview = byId('overview');
  const moveView = ({ clientX, pointerId }: PointerEvent): void => {
    if (!overview.hasPointerCapture(pointerId)) return;
    const { from, to } = state.whole;
    state.show(from + positionOf(clientX, overview.getBoundingClientRect()) * (to - from), 0.5);
  };
  overview.addEventListener('pointerdown', (event) => {
    overview.setPointerCapture(event.pointerId);
    moveView(event);
  });
  overview.addEventListener('pointermove', moveView);
}

function turnWheel(state: ScopeState, event: WheelEvent): void {
  event.preventDefault();
  const scale = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : WHEEL_LINE;
  const [x, y] = [event.deltaX * scale, event.deltaY * scale];
  if (event.shiftKey || Math.abs(x) > Math.abs(y)) state.pan((x || y) / plotBox().width);
  else state.zoom(2 ** (-y / (event.ctrlKey ? PINCH_TO_DOUBLE : WHEEL_TO_DOUBLE)), positionOf(event.clientX));
}

/** One pointer drags a cursor or the view, or clicks. Two pointers zoom. */
function listenToDrags(state: ScopeState, area: HTMLElement): void {
  const held = new Map<number, number>();
  let cursor: CursorName | undefined;
  let startX = 0;
  /** The distance from the pointer to the cursor whose flag it holds. */
  let offset = 0;
  let dragged = false;
  let lastClick: PointerEvent | undefined;
  const enclose = (event: PointerEvent | undefined): void => {
    const stretch = event && area.id === 'plot' && pointedAt(state, event);
    if (stretch) state.enclose(stretch);
  };

  area.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    area.setPointerCapture(event.pointerId);
    held.set(event.pointerId, event.clientX);
    dragged = held.size > 1;
    startX = event.clientX;
    const { id } = event.target as Element;
    cursor = dragged ? undefined : CURSORS.find((name) => id === `cursor-${name}` || id === `flag-${name}`);
    const { left, width } = plotBox();
    offset = cursor ? left + clamp(state.positionOf(state.cursors[cursor]), 0, 1) * width - startX : 0;
  });

  area.addEventListener('pointermove', (event) => {
    const before = held.get(event.pointerId);
    const x = event.clientX;
    dragged ||= before !== undefined && Math.abs(x - startX) > aimOf(event).slip;
    if (before === undefined || !dragged) return;
    held.set(event.pointerId, x);
    const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
    if (cursor) {
      state.place(cursor, snapped(state, event, x + offset));
    } else if (other === undefined) {
      state.pan((before - x) / plotBox().width);
    } else {
      const [was, is] = [before, x].map((at) => Math.max(Math.abs(at - other), FINGER.reach));
      state.zoom(is / was, positionOf(other));
    }
  });

  area.addEventListener('pointerup', (event) => {
    if (!held.delete(event.pointerId) || dragged) return;
    const earlier = lastClick;
    lastClick = event;
    // The second tap may land on the next row, so the first says what is meant.
    if (earlier && isDoubleTap(earlier, event) && area.id === 'plot') enclose(earlier);
    else click(state, event, cursor);
  });
  area.addEventListener('dblclick', () => lastClick?.pointerType !== 'touch' && enclose(lastClick));
  area.addEventListener('pointercancel', ({ pointerId }) => held.delete(pointerId));
}

/** Not every browser makes a double-click of two taps. */
function isDoubleTap(first: PointerEvent, second: PointerEvent): boolean {
  const distance = Math.hypot(second.clientX - first.clientX, second.clientY - first.clientY);
  return (
    second.pointerType === 'touch' && second.timeStamp - first.timeStamp < DOUBLE_TAP_MS && distance < FINGER.reach
  );
}

function click(state: ScopeState, event: PointerEvent, cursor: CursorName | undefined): void {
  const { active } = state;
  state.select(rowAt(state, event));
  // Only a click on the flag that is already chosen takes the view to its cursor.
  if (cursor === active) state.follow(active);
  else if (cursor) state.choose(cursor);
  else {
    const other = active === 'A' ? 'B' : 'A';
    state.place(event.shiftKey ? other : active, snapped(state, event, event.clientX));
    state.choose(active);
  }
}

/** The row under the pointer or, outside the rows, the selected one. */
function rowAt(state: ScopeState, { clientY }: MouseEvent): Channel | undefined {
  const underPanel = clientY < byId('scale').getBoundingClientRect().bottom;
  return (underPanel ? undefined : channelAt(state, clientY - plotBox().top)) ?? state.selected;
}

function pointedAt(state: ScopeState, event: PointerEvent): Stretch | undefined {
  const channel = rowAt(state, event);
  const cycle = state.cycleAt(clamp(positionOf(event.clientX), 0, 1));
  return channel && stretchPointedAt(channel, cycle, event.altKey ? 0 : reachOf(state, event));
}

/** The cycle at `x`, or that of an edge close by in the pointer's row. */
function snapped(state: ScopeState, event: PointerEvent, x: number): number {
  const cycle = state.cycleAt(clamp(positionOf(x), 0, 1));
  const channel = rowAt(state, event);
  const edge = channel && !event.altKey ? nearestEdge(channel, cycle) : undefined;
  return edge !== undefined && Math.abs(edge - cycle) <= reachOf(state, event) && state.isInView(edge) ? edge : cycle;
}

function hideTip(): void {
  byId('tip').hidden = true;
}

function showTip(state: ScopeState, event: PointerEvent): void {
  const stretch = event.buttons ? undefined : pointedAt(state, event);
  const box = plotBox();
  const text = stretch && describe(stretch, state.clockHz);
  const tip = byId('tip');
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${clamp(event.clientX - box.left + 14, 0, box.width - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(event.clientY - box.top + 18, box.height - tip.offsetHeight)}px`;
}

function describe(stretch: Stretch, clockHz: number): string {
  const cycles = lengthOf(stretch);
  const length = formatLength(cycles, clockHz);
  const level = stretch.level ? 'high' : 'low';
  if (stretch.merged) return `${plural(stretch.merged.count, 'pulse')} merged`;
  if (isCut(stretch)) return `${level} for ≥ ${length}, ${describeCut(stretch)}`;
  return `${level} for ${length}, ${plural(cycles, 'cycle')}`;
}
