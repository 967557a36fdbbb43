import { DriftloadError, interrupted, usageError } from '../../src/core/errors';
import type { Adapter } from '../../src/core/target/adapter';

const DEFAULT_MAX_CONNECTIONS = 10;

/** Lets a number of callers in at once, and the others in the order in which they came. */
export class ConnectionLimit {
  #free: number;
  readonly #queue = new Set<() => void>();

  /** @param timeoutSeconds how long one may wait; 0 is for ever */
  constructor(
    private readonly size = DEFAULT_MAX_CONNECTIONS,
    private readonly timeoutSeconds = 0,
  ) {
    this.#free = size;
  }

  /** Returns the function that gives the place back, which may be called more than once. */
  async enter(signal: AbortSignal | undefined, holdsAnother = false): Promise<() => void> {
    if (holdsAnother && this.#free === 0)
      throw usageError("No connection is free for a read beside the transaction. Use the callback's argument.");
    if (signal?.aborted) throw interrupted();
    if (this.#free > 0) this.#free--;
    else await this.#turn(signal);
    let hasLeft = false;
    return () => {
      if (hasLeft) return;
      hasLeft = true;
      const [next] = this.#queue;
      if (next) next();
      else this.#free++;
    };
  }

  #turn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const end = (error?: DriftloadError) => {
        this.#queue.delete(admit);
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        if (error) reject(error);
        else resolve();
      };
      const admit = () => end();
      const abort = () => end(interrupted());
      const giveUp = () => {
        const message = `No connection of ${this.size} came free within pool_timeout, ${this.timeoutSeconds} s. Raise that, or max_connections.`;
        end(new DriftloadError('connection', message));
      };
      const timer = this.timeoutSeconds > 0 ? setTimeout(giveUp, this.timeoutSeconds * 1000) : undefined;
      signal?.addEventListener('abort', abort);
      this.#queue.add(admit);
    });
  }
}

/** Nothing waits for a session while it holds one of the same adapter, so those that wait cannot deadlock. */
export function withinLimit(adapter: Adapter, limit: ConnectionLimit): Adapter {
  return {
    label: adapter.label,
    dialect: adapter.dialect,
    close: () => adapter.close(),
    async openSession(purpose) {
      const leave = await limit.enter(purpose.signal, purpose.holdsAnother);
      try {
        const session = await adapter.openSession(purpose);
        const release = session.release.bind(session);
        return Object.assign(session, { release: () => release().finally(leave) });
      } catch (error) {
        leave();
        throw error;
      }
    },
  };
}

/** For a target that has no limit by default. */
export const withinGivenLimit = (adapter: Adapter, { maxConnections }: Pooling): Adapter =>
  maxConnections ? withinLimit(adapter, new ConnectionLimit(maxConnections)) : adapter;

/** A source has an adapter of its own for each reading, so the readings of one URL share their limit here. */
const SOURCE_LIMITS = new Map<string, ConnectionLimit>();

export interface Pooling {
  maxConnections?: number | undefined;
  isSource?: boolean;
}

export function limitFor(url: string, { maxConnections, isSource }: Pooling, timeoutSeconds?: number): ConnectionLimit {
  const limit = (isSource && SOURCE_LIMITS.get(url)) || new ConnectionLimit(maxConnections, timeoutSeconds);
  if (isSource) SOURCE_LIMITS.set(url, limit);
  return limit;
}
