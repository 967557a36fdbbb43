import type { SessionPurpose } from '../../src/core/target/adapter';
import { Connection } from './connection';
import type { Settings } from './settings';

/** Well inside the shortest idle timeout that a session policy can set, which is five minutes. */
const MAX_IDLE_MS = 60_000;

/**
 * Spares sign-ins. Snowflake promises a session only its own commits and those made before it began, so a
 * connection is used again only while no other connection of this pool has written.
 */
export class Pool {
  readonly #settings: Settings;
  readonly #open = new Set<Connection>();
  /** Those that are sure to see everything that this pool has written. */
  readonly #current = new Set<Connection>();
  readonly #idleSince = new Map<Connection, number>();
  #writes = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async acquire(purpose: SessionPurpose): Promise<Connection> {
    for (const [connection, since] of this.#idleSince) {
      this.#idleSince.delete(connection);
      connection.purpose = purpose;
      const isFresh = () => connection.isReusable && this.#current.has(connection) && Date.now() - since < MAX_IDLE_MS;
      // Only now, since closing a connection drops them too.
      for (const table of connection.temporaryTables.splice(0))
        if (isFresh()) await connection.cleanUp(`DROP TABLE IF EXISTS ${table}`);
      if (isFresh()) return connection;
      await this.discard(connection);
    }
    const writes = this.#writes;
    const connection = await Connection.open(this.#settings, purpose);
    this.#open.add(connection);
    if (writes === this.#writes) this.#current.add(connection);
    return connection;
  }

  /** Without a `writer`, the write was another process's, and every connection may have missed it. */
  noteWrite(writer?: Connection): void {
    this.#writes++;
    for (const connection of this.#current) if (connection !== writer) this.#current.delete(connection);
  }

  async release(connection: Connection): Promise<void> {
    if (!connection.isReusable || !this.#current.has(connection)) return this.discard(connection);
    this.#idleSince.set(connection, Date.now());
  }

  async discard(connection: Connection): Promise<void> {
    this.#open.delete(connection);
    this.#current.delete(connection);
    await connection.close();
  }

  async close(): Promise<void> {
    this.#idleSince.clear();
    await Promise.all([...this.#open].map((connection) => this.discard(connection)));
  }
}
