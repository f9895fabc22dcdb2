const NOBODY: readonly never[] = [];

/** Whoever wants to hear of something. Restoring a snapshot brings back those that it had, and no others. */
export class Listeners<Listener> {
  /** The list is replaced and never changed, so a listener may remove itself while it is being called. */
  all: readonly Listener[] = NOBODY;

  get any(): boolean {
    return this.all.length > 0;
  }

  /** Adds a listener, and returns the function that removes it. */
  add(listener: Listener): () => void {
    const own = [listener] as const;
    this.join(own);
    return () => this.leave(own);
  }

  /**
   * As `add`, for a listener that comes and goes all the time. It brings its own list, so nothing is allocated while it
   * is alone.
   */
  join(own: readonly [Listener]): void {
    this.all = this.any ? [...this.all, own[0]] : own;
  }

  leave(own: readonly [Listener]): void {
    this.all = this.all === own ? NOBODY : this.all.filter((other) => other !== own[0]);
  }
}
