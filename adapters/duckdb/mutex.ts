const MAX_TIMER_MS = 2 ** 31 - 1;

/** A lock within this process, granted in the order that it was asked for. */
export class Mutex {
  /** As it described itself. */
  holder: string | undefined;
  readonly #waiting = new Set<() => void>();

  /** Returns false if the time ran out or the signal aborted first. */
  async acquire(holder: string, timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    if (this.holder === undefined) {
      this.holder = holder;
      return true;
    }
    return new Promise((resolve) => {
      const settle = (isGranted: boolean) => {
        this.#waiting.delete(grant);
        clearTimeout(timer);
        signal?.removeEventListener('abort', giveUp);
        if (isGranted) this.holder = holder;
        resolve(isGranted);
      };
      const grant = () => settle(true);
      const giveUp = () => settle(false);
      const timer = setTimeout(giveUp, Math.min(timeoutMs, MAX_TIMER_MS));
      signal?.addEventListener('abort', giveUp);
      this.#waiting.add(grant);
    });
  }

  release(): void {
    this.holder = undefined;
    const [grantNext] = this.#waiting;
    grantNext?.();
  }
}
