/** As much of a knex instance as driftload uses, so that its types are not needed. */
export interface KnexLike {
  isTransaction?: boolean;
  client: {
    driverName?: string;
    config?: { connection?: unknown; searchPath?: string | readonly string[] };
    acquireConnection(): Promise<unknown>;
    releaseConnection(connection: unknown): unknown;
  };
}
