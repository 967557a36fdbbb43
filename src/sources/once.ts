import { DriftloadError, interrupted, messageOf, usageError } from '../errors';
import type { Scratch } from '../batch/scratch';
import type { SourceContext } from './source';

const consumed = new WeakSet<object>();

/** What the user's own code or stream threw. */
export const sourceFailed = (name: string, cause: unknown): DriftloadError =>
  new DriftloadError('source_failed', `Reading ${name} failed: ${messageOf(cause)}`, { cause });

/** A second reading would find nothing, or only the rest, and pass that off as the whole input. */
export function claim(stream: object, name: string): void {
  if (consumed.has(stream)) {
    throw usageError(`${name} can be read only once, and an earlier load or plan has read it. Make it anew.`);
  }
  consumed.add(stream);
}

/** Reads once for each operation, however often that starts again. An abort does not wait for a silent producer. */
export function oncePerOperation<T>(read: (context: SourceContext) => Promise<T>) {
  const results = new WeakMap<Scratch, Promise<T>>();
  return (context: SourceContext): Promise<T> => {
    if (!results.has(context.scratch))
      results.set(
        context.scratch,
        untilAborted(() => read(context), context.signal),
      );
    return results.get(context.scratch)!;
  };
}

export function untilAborted<T>(work: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (signal?.aborted) return Promise.reject(interrupted());
  return new Promise((resolve, reject) => {
    const abort = () => reject(interrupted());
    signal?.addEventListener('abort', abort, { once: true });
    work()
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', abort));
  });
}
