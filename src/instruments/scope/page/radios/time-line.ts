/** A row for each radio. It shows the same time as the oscilloscope below it. */
import { type PicturedMote, TRACKS, type TrackName } from '../../radios/network-picture.ts';
import { MARK } from '../../radios/track.ts';
import { formatLength, formatMoment, timeAxis } from '../../time-axis.ts';
import { byId, setText } from '../dom.ts';
import { clamp, type ScopeState } from '../state.ts';

interface Style {
  readonly words: string;
  readonly colour: string;
  /** The part of the row's height that the track takes. */
  readonly band: readonly [top: number, bottom: number];
  /** The least opacity of a mark, however little of a pixel it fills. */
  readonly faintest: number;
}

export const STYLES: Readonly<Record<TrackName, Style>> = {
  off: { words: 'no power', colour: '#4a4550', band: [0, 1], faintest: 0.5 },
  on: { words: 'radio on', colour: '#24558f', band: [0, 1], faintest: 0.5 },
  sending: { words: 'sending', colour: '#ffd75e', band: [0, 1], faintest: 0.75 },
  received: { words: 'arrived', colour: '#7ee2b8', band: [0, 0.4], faintest: 0.6 },
  lost: { words: 'lost', colour: '#ff5c5c', band: [0.6, 1], faintest: 0.6 },
};

const NAMES_WIDTH = 44;
const RULER_HEIGHT = 22;
const ROWS_HEIGHT = 400;
const LABEL_HEIGHT = 12;
const PIXELS_A_DIVISION = 100;

export class TimeLine {
  private readonly canvas = byId<HTMLCanvasElement>('radios');
  private readonly rows: readonly PicturedMote[];
  private readonly pitch: number;
  private drawn = '';

  constructor(
    motes: readonly PicturedMote[],
    private readonly state: ScopeState,
    choose: (id: number) => void,
  ) {
    this.rows = motes.filter(({ tracks }) => tracks);
    this.pitch = clamp(Math.floor(ROWS_HEIGHT / this.rows.length), this.rows.length > 128 ? 4 : 6, 26);
    this.canvas.style.height = `${RULER_HEIGHT + this.rows.length * this.pitch}px`;
    this.listen(choose);
  }

  private get width(): number {
    return this.canvas.clientWidth - NAMES_WIDTH;
  }

  draw(chosen: PicturedMote | undefined): void {
    const { canvas, state, rows, pitch } = this;
    const wanted = [state.view.from, state.view.to, canvas.clientWidth, chosen?.id].join();
    const context = canvas.getContext('2d');
    if (wanted === this.drawn || !context) return;
    this.drawn = wanted;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = '11px system-ui, sans-serif';
    context.textBaseline = 'middle';
    this.drawRuler(context);
    context.textAlign = 'right';
    const every = [1, 2, 5].find((step) => step * pitch >= LABEL_HEIGHT) as number;
    for (const [i, mote] of rows.entries()) {
      const top = RULER_HEIGHT + i * pitch;
      for (const name of TRACKS) this.drawTrack(context, mote.tracks?.[name] ?? [], STYLES[name], top);
      context.globalAlpha = 1;
      context.fillStyle = context.strokeStyle = mote === chosen ? '#ffffff' : '#9aa7b4';
      if (i % every === 0) context.fillText(String(mote.id), NAMES_WIDTH - 6, top + pitch / 2);
      if (mote === chosen) context.strokeRect(NAMES_WIDTH - 0.5, top - 0.5, this.width, pitch);
    }
  }

  private drawRuler(context: CanvasRenderingContext2D): void {
    const { width, state } = this;
    const { ticks, base } = timeAxis(state.view, state.clockHz, Math.max(2, Math.floor(width / PIXELS_A_DIVISION)));
    setText('radios-base', base ? `Times count from ${base}.` : '');
    for (const { position, label } of ticks) {
      const x = NAMES_WIDTH + Math.round(position * width);
      const length = context.measureText(label).width;
      context.fillStyle = '#2d3640';
      context.fillRect(x, RULER_HEIGHT - 4, 1, this.canvas.clientHeight);
      context.fillStyle = '#9aa7b4';
      context.fillText(label, Math.min(x - length / 2, NAMES_WIDTH + width - length - 2), RULER_HEIGHT / 2 - 1);
    }
  }

  private drawTrack(context: CanvasRenderingContext2D, marks: readonly number[], style: Style, top: number): void {
    const { state, width } = this;
    const height = this.pitch - (this.pitch > 10 ? 3 : 1);
    const [upper, lower] = style.band.map((share) => top + Math.round(share * height));
    context.fillStyle = style.colour;
    for (let i = 0; i < marks.length; i += MARK) {
      const [left, right] = [state.positionOf(marks[i]) * width, state.positionOf(marks[i + 1]) * width];
      if (right < 0 || left > width) continue;
      const filled = ((marks[i + 2] / state.length) * width) / Math.max(1, right - left);
      const faintest = marks[i + 3] > 1 && right - left > 2 ? style.faintest / 2 : style.faintest;
      context.globalAlpha = clamp(filled, faintest, 1);
      const x = Math.floor(Math.max(0, left));
      context.fillRect(NAMES_WIDTH + x, upper, Math.max(1, Math.round(Math.min(width, right)) - x), lower - upper);
    }
  }

  private listen(choose: (id: number) => void): void {
    const { canvas, state } = this;
    const positionOf = ({ offsetX }: MouseEvent): number => clamp((offsetX - NAMES_WIDTH) / this.width, 0, 1);
    const moteAt = ({ offsetY }: MouseEvent): PicturedMote | undefined =>
      this.rows[Math.floor((offsetY - RULER_HEIGHT) / this.pitch)];
    let held: { readonly cycle: number; readonly x: number; moved: boolean } | undefined;
    canvas.addEventListener('pointerdown', (event) => {
      held = { cycle: state.cycleAt(positionOf(event)), x: event.offsetX, moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener('pointermove', (event) => {
      if (held) held.moved ||= Math.abs(event.offsetX - held.x) > 3;
      if (held?.moved) state.show(held.cycle, positionOf(event));
      else setText('radios-reading', this.reading(moteAt(event), state.cycleAt(positionOf(event))));
    });
    canvas.addEventListener('pointerup', (event) => {
      const mote = held && !held.moved && moteAt(event);
      if (mote) choose(mote.id);
    });
    canvas.addEventListener('lostpointercapture', () => {
      held = undefined;
    });
    const wheel = (event: WheelEvent): void => {
      // Over the ids, the wheel scrolls the page.
      if (event.offsetX < NAMES_WIDTH) return;
      event.preventDefault();
      if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))
        state.pan((event.deltaX || event.deltaY) / this.width);
      else state.zoom(2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -1, 1), positionOf(event));
    };
    canvas.addEventListener('wheel', wheel, { passive: false });
  }

  /** What a row holds within two pixels of `cycle`. */
  private reading(mote: PicturedMote | undefined, cycle: number): string {
    if (!mote?.tracks) return '';
    const { clockHz, length } = this.state;
    const slack = (2 * length) / this.width;
    const found = TRACKS.flatMap((name) => {
      const marks = mote.tracks?.[name] ?? [];
      const at = marks.findIndex(
        (start, i) => i % MARK === 0 && start - slack <= cycle && cycle <= marks[i + 1] + slack,
      );
      if (at < 0) return [];
      const times = marks[at + 3] > 1 ? `${marks[at + 3]} times, ` : '';
      return [`${STYLES[name].words} (${times}${formatLength(marks[at + 2], clockHz)})`];
    });
    return `Mote ${mote.id} at ${formatMoment(Math.round(cycle), clockHz)}: ${found.join(', ') || 'radio asleep'}`;
  }
}
