/** Records when a radio sends, as a wire that is high from a frame's preamble to its end. No pin shows that. */
import { type RecordedSignal, Recording } from './recording.ts';
import type { Span } from './signal.ts';

interface Burst {
  readonly start: number;
  readonly end: number;
}

export interface Sender {
  /** The burst that is planned or on the air. It is set from the command to send, which comes before its start. */
  readonly transmission: Burst | undefined;
  onModeChange(listener: () => void): () => void;
}

/** Room for about 12,000 frames. More are thinned, as on a pin. */
const MAX_BYTES = 64 << 10;

export class Carrier {
  private readonly recording: Recording;
  private readonly detach: () => void;
  /** The burst in progress. It is recorded only when it is over, since it may yet be called off. */
  private current: Burst | undefined;

  constructor(
    radio: Sender,
    private readonly window: Span,
    /** Converts the cycles of the radio's own crystal to true time. */
    private readonly toTrue: (cycle: number) => number = (cycle) => cycle,
  ) {
    this.recording = new Recording([0], window.from, MAX_BYTES);
    this.current = radio.transmission;
    this.detach = radio.onModeChange(() => this.follow(radio.transmission));
  }

  stop(): void {
    this.detach();
  }

  /** What has been sent up to the cycle `now`. */
  signal(now: number): RecordedSignal {
    const [signal] = this.recording.signals();
    const start = this.toTrue(this.current?.start ?? Infinity);
    if (start >= now) return signal;
    return start < this.window.from ? { ...signal, initial: 1 } : { ...signal, trailing: [...signal.trailing, start] };
  }

  private follow(next: Burst | undefined): void {
    const { current } = this;
    this.current = next;
    if (!current || current === next) return;
    for (const cycle of [current.start, current.end].map(this.toTrue))
      if (cycle <= this.window.to) this.recording.flip(0, cycle);
  }
}
