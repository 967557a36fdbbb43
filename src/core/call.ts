import type { Alert } from './alert';
import { interrupted } from './errors';
import type { OperationSettings } from './options/loading';

export type Progress = ReadingProgress | { phase: 'waiting'; reason: string };

export interface ReadingProgress {
  phase: 'examining' | 'writing';
  file: string;
  /** Read so far in this phase. */
  rows: number;
  /** Of this phase, from 0 to 1. */
  share: number;
}

/** A statement that was sent to the target, once it has ended. */
export interface Statement {
  sql: string;
  duration_ms: number;
}

/** Tells `on_statement` of one, whether or not it fails. */
export async function observed<T>({ on_statement }: Pick<Hooks, 'on_statement'>, sql: string, run: () => Promise<T>) {
  const start = performance.now();
  try {
    return await run();
  } finally {
    on_statement?.({ sql, duration_ms: performance.now() - start });
  }
}

/** What only a program can pass. */
export interface Hooks {
  /** Rolls the operation back, unless it has already committed. */
  signal?: AbortSignal | undefined;
  on_progress?: ((progress: Progress) => void) | undefined;
  on_statement?: ((statement: Statement) => void) | undefined;
  /** Set by the writer's `query_tag`. @internal */
  queryTag?: string | undefined;
  /** Hears what `alert_webhook` would. */
  on_alert?: ((alert: Alert) => unknown) | undefined;
}

/** A call of the library, with its options not yet parsed. */
export interface Call {
  given: Record<string, unknown>;
  hooks: Hooks;
}

/** One operation on one table, as it was asked for. */
export interface Request extends Call {
  /** A prune leaves no entry in the ledger. */
  command: Command | 'prune';
  /** `[SCHEMA.]NAME`, as the user wrote it. */
  table: string;
  settings: OperationSettings & {
    mode?: string;
    force?: boolean;
    recreate_views?: boolean;
    batch_id?: string | undefined;
  };
  /** Work everything out, and change nothing. */
  isDry: boolean;
}

export type Command = 'load' | 'standardize' | 'promote' | 'replay' | 'undo' | 'mark';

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
