import { setTimeout as sleep } from 'node:timers/promises';
import { DriftloadError, interrupted, usageError } from '../../../src/core/errors';

export const ATTEMPTS = 3;
const FIRST_WAIT_MS = 100;
const DEFAULT_TIMEOUT = 60;
const LONGEST_TIMEOUT = 86_400;

export const pause = (ms: number, signal: AbortSignal | undefined): Promise<void> =>
  sleep(ms, undefined, { signal }).catch(() => Promise.reject(interrupted()));

/** Repeats a request after a transient fault. A file that has changed needs a new listing, which is the load's to make. */
export async function retrying<T>(request: (isLast: boolean) => Promise<T>, signal: AbortSignal | undefined) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await request(attempt === ATTEMPTS);
    } catch (error) {
      const isTransient = error instanceof DriftloadError && error.retryable && error.code !== 'source_changed';
      if (!isTransient || attempt === ATTEMPTS) throw error;
    }
    await pause(FIRST_WAIT_MS * 2 ** (attempt - 1), signal);
  }
}

/** How long a server may be silent. */
export function timeoutMs(): number {
  const seconds = Number(process.env.DRIFTLOAD_SOURCE_TIMEOUT || DEFAULT_TIMEOUT);
  if (seconds > 0 && seconds <= LONGEST_TIMEOUT) return seconds * 1000;
  throw usageError(`DRIFTLOAD_SOURCE_TIMEOUT must be a number of seconds, above 0 and at most ${LONGEST_TIMEOUT}.`);
}

/** Gives up on work that is interrupted, or that does not call `alive` in time, and then aborts the work's signal. */
export function unlessStalled<T>(
  url: string,
  signal: AbortSignal | undefined,
  work: (stop: AbortSignal, alive: () => void) => Promise<T>,
): Promise<T> {
  if (signal?.aborted) return Promise.reject(interrupted());
  const limit = timeoutMs();
  const stopper = new AbortController();
  const { promise, reject } = rejectable();
  function stop(error: DriftloadError): void {
    reject(error);
    stopper.abort();
  }
  const interrupt = () => stop(interrupted());
  const timer = setTimeout(() => {
    const message = `${url} sent nothing for ${limit / 1000} s. Check the server, or raise DRIFTLOAD_SOURCE_TIMEOUT.`;
    stop(new DriftloadError('connection', message, { retryable: true }));
  }, limit);
  signal?.addEventListener('abort', interrupt);
  const start = async () => work(stopper.signal, () => timer.refresh());
  return Promise.race([promise, start()]).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', interrupt);
  });
}

function rejectable() {
  let reject!: (error: Error) => void;
  const promise = new Promise<never>((_, given) => (reject = given));
  return { promise, reject };
}
