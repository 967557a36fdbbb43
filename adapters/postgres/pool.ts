import type { Client } from 'pg';
import { interrupted } from '../../src/core/errors';

/** Where connections come from: a URL, or the caller. */
export interface Pool {
  readonly label: string;
  /** The schemas to search, where the connections may not know them. */
  readonly searchPath?: readonly string[];
  /** The schema for a table that names none, whether or not it exists yet. */
  readonly schema?: string | undefined;
  /** Set where the connections are the caller's: any of a pool's, or the only one. */
  readonly borrows?: 'any' | 'one' | undefined;
  acquire(): Promise<Client>;
  /** The client is outside any transaction of ours, or has been ended. */
  release(client: Client): Promise<void>;
  close(): Promise<void>;
}

/** An abort does not wait for a silent server or a full pool. A client that comes too late goes back. */
export function acquire(pool: Pool, signal: AbortSignal | undefined): Promise<Client> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(interrupted());
    signal?.addEventListener('abort', abort);
    pool
      .acquire()
      .then((client) => (signal?.aborted ? pool.release(client) : resolve(client)))
      .catch(reject)
      .finally(() => signal?.removeEventListener('abort', abort));
  });
}
