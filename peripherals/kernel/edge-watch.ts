import type { EdgeListener, Pin } from './pin.ts';

/** A model's listener on a pin, attached only while it is needed, because watching a waveform costs an event an edge. */
export class EdgeWatch {
  /** Whether the listener is attached. Only `set` changes this. */
  on = false;
  private readonly own: readonly [EdgeListener];

  constructor(
    private readonly pin: Pin,
    listener: EdgeListener,
  ) {
    this.own = [listener];
  }

  set(on: boolean): void {
    if (on === this.on) return;
    this.on = on;
    if (on) this.pin.join(this.own);
    else this.pin.leave(this.own);
  }
}
