import type { Client } from 'pg';

/** Where connections come from: a URL, or the caller's knex instance. */
export interface Pool {
  readonly label: string;
  /** The schemas to search, where the connections may not know them. */
  readonly searchPath?: readonly string[];
  acquire(): Promise<Client>;
  /** The client is outside any transaction, or has been ended. */
  release(client: Client): Promise<void>;
  close(): Promise<void>;
}
