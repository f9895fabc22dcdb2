import type { EdgeListener, Pin } from './pin.ts';

/** A model's listener on a pin, attached only while it is needed, because watching a waveform costs an event an edge. */
export class EdgeWatch {
  /** Only `set` changes it. */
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
