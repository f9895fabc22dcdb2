/**
 * What users' callbacks throw. An error would leave a model, or translated code, half way, so it is held back until the
 * work ends.
 */
export class CallbackErrors {
  private first: { readonly error: unknown } | undefined = undefined;
  private holds = 0;

  /** `onDeferred` should bring the work to an end soon. */
  constructor(private readonly onDeferred?: () => void) {}

  get any(): boolean {
    return this.first !== undefined;
  }

  /** Keeps an error for later, or throws it at once if nothing is holding errors back. */
  defer(error: unknown): void {
    if (this.holds === 0) throw error;
    this.first ??= { error };
    this.onDeferred?.();
  }

  hold(): void {
    this.holds++;
  }

  /** Ends a `hold`. The last release throws the first error. */
  release(): void {
    const { first } = this;
    if (--this.holds > 0 || first === undefined) return;
    this.first = undefined;
    throw first.error;
  }

  holdDuring(work: () => void): void {
    this.hold();
    try {
      work();
    } finally {
      this.release();
    }
  }

  /** A version of `callback` that a model may call. It returns undefined in place of throwing. */
  guard<Args extends unknown[], Result>(callback: (...args: Args) => Result): (...args: Args) => Result | undefined {
    return (...args) => {
      try {
        return callback(...args);
      } catch (error) {
        this.defer(error);
        return undefined;
      }
    };
  }
}
