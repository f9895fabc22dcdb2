import type { Traced } from '../../instruments/traced.ts';
import type { Watched } from '../../machine/watchpoints.ts';

/** Follows a scheduler through its variables, which stay the same however its code has been inlined. */
export interface Queue {
  /** The scheduler's variables, whose writes have to be seen at once. */
  readonly watched: readonly Watched[];
  /** Calls `start` once, before the first post at the latest, unless the returned function is called. */
  beforeFirstPost(start: () => void): () => void;
  /** An instruction has just written the byte at `address`. */
  stored(address: number): void;
  /** An instruction outside any interrupt handler, begun at cycle `start`, has just ended. */
  stepped(instruction: Traced, start: number): void;
  reset(): void;
}
