import type { Clock, ClockEvent } from './clock.ts';
import type { Level, Waveform } from './pin.ts';

function levelOf(source: Level | Waveform): Level {
  return typeof source === 'number' ? source : source.levelAt(source.clock.now);
}

/** Follows a wire that has two drivers, from edge to edge, until they first disagree. */
export class ConflictWatch {
  found = false;
  private readonly events = new Map<Clock, ClockEvent>();

  /** `onEdge` is called at the next edge of either driver. */
  constructor(private readonly onEdge: () => void) {}

  /** Returns whether the two drivers disagree now. */
  compare(first: Level | Waveform, second: Level | Waveform): boolean {
    this.stop();
    this.found = levelOf(first) !== levelOf(second);
    if (this.found) return true;
    for (const source of [first, second]) if (typeof source !== 'number') this.awaitEdge(source);
    return false;
  }

  stop(): void {
    for (const event of this.events.values()) event.cancel();
  }

  private awaitEdge(waveform: Waveform): void {
    const event = this.events.get(waveform.clock) ?? waveform.clock.passiveEvent(this.onEdge);
    this.events.set(waveform.clock, event);
    event.scheduleAt(Math.min(event.at, waveform.nextEdge()));
  }
}
